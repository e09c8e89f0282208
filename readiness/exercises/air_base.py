"""The keys to the air base's exercises."""

import numpy as np

from readiness.arrays import Array
from readiness.exercises import Key
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.papers.air_base import READY, equation_6, fleet_size, published


def race() -> Key:
    chain = ContinuousChain([[0, 1 / 2, 1 / 6], [0, 0, 0], [0, 0, 0]])
    slip = "That is what the two tables say. What does equation 6 make of them?"
    return Key((chain.mean_sojourns()[0], chain.jump_chain().matrix.loc[0, 1]), {slip: (2.4, 0.9)})


def implied() -> Key:
    def right(generator: Array) -> tuple[Array, Array]:
        chain = ContinuousChain(generator)
        return chain.jump_chain().matrix.to_numpy(), chain.mean_sojourns().to_numpy()

    def with_diagonal(generator: Array) -> tuple[Array, Array]:
        jumps, means = right(generator)
        return jumps - np.eye(len(means)), means

    slips = {
        "No state leads to itself, so the diagonal of P must be 0.": with_diagonal,
        "Those are the rates of leaving, not the mean sojourns.": lambda q: (
            right(q)[0],
            -q.diagonal(),
        ),
    }
    small = np.array([[-4.0, 1, 3], [2, -2, 0], [0.1, 0.4, -0.5]])
    return Key(right, slips, cases=[(small,), (equation_6(published()[1]).generator.to_numpy(),)])


def clockwork(aircraft: SemiMarkov) -> Key:
    ready = aircraft.stationary()[READY].sum()
    slip = "The last two are the chances that the sojourn has ended."
    return Key((ready, 1.0, np.exp(-0.5)), {slip: (ready, 0.0, 1 - np.exp(-0.5))})


def until_servicing(aircraft: SemiMarkov) -> Key:
    slip = "That is one flight. The aircraft may wait and fly again before it is serviced."
    return Key(
        aircraft.mean_time_to("servicing")["flight"], {slip: aircraft.mean_sojourns()["flight"]}
    )


def in_pairs(ready: float, needed: int, confidence: float) -> Key:
    pairs = fleet_size(ready, -(-needed // 2), confidence)
    return Key(2 * pairs, {"That counts pairs, and the question asks for aircraft.": pairs})

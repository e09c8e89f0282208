"""The keys to the airfield network's exercises."""

from functools import cache

import numpy as np

from readiness.arrays import Array
from readiness.exercises import Key
from readiness.models.systems.teams import best_split
from readiness.papers.airfield_network import Runway, exposed, network, queueing

PUBLISHED = Runway(2, [0.2, 0.07, 0.03], [10, 36, 72])


def bridge() -> Key:
    chain = Runway(1, [0.3, 0.1], [1, 1], period_hours=1).chain([0.5, 0.4])
    slips = {
        "A crack also ends when the bridge collapses.": 0.8 * 0.5 / 0.8,
        "That is the share of time that it stands, cracked or not.": 0.8,
    }
    return Key(chain.stationary()["intact"], slips)


def no_team() -> Key:
    shares = [PUBLISHED.chain(split).stationary()["intact"] for split in ((0, 4, 4), (4, 4, 0))]
    return Key(shares, {"Repair is not the only way out of minor damage.": (0.0, 0.0)})


def all_ready() -> Key:
    def right(hits: Array, plan: Array) -> float:
        return float(network(hits, plan)[len(hits)])

    slips = {
        "That is the paper's 1 − v.": lambda hits, plan: 1 - right(hits, plan),
        "That is the corrected model, with every airfield exposed.": lambda hits, plan: exposed(
            hits, plan
        ).prod(),
        "With i airfields down, the teams of all i are at work.": lambda hits, plan: (
            1 / (1 + np.cumprod(hits / plan).sum())
        ),
    }
    cases = [([0.5, 2], [1, 3]), ([1.5, 0.4, 3, 1], [2, 1, 1, 4]), ([0.25], [1])]
    return Key(right, slips, cases=[(np.array(hits), np.array(plan)) for hits, plan in cases])


@cache
def shared_split() -> Key:
    def mean(split: tuple[int, ...]) -> float:
        chances = queueing(PUBLISHED.chain(split), 10)
        return float(np.dot(chances, chances.index))

    alone, ready = PUBLISHED.best(4)
    slip = "That gives each airfield four teams of its own."
    return Key(best_split(mean, 4, 3), {slip: (alone, 10 * ready)})


def crowded() -> Key:
    return Key(best_split(lambda split: PUBLISHED.ready(np.sqrt(split)), 8, 3)[1])

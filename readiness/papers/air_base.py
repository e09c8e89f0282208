"""Aircraft at one air base: four states, and the share of time in each."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.checks import numbers
from readiness.errors import InputError
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.papers.printed import Confirmed, Finding, inputs, judge

TITLE = "Air base"
SOURCE = (
    "A Polish study of aircraft readiness at one military air base, on records from 2017 and 2018. "
    "Our copy lacks its title and author."
)
STATES = ["flight", "servicing", "waiting", "hangar"]
READY = ["waiting", "hangar"]


def tables(jump_probabilities: Any, mean_hours: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables 6 and 8, labelled and checked against each other."""
    chances = numbers(jump_probabilities, "jump_probabilities", shape=(4, 4))
    hours = numbers(mean_hours, "mean_hours", shape=(4, 4))
    jumps = MarkovChain(chances, STATES).matrix
    for state in np.flatnonzero(chances.diagonal()):
        raise InputError(f"A jump from {STATES[state]!r} to itself is forbidden: set it to 0.")
    for i, j in np.argwhere((chances > 0) != (hours > 0)):
        raise InputError(
            f"The jump from {STATES[i]!r} to {STATES[j]!r} has the probability {chances[i, j]:g} "
            f"but mean_hours {hours[i, j]:g}. Both must be 0, or both above 0."
        )
    return jumps, pd.DataFrame(hours, STATES, STATES)


def equation_6(mean_hours: Any) -> ContinuousChain:
    """The paper's chain: each rate is 1 / (mean time before that jump)."""
    hours = np.asarray(mean_hours, dtype=float)
    return ContinuousChain(np.divide(1, hours, out=np.zeros((4, 4)), where=hours > 0), STATES)


def process(jump_probabilities: Any, mean_hours: Any) -> SemiMarkov:
    """The process that Tables 6 and 8 describe, with an exponential time before each jump."""
    jumps, hours = tables(jump_probabilities, mean_hours)
    laws = [[stats.expon(scale=mean) if mean else None for mean in row] for row in hours.to_numpy()]
    return SemiMarkov(jumps, laws)


def adjusted(
    base: SemiMarkov, hours: pd.DataFrame, means: list[float], chances: dict[tuple[str, str], float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables with new mean sojourns, and new `chances` for some jumps (from, to).

    The other jumps of a row keep their proportions, and so do the row's mean times.
    """
    jumps = base.jump_chain().matrix
    for (source, target), chance in chances.items():
        others = jumps.loc[source].drop(target)
        if not others.any() and chance < 1:
            raise InputError(f"The only jump from {source!r} is to {target!r}: keep it at 1.")
        jumps.loc[source, others.index] = others * (1 - chance) / (others.sum() or 1)
        jumps.loc[source, target] = chance
    hours = hours.where(hours > 0, base.mean_sojourns(), axis=0).where(jumps > 0, 0)
    return jumps, hours.mul(means / (jumps * hours).sum(axis=1), axis=0)


def records() -> pd.DataFrame:
    """Tables 2 to 4 as printed, with times in minutes. The raw records are not published."""
    return pd.DataFrame(inputs("air_base")["records"], STATES)


def published() -> tuple[Array, Array]:
    """The paper's own Tables 6 and 8."""
    given = inputs("air_base")
    return np.array(given["jump_probabilities"]), np.array(given["mean_hours"])


def three_routes() -> pd.DataFrame:
    """Shares of time on the paper's inputs: by its method, by ours, and from its own records."""
    jumps, hours = published()
    recorded = records()["visits"] * records()["mean"]
    return pd.DataFrame(
        {
            "paper's method": equation_6(hours).stationary(),
            "corrected": process(jumps, hours).stationary(),
            "paper's records": recorded / recorded.sum(),
        }
    )


def claims() -> pd.DataFrame:
    (jumps, hours), printed = published(), records()
    chain = equation_6(hours)
    visits, shares = MarkovChain(jumps, STATES).stationary(), chain.stationary()
    values = {"ready": shares[READY].sum()}
    for i, state in enumerate(STATES, 1):
        freedom = np.count_nonzero(jumps[i - 1]) - 1
        values[f"p_value.S{i}"] = stats.chi2.sf(printed["H"][state], freedom)
        values[f"cv.S{i}"] = 100 * printed["sd"][state] / printed["mean"][state]
        values[f"embedded.S{i}"], values[f"limit.S{i}"] = visits[state], shares[state]
        values |= {f"rate.{i}{j}": rate for j, rate in enumerate(chain.generator.loc[state], 1)}
    return judge("air_base", values)


def findings() -> list[Finding]:
    ready, chain = three_routes().loc[READY].sum(), equation_6(published()[1])
    return [
        Confirmed(
            "Equation 6 drops the jump probabilities",
            "It sets each rate to 1 / (mean time before that jump), so a state with k exits is "
            "left about k times too fast: the mean flight becomes "
            f"{60 * chain.mean_sojourns().iloc[0]:.0f} minutes, where Table 4 has "
            f"{records()['mean'].iloc[0]}. The right rate is the jump's probability over the "
            f"state's mean sojourn. Aircraft are then ready {ready.iloc[1]:.2%} of the time, not "
            f"{ready.iloc[0]:.2%}. The paper's own records (visits × mean, Table 4) confirm it: "
            f"they give {ready.iloc[2]:.2%}.",
        )
    ]

"""Rescue vehicles: six states, and the paper's equations as our copy has them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.checks import number
from readiness.errors import InputError, listing
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.systems.measures import Measures
from readiness.papers.printed import Finding, inputs, judge
from readiness.papers.transition_tables import (
    OWN_MODEL,
    by_state,
    require_long_run,
    transition_table,
)
from readiness.wording import NOISE, decimals, percent

TITLE = "Crisis vehicles"
SOURCE = (
    "J. Figurski, A. Kołosowski, E. Sterniczuk and J. Ziółkowski, *Special vehicles readiness "
    "evaluation model at crisis situations*, Military University of Technology."
)
STATES = ["task", "standby", "repair", "servicing", "supply", "diagnostics"]
FUNCTIONAL = ["task", "standby"]
# By the paper's numbers, S1 to S6.
ALLOWED = {1: [5], 2: [1], 3: [6], 4: [1], 5: [1, 2, 3, 4, 6], 6: [1, 2, 3]}
ONES_IN_9 = [(5, 1), (6, 1), (5, 2), (6, 2), (5, 3), (6, 3)]
SIGNS_IN_13 = [(6, 2), (5, 3), (6, 3), (5, 4), (1, 5)]


def jump_chain(jump_probabilities: Any) -> MarkovChain:
    """The chain of eq. 6, which allows only some transitions."""
    chances = by_state(jump_probabilities, "jump_probabilities", STATES)
    for i, j in np.argwhere(chances):
        if j + 1 not in ALLOWED[i + 1]:
            raise InputError(
                f"The transition from {STATES[i]!r} (S{i + 1}) to {STATES[j]!r} (S{j + 1}) is "
                f"forbidden by eq. 6, but has the probability {chances[i, j]:g}. From there a "
                f"vehicle goes to {listing(STATES[k - 1] for k in ALLOWED[i + 1])}. {OWN_MODEL}"
            )
    return MarkovChain(transition_table(chances, STATES), STATES)


def sojourns(mean_hours: Any) -> pd.Series:
    return pd.Series(by_state(mean_hours, "mean_hours", STATES, square=False), STATES)


def process(jumps: MarkovChain, means: pd.Series) -> ContinuousChain:
    """The vehicle in continuous time: each rate is a probability over the mean sojourn."""
    require_long_run(jumps, FUNCTIONAL)
    return ContinuousChain(jumps.matrix.div(means, axis=0))


def best_cut(gains: pd.Series) -> str:
    """The state, or the states if they tie, whose shorter sojourns gain most."""
    return " or ".join(gains.index[gains >= gains.max() * (1 - 1e-9)])


def gain_format(gains: pd.Series) -> str:
    """A format that shows the smallest of the gains that are not 0."""
    return f"{{:+.{decimals(gains[gains > NOISE].min(), 1)}f}}"


def equation_13_outcome(vehicle: ContinuousChain) -> str:
    """What our copy's equation 13 makes of this vehicle, in a sentence."""
    found, right = equation_13(vehicle), vehicle.stationary()[FUNCTIONAL].sum()
    if found.isna().any():
        return "On these inputs, our copy's equation 13 has no solution at all."
    return (
        f"Our copy's equation 13 makes {(found < 0).sum()} of the six shares negative. Its "
        f"functional states add up to {percent(found[FUNCTIONAL].sum())}, and those of equation 12 "
        f"to {percent(right)}."
    )


def laws(start_hours: float, fit_hours: float) -> tuple[Any, Any]:
    """Illustrative: a lognormal time to set out (by its median) and a Weibull fit time (mean)."""
    start = stats.lognorm(0.5, scale=number(start_hours, "start_hours", positive=True))
    scale = number(fit_hours, "fit_hours", positive=True) / stats.weibull_min(1.5).mean()
    return start, stats.weibull_min(1.5, scale=scale)


def five_measures(measures: Measures, reserve_hours: float, task_hours: float) -> pd.Series:
    reserve, length = number(reserve_hours, "reserve_hours"), number(task_hours, "task_hours")
    values = {
        "functional": measures.functional(),
        "initial": measures.initial(reserve),
        "potential": measures.potential(reserve),
        "task": measures.task(length),
        "operational": measures.operational(length),
    }
    return pd.Series(values, name="readiness")


def equation_8(jumps: MarkovChain) -> pd.Series:
    """As in our copy: the probabilities of jumping into each state, added without weights."""
    return jumps.matrix.sum()


def equation_9(jumps: MarkovChain) -> pd.Series:
    """As in our copy: with 1 in place of six of the transition probabilities."""
    system = jumps.matrix.to_numpy().T - np.eye(6)
    for source, target in ONES_IN_9:
        system[target - 1, source - 1] = 1
    return _solve(system)


def equation_12(vehicle: ContinuousChain) -> pd.Series:
    """The balance equations, which the paper prints correctly, solved by its eq. 15."""
    return _solve(vehicle.generator.to_numpy().T.copy())


def equation_13(vehicle: ContinuousChain) -> pd.Series:
    """As in our copy: eq. 12 as a matrix, with five signs reversed."""
    system = vehicle.generator.to_numpy().T.copy()
    for source, target in SIGNS_IN_13:
        system[target - 1, source - 1] *= -1
    return _solve(system)


def _solve(system: Array) -> pd.Series:
    system[-1] = 1
    try:
        return pd.Series(np.linalg.solve(system, np.eye(6)[-1]), STATES)
    except np.linalg.LinAlgError:
        return pd.Series(np.nan, STATES)


def claims() -> pd.DataFrame:
    """Empty: the paper prints no numbers."""
    return judge("crisis_vehicles", {})


def findings() -> list[Finding]:
    given = inputs("crisis_vehicles")
    jumps = jump_chain(given["jump_probabilities"])
    vehicle = process(jumps, sojourns(given["mean_hours"]))
    return [
        Finding(
            "In our copy, equation 8 omits the weights",
            "It adds transition probabilities without weighting them by the limiting "
            f"probabilities. Its right-hand sides total {equation_8(jumps).sum():.0f} where they "
            "must total 1. The balance equation is π_j = Σ π_i p_ij.",
        ),
        Finding(
            "In our copy, equation 9 has 1 where six probabilities belong",
            "They are p51, p61, p52, p62, p53 and p63. On our illustrative inputs that "
            f"system gives diagnostics {equation_9(jumps)['diagnostics']:.4f} of the visits; the "
            f"right share is {jumps.stationary()['diagnostics']:.4f}.",
        ),
        Finding(
            "In our copy, equation 13 reverses five signs of equation 12",
            "They are those of λ62, λ53, λ63, λ54 and, in row 5, λ15. On our illustrative inputs "
            f"that matrix gives shares of time as low as {equation_13(vehicle).min():.4f}. "
            f"Equation 12 is right: it gives a functional share of "
            f"{equation_12(vehicle)[FUNCTIONAL].sum():.4f}, and our own solver "
            f"{vehicle.stationary()[FUNCTIONAL].sum():.4f}.",
        ),
    ]

"""Aircraft at one air base: four states, and the share of time in each."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.checks import number, whole
from readiness.errors import InputError
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.systems.fleets import units_needed
from readiness.papers.printed import Confirmed, Finding, inputs, judge
from readiness.papers.transition_tables import (
    OWN_MODEL,
    by_state,
    require_long_run,
    transition_table,
)
from readiness.wording import NOISE, percent, rounded

TITLE = "Air base"
SOURCE = (
    "A Polish study of aircraft readiness at one military air base, on records from 2017 and 2018. "
    "Our copy lacks its title and author."
)
STATES = ["flight", "servicing", "waiting", "hangar"]
READY = ["waiting", "hangar"]


def tables(jump_probabilities: Any, mean_hours: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables 6 and 8, labelled and checked against each other."""
    chances = transition_table(jump_probabilities, STATES)
    hours = by_state(mean_hours, "mean_hours", STATES)
    jumps = MarkovChain(chances, STATES).matrix
    for state in np.flatnonzero(chances.diagonal()):
        raise InputError(
            f"{STATES[state]!r} may not lead to itself: set that probability to 0. {OWN_MODEL}"
        )
    for i, j in np.argwhere((chances > 0) != (hours > 0)):
        raise InputError(
            f"The transition from {STATES[i]!r} to {STATES[j]!r} has the probability "
            f"{chances[i, j]:g} but mean_hours {hours[i, j]:g}. Both must be 0, or both above 0."
        )
    return jumps, pd.DataFrame(hours, STATES, STATES)


def equation_6(mean_hours: Any) -> ContinuousChain:
    """The paper's chain: each rate is 1 / (mean time before that transition)."""
    hours = np.asarray(mean_hours, dtype=float)
    return ContinuousChain(np.divide(1, hours, out=np.zeros((4, 4)), where=hours > 0), STATES)


def process(jump_probabilities: Any, mean_hours: Any) -> SemiMarkov:
    """The process that Tables 6 and 8 describe, with an exponential time before each transition."""
    jumps, hours = tables(jump_probabilities, mean_hours)
    times = [
        [stats.expon(scale=mean) if mean else None for mean in row] for row in hours.to_numpy()
    ]
    return SemiMarkov(jumps, times)


def both_methods(jump_probabilities: Any, mean_hours: Any) -> pd.DataFrame:
    """The shares of time by state, corrected and by the paper's method."""
    aircraft = process(jump_probabilities, mean_hours)
    require_long_run(aircraft, READY)
    return pd.DataFrame(
        {"corrected": aircraft.stationary(), "paper's method": equation_6(mean_hours).stationary()}
    )


def effect(both: pd.DataFrame) -> str:
    """What equation 6 does to the shares of `both_methods`, as a title."""
    gaps = (both["paper's method"] - both["corrected"]).abs().round(12)
    if gaps.max() <= NOISE:
        return "On these inputs, equation 6 gives the right shares of time"
    points = rounded(100 * gaps.max())
    return f"Equation 6 moves the {gaps.idxmax()} share by {points} percentage points"


def opening(jumps: pd.DataFrame, both: pd.DataFrame) -> list[str]:
    """The notebook's first sentences: readiness by both methods, and why they differ or agree."""
    ours, theirs = map(percent, both.loc[READY].sum())
    headline = f"An aircraft is ready {ours} of the time."
    fault = (
        "The paper's equation 6 turns mean times into rates without the transition probabilities."
    )
    if np.allclose(both["corrected"], both["paper's method"], rtol=1e-9, atol=NOISE):
        single = (np.count_nonzero(jumps, axis=1) == 1).all()
        why = "every state has one exit" if single else "its errors leave the long run as it is"
        return [f"{headline} The paper's method agrees.", f"{fault} It is harmless here: {why}."]
    other = "the same, but other shares by state" if ours == theirs else theirs
    return [f"{headline} The paper's method gives {other}.", fault, f"{effect(both)}."]


def fleet_size(ready: float, needed: int, confidence: float) -> int:
    """`units_needed`, with errors that name the notebook's parameters."""
    level = number(confidence, "confidence", most=1, positive=True)
    return units_needed(min(ready, 1), whole(needed, "needed"), level)


def adjusted(
    base: SemiMarkov, hours: pd.DataFrame, means: list[float], chances: dict[tuple[str, str], float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables with new mean sojourns, and new `chances` for some transitions (from, to).

    The other transitions of a row keep their proportions, and so do the row's mean times.
    """
    jumps = base.jump_chain().matrix
    for (source, target), chance in chances.items():
        others = jumps.loc[source].drop(target)
        if not others.any() and chance < 1:
            raise InputError(f"The only transition from {source!r} is to {target!r}: keep it at 1.")
        jumps.loc[source, others.index] = others * (1 - chance) / (others.sum() or 1)
        jumps.loc[source, target] = chance
    hours = hours.where(hours > 0, base.mean_sojourns(), axis=0).where(jumps > 0, 0)
    return jumps, hours.mul(means / (jumps * hours).sum(axis=1), axis=0)


def records() -> pd.DataFrame:
    """Tables 2 to 4 as printed, with times in minutes. The raw records are not published."""
    return pd.DataFrame(inputs("air_base")["records"], STATES)


def exponential_check() -> pd.DataFrame:
    """The paper's AIC and medians beside those of an exponential distribution with its means.

    A sample median of that distribution has the standard error mean / √n.
    """
    printed = records()
    count, mean = printed["visits"], printed["mean"]
    median = mean * np.log(2)
    return pd.DataFrame(
        {
            "AIC, printed": printed["AIC exponential"],
            "AIC, n stays": 2 + 2 * count * (1 + np.log(mean)),
            "AIC, n − 1 stays": 2 + 2 * (count - 1) * (1 + np.log(mean)),
            "AIC, room for rounding": count / mean,  # the means are printed to the minute
            "median, printed": printed["median"].astype(float),
            "median, exponential": median,
            "standard errors apart": (printed["median"] - median) / (mean / np.sqrt(count)),
        }
    )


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


def printed_shares() -> pd.DataFrame:
    """Tables 7 and 10 beside our values by the paper's method."""
    judged = claims()
    columns: dict[str, pd.Series] = {}
    for name, key in (("visits", "embedded"), ("time", "limit")):
        rows = judged.filter(like=f".{key}.", axis=0).set_axis(STATES)
        columns |= {f"{name}, printed": rows["printed"], f"{name}, ours": rows["computed"]}
    return pd.DataFrame(columns)


def printed_rates() -> pd.DataFrame:
    """Table 9 as printed."""
    printed = claims()["printed"]
    cells = [[printed.get(f"air_base.rate.{i}{j}", "0.0000") for j in "1234"] for i in "1234"]
    return pd.DataFrame(cells, STATES, STATES)


def findings() -> list[Finding]:
    ready, chain = three_routes().loc[READY].sum(), equation_6(published()[1])
    flight, servicing, _, hangar = exponential_check().to_dict("records")
    return [
        Confirmed(
            "Equation 6 drops the transition probabilities",
            "It sets each rate to 1 / (mean time before that transition), so a state with k exits "
            "is left about k times too fast: the mean flight becomes "
            f"{60 * chain.mean_sojourns().iloc[0]:.0f} minutes, where Table 4 has "
            f"{records()['mean'].iloc[0]}. The right rate is the transition's probability over the "
            "state's mean sojourn. It keeps Table 6 and the mean sojourns; only a semi-Markov "
            "model also keeps Table 8's means by destination. Either way, aircraft are ready "
            f"{ready.iloc[1]:.2%} of the time, not {ready.iloc[0]:.2%}. The paper's records "
            f"(visits × mean, Table 4) give {ready.iloc[2]:.2%}.",
        ),
        Confirmed(
            "Two medians speak against the exponential distribution",
            f"Table 4 has {flight['median, printed']:.0f} minutes for a flight and "
            f"{servicing['median, printed']:.0f} for servicing, where that distribution has "
            f"{flight['median, exponential']:.1f} and {servicing['median, exponential']:.1f}. "
            f"Both lie about {flight['standard errors apart']:.0f} standard errors too high. The "
            "long-run shares need only the means, and are not affected.",
        ),
        Confirmed(
            "Two exponential AIC values count one sojourn fewer than Table 4",
            "From n sojourns, that AIC is 2 + 2n(1 + ln mean). Table 3 agrees for flight and "
            "waiting, and for servicing and the hangar only with n − 1. For the hangar it prints "
            f"{hangar['AIC, printed']:.1f}; n gives {hangar['AIC, n stays']:.1f}, and n − 1 gives "
            f"{hangar['AIC, n − 1 stays']:.1f}. No conclusion of the paper depends on this.",
        ),
    ]

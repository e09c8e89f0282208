"""Two routes to a mean sojourn, time over exits and a fitted distribution, and when they part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from readiness.errors import InputError, listing
from readiness.inference.estimates.exposure import BLOCKS, FEW, Exposure
from readiness.inference.estimates.sojourns import (
    CLOSE_ENOUGH,
    Sojourns,
    empirical,
    fit_laws,
    guessed,
)
from readiness.logs.event_log import EventLog
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.laws import Empirical

TAIL = -np.log1p(-(np.arange(50) + 0.5) / 50)  # quantiles of an exponential distribution
AGREES = 0.1


@dataclass(frozen=True)
class FreshMean:
    """The mean up time by a censored fit, if every unit was new as the log began."""

    law: str
    estimate: float  # NaN if most of it lies beyond the longest sojourn
    low: float
    high: float


def fresh_mean(table: Exposure) -> FreshMean | None:
    """Time over failures suits any distribution in a fleet in service.

    In a short log of new units it does not. Their failures come at no steady rate, and then this
    returns the other estimate, if the two clearly differ.
    """
    runs = table.periods
    first = np.diff(runs.unit, prepend=-1) != 0
    ups = runs[runs.up & (runs.seen | first)]
    failures = ups.end[ups.ended]
    if runs.up[first].mean() < 0.9 or not 10 <= len(failures) < 10 * first.sum():
        return None
    early = int((failures < table.grid.edges[BLOCKS // 5]).sum())
    if stats.binomtest(early, len(failures), 0.2).pvalue > 0.01:
        return None
    found = fit_laws(ups.length, ~ups.ended)
    if found.chosen not in found.laws or found.chosen == "exponential":
        return None
    mean, plain = float(found.law.mean()), table.mean_times()[0, 0]
    if abs(np.log(mean / plain)) < 1.96 / np.sqrt(len(failures)):
        return None
    if guessed(found.law, found.kaplan_meier):
        return FreshMean(found.chosen, np.nan, plain, plain)
    reach = np.exp(1.96 * max(found.law.std() / mean, 0.5) / np.sqrt(found.exits))
    return FreshMean(found.chosen, mean, mean / reach, mean * reach)


def semi_markov(log: EventLog, found: dict[str, Sojourns], fresh: FreshMean | None) -> SemiMarkov:
    laws, counts = {state: fitted.law for state, fitted in found.items()}, log.transitions()
    if lacking := [state for state, law in laws.items() if law is None]:
        raise InputError(
            f"No sojourn in {listing(lacking)} was seen from start to end, so its distribution is "
            "unknown."
        )
    exits, time = counts.sum(axis=1), log.time_in_state()
    new = log.kind == "durations" or (fresh and np.isfinite(fresh.estimate))
    for state in [] if new else exits.index[exits >= FEW]:
        laws[state] = _with_mean(found[state], time[state] / exits[state])
    return SemiMarkov(counts.div(exits, axis=0), laws)


def _with_mean(found: Sojourns, mean: float) -> Any:
    """The chosen fit if its mean is near this one; else Kaplan-Meier, with a tail to make it so."""
    if abs(found.law.mean() / mean - 1) < AGREES:
        return found.law
    curve = found.kaplan_meier
    plain, beyond = empirical(curve), curve.iloc[-1]
    if beyond < CLOSE_ENOUGH or plain.mean() >= mean:
        return min(found.law, plain, key=lambda law: abs(law.mean() - mean))
    tail = curve.index[-1] + TAIL / TAIL.mean() * (mean - plain.mean()) / beyond
    masses = np.maximum(-np.diff(curve, prepend=1), 0)
    return Empirical([*curve.index, *tail], [*masses, *np.full(len(TAIL), beyond / len(TAIL))])

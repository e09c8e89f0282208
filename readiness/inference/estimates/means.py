"""Two routes to a mean stay, time over exits and a fitted law, and what to do when they part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from readiness.inference.estimates.bootstrap import exposure_quantiles
from readiness.inference.estimates.periods import Periods
from readiness.inference.estimates.sojourns import (
    CLOSE_ENOUGH,
    Sojourns,
    empirical,
    fit_laws,
    guessed,
)
from readiness.logs.event_log import EventLog
from readiness.models.laws import Empirical

TAIL = -np.log1p(-(np.arange(50) + 0.5) / 50)  # quantiles of an exponential law
AGREES = 0.1


@dataclass(frozen=True)
class FreshMean:
    """The mean up time by a censored fit, if every unit was new as the log began."""

    law: str
    estimate: float  # NaN if most of it lies beyond the longest stay
    low: float
    high: float


def fresh_mean(log: EventLog, runs: Periods, low: float, high: float) -> FreshMean | None:
    """Time over failures, with these limits, suits any law in a fleet in service.

    In a short log of new units it does not. Their failures come at no steady rate, and then this
    returns the other estimate, if it lies outside the limits.
    """
    first = np.diff(runs.unit, prepend=-1) != 0
    ups = runs[runs.up & (runs.seen | first)]
    failures = ups.end[ups.ended]
    if runs.up[first].mean() < 0.9 or not 10 <= len(failures) < 10 * first.sum():
        return None
    early = int((failures < exposure_quantiles(log, np.array([0.2]))[0]).sum())
    if stats.binomtest(early, len(failures), 0.2).pvalue > 0.01:
        return None
    found = fit_laws(ups.length, ~ups.ended)
    if found.chosen not in found.laws or found.chosen == "exponential":
        return None
    if low <= (mean := float(found.law.mean())) <= high:
        return None
    if guessed(found.law, found.kaplan_meier):
        return FreshMean(found.chosen, np.nan, low, high)
    reach = np.exp(1.96 * max(found.law.std() / mean, 0.5) / np.sqrt(found.exits))
    return FreshMean(found.chosen, mean, min(low, mean / reach), max(high, mean * reach))


def law_with_mean(found: Sojourns, mean: float) -> Any:
    """The chosen law if its mean is near this one; else Kaplan-Meier, with a tail to make it so."""
    if abs(found.law.mean() / mean - 1) < AGREES:
        return found.law
    curve = found.kaplan_meier
    plain, beyond = empirical(curve), curve.iloc[-1]
    if beyond < CLOSE_ENOUGH or plain.mean() >= mean:
        return min(found.law, plain, key=lambda law: abs(law.mean() - mean))
    tail = curve.index[-1] + TAIL / TAIL.mean() * (mean - plain.mean()) / beyond
    masses = np.maximum(-np.diff(curve, prepend=1), 0)
    return Empirical([*curve.index, *tail], [*masses, *np.full(len(TAIL), beyond / len(TAIL))])

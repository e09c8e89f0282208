"""The number ready over time: does it vary as that of independent units would?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.inference.estimates.exposure import exposure_quantiles
from readiness.inference.estimates.periods import Periods
from readiness.logs.event_log import EventLog
from readiness.models.systems.fleets import ready_count

MOMENTS = 4001
MATTERS = 1.25  # a ratio of variances
SHIFTS, MOST_GROUPS = 199, 64


@dataclass(frozen=True, eq=False)
class Spread:
    """`at_least` is P(at least k ready), as observed and if independent, among `present` units."""

    at_least: pd.DataFrame
    present: int
    ratio: float
    disagrees: bool
    sentence: str


@dataclass(frozen=True, eq=False)
class Census:
    """How many units were `present`, and how many `ready`, at each of many sorted moments."""

    runs: Periods
    moments: Array
    present: Array
    ready: Array
    share: float

    def since(self, time: float) -> "Census":
        late = self.moments >= min(time, self.moments[-1])
        present, ready = self.present[late], self.ready[late]
        return Census(self.runs, self.moments[late], present, ready, ready.sum() / present.sum())


def take_census(log: EventLog, runs: Periods) -> Census:
    count = MOMENTS
    if log.readings is not None:  # the number ready is known only once in each round
        count = int(np.clip(log.readings["unit"].value_counts().max(), 2, count))
    moments = exposure_quantiles(log, (np.arange(count) + 0.5) / count)
    moments = moments[runs.count_at(moments) > 0]
    share = min(float(runs.length @ runs.up / max(runs.length.sum(), 1e-300)), 1.0)
    return Census(runs, moments, runs.count_at(moments), runs[runs.up].count_at(moments), share)


def ready_spread(census: Census, today: int, one_clock: bool, changed: bool) -> Spread:
    """The variance of the number ready, over the binomial variance that independence implies.

    It is too large if units go down together, or if readiness has `changed`.
    """
    runs, present, share = census.runs, census.present, census.share
    at_least = _at_least(census, today)
    size = len(at_least) - 1
    if present.max(initial=0) < 2 or not 0 < share < 1 or runs.up.all():
        alone = present.max(initial=0) < 2
        reason = "only one unit is seen at a time" if alone else "the number ready never varies"
        return Spread(at_least, size, np.nan, False, f"Independence cannot be checked: {reason}.")
    squares = (census.ready - present * share) ** 2 / (present * share * (1 - share))
    ratio = float(squares.mean())
    sentence = f"The variance of the number ready is {ratio:.2f} times that of independent units"
    if not one_clock:
        sentence = "Independence cannot be checked: each unit's durations have their own clock."
        return Spread(at_least, size, ratio, False, sentence)
    if ratio > MATTERS and _rarely_by_chance(census, 1):
        why = "readiness is not steady" if changed else "units go down together"
        sentence = (
            f"Warning: {why}. {sentence}, so chances that assume independence are too hopeful."
        )
    elif ratio < 1 / MATTERS and (_steadily_low(runs, squares) or _rarely_by_chance(census, -1)):
        sentence = (
            f"Warning: units take turns, or differ for good. {sentence}, so fleet sizes that "
            "assume independence are too cautious."
        )
    else:
        return Spread(at_least, size, ratio, False, f"{sentence}, which is no clear disagreement.")
    return Spread(at_least, size, ratio, True, sentence)


def _at_least(census: Census, today: int) -> pd.DataFrame:
    """From the moments at which the fleet was nearest today's size."""
    present, down = census.present, census.present - census.ready
    if not len(present):
        return pd.DataFrame(
            {"observed": 1.0, "if independent": 1.0}, pd.RangeIndex(1, name="ready")
        )
    if (abs(present - today)).min() > today / 10:
        today = int(present[abs(present - today).argmin()])
    away = abs(present - today)
    near = away <= np.clip(np.quantile(away, 0.1), 0, today / 10)
    seen = np.bincount(today - np.rint(down * today / present).astype(int)[near], None, today + 1)
    return pd.DataFrame(
        {
            "observed": np.cumsum(seen[::-1])[::-1] / seen.sum(),
            "if independent": ready_count(census.share, today)["at_least"],
        }
    )


def _rarely_by_chance(census: Census, side: int) -> bool:
    """Whether the variance is in the outer 1% of those found when each unit is moved in time.

    Moving a history round the log keeps its own slowness, and breaks any tie to other units.
    """
    runs, count, rng = census.runs, len(census.moments), np.random.default_rng(0)
    group = (rng.permutation(runs.unit.max() + 1) % MOST_GROUPS)[runs.unit]
    steps = np.zeros((group.max() + 1, count + 1))
    for times, sign in ((runs.start, 1), (runs.end, -1)):
        slots = np.searchsorted(census.moments, times)
        np.add.at(steps, (group, slots), sign * (runs.up - census.share))
    paths = np.tile(steps.cumsum(axis=1)[:, :-1], 2)
    seen, beyond = paths[:, :count].sum(axis=0).var(), 0
    for shifts in rng.integers(count, size=(SHIFTS, len(paths))):
        moved = np.sum([path[k : k + count] for path, k in zip(paths, shifts, strict=True)], axis=0)
        beyond += side * (moved.var() - seen) >= -1e-9 * seen
        if beyond > 1:
            return False
    return True


def _steadily_low(runs: Periods, squares: Array) -> bool:
    """Units that differ for good stay so when moved in time, but a long log shows it."""
    down = runs.length[~runs.up]
    outages = down.sum() ** 2 / max(down @ down, 1e-300)  # in effect: the long ones count most
    if outages < 10 * len(np.unique(runs.unit)) or len(squares) < 12:
        return False
    batches = [part.mean() for part in np.array_split(squares, 12)]
    return bool(squares.mean() + 4 * stats.sem(batches) < 1)

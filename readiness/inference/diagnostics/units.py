"""Units against each other: which are worse than chance would explain."""

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from readiness.arrays import Array
from readiness.inference.diagnostics.assumptions import expected_exits
from readiness.inference.estimates.periods import Periods, coarse_readings, periods
from readiness.logs.event_log import EventLog

RATE_LEVEL, OUTAGE_LEVEL = 0.035, 0.01  # together, under 5% of fleets of like units get a mark
LONG_OUTAGE = 4  # times the next longest, at least
TAIL, LIGHTEST_TAIL = 30, 0.25
UNEVEN = "The readings are too uneven and far apart to tell which units are unusual."


def compare_units(log: EventLog, ready: Array, in_service: Periods | None = None) -> pd.DataFrame:
    """A row per unit, least ready first. If none can be marked, `.attrs["withheld"]` says why."""
    runs, count = periods(log, ready), len(log.units)
    lengths = runs.end - runs.start
    time, up_time = (np.bincount(runs.unit, part, count) for part in (lengths, lengths * runs.up))
    failures = np.bincount(runs.unit, runs.ended & runs.up, count)
    readiness = up_time / np.where(time > 0, time, np.nan)
    marks = _marks(runs if in_service is None else in_service, count)
    marks = marks[readiness < max(up_time.sum() / time.sum(), np.nanmedian(readiness))]
    if coarse := coarse_readings(log):  # which cannot tell many short stays from one long one
        often = marks.pop("fails often") | marks.pop("slow to return")
        marks.insert(0, "often found down", often)
    withheld = coarse and log.step is None
    unusual = np.full(count, "", dtype=object)
    for unit, row in marks[marks.any(axis=1) & (not withheld)].iterrows():
        unusual[unit] = ", ".join(row.index[row])
    table = pd.DataFrame(
        {
            "readiness": readiness,
            "time down": time - up_time,
            "failures": failures.astype(int),
            "expected failures": up_time * failures.sum() / max(up_time.sum(), 1e-300),
            "unusual": unusual,
        },
        pd.Index(log.units, name="unit"),
    ).sort_values("readiness", kind="stable")
    table.attrs["withheld"] = UNEVEN * withheld
    return table


def _marks(runs: Periods, count: int) -> pd.DataFrame:
    """Each unit's exits against the pooled hazard at the same ages, so that any law is allowed."""
    due = expected_exits(runs.length, runs.ended, 2 * runs.up + runs.seen)
    (failures, failures_due), (returns, returns_due) = (
        [np.bincount(runs.unit[side], part[side], count) for part in (runs.ended, due)]
        for side in (runs.up, ~runs.up)
    )
    chances = stats.poisson.sf(failures - 1, failures_due), stats.poisson.cdf(returns, returns_due)
    often, slow = multipletests(np.ravel(chances), RATE_LEVEL, "fdr_bh")[0].reshape(2, -1)
    down = runs[~runs.up]
    stuck = np.isin(np.arange(count), down.unit[_outliers(down.length, count)])
    return pd.DataFrame({"fails often": often, "slow to return": slow, "one long outage": stuck})


def _outliers(lengths: Array, units: int) -> Array:
    """The few lengths, if any, that stand too far above the rest even for a Pareto tail.

    In such a tail, the k-th gap between the sorted logarithms, times k, is exponential. Its mean is
    taken from the gaps further down.
    """
    most = max(2, min(units // 4, len(lengths) // 100, 50))
    order = np.argsort(-lengths)[: min(most + TAIL + 1, (lengths > 0).sum())]
    gaps = -np.diff(np.log(lengths[order]))
    scaled, found = gaps * np.arange(1, len(gaps) + 1), 0
    for rank in range(1, min(most, len(gaps) - 4) + 1):
        rest = scaled[rank : rank + min(TAIL, max(4, len(lengths) // 3))]
        chance = (1 + scaled[rank - 1] / max(rest.sum(), LIGHTEST_TAIL * len(rest))) ** -len(rest)
        if gaps[rank - 1] > np.log(LONG_OUTAGE) and chance < OUTAGE_LEVEL / (rank * (rank + 1)):
            found = rank
    return order[:found]

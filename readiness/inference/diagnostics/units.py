"""Units against each other: which are worse than chance would explain."""

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.inference.estimates.exposure import Exposure, Grid, divide
from readiness.inference.estimates.periods import Periods, coarse_readings, expected_exits
from readiness.inference.estimates.variance import ENOUGH_UNITS

LATELY = 0.25  # of the window
RATE_LEVEL, OUTAGE_LEVEL = 0.035, 0.01  # together, under 5% of fleets of like units get a mark
LONG_OUTAGE = 4  # times the next longest, at least
TAIL, LIGHTEST_TAIL = 30, 0.25
UNEVEN = "The readings are too uneven and far apart to tell which units are unusual."


def compare_units(table: Exposure, by_cohort: bool) -> pd.DataFrame:
    """A row per unit, least ready first. If none can be marked, `.attrs["withheld"]` says why.

    `.attrs["recovered"]` names the marked units that were no worse than the fleet lately.
    With `by_cohort`, a large batch that joined is a finding of its own, and is judged by itself.
    """
    log, (low, high) = table.log, table.log.window
    grid = Grid(np.arange(len(log.units)), np.array([low, high - LATELY * (high - low), high]))
    (failures, up), (_, lost) = (table.events(side, grid) for side in (True, False))
    runs, shares = table.periods, divide(lost, up + lost)
    recovered = shares[:, 1] <= divide(lost[:, 1].sum(), (up + lost)[:, 1].sum())
    failures, up, lost = (cells.sum(axis=1) for cells in (failures, up, lost))
    batch = (table.joined > 0)[table.grid.rows]
    batch &= by_cohort and ENOUGH_UNITS <= batch.sum() <= len(batch) - ENOUGH_UNITS
    marks, shares = _marks(runs, up, lost, batch), divide(lost, up + lost)
    usual = np.fmin(divide(lost.sum(), (up + lost).sum()), pd.Series(shares).median())
    if coarse := coarse_readings(log):  # which cannot tell many short outages from one long one
        marks.insert(0, "often found down", marks.pop("fails often") | marks.pop("slow to return"))
    withheld = coarse and log.step is None
    marked = marks.any(axis=1).to_numpy() & (shares > usual) & (not withheld)
    unusual = np.full(len(up), "", dtype=object)
    for unit, row in marks[marked].iterrows():
        unusual[unit] = "never ready" if row["never ready"] else ", ".join(row.index[row])
    time, names = np.bincount(runs.unit, runs.length, len(up)), pd.Index(log.units, name="unit")
    columns = {
        "readiness": np.minimum(divide(up, time), 1),
        "time down": np.bincount(runs.unit, runs.length * ~runs.up, len(up)),
        "failures": failures.astype(int),
        "expected failures": up * failures.sum() / max(up.sum(), 1e-300),
        "unusual": unusual,
    }
    found = pd.DataFrame(columns, names).sort_values("readiness", kind="stable")
    found.attrs = {
        "withheld": UNEVEN if withheld else "",
        "recovered": [*names[marked & recovered]],
    }
    return found


def _marks(periods: Periods, up: Array, lost: Array, batch: Array) -> pd.DataFrame:
    """Each unit's exits against the pooled hazard at the same ages, for any distribution."""
    runs, count = periods.unplanned()[periods.up | periods.faults], len(up)
    due = expected_exits(runs.length, runs.ended, 4 * batch[runs.unit] + 2 * runs.up + runs.seen)
    (failures, failures_due), (returns, returns_due) = (
        [np.bincount(runs.unit[side], part[side], count) for part in (runs.ended, due)]
        for side in (runs.up, ~runs.up)
    )
    chances = stats.poisson.sf(failures - 1, failures_due), stats.poisson.cdf(returns, returns_due)
    often, slow = stats.false_discovery_control(np.ravel(chances)).reshape(2, -1) <= RATE_LEVEL
    down = runs[~runs.up]
    stuck = np.isin(np.arange(count), down.unit[_outliers(down.length, count)])
    # A unit that never worked has no exit to compare. Would another's outage last that long?
    others = down.length[up[down.unit] > 0].sum()
    lasting = np.exp(-lost * (returns.sum() + 1) / max(others, 1e-200))
    never = (
        (up == 0) & (lost > 0) & (lasting * count * others <= OUTAGE_LEVEL * (others + up.sum()))
    )
    marks = {"fails often": often, "slow to return": slow, "one long outage": stuck}
    return pd.DataFrame({**marks, "never ready": never})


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

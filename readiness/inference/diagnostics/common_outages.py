"""Common-cause failures: occasions on which more units failed than chance would explain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.inference.estimates.periods import Periods, untimed
from readiness.logs.event_log import EventLog
from readiness.notes import spelt
from readiness.wording import counted

LEVEL = 0.01  # for the whole log
DAY = 86_400
NAMED = 6


def occasions(log: EventLog, runs: Periods) -> Array:
    """The number of the common outage with which each period began, or -1.

    Outages that begin within some width of each other, and outlast it, are all running at once.
    Their count is tested as a Poisson one, for widths from an instant to the mean outage.
    """
    numbers, down = np.full(len(runs), -1), np.flatnonzero(runs.faults & runs.seen)
    runs = runs.unplanned()
    if len(down) < 2 or len(log.units) < 2 or untimed(log):
        return numbers
    down = down[np.argsort(runs.start[down], kind="stable")]
    starts, lengths = runs.start[down], runs.length[down]
    span = log.window[1] - log.window[0]
    gaps = np.diff(np.unique(np.append(runs.start, runs.end)))
    # A round of readings finds all the outages since the last, however close its times are.
    tick = max(gaps[gaps > 1e-10 * span].min(initial=span), 1e-6 * span, log.observation.step)
    widest = min(lengths.mean(), span / 40)
    widths = [0.0, *(width for width in widest / 4.0 ** np.arange(5, -1, -1) if width > tick)]
    reach = np.full(len(down), -1.0)  # the width at which each outage was found to be common
    for width in widths:
        free = np.flatnonzero((reach < 0) & (lengths > width))
        # The rest of an occasion that is already known is looked for in one place, not everywhere.
        known = starts[reach >= 0]
        beside = np.searchsorted(known, starts[free] + [[-width], [width]])
        levels = LEVEL / np.where(beside[0] < beside[1], 1, len(widths) * len(free))
        reach[free[_crowded(log, starts[free], width, tick, levels)]] = width
    common = reach >= 0
    apart = np.maximum(reach[common], min(np.median(lengths), widest) / 4)
    numbers[down[common]] = np.cumsum(np.diff(starts[common], prepend=-np.inf) > apart) - 1
    return numbers


def _crowded(log: EventLog, starts: Array, width: float, tick: float, levels: Array) -> Array:
    """Which of these sorted starts lie in a window that holds too many."""
    low, high = log.window
    span, exposed = high - low, width + tick
    after = np.searchsorted(starts, starts + width + tick / 2)
    counts = after - np.arange(len(starts))
    first = np.flatnonzero(counts >= min(3, len(log.units)))
    times, counts = starts[first], counts[first]
    # The rate is the highest that the time of year, of week and of day can account for.
    near = np.clip(times + span / 20 * np.array([[-1], [1]]), low, high)
    local = np.searchsorted(starts, near[1], "right") - np.searchsorted(starts, near[0]) - counts
    usual = (len(starts) - counts + 1) / span * exposed
    rhythm = usual
    for period in np.array([DAY, 7 * DAY]) / log.clock.seconds:
        if exposed < period < span / 4 and len(first):
            phases = np.sort(starts % period)
            phases = np.concatenate([phases - period, phases, phases + period])
            sides = np.searchsorted(phases, times % period + [[-tick / 2], [width + tick / 2]])
            rhythm = np.maximum(rhythm, (sides[1] - sides[0] - counts) / (span / period - 1))
    expected = rhythm * np.maximum(local / (near[1] - near[0]) * exposed / usual, 1)
    first, counts, expected = (part[counts > 3 * expected] for part in (first, counts, expected))
    first = first[stats.poisson.sf(counts - 2, expected) < levels[first]]
    opened, closed = (
        np.bincount(ends, minlength=len(starts) + 1) for ends in (first, after[first])
    )
    return np.asarray(np.cumsum(opened - closed)[:-1] > 0)


def tabulate(runs: Periods, numbers: Array) -> pd.DataFrame:
    """A row per occasion. It ends when half of its units are back."""
    common = runs[numbers >= 0].unplanned()
    rows = pd.DataFrame({"start": common.start, "end": common.end, "unit": common.unit})
    table = rows.groupby(numbers[numbers >= 0]).agg(
        start=("start", "min"), end=("end", "median"), units=("unit", "nunique")
    )
    present = runs.in_service().count_at(table["start"].to_numpy())
    return table.assign(present=np.maximum(present, table["units"])).reset_index(drop=True)


def describe(log: EventLog, table: pd.DataFrame) -> Iterator[str]:
    if table.empty:
        return
    largest = table.nlargest(NAMED, "units").sort_index()
    at = "" if log.clock.origin is not None else f"{log.time_unit[:-1]} "
    dates = [
        f"{at}{log.clock.name(round(row.start, 2) if at else row.start)} "
        f"({row.units} of {row.present} units)"
        for row in largest.itertuples()
    ]
    which = f"The {NAMED} largest" if len(table) > NAMED else "When"
    yield spelt(
        f"Caution: units went down together on {counted(len(table), 'occasion')}. {which}: "
        f"{'; '.join(dates)}. Look for a common cause. If it was a fault of the records, leave "
        "that time out with --exclude=FROM..TO."
    )

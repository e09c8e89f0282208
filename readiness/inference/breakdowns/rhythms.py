"""Daily and weekly patterns in the failures and the repairs."""

import numpy as np
import pandas as pd
from scipy import special

from readiness.arrays import Array
from readiness.errors import unknown
from readiness.inference.breakdowns.calendar import day_of, local_times
from readiness.inference.estimates.exposure import Exposure, Grid, divide
from readiness.inference.estimates.notes import SIDES, TOO_COARSE, noted
from readiness.inference.estimates.periods import coarse_readings

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
FEWEST_EVENTS, EVENTS_FOR_HOURS, FEWEST_DAYS, MOST_DAYS = 40, 1200, 14, 20_000
PEAK_HOURS = 3
LEVEL = 0.005  # of each test
# The busiest time over the quietest. A rhythm of failures leaves a faint echo in the returns.
LEAST_SWING = {"failures": 1.2, "returns": 2}


def rhythm(exposure: Exposure, on: str) -> pd.DataFrame:
    if on not in SIDES:
        raise unknown("kind of event", on, SIDES)
    log, runs, (low, high) = exposure.log, exposure.periods, exposure.log.window
    moments = runs.end[(runs.up == SIDES[on]) & runs.ended & runs.failure]
    reason = TOO_COARSE if coarse_readings(log) else ""
    if log.clock.origin is None:
        reason = "the log has no dates"
    elif log.kind == "readings" and not 0 < (log.step or 0) <= day_of(log) / 8:
        reason = "readings show when units were looked at, not when they changed"
    elif len(moments) < FEWEST_EVENTS or not FEWEST_DAYS <= (high - low) / day_of(log) <= MOST_DAYS:
        reason = "the log is too thin"
    if reason:
        return noted(pd.DataFrame(), f"No daily or weekly pattern can be seen: {reason}.")

    first, last = (log.clock.dates(time).tz_localize(None).normalize() for time in log.window)
    monday = first - pd.Timedelta(days=first.weekday())
    weeks = (last - monday).days // 7 + 1
    edges = local_times(log, pd.date_range(monday, periods=168 * weeks + 1, freq="h"))
    tallies = exposure.events(SIDES[on], Grid(np.zeros(len(log.units), int), edges), early=False)
    counts, time = (cells.reshape(weeks, 7, 24) for cells in tallies)
    # Dates without a time, or times rounded to a shift, would look like a rhythm of their own.
    stamps = log.clock.dates(np.append(runs.start[~runs.opens][:5000], moments[:5000]))
    ticks, often = np.unique(stamps.hour * 60 + stamps.minute, return_counts=True)
    timed = (often > 0.01 * often.sum()).sum() > 6 or len(ticks) > 48
    surplus = counts - time * counts.sum() / time.sum()
    hours, days = 2 * np.pi * np.arange(24) / 24, 2 * np.pi * np.arange(7) / 7
    daily = np.column_stack([wave(k * hours) for k in (1, 2) for wave in (np.cos, np.sin)])
    weekly = np.column_stack([np.cos(days), np.sin(days), (np.arange(7) >= 5) - 2 / 7])
    by_hour, by_day = (divide(counts.sum(axis), time.sum(axis)) for axis in [(0, 1), (0, 2)])
    busy = np.mean([np.roll(by_hour, -k) for k in range(PEAK_HOURS)], axis=0)
    busy = by_hour if np.isnan(busy).all() else busy
    follows = {
        "hour": timed and _clear(surplus.reshape(-1, 24) @ daily, busy, on),
        "weekday": _clear(surplus.sum(axis=2) @ weekly, by_day, on),
    }
    if not any(follows.values()):
        return noted(pd.DataFrame(), f"The {on} show no clear daily or weekly pattern.")
    width = 24 if not timed else 1 if len(moments) >= EVENTS_FOR_HOURS else 3
    cells = [part.sum(axis=0).reshape(7, -1, width).sum(axis=2) for part in (counts, time)]
    table = pd.DataFrame(
        divide(*cells) * time.sum() / counts.sum(),
        pd.Index(WEEKDAYS, name="weekday"),
        pd.Index(range(0, 24, width), name="hour"),
    )
    average = counts.sum() / time.sum()
    peaks = {
        "hour": (int(np.nan_to_num(busy).argmax()), np.nan_to_num(busy).max() / average),
        "weekday": (WEEKDAYS[np.nanargmax(by_day)], np.nanmax(by_day) / average),
    }
    table.attrs["peaks"] = {name: peaks[name] for name, found in follows.items() if found}
    return noted(table)


def _clear(scores: Array, rates: Array, on: str) -> bool:
    """Hotelling's test on a row per day or week, so that a burst of events counts only once."""
    scores = scores[scores.any(axis=1)]
    if len(scores) < 2 * scores.shape[1] or np.linalg.cond(np.cov(scores.T)) > 1e12:
        return False
    swings = np.nanmax(rates) > LEAST_SWING[on] * np.nanmin(rates)
    (count, size), mean = scores.shape, scores.mean(axis=0)
    distance = count * mean @ np.linalg.solve(np.cov(scores.T), mean)
    p = special.fdtrc(size, count - size, distance * (count - size) / size / (count - 1))
    return bool(swings and p < LEVEL)

"""Cutting a log's window into days, weeks, months or years."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, unknown
from readiness.logs.event_log import EventLog

DAYS = {"day": 1, "week": 7, "month": 30.4375, "year": 365.25}
CODES = {"day": "D", "week": "W-SUN", "month": "M", "year": "Y"}  # weeks begin on Monday
USUAL = {"day": 45, "week": 35, "month": 72, "year": 100}  # the most that a default gives
FEWEST, MOST = 3, 10_000
ENOUGH_FAILURES = 8  # in a period, for it to show more than chance


def day_of(log: EventLog) -> float:
    return 86_400 / log.clock.seconds


def checked_period(period: str) -> str:
    name = str(period).strip().lower()
    if name not in DAYS:
        raise unknown("period", period, DAYS)
    return name


def choose_period(log: EventLog, failures: int) -> str:
    """The shortest period that is not too noisy or too many to plot.

    Without dates, or if none fits, it is a "period" of some round length.
    """
    if log.clock.origin is None:
        return "period"
    days, step = np.ptp(log.window) / day_of(log), (log.step or 0) / day_of(log)
    fitting = [
        name
        for name, length in DAYS.items()
        if FEWEST <= days / length <= USUAL[name] and step <= 1.05 * length
    ]
    telling = [name for name in fitting if failures * DAYS[name] / days >= ENOUGH_FAILURES]
    return telling[0] if telling else fitting[-1] if fitting else "period"


def edges_of(log: EventLog, period: str, failures: int) -> Array:
    """The times at which periods begin and end, by the calendar if the log has dates."""
    low, high = log.window
    length = DAYS[period] * day_of(log) if period in DAYS else _round_length(log, failures)
    count = int(np.ceil((high - low) / length - 1e-9))
    if count > MOST:
        raise InputError(
            f"The log has {count:,} {period}s; the limit is {MOST:,}. Give a longer --period."
        )
    if log.clock.origin is None or period not in DAYS:
        return low + length * np.arange(max(count, 1) + 1)
    first, last = (log.clock.dates(time).tz_localize(None) for time in log.window)
    periods = pd.period_range(first, last - pd.Timedelta(1, "us"), freq=CODES[period])
    return local_times(log, periods.append(periods[-1:] + 1).start_time)


def local_times(log: EventLog, stamps: pd.DatetimeIndex) -> Array:
    """What the clock on the wall showed, as times of the log."""
    origin = log.clock.origin
    assert origin is not None
    if origin.tz is not None:
        stamps = stamps.tz_localize(origin.tz, np.ones(len(stamps), bool), "shift_forward")
    return np.asarray((stamps - origin) / pd.Timedelta(log.clock.seconds, "s"), dtype=float)


def _round_length(log: EventLog, failures: int) -> float:
    count = np.clip(failures / ENOUGH_FAILURES, 10, 24)
    rough = max(np.ptp(log.window) / count, log.step or 0)
    lengths = np.array([1, 2, 5, 10]) * 10.0 ** np.floor(np.log10(rough))
    return float(lengths[np.searchsorted(lengths, rough * (1 - 1e-9))])

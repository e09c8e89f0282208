"""Times, chances and ratios as an owner reads them."""

import math

import numpy as np

from readiness.inference.breakdowns.calendar import day_of
from readiness.logs.event_log import EventLog
from readiness.wording import amount, decimals


def places(share: float) -> int:
    """The decimals of a percentage that show two digits of what it lacks of 100%."""
    return min(decimals(100 * (1 - share), 1), 6)


def chance(value: float) -> str:
    """Whole percents, which never round a doubt away."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def between(low: float, high: float) -> str:
    return f"{low:,.0f} to {high:,.0f}" if low < high else f"just {low:,.0f}"


def factor(ratio: float) -> str:
    return amount(ratio, 3 if 1 <= ratio < 1.05 else 2)


def interval(low: float, high: float) -> str:
    """That of a ratio, to follow it in a sentence."""
    return f" (95% interval {factor(low)} to {factor(high)})"


def span(log: EventLog, time: float, digits: int | None = None) -> str:
    """A length of time: as it was given, or to so many digits. Readings' long waits are in days."""
    days = time * log.clock.seconds / 86_400
    if digits is None and log.kind == "readings" and log.clock.seconds < 86_400 and days >= 3:
        return f"{round(days, int(days < 10)):,g} days"
    number = f"{time:,g}" if digits is None else amount(time, digits)
    return f"{number} {log.time_unit.removesuffix('s') if number == '1' else log.time_unit}"


def moment(log: EventLog, time: float) -> str:
    if log.clock.origin is None:
        return f"{log.time_unit.removesuffix('s')} {position(log, time)}"
    return log.clock.name(time)


def date(log: EventLog, time: float) -> str:
    """A moment without its time of day, unless the log is of a few days."""
    if log.clock.origin is None or np.ptp(log.window) <= 3 * day_of(log):
        return moment(log, time)
    return f"{log.clock.dates(time):%Y-%m-%d}"


def position(log: EventLog, time: float) -> str:
    """A time in a log without dates, to about a thousandth of the window."""
    low, high = log.window
    return f"{round(time, max(3 - math.floor(math.log10(high - low)), 0)):,.12g}"

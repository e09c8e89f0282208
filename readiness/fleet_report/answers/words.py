"""Numbers and times as an owner reads them, with only the digits that mean something."""

import math

from readiness.logs.event_log import EventLog

PERIOD_NAMES = {"day": "%Y-%m-%d", "week": "week of %Y-%m-%d", "month": "%B %Y", "year": "%Y"}


def amount(value: float, digits: int = 3) -> str:
    """So many significant digits, without an exponent."""
    if not value:
        return "0"
    rounded = float(f"{float(f'{value:.11g}'):.{digits}g}")  # a tie falls one way on any machine
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def decimals(share: float) -> int:
    """Enough for a percentage to show two digits of what it lacks of 100%."""
    lack = 100 * (1 - share)
    return min(max(1, 1 - math.floor(math.log10(lack))), 6) if lack > 1e-9 else 1


def percent(share: float, places: int | None = None) -> str:
    return f"{share:.{decimals(share) if places is None else places}%}"


def chance(value: float) -> str:
    """Whole percents, which never round a doubt away."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def between(low: float, high: float) -> str:
    return f"{low:,.0f} to {high:,.0f}" if low < high else f"just {low:,.0f}"


def factor(ratio: float) -> str:
    return amount(ratio, 3 if 1 <= ratio < 1.05 else 2)


def p_value(p: float) -> str:
    return "under 0.001" if p < 0.001 else amount(p, 2)


def comparison(on: str, ratio: float, low: float, high: float) -> tuple[str, str]:
    """A ratio of rates, and its interval. Returns are said inversely, as the length of outages."""
    if on == "returns":
        ratio, low, high = 1 / ratio, 1 / high, 1 / low
    how = {"failures": "as often", "returns": "as long", "time down": "as large"}[on]
    return f"{factor(ratio)} times {how}", f"(95% interval {factor(low)} to {factor(high)})"


def span(log: EventLog, time: float, digits: int | None = None) -> str:
    """A length of time: as it was given, or to so many digits. Readings' long waits are in days."""
    days = time * log.clock.seconds / 86_400
    if digits is None and log.kind == "readings" and log.clock.seconds < 86_400 and days >= 3:
        return f"{round(days, int(days < 10)):,g} days"
    number = f"{time:,g}" if digits is None else amount(time, digits)
    return f"{number} {log.time_unit.removesuffix('s') if number == '1' else log.time_unit}"


def moment(log: EventLog, time: float) -> str:
    if log.clock.origin is None:
        return f"{log.time_unit.removesuffix('s')} {place(log, time)}"
    return log.clock.name(time)


def place(log: EventLog, time: float) -> str:
    """A time in a log without dates, to about a thousandth of the window."""
    low, high = log.window
    return f"{round(time, max(3 - math.floor(math.log10(high - low)), 0)):,.12g}"

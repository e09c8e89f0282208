"""Numbers for sentences that must stay true whatever the numbers are."""

import math

NOISE = 1e-12  # what rounding leaves of a zero


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "unit"), counted(1200, "unit")
    ('1 unit', '1,200 units')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def decimals(value: float, least: int = 0) -> int:
    """How many decimals show two significant digits of `value`; never fewer than `least`."""
    if not NOISE < abs(value) < math.inf:
        return least
    return max(least, 1 - int(f"{value:.1e}".partition("e")[2]))


def percent(share: float, least: int = 1) -> str:
    """A share that reads as 0% or 100% only if it is, with at `least` so many decimals.

    >>> percent(0.8568), percent(0.8568, 2), percent(0.99985), percent(1)
    ('85.7%', '85.68%', '99.985%', '100%')
    """
    if math.isnan(share):
        return "–"
    margin = min(share, 1 - share)
    if abs(margin) <= NOISE:
        return f"{round(share):.0%}"
    return f"{share:.{decimals(100 * margin, least)}%}"


def rounded(value: float) -> str:
    """At least two significant digits, and no exponent.

    >>> rounded(1234.5), rounded(5.126), rounded(0.00004321), rounded(0)
    ('1,234', '5.1', '0.000043', '0')
    """
    return f"{round(value, 12) + 0.0:,.{decimals(value)}f}"


def amount(value: float, digits: int = 3) -> str:
    """So many significant digits; fewer if the value has no more. Only extremes get an exponent.

    >>> amount(1234.5), amount(40.02), amount(40), amount(0.0004567), amount(1e-18)
    ('1,230', '40.0', '40', '0.000457', '1e-18')
    """
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    clean = float(f"{value:.11g}") + 0.0  # so that a tie falls one way on any machine
    short = float(f"{clean:.{digits}g}")
    if not 1e-4 <= abs(short) < 1e10:
        return f"{short:.{digits}g}"
    if short == clean:
        return f"{short:,.11g}"
    return f"{short:,.{max(0, digits - 1 - math.floor(math.log10(abs(short))))}f}"

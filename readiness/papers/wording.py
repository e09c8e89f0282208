"""Numbers for sentences that must stay true whatever a notebook's parameters are."""

import numpy as np

from readiness.logs.table import counted as counted

NOISE = 1e-12  # what rounding leaves of a zero


def decimals(value: float, least: int = 0) -> int:
    """How many decimals show two significant digits of `value`; never fewer than `least`."""
    if not NOISE < abs(value) < np.inf:
        return least
    return max(least, 1 - int(f"{value:.1e}".partition("e")[2]))


def percent(share: float) -> str:
    """A share that reads as 0% or 100% only if it is.

    >>> percent(0.8568), percent(0.99985), percent(1)
    ('85.7%', '99.985%', '100%')
    """
    margin = min(share, 1 - share)
    if abs(margin) <= NOISE:
        return f"{round(share):.0%}"
    return f"{share:.{decimals(100 * margin, 1)}%}"


def rounded(value: float) -> str:
    """At least two significant digits, and no exponent.

    >>> rounded(1234.5), rounded(5.126), rounded(0.00004321), rounded(0)
    ('1,234', '5.1', '0.000043', '0')
    """
    return f"{round(value, 12) + 0.0:,.{decimals(value)}f}"

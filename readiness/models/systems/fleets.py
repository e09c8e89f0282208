"""How many of several independent units are ready."""

from bisect import bisect_left
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.checks import number, numbers, whole
from readiness.errors import InputError


def ready_count(readiness: Any, units: int | None = None) -> pd.DataFrame:
    """The chance that `exactly` k and that `at_least` k independent units are ready, by k.

    Give one probability and the number of `units` (binomial), or a list with one probability per
    unit (Poisson-binomial).

    >>> ready_count([0.5, 0.8])["at_least"].round(2).tolist()
    [1.0, 0.9, 0.4]
    """
    if units is not None:
        size = whole(units, "units")
        exactly = stats.binom.pmf(np.arange(size + 1), size, number(readiness, "readiness", most=1))
    else:
        chances = numbers(readiness, "readiness", most=1)
        if chances.ndim != 1:
            raise InputError(
                "Give a list with one readiness per unit, or one readiness and units=."
            )
        exactly = np.ones(1)
        for chance in chances:
            exactly = np.convolve(exactly, [1 - chance, chance])
    at_least = np.minimum(np.cumsum(exactly[::-1])[::-1], 1)
    at_least[0] = 1
    index = pd.RangeIndex(len(exactly), name="ready")
    return pd.DataFrame({"exactly": exactly, "at_least": at_least}, index)


def units_needed(readiness: float, ready: int, probability: float) -> int:
    """The fewest independent units of which `ready` or more are ready with this probability.

    >>> units_needed(0.85, ready=10, probability=0.95)
    14
    """
    chance, wanted = number(readiness, "readiness", most=1), whole(ready, "ready")
    level = number(probability, "probability", most=1, positive=True)
    if wanted == 0 or chance == 1:
        return wanted
    most = 10**15
    found = bisect_left(range(most), level, key=lambda n: stats.binom.sf(wanted - 1, n, chance))
    if level == 1 or found == most:
        raise InputError(
            f"No fleet with readiness {chance:g} has {wanted} ready with probability {level:g}."
        )
    return found

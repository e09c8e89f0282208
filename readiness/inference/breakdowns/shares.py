"""Intervals for the readiness of a part of the log: a period, or a group of units.

A share p of a time T has the variance φ p(1 - p) / T, where φ is the time that it takes to gain one
independent look at a unit. Wilson's interval for T / φ looks then stays between 0 and 1, and has
some width even where nothing failed.
"""

import numpy as np
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from readiness.arrays import Array
from readiness.inference.breakdowns.runs import Runs, ratio

FEWEST_RUNS = 5
BORROWED_UNITS = 4  # the weight of the other parts in a part's spread between units


def memory(runs: Runs, longest: float) -> float:
    """φ if failures came at random: from the mean length of the outage at a random moment down.

    This is 2 / (λ + μ) in a Markov process. No outage counts for more than `longest`.
    """
    share = runs.length @ runs.up / runs.length.sum()
    rare = runs.length[runs.up == (share < 0.5)]
    if len(rare) < FEWEST_RUNS:
        return np.nan
    return float(max(share, 1 - share) * (rare @ np.minimum(rare, longest)) / rare.sum())


def share_limits(
    up: Array,
    time: Array,
    part: Array,
    parts: int,
    least: float,
    surplus: Array | None = None,
    common: float = 0,
) -> list[Array]:
    """Each part's share of time up, and its 95% limits, from a row per unit and part.

    φ comes from the spread between the part's units, and is at least `least`. `surplus` is each
    row's time up beyond what was expected of it; by default, the part's share is expected.
    `common` is added to φ / T, for an error that all units share.
    """
    total, units = np.bincount(part, time, parts), np.bincount(part, time > 0, parts)
    share = np.minimum(ratio(np.bincount(part, up, parts), total), 1)
    freedom, scale = np.maximum(units - 1, 0), np.nan_to_num(total * share * (1 - share))
    surplus = up - np.nan_to_num(share)[part] * time if surplus is None else surplus
    squares = np.bincount(part, surplus**2, parts) * units
    pooled = squares.sum() / max(freedom @ scale, 1e-300)
    borrowed = min(freedom.sum(), BORROWED_UNITS)
    weight = np.maximum(freedom + borrowed, 1)
    spread = (np.nan_to_num(ratio(squares, scale)) + borrowed * pooled) / weight
    spread *= (stats.t.ppf(0.975, weight) / stats.norm.ppf(0.975)) ** 2
    looks = ratio(total, np.maximum(spread, least) + common * total)
    looks[total == 0] = np.nan
    return [share, *proportion_confint(share * looks, looks, method="wilson")]

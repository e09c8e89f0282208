"""The size of fleet that has enough units ready, when good and bad times are shared."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats
from statsmodels.genmod.api import GLM, families

from readiness.arrays import Array
from readiness.inference.diagnostics.spread import MATTERS, Census
from readiness.models.systems.fleets import units_needed

BATCHES, LEVELS, ROUNDS = 12, 120, 400
FURTHEST = 3  # times the largest fleet seen: it cannot show how much larger ones move together


@dataclass(frozen=True)
class FleetSize:
    """`units` is None if no size can be given, and then `withheld` says why.

    `independent` is the size for independent units of this `readiness`, which leaves out final
    states, and is that at the log's end if it is `falling`. `cautious` is the size at the low end
    of its interval. `together` says that `units` allows for units going down together.
    """

    units: int | None
    withheld: str = ""
    independent: int | None = None
    cautious: int | None = None
    readiness: float = np.nan
    falling: bool = False
    together: bool = False


class Fall(NamedTuple):
    latest: float
    doubt: float
    explains_spread: bool


def fleet_size(
    census: Census, needed: int, confidence: float, doubt: float, varies: bool, shocks: bool
) -> FleetSize:
    """`doubt` is how far the logit of readiness may be too high.

    Units go down together if there were common `shocks`, or the number ready `varies` too much.
    """
    share, fall = census.share, _fall(census)
    if fall:
        share, doubt = fall.latest, max(fall.doubt, doubt)
    together = shocks or (varies and not (fall and fall.explains_spread))
    if share < 1e-9:
        return FleetSize(None, "readiness has fallen to nothing")
    independent = units_needed(share, needed, confidence)
    levels, weights = _mixture(census) if together else (np.array([share]), np.ones(1))
    most = FURTHEST * int(census.present.max()) + 5

    def size(readiness: float) -> int | None:
        least = units_needed(readiness, needed, confidence)
        if not together:
            return least
        chances = _moved(levels, weights, readiness)
        sizes = range(least, most + 1)
        enough = bisect_left(
            sizes, confidence, key=lambda n: stats.binom.sf(needed - 1, n, chances) @ weights
        )
        return sizes[enough] if enough < len(sizes) else None

    units, low = size(share), special.expit(special.logit(share) - doubt)
    withheld = (
        f"units go down together, and this log cannot speak for the fleet of over {most} that it "
        "would take, if any would do"
    )
    cautious = size(low) if low > 1e-9 else None
    return FleetSize(
        units,
        withheld * (units is None),
        independent,
        cautious,
        share,
        bool(fall),
        together,
    )


def _mixture(census: Census) -> tuple[Array, Array]:
    """The law of a chance that all units share at a moment, by maximum likelihood (EM)."""
    seen, counts = np.unique([census.ready, census.present], axis=1, return_counts=True)
    observed = np.quantile(census.ready / census.present, np.linspace(0, 1, LEVELS // 2))
    levels = np.unique([observed, np.sin(np.linspace(0, np.pi / 2, LEVELS // 2)) ** 2])
    logs = stats.binom.logpmf(seen[0][:, None], seen[1][:, None], levels)
    likelihood = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights = np.full(len(levels), 1 / len(levels))
    for _ in range(ROUNDS):
        weights = weights * ((counts / (likelihood @ weights)) @ likelihood) / counts.sum()
        weights[weights < 1e-100] = 0
    return levels, weights


def _moved(levels: Array, weights: Array, readiness: float) -> Array:
    """The levels, all moved alike on the logit scale until their mean is this readiness."""
    logits = special.logit(np.clip(levels, 1e-6, 1 - 1e-6))
    if levels @ weights <= readiness:
        return levels
    move = optimize.brentq(lambda by: special.expit(logits + by) @ weights - readiness, -60, 60)
    return np.asarray(special.expit(logits + move))


def _fall(census: Census) -> Fall | None:
    """Readiness at the log's end, if a logistic trend has clearly lowered it."""
    runs, moments = census.runs, census.moments
    returns = (runs.ended & ~runs.up).sum()
    if returns < 5 * BATCHES or len(moments) < 10 * BATCHES or not (span := np.ptp(moments)):
        return None
    if runs.length @ ~runs.up / returns * census.share > span / BATCHES / 3:
        return None  # the batches would be alike by chance
    parts = np.array_split(np.array([moments, census.ready / census.present]), BATCHES, axis=1)
    times, shares = np.transpose([part.mean(axis=1) for part in parts])
    if np.ptp(shares) < 1e-3 * (1 - census.share) or ((shares > 0) & (shares < 1)).sum() < 6:
        return None
    design = np.column_stack([np.ones(BATCHES), (times - moments[-1]) / span])
    found = GLM(shares, design, families.Binomial()).fit(scale="X2", use_t=True)
    latest = float(special.expit(found.params[0]))
    if not (found.pvalues[1] < 0.01 and 1 - latest > MATTERS * (1 - census.share)):
        return None
    line = special.expit(found.params[0] + found.params[1] * (moments - moments[-1]) / span)
    misses, binomial = census.ready - census.present * line, census.present * line * (1 - line)
    doubt = float(found.params[0] - found.conf_int()[0, 0])
    return Fall(latest, doubt, misses @ misses < MATTERS * binomial.sum())

"""The size of fleet that has enough units ready, when good and bad times are shared."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from readiness.arrays import Array
from readiness.inference.breakdowns.changes import Change
from readiness.inference.diagnostics.spread import Census, Spread, ready_spread
from readiness.inference.estimates.exposure import Exposure
from readiness.inference.estimates.variance import poisson_limits
from readiness.models.systems.fleets import units_needed

LEVELS, ROUNDS = 120, 400
STORM = 2  # times the usual share down
FURTHEST = 3  # times the largest fleet seen: it cannot show how much larger ones move together


@dataclass(frozen=True)
class FleetSize:
    """`units` is None if no size can be given, and then `withheld` says why.

    `independent` is the size for independent units of today's `readiness`, which is `falling` if
    it is below the whole log's. `cautious` is the size at the low end of its interval. `together`
    says that `units` allows for units going down together.
    """

    units: int | None
    withheld: str = ""
    independent: int | None = None
    cautious: int | None = None
    readiness: float = np.nan
    falling: bool = False
    together: bool = False


def obstacle(table: Exposure, queue: bool) -> str:
    """Why no size can be given, whatever is needed."""
    if not table.periods.length @ table.periods.up:
        return "no unit was ever ready"
    if table.final.any() and table.periods.in_service().up.all():
        return "no unit that went down was seen to return"
    return "units queue for repair, so more units may only lengthen the queue" if queue else ""


def fleet_size(
    census: Census, spread: Spread, change: Change, shocks: int, needed: int, confidence: float
) -> FleetSize:
    """Units go down together if there were any `shocks`, or the number ready varies too much."""
    share, low, _ = change.today
    if not share > 1e-9:
        return FleetSize(None, "readiness has fallen to nothing")
    changed = change.kind in ("slope", "step", "units")
    falling = changed and bool(share < census.share)
    if changed and spread.disagrees and not shocks:  # the change itself is a part of the spread
        census = census.since(change.after[0])
        spread = ready_spread(census, spread.present, one_clock=True, changed=False)
    together = shocks > 0 or (spread.disagrees and spread.ratio > 1)
    independent = units_needed(share, needed, confidence)
    levels, weights = _mixture(census) if together else (np.array([share]), np.ones(1))
    most = FURTHEST * int(census.present.max()) + 5

    def size(readiness: float, weights: Array) -> int | None:
        least = units_needed(readiness, needed, confidence)
        if not together:
            return least
        chances = _moved(levels, weights, min(readiness, 1 - 1e-12))
        sizes = range(least, most + 1)
        enough = bisect_left(
            sizes, confidence, key=lambda n: stats.binom.sf(needed - 1, n, chances) @ weights
        )
        return sizes[enough] if enough < len(sizes) else None

    # At the low end, common-cause failures are also as frequent as their count allows.
    oftener = poisson_limits(np.array(shocks), np.array(shocks))[1] if shocks else 1
    stormier = weights * np.where(1 - levels > STORM * (1 - levels @ weights), oftener, 1)
    units = size(share, weights)
    cautious = size(low, stormier / stormier.sum()) if low > 1e-9 else None
    withheld = (
        f"units go down together, and this log cannot speak for the fleet of over {most} that it "
        "would take, if any would do"
    )
    withheld = withheld if units is None else ""
    return FleetSize(units, withheld, independent, cautious, share, falling, together)


def _mixture(census: Census) -> tuple[Array, Array]:
    """The distribution of a chance that all units share at a moment, by maximum likelihood (EM)."""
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
    move = optimize.brentq(lambda by: special.expit(logits + by) @ weights - readiness, -60, 60)
    return np.asarray(special.expit(logits + move))

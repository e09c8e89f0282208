"""Shares, mean times and rates are ratios of totals. These are their intervals."""

from functools import cached_property

import numpy as np
from statsmodels.stats.rates import confint_poisson

from readiness.arrays import Array, Seed
from readiness.inference.estimates.blocks import BLOCKS, LEVEL, Blocks
from readiness.inference.estimates.bootstrap import Clusters, exposure_quantiles
from readiness.inference.estimates.periods import opening
from readiness.logs.event_log import EventLog

REPLICATES = 2000
FEW = 30  # events: so few cannot show their own spread, so that of exponential stays is the least


class Ratios:
    """States and jumps are chosen by masks; a mask of jumps has a row per source."""

    def __init__(self, log: EventLog, seed: Seed) -> None:
        self._log, self.clusters = log, Clusters(log)
        self._weights = self.clusters.resample(REPLICATES, np.random.default_rng(seed))
        self._counts = log.transitions().to_numpy()
        self._opening = np.bincount(log.arrays["state"][opening(log)], minlength=len(log.states))

    def share(self, states: Array) -> list[float]:
        visits = min(self._visits(states), self._visits(~states))
        least = np.sqrt(2 / visits) if 0 < visits < FEW else 0
        totals = self._totals(states, np.ones_like(states))
        return self.clusters.interval(*totals, self._weights, True, self.shared(states), least)

    def mean_time(self, states: Array) -> list[float]:
        """The time in these states over the number of exits from them."""
        exits = np.outer(states, ~states)
        time, count = self._totals(states, exits)
        mean, low, high = self.clusters.interval(
            time, count, self._weights, False, self.shared(states, exits)
        )
        if 0 < count.sum() < FEW:
            slowest, fastest = confint_poisson(count.sum(), time.sum(), method="exact-c")
            low, high = np.minimum(low, 1 / fastest), np.maximum(high, 1 / slowest)
        return [mean, low, high]

    def widened(self, jump: Array, per: Array, limits: Array) -> Array:
        """The `limits` of a jump's rate or probability; wider if jumps are clearly not independent.

        `per` is the mask of its source for the rate, or of that source's jumps for the probability.
        """
        top, bottom = self._totals(jump, per)
        shared = self.shared(jump, per)
        _, low, high = self.clusters.interval(top, bottom, self._weights, per.ndim == 2, shared)
        excess = ((high - low) / (limits[1] - limits[0])) ** 2
        if (shared[0] and excess > 1) or excess > self.clusters.chance_excess(LEVEL):
            return np.array([min(low, limits[0]), max(high, limits[1])])
        return limits

    def shared(self, top: Array, bottom: Array | None = None) -> tuple[float, float]:
        """The variance that units share, and its degrees of freedom. `bottom` is all time."""
        if self._blocks is None:
            return 0.0, np.inf
        masks = top, np.ones_like(top) if bottom is None else bottom
        return self._blocks.shared_error(*(_total(self._blocks, mask) for mask in masks))

    def _totals(self, top: Array, bottom: Array) -> tuple[Array, Array]:
        return _total(self.clusters, top), _total(self.clusters, bottom)

    def _visits(self, states: Array) -> int:
        return int(self._counts[~states][:, states].sum() + self._opening[states].sum())

    @cached_property
    def _blocks(self) -> Blocks | None:
        if self.clusters.kind != "units" or self._log.kind == "durations":
            return None
        return Blocks(self._log, exposure_quantiles(self._log, np.linspace(0, 1, BLOCKS + 1)))


def _total(parts: Clusters | Blocks, mask: Array) -> Array:
    return np.asarray((parts.time if mask.ndim == 1 else parts.jumps) @ mask.ravel().astype(float))

"""Intervals from resampling whole units, or blocks of time when there are few units."""

import numpy as np
import pandas as pd
from scipy import sparse, special, stats

from readiness.arrays import Array
from readiness.logs.event_log import EventLog

ENOUGH_UNITS = 10
MOST_BLOCKS, FEWEST_BLOCKS = 10, 4  # more blocks would be too short to be independent
MOST_GROUPS = 2000
JUMPS_PER_BLOCK = 4


class Clusters:
    """Time in each state, and jumps of each kind, summed within each unit or block."""

    def __init__(self, log: EventLog) -> None:
        spells, size, units = log.arrays, len(log.states), len(log.units)
        jumped = spells["next"] >= 0
        if units >= ENOUGH_UNITS:
            self.kind, self.count = "units", min(units, MOST_GROUPS)
            # A huge fleet is resampled in groups of whole units, which has the same variance.
            owner = spells["unit"] % self.count
            cells = np.bincount(owner * size + spells["state"], spells["length"], self.count * size)
            self.time = cells.reshape(self.count, size)
        else:
            self.kind = "blocks of time"
            self.count = int(np.clip(jumped.sum() // JUMPS_PER_BLOCK, 1, MOST_BLOCKS))
            edges = exposure_quantiles(log, np.linspace(0, 1, self.count + 1))
            owner = np.searchsorted(edges[1:-1], spells["end"])
            until = [np.clip(edge - spells["start"], 0, spells["length"]) for edge in edges[1:-1]]
            totals = [
                np.bincount(spells["state"], part, size) for part in (*until, spells["length"])
            ]
            self.time = np.diff(totals, axis=0, prepend=0)
        kinds = (spells["state"] * size + spells["next"])[jumped]
        shape = (self.count, size * size)
        self.jumps = sparse.csr_array((np.ones(len(kinds)), (owner[jumped], kinds)), shape=shape)

    def resample(self, replicates: int, rng: np.random.Generator) -> Array:
        """How often each cluster (columns) is drawn in each replicate (rows)."""
        draws = rng.integers(self.count, size=(replicates, self.count))
        draws += self.count * np.arange(replicates)[:, None]
        counts = np.bincount(draws.ravel(), minlength=draws.size)
        return counts.reshape(draws.shape).astype(float)

    def interval(
        self,
        top: Array,
        bottom: Array,
        weights: Array,
        share: bool,
        shared: tuple[float, float] = (0.0, np.inf),
        least: float = 0.0,
    ) -> list[float]:
        """Σ top / Σ bottom, and its 95% limits; NaN where the clusters cannot give them.

        The bootstrap's standard error is used with Student's t, on the logit scale for a share and
        the log scale otherwise. Plain percentiles would be too narrow with few clusters.
        `shared` is a further variance and its degrees of freedom; `least` is the smallest error to
        believe, on that scale.
        """
        if not bottom.sum():
            return [np.nan] * 3
        estimate = float(top.sum() / bottom.sum())
        sizes = weights @ bottom
        residuals = weights @ (top - estimate * bottom)
        error = residuals.std() / sizes.mean() if sizes.any() else 0
        if self.count < FEWEST_BLOCKS or not error > 1e-12 * estimate or (share and estimate >= 1):
            return [estimate, np.nan, np.nan]
        own = error**2 * self.count / (self.count - 1)
        variance = own + shared[0]
        freedom = variance**2 / (own**2 / (self.count - 1) + shared[0] ** 2 / shared[1])
        if shared[0]:  # Satterthwaite's rule takes the two parts as independent, and they are not
            freedom = min(freedom, shared[1])
        scale = estimate * (1 - estimate) if share else estimate
        reach = max(stats.t.ppf(0.975, freedom) * np.sqrt(variance) / scale, 1.96 * least)
        sides = np.array([-reach, reach])
        if share:
            return [estimate, *special.expit(special.logit(estimate) + sides)]
        return [estimate, *(estimate * np.exp(sides))]

    def chance_excess(self, level: float) -> float:
        """How many times the true variance an interval's may be, by a chance of this level."""
        freedom = max(self.count - 1, 1)
        return float(
            stats.chi2.isf(level, freedom) / freedom * (stats.t.ppf(0.975, freedom) / 1.96) ** 2
        )

    def markov_shares(self, weights: Array, states: list[str]) -> pd.DataFrame:
        """Refit the Markov chain to each replicate, and solve it for its long-run shares."""
        size, parts = len(states), []
        for low in range(0, len(weights), 1 + 2_000_000 // size**2):
            chunk = weights[low : low + 1 + 2_000_000 // size**2]
            time, jumps = chunk @ self.time, (chunk @ self.jumps).reshape(-1, size, size)
            # Forgetting at a negligible rate gives one solution even if the chain falls apart.
            forget = 1e-9 / time.sum(axis=1, keepdims=True)
            rates = jumps / np.where(time > 0, time, 1)[..., None]
            system = -rates.transpose(0, 2, 1)
            system[:, range(size), range(size)] = rates.sum(axis=2) + forget
            system[:, -1] = 1
            known = forget * time / time.sum(axis=1, keepdims=True)
            known[:, -1] = 1
            parts.append(np.linalg.solve(system, known[..., None])[..., 0])
        return pd.DataFrame(np.clip(np.vstack(parts), 0, 1), columns=states)


def exposure_quantiles(log: EventLog, levels: Array) -> Array:
    """The times by which these fractions of all observed unit-time have passed."""
    starts, ends = log.arrays["start"], log.arrays["end"]
    opens = (np.diff(log.arrays["unit"], prepend=-1) != 0) | (starts != np.roll(ends, 1))
    moments = np.append(starts[opens], ends[np.roll(opens, -1)])
    order = np.argsort(moments)
    present = np.cumsum(np.repeat([1, -1], opens.sum())[order])[:-1]
    passed = np.append(0, np.cumsum(present * np.diff(moments[order])))
    return np.asarray(np.interp(levels * passed[-1], passed, moments[order]))

"""The law of the number of units down, when one common shock moves them all.

With p a unit's chance of being down, P(down | Z) = Φ((Φ⁻¹(p) + √ρ Z) / √(1 − ρ)) for one normal Z.
That keeps every p, and widens the count.
"""

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.forecasts.cases import GOLDEN

BAND = 0.05  # units whose Φ⁻¹(p) is this close share their mean chance
WIDEST_EXACT = 512


class Counts:
    """For fleets (rows) of units (columns) with these chances of being down; NaN for no unit."""

    def __init__(self, down: Array) -> None:
        fleets, units = np.nonzero(~np.isnan(down))
        chances = down[fleets, units]
        bands = np.round((np.clip(special.ndtri(chances), -6, 6) + 6) / BAND).astype(int)
        bands = (np.cumsum(np.bincount(bands) > 0) - 1)[bands]
        self._levels = special.ndtri(np.bincount(bands, chances) / np.bincount(bands))
        size = len(self._levels)
        tally = np.bincount(fleets * size + bands, minlength=len(down) * size)
        self._tally = tally.reshape(len(down), size).astype(float)
        self.sizes = self._tally.sum(axis=1).astype(int)

    @property
    def pull(self) -> Array:
        """How far a shock moves each expected count: it adds about ρ × pull² to the variance."""
        return np.asarray(self._tally @ np.exp(-(self._levels**2) / 2) / np.sqrt(2 * np.pi))

    def at_most(self, rho: float) -> Array:
        """The chance that at most 0, 1, 2 ... units are down, up to where it is 1."""
        worst, usual = self._given(np.array([5.0, 0.0]), rho).T
        most = (self._tally @ worst).max()
        width = int(min(most + 7 * np.sqrt(most) + 10, self.sizes.max())) + 1
        if width > WIDEST_EXACT:
            return self.roughly(rho, max(2**13 // len(self.sizes), 610))
        spread = np.sqrt(self._tally @ (usual * (1 - usual)))
        slope = np.sqrt(rho / (1 - rho)) * (self.pull / (spread + 0.5)).max()
        shocks = np.linspace(-5, 5, int(15 + 10 * slope) if rho else 1) * bool(rho)
        turns = np.exp(-2j * np.pi * np.arange(width // 2 + 1) / width) - 1
        transform = np.zeros((len(self.sizes), len(turns)), dtype=complex)
        for chances, weight in zip(
            self._given(shocks, rho).T, special.softmax(-(shocks**2) / 2), strict=True
        ):
            factors = 1 + chances[:, None] * turns
            size = self._tally @ np.log(np.maximum(abs(factors), 1e-300))
            alive = size.max(axis=0) > -30
            phase = self._tally @ np.angle(factors[:, alive])
            transform[:, alive] += weight * np.exp(size[:, alive] + 1j * phase)
        return np.asarray(np.cumsum(np.fft.irfft(transform, width), axis=1).round(12).clip(0, 1))

    def roughly(self, rho: float, points: int = 144) -> Array:
        """The same from a lattice of shocks, with a skewed normal law given each."""
        shocks = special.ndtri((np.arange(points) + 0.5) / points)
        noise = shocks[np.argsort(np.argsort(np.arange(points) * GOLDEN % 1))]
        chances = self._given(shocks, rho)
        spreads = chances * (1 - chances)
        mean, variance = self._tally @ chances, self._tally @ spreads
        third = self._tally @ (spreads * (1 - 2 * chances))
        lean = third / np.maximum(variance, 1e-9) * (noise**2 - 1) / 6
        counts = np.round(mean + np.sqrt(variance) * noise + lean * np.minimum(20 * variance, 1))
        counts = counts.clip(0, self.sizes[:, None]).astype(int)
        width = counts.max() + 1
        cells = (counts + width * np.arange(len(counts))[:, None]).ravel()
        tally = np.bincount(cells, minlength=len(counts) * width).reshape(-1, width)
        return np.asarray(np.cumsum(tally, axis=1) / points)

    def _given(self, shocks: Array, rho: float) -> Array:
        shifted = self._levels[:, None] + np.sqrt(rho) * shocks
        return np.asarray(special.ndtr(shifted / np.sqrt(1 - rho)))


def limits(at_most: Array) -> tuple[Array, Array]:
    """The 90% range of each count: each side leaves out 5% at most."""
    return (at_most < 0.05).sum(axis=1), (at_most < 0.95).sum(axis=1)


def scores(at_most: Array, counts: Array) -> tuple[float, float]:
    """How often the 90% range held these counts, and the mean ranked probability score."""
    low, high = limits(at_most)
    width = at_most.shape[1]
    errors = ((at_most - (counts[:, None] <= np.arange(width))) ** 2).sum(axis=1)
    crps = errors + np.maximum(counts - width, 0)
    return float(np.mean((low <= counts) & (counts <= high))), float(crps.mean())

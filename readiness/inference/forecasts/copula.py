"""The number of units down: a Poisson binomial, mixed over a one-factor Gaussian copula.

Given one normal Z, a unit is down with the chance Φ(t + shift(Z)), where t is set to keep the
unit's own chance. So the expected count stays, and its distribution widens.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.forecasts.landmarks import GOLDEN, Landmarks

BAND = 0.05  # units whose Φ⁻¹(p) is this close share their mean chance
WIDEST_EXACT = 512
CORRELATIONS, STRONGEST = 12, 0.3  # correlations to try
BURSTS = (0.6, 1.0, 1.5, 2.2, 3.2)


@dataclass(frozen=True)
class Copula:
    """`rho` is the latent correlation. A `burst` adds to the shift where Z > 1: one case in six."""

    rho: float = 0.0
    burst: float = 0.0

    @property
    def loading(self) -> float:
        return float(np.sqrt(self.rho / (1 - self.rho)))

    def given(self, levels: Array, draws: Array) -> Array:
        """The chance of being down, by Φ⁻¹ of its mean (rows) and by Z (columns)."""
        stretch = np.hypot(1, self.loading)
        thresholds = levels * stretch
        if self.burst:
            grid, points = np.linspace(-10, 4, 29) * stretch, np.linspace(-6, 6, 61) + 0.1
            weights = special.softmax(-(points**2) / 2)
            means = special.ndtri(special.ndtr(grid[:, None] + self._shift(points)) @ weights)
            thresholds = thresholds + np.interp(levels, means, grid - means * stretch)
        return np.asarray(special.ndtr(thresholds[:, None] + self._shift(draws)))

    def _shift(self, draws: Array) -> Array:
        return np.asarray(self.loading * draws + self.burst * np.clip(draws - 1, 0, 1))


INDEPENDENT = Copula()


class CountDistribution:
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
    def sensitivity(self) -> Array:
        """How far Z moves each expected count: it adds about ρ times its square to the variance."""
        return np.asarray(self._tally @ np.exp(-(self._levels**2) / 2) / np.sqrt(2 * np.pi))

    def at_most(self, copula: Copula) -> Array:
        """The chance that at most 0, 1, 2 ... units are down, by discrete Fourier inversion."""
        worst, usual = copula.given(self._levels, np.array([5.0, 0.0])).T
        most = (self._tally @ worst).max()
        width = int(min(most + 7 * np.sqrt(most) + 10, self.sizes.max())) + 1
        if width > WIDEST_EXACT:
            return self.approximate(copula, max(2**13 // len(self.sizes), 610))
        spread = np.sqrt(self._tally @ (usual * (1 - usual)))
        slope = (copula.loading + copula.burst) * (self.sensitivity / (spread + 0.5)).max()
        points = 10 * slope + (55 if copula.burst else 15)
        draws = np.linspace(-5, 5, int(points)) if slope else np.zeros(1)
        turns = np.exp(-2j * np.pi * np.arange(width // 2 + 1) / width) - 1
        transform = np.zeros((len(self.sizes), len(turns)), dtype=complex)
        for chances, weight in zip(
            copula.given(self._levels, draws).T, special.softmax(-(draws**2) / 2), strict=True
        ):
            factors = 1 + chances[:, None] * turns
            size = self._tally @ np.log(np.maximum(abs(factors), 1e-300))
            alive = size.max(axis=0) > -30
            phase = self._tally @ np.angle(factors[:, alive])
            transform[:, alive] += weight * np.exp(size[:, alive] + 1j * phase)
        return np.asarray(np.cumsum(np.fft.irfft(transform, width), axis=1).round(12).clip(0, 1))

    def approximate(self, copula: Copula, points: int = 144) -> Array:
        """The same from a lattice of Z, with a Cornish-Fisher approximation given each."""
        draws = special.ndtri((np.arange(points) + 0.5) / points)
        noise = draws[np.argsort(np.argsort(np.arange(points) * GOLDEN % 1))]
        chances = copula.given(self._levels, draws)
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


def fit_copula(cases: Landmarks, chances: Array, outcomes: Array) -> Copula:
    """The copula with the least CRPS, among those whose range held nine times in ten."""
    counts = CountDistribution(cases.spread(1 - chances))
    down = np.nansum(cases.spread(~outcomes), axis=1)
    # The weakest adds a tenth to the variance, which in a large fleet takes very little.
    weakest = 0.1 * (chances @ (1 - chances)) / max(counts.sensitivity @ counts.sensitivity, 1e-300)
    rhos = np.geomspace(np.clip(weakest, 1e-6, 0.02), STRONGEST, CORRELATIONS)
    copulas = [INDEPENDENT, *map(Copula, rhos), *(Copula(0, burst) for burst in BURSTS)]
    coverage, crps = np.array([scores(counts.approximate(copula), down) for copula in copulas]).T
    return copulas[np.argmin(np.where(coverage >= min(0.9, coverage.max()), crps, np.inf))]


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

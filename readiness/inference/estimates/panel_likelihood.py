"""The likelihood of a Markov chain that is seen only at readings (Kalbfleisch and Lawless, 1985).

A pair of readings t apart contributes one entry of exp(tQ), whatever happened between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from readiness.arrays import Array

FLOOR = 1e-12  # below this a chance is rounding error
MOST_CELLS = 30_000  # waits × states², beyond which like waits are pooled
INSTANT = 30.0  # a rate times a short wait, past which readings show no difference


@dataclass(frozen=True, eq=False)
class Pairs:
    """Successive readings of a unit: the states `before` and `after`, and the `wait` between."""

    unit: Array
    before: Array
    after: Array
    wait: Array


class Likelihood:
    """A function of the rates of the transitions that show between readings. The rest are 0."""

    def __init__(self, pairs: Pairs, size: int) -> None:
        self.size = size
        self.waits, kinds = _pooled(pairs.wait, min(MOST_CELLS // size**2, 1000))
        self.cells = (kinds * size + pairs.before) * size + pairs.after
        counts = np.bincount(self.cells, minlength=len(self.waits) * size**2)
        self.counts = counts.reshape(-1, size, size).astype(float)
        seen = self.counts.sum(axis=0) * (1 - np.eye(size))
        self.sources, self.targets = np.nonzero(seen)
        self.time = self.waits @ self.counts.sum(axis=2)
        self.short_wait = float(np.quantile(pairs.wait, 0.1))
        self.fastest = INSTANT / self.short_wait
        self.crude = seen[self.sources, self.targets] / self.time[self.sources]
        self._errors = np.sqrt(self.crude / self.time[self.sources])

    def generator(self, rates: Array) -> Array:
        matrix = np.zeros((self.size, self.size))
        matrix[self.sources, self.targets] = rates
        return np.asarray(matrix - np.diag(matrix.sum(axis=1)))

    def __call__(self, rates: Array) -> float:
        return self._value(Exponential(self.generator(rates), self.waits).chances)

    def without_memory(self) -> float:
        """The log likelihood if each reading says nothing about the next."""
        totals = self.counts.sum(axis=(0, 1))
        return float(special.xlogy(totals, totals / totals.sum()).sum())

    def maximise(self, start: Array, least: Array | float = 0.0) -> Array:
        if not len(start):
            return start

        def loss(scaled: Array) -> tuple[float, Array]:
            found = Exponential(self.generator(scaled * self._errors), self.waits)
            slopes = found.gradient(self.counts / found.chances)
            by_rate = slopes[self.sources, self.targets] - slopes[self.sources, self.sources]
            return -self._value(found.chances), -by_rate * self._errors

        most = np.maximum(self.fastest, start)
        bounds = optimize.Bounds((least + 1e-9 * self.crude) / self._errors, most / self._errors)
        options = {"maxiter": 400, "ftol": 1e-13, "gtol": 1e-6, "maxcor": 20}
        found = optimize.minimize(
            loss, start / self._errors, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return np.asarray(found.x * self._errors)

    def scores(self, rates: Array) -> tuple[Array, Array]:
        """The slope of each cell's log chance by rate (columns), and the expected information."""
        found = Exponential(self.generator(rates), self.waits)
        slopes = np.zeros((self.counts.size, len(rates)))
        for k, jump in enumerate(zip(self.sources.tolist(), self.targets.tolist(), strict=True)):
            slopes[:, k] = (found.slope(*jump) / found.chances).ravel()
        expected = (self.counts.sum(axis=2, keepdims=True) * found.chances).ravel()
        return slopes, (slopes.T * expected) @ slopes

    def _value(self, chances: Array) -> float:
        return float((self.counts * np.log(chances)).sum())


class Exponential:
    """exp(tQ) at many times, and its derivatives, from one eigendecomposition."""

    def __init__(self, generator: Array, times: Array) -> None:
        # Equal roots may leave too few eigenvectors, so they are parted as little as will do.
        for nudge in (0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2):
            factors = 1 + nudge * np.arange(len(generator))[:, None]
            roots, vectors = np.linalg.eig(generator * factors)
            if np.linalg.cond(vectors) < 1e8:
                break
        roots[np.abs(roots) < 1e-14 * np.abs(roots).max()] = 0
        self._right, self._left = vectors, np.linalg.pinv(vectors)
        self._times, self._roots = times[:, None, None], roots
        self._growth = np.exp(np.outer(times, roots))

    @cached_property
    def chances(self) -> Array:
        chances = (self._right * self._growth[:, None]) @ self._left
        return np.asarray(np.clip(chances.real, FLOOR, 1))

    def among(self, starts: Array, chosen: Array) -> Array:
        """The chance of being in the chosen states at each time, from that time's own start."""
        chances = (self._right[starts] * self._growth) @ (self._left @ chosen)
        return np.asarray(np.clip(chances.real, 0, 1))

    def slope(self, source: int, target: int) -> Array:
        """The derivative of `chances` by one rate."""
        change = np.outer(self._left[:, source], self._right[target] - self._right[source])
        return np.asarray((self._right @ (change * self._differences()) @ self._left).real)

    def gradient(self, weights: Array) -> Array:
        """The derivative of Σ weights × chances by each entry of Q."""
        inner = (self._right.T @ weights @ self._left.T * self._differences()).sum(axis=0)
        return np.asarray((self._left.T @ inner @ self._right.T).real)

    def _differences(self) -> Array:
        """Divided differences of exp(t × root), which become its slope where roots meet."""
        gaps = self._roots[:, None] - self._roots
        close = abs(gaps) * self._times < 1e-7
        rises = self._growth[:, :, None] - self._growth[:, None]
        slopes = self._times * self._growth[:, None]
        return np.asarray(np.where(close, slopes, rises / np.where(close, 1, gaps)))


def _pooled(waits: Array, most: int) -> tuple[Array, Array]:
    """At most this many waits, each the mean of a narrow band; and the band of each pair."""
    logs = np.log(waits)
    bands = np.round((logs - logs.min()) / max(np.ptp(logs) / (most - 1), 1e-4)).astype(int)
    used = np.bincount(bands) > 0
    kinds = (np.cumsum(used) - 1)[bands]
    return np.bincount(kinds, waits) / np.bincount(kinds), kinds

"""The distribution of a sum of independent stages."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from readiness.arrays import Array, Seed
from readiness.checks import floats
from readiness.errors import InputError
from readiness.models.laws import NO_ATOMS, Empirical, Fixed, Law
from readiness.models.states import Immutable
from readiness.solvers.renewal.equations import KernelEntry, Problem, Term
from readiness.solvers.renewal.resolution_doubling import TOLERANCE, solve

MOST_ATOMS = 1_000_000


class Stages(Immutable):
    """The total time of independent stages done one after another, as a distribution.

    >>> from scipy import stats
    >>> delay = Stages([stats.expon(scale=10), stats.expon(scale=10), Fixed(5)])
    >>> round(float(delay.cdf(25)), 6)  # 1 − 3e⁻²
    0.593994
    """

    def __init__(self, laws: Iterable[Any], *, tolerance: float = TOLERANCE) -> None:
        self._laws = [Law(law, f"Stage {number}") for number, law in enumerate(laws, 1)]
        if not self._laws:
            raise InputError("There are no stages: give a list of distributions.")
        self._tolerance = tolerance
        # Discrete stages add up exactly, and a single total only delays the smooth ones.
        steps: Empirical = Fixed(0)
        self._rest = []
        for law in self._laws:
            (values, chances), (sums, weights) = law.atoms, steps._atoms()
            if chances.sum() > 1 - 1e-12 and len(values) * len(sums) <= MOST_ATOMS:
                totals = np.add.outer(sums, values).ravel()
                steps = Empirical(totals, np.outer(weights, chances).ravel())
            else:
                self._rest.append(law)
        self._steps, self._delay = steps, 0.0
        if len(steps._atoms()[0]) == 1:
            self._delay = steps.mean()
        elif self._rest:
            self._rest.append(Law(steps, "The discrete stages"))

    def sf(self, x: Any) -> Any:
        """The chance that the stages take longer than x."""
        points = floats(x, "x")
        if np.isnan(points).any():
            raise InputError("x holds NaN; it must hold times.")
        if not self._rest:
            return self._steps.sf(points * (1 + 1e-12))
        left, count = points.ravel() - self._delay, len(self._rest)
        # All stages must be short for a short total, and one must be long for a long one.
        survivals = [law.sf(left) for law in self._rest]
        result = np.max(survivals, axis=0)
        early = np.prod(1 - np.array(survivals), axis=0) < 1e-14
        late = np.sum([law.sf(left / count) for law in self._rest], axis=0) < 1e-14
        between = ~early & ~late
        if count > 1 and between.any():
            jumps = [KernelEntry(k, k + 1, 1.0, law) for k, law in enumerate(self._rest)]
            problem = Problem(np.eye(count + 1)[0], jumps, [Term(0, count, 1.0, None)])
            done = solve(problem, left[between], self._tolerance)[0][:, 0]
            result[between] = np.clip(1 - done, 0, 1)
        result[early] = 1
        return result.reshape(points.shape)[()]

    def cdf(self, x: Any) -> Any:
        """The chance that all stages are done within x."""
        return 1 - self.sf(x)

    def ppf(self, q: Any) -> Any:
        """The time within which the stages are done with probability q, to about five digits."""
        return np.interp(q, *self._quantile_table) if self._rest else self._steps.ppf(q)

    def mean(self) -> float:
        return sum(law.mean for law in self._laws)

    def support(self) -> tuple[float, float]:
        low, high = np.sum([law.source.support() for law in self._laws], axis=0)
        return float(low), float(high)

    def rvs(self, size: Any = None, random_state: Seed = None) -> Any:
        rng = np.random.default_rng(random_state)
        return sum(law.draw(size, rng) for law in self._laws)

    def _atoms(self) -> tuple[Array, Array]:
        return NO_ATOMS if self._rest else self._steps._atoms()

    @cached_property
    def _quantile_table(self) -> tuple[Array, Array]:
        rough = np.sum([law.quantiles for law in self._laws], axis=0)
        points = np.interp(np.linspace(0, len(rough) - 1, 6000), np.arange(len(rough)), rough)
        return np.maximum.accumulate(self.cdf(points)), points

    def __repr__(self) -> str:
        return f"Stages({len(self._laws)} stages, mean {self.mean():.4g})"

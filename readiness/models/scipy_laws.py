"""SciPy's distributions, made safe to use for a duration."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from readiness.arrays import Array, Seed
from readiness.errors import InputError
from readiness.solvers.renewal.duration import LEVELS

MOST_VALUES = 1 << 19  # as many as the finest grid of the solver can tell apart
NEGLIGIBLE = 1e-16


class RandomVariable:
    """`stats.Normal`, `stats.Mixture` and their kin, with the methods of a frozen distribution."""

    def __init__(self, variable: Any) -> None:
        self._variable, self.name = variable, " ".join(str(variable).split())
        self.sf, self.cdf = variable.ccdf, variable.cdf
        self.ppf, self.isf = variable.icdf, variable.iccdf
        self.mean, self.support = variable.mean, variable.support
        if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):
            self.pmf = variable.pmf

    def rvs(self, size: Any = None, random_state: Seed = None) -> Any:
        rng = np.random.default_rng(random_state)
        return self._variable.sample(() if size is None else size, rng=rng)

    def _components(self) -> list[tuple[float, Any]]:
        if not isinstance(self._variable, stats.Mixture):
            return []
        return list(zip(self._variable.weights, self._variable.components, strict=True))

    def _corners(self) -> list[float]:
        return [float(end) for _, part in self._components() for end in part.support()]


class Steps:
    """A discrete distribution, read from a table of its values.

    SciPy's own `sf` may be a smooth curve between the values, and its `rvs` drops a fractional
    `loc`. A distribution too wide for the table is asked directly, at its values only.
    """

    def __init__(self, source: Any, name: str) -> None:
        self._base, self._shift, self._name = source, 0.0, name
        if hasattr(source, "dist"):
            count, named = source.dist.numargs, dict(source.kwds)
            self._shift = float(named.pop("loc", sum(source.args[count:])))
            self._base = source.dist(*source.args[:count], **named)
        self._family = getattr(source, "dist", source)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """The values, their chances, and the chance of at least each value and of more."""
        base, (low, high), rest = self._base, self._base.support(), 0.0
        if hasattr(self._family, "xk"):
            values, chances = self._family.xk.astype(float), self._family.pk
        else:
            if np.isinf(low) or (high > low + 1024 and base.cdf(low + 1024) < NEGLIGIBLE):
                low = base.ppf(NEGLIGIBLE)
            for count in (MOST_VALUES >> shift for shift in range(12, -1, -2)):
                values = np.arange(low, min(low + count, high + 1), dtype=float)
                chances, rest = base.pmf(values), float(base.sf(values[-1]))
                if rest < NEGLIGIBLE or (rest < 1e-13 and chances[-1] < NEGLIGIBLE / count):
                    rest = 0.0
                    break
        kept = chances > NEGLIGIBLE**2
        values, chances = values[kept] + self._shift, chances[kept]
        above = np.cumsum(np.append(chances, rest)[::-1])[::-1]
        return values, chances / above[0], above / above[0]

    def sf(self, x: Any) -> Array:
        values, _, above = self._table
        points = np.asarray(x, dtype=float)
        result = np.array(above[np.searchsorted(values, points, "right")])
        if above[-1] and (beyond := points >= values[-1] + 1).any():
            if not self._has_formula():
                raise InputError(
                    f"{self._name} has too many values to list beyond {values[-1]:,.0f}. "
                    "Ask for earlier times, or use a continuous distribution."
                )
            result[beyond] = self._base.sf(np.floor(points[beyond] - self._shift))
        return result

    def ppf(self, q: Array) -> Array:
        values, _, above = self._table
        places = np.searchsorted(1 - above[1:], q)
        result, beyond = values[np.minimum(places, len(values) - 1)], places == len(values)
        if beyond.any() and _defines(self._family, "_ppf"):
            result[beyond] = self._base.ppf(q[beyond]) + self._shift
        return np.asarray(result)

    def rvs(self, size: Any = None, random_state: Seed = None) -> Any:
        return self._base.rvs(size=size, random_state=random_state) + self._shift

    def _atoms(self) -> tuple[Array, Array]:
        return self._table[:2]

    def _has_formula(self) -> bool:
        return _defines(self._family, "_sf") or _defines(self._family, "_cdf")


def is_discrete(source: Any) -> bool:
    return hasattr(source, "pmf") and not hasattr(source, "_atoms")


def true_mean(source: Any, low: float, high: float, quantiles: Callable[[], Array]) -> float:
    """The mean. Where it is infinite, SciPy's formula may give NaN or any finite number."""
    with np.errstate(all="ignore"):
        mean = float(source.mean())
        if np.isfinite(high) or np.isinf(mean):
            return mean
        if not mean >= max(low, 0):
            return np.inf
        family = getattr(source, "dist", source)
        direct = _defines(family, "_isf") or isinstance(source, RandomVariable)
        if is_discrete(source) or not (direct or _defines(family, "_ppf")):
            return mean
        near, far = (quantiles()[[-3, -1]] - max(low, 0)) * (1 - LEVELS[[-3, -1]])
        if not far > near / 3:  # the tail falls faster than 1/x
            return mean
        # By Markov's inequality x · P(X > x) never exceeds the mean.
        tails = np.array([1e-12, 1e-40, 1e-100] if direct else [1e-12])
        least = source.isf(tails) * tails
    return np.inf if (least[np.isfinite(least)] > mean).any() else mean


def _defines(family: Any, method: str) -> bool:
    """Whether a family has its own formula, in place of SciPy's slow sums and searches."""
    generic = [getattr(kind, method) for kind in (stats.rv_continuous, stats.rv_discrete)]
    return getattr(type(family), method, generic[0]) not in generic

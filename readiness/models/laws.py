"""Distributions of a duration: those of `scipy.stats`, fixed values and observed samples."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array, Seed
from readiness.checks import moments, number, numbers
from readiness.errors import InputError
from readiness.models.alignment import in_order
from readiness.models.scipy_laws import RandomVariable, Steps, is_discrete, true_mean
from readiness.models.states import Immutable
from readiness.solvers.renewal.duration import LEVELS, Duration

NO_ATOMS = (np.empty(0), np.empty(0))


class Empirical(Immutable):
    """The distribution that takes each of `values`, equally often or in proportion to `weights`.

    >>> Empirical([1, 2, 6]).mean()
    3.0
    """

    def __init__(self, values: Any, weights: Any = None) -> None:
        points = moments(values, "values")
        if weights is None:
            weights = np.ones(len(points))
        elif isinstance(weights, pd.Series):
            orders = [values.index] if isinstance(values, pd.Series) else []
            if set(weights.index) == set(points) and list(weights.index) != [*range(len(points))]:
                orders.append(pd.Index(points))  # as from value_counts()
            weights = in_order(weights, "weights", *orders)
        mass = numbers(weights, "weights", shape=points.shape)
        if not mass.sum() > 0:
            raise InputError(
                "An empirical distribution needs at least one value with a weight above 0."
            )
        self._values, slots = np.unique(points[mass > 0], return_inverse=True)
        self._weights = np.bincount(slots, mass[mass > 0]) / mass.sum()
        self._above = np.append(np.cumsum(self._weights[::-1])[::-1], 0)
        self._above[0] = 1

    def sf(self, x: Any) -> Any:
        return self._above[np.searchsorted(self._values, x, "right")]

    def cdf(self, x: Any) -> Any:
        return 1 - self.sf(x)

    def ppf(self, q: Any) -> Any:
        return self._values[np.searchsorted(1 - self._above[1:], q)]

    def mean(self) -> float:
        return float(self._values @ self._weights)

    def support(self) -> tuple[float, float]:
        return float(self._values[0]), float(self._values[-1])

    def rvs(self, size: Any = None, random_state: Seed = None) -> Any:
        return np.random.default_rng(random_state).choice(self._values, size, p=self._weights)

    def _atoms(self) -> tuple[Array, Array]:
        return self._values, self._weights

    def __repr__(self) -> str:
        return f"Empirical({len(self._values)} values)"


class Fixed(Empirical):
    """A duration that is always `value`."""

    def __init__(self, value: float) -> None:
        super().__init__([number(value, "A fixed duration")])

    def __repr__(self) -> str:
        return f"Fixed({self.mean():g})"


class Law(Duration):
    """A checked duration distribution, with what the solvers need to know about it.

    Its `source` has sf, ppf, mean, support and rvs. It may list its `_atoms()`, the `_corners()`
    of its density, the `_laws` that it sums and the weighted `_components()` that it mixes.
    """

    def __init__(self, source: Any, name: str) -> None:
        source = source.source if isinstance(source, Law) else source
        if hasattr(source, "ccdf") and not isinstance(source, type):
            source = RandomVariable(source)
        needed = ("sf", "ppf", "mean", "support", "rvs")
        unfrozen = isinstance(source, stats.rv_continuous | stats.rv_discrete) and source.numargs
        if unfrozen or not all(hasattr(source, method) for method in needed):
            raise InputError(
                f"{name} must be a frozen scipy.stats distribution such as "
                f"stats.expon(scale=5), or Fixed(5), but it is {source!r:.60}."
            )
        self.source: Any = source
        self.stages = getattr(source, "_laws", ())
        with np.errstate(all="ignore"):
            low, high = source.support()
        if np.ndim(low) or np.isnan(low) or np.isnan(high):
            raise InputError(f"{name} has impossible parameters: {self}. Scales must be above 0.")
        self._law = Steps(source, f"{name}, {self},") if is_discrete(source) else source
        negative = 1 - float(self.sf(-1e-300)) if low < 0 else 0
        if negative > 1e-12:
            raise InputError(
                f"{name}, {self}, is negative with probability {negative:.2g}. "
                "Use a distribution on the positive numbers, such as stats.truncnorm."
            )
        corners = source._corners() if hasattr(source, "_corners") else ()
        self.ends = np.array(
            [end for end in (low, high, *corners) if 0 < end < np.inf], dtype=float
        )
        self.mean = true_mean(source, low, high, lambda: self.quantiles)
        if not self.mean >= 0:
            raise InputError(f"{name}, {self}, has the mean {self.mean:g}; it must be 0 or more.")
        if hasattr(source, "_components"):
            self.components = [(share, Law(part, name)) for share, part in source._components()]
            if any(np.isinf(part.mean) for share, part in self.components if share):
                self.mean = np.inf

    def sf(self, x: Any) -> Array:
        """The chance of lasting longer than x."""
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            return np.asarray(self._law.sf(x), dtype=float)

    def cdf(self, x: Any) -> Array:
        """The same as 1 − sf, but precise where it is small."""
        if len(self.atoms[0]) or not hasattr(self.source, "cdf"):
            return super().cdf(x)
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            return np.asarray(self.source.cdf(x), dtype=float)

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The values that have a probability of their own, and those probabilities."""
        return self._law._atoms() if hasattr(self._law, "_atoms") else NO_ATOMS

    @cached_property
    def quantiles(self) -> Array:
        """At `LEVELS`: from seven standard scores below the median to seven above."""
        with np.errstate(all="ignore"):
            return np.asarray(self._law.ppf(LEVELS), dtype=float)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        return np.asarray(self._law.rvs(size=size, random_state=rng))

    def __str__(self) -> str:
        source = self.source
        if not hasattr(source, "dist"):
            return str(getattr(source, "name", source))
        values = [("", value) for value in source.args]
        values += [(f"{key}=", value) for key, value in source.kwds.items()]
        shown = [key + (f"{v:.4g}" if isinstance(v, float) else str(v)) for key, v in values]
        return f"{source.dist.name}({', '.join(shown)})"

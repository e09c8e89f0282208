"""The usual distributions of a duration. They are built in microseconds, where SciPy's take
milliseconds, which matters when a model is solved for a thousand values of its inputs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from readiness.arrays import Seed


@dataclass(frozen=True)
class Family:
    """A distribution with the methods of a frozen SciPy distribution."""

    shape: float
    scale: float

    def sf(self, x: Any) -> Any:
        return self._tail(x, upper=True)

    def cdf(self, x: Any) -> Any:
        return self._tail(x, upper=False)

    def ppf(self, q: Any) -> Any:
        raise NotImplementedError

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def rvs(self, size: Any = None, random_state: Seed = None) -> Any:
        return self.ppf(np.random.default_rng(random_state).random(size))

    def _tail(self, x: Any, upper: bool) -> Any:
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            return self._standard(np.maximum(x, 0) / self.scale, upper)

    def _standard(self, z: Any, upper: bool) -> Any:
        raise NotImplementedError


class Weibull(Family):
    """With shape 1 it is the exponential distribution."""

    def _standard(self, z: Any, upper: bool) -> Any:
        return np.exp(-(z**self.shape)) if upper else -np.expm1(-(z**self.shape))

    def ppf(self, q: Any) -> Any:
        return self.scale * (-np.log1p(-q)) ** (1 / self.shape)

    def mean(self) -> float:
        return float(self.scale * special.gamma(1 + 1 / self.shape))


class Gamma(Family):
    def _standard(self, z: Any, upper: bool) -> Any:
        return (special.gammaincc if upper else special.gammainc)(self.shape, z)

    def ppf(self, q: Any) -> Any:
        return self.scale * special.gammaincinv(self.shape, q)

    def mean(self) -> float:
        return self.shape * self.scale

    def rvs(self, size: Any = None, random_state: Seed = None) -> Any:
        return np.random.default_rng(random_state).gamma(self.shape, self.scale, size)


class Lognormal(Family):
    """`shape` is the standard deviation of the logarithm, and `scale` the median."""

    def _standard(self, z: Any, upper: bool) -> Any:
        return special.ndtr(np.log(z) / (-self.shape if upper else self.shape))

    def ppf(self, q: Any) -> Any:
        return self.scale * np.exp(self.shape * special.ndtri(q))

    def mean(self) -> float:
        return float(self.scale * np.exp(self.shape**2 / 2))


class Uniform(Family):
    """From `shape` times `scale` up to `scale`."""

    def _standard(self, z: Any, upper: bool) -> Any:
        return np.clip((1 - z if upper else z - self.shape) / (1 - self.shape), 0, 1)

    def ppf(self, q: Any) -> Any:
        return self.scale * (self.shape + q * (1 - self.shape))

    def mean(self) -> float:
        return self.scale * (1 + self.shape) / 2

    def support(self) -> tuple[float, float]:
        return self.shape * self.scale, self.scale


def is_exponential(law: Any) -> bool:
    if isinstance(law, Weibull | Gamma):
        return law.shape == 1
    return getattr(getattr(law, "dist", None), "name", "") == "expon" and law.support()[0] == 0

"""What the renewal solvers need to know about the distribution of a sojourn."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from readiness.arrays import Array

LEVELS = special.ndtr(np.arange(-7.0, 7.1, 0.5))


class Duration:
    """A distribution on the times from 0 up. It may have both a density and atoms."""

    mean: float
    ends: Array  # the times above 0 at which the density may jump, such as the ends of the support
    stages: Sequence["Duration"] = ()  # if it is their sum
    components: Sequence[tuple[float, "Duration"]] = ()  # with their weights, if it mixes them

    def sf(self, x: Any) -> Array:
        """The chance of lasting longer than x."""
        raise NotImplementedError

    def cdf(self, x: Any) -> Array:
        return 1 - self.sf(x)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The values that have a probability of their own, and those probabilities."""
        raise NotImplementedError

    @cached_property
    def quantiles(self) -> Array:
        """At `LEVELS`: from seven standard scores below the median to seven above."""
        raise NotImplementedError

    @property
    def median(self) -> float:
        return float(self.quantiles[len(LEVELS) // 2])

    @property
    def spread(self) -> float:
        """Half the width of the central 68%: the standard deviation, if it is bell-shaped."""
        middle = len(LEVELS) // 2
        return float(self.quantiles[middle + 2] - self.quantiles[middle - 2]) / 2

    @cached_property
    def knots(self) -> Array:
        """Points between which the survival function is smooth and changes gently."""
        near = np.ldexp(1.0, -np.arange(1, 40))
        graded = [end * (1 + side * near) for end in self.ends for side in (-1, 1)]
        parts = [part.knots for _, part in self.components]
        points = np.concatenate([self.quantiles, self.ends, self.atoms[0], *graded, *parts])
        return np.unique(points[np.isfinite(points)])

"""Lengths of stays, drawn with the standard library."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random


@dataclass(frozen=True)
class Law:
    mean: float
    draw: Callable[[Random], float]
    family: str = "other"

    def times(self, factor):
        return Law(self.mean * factor, lambda rng: factor * self.draw(rng), self.family)


def exponential(mean):
    return Law(mean, lambda rng: rng.expovariate(1 / mean), "exponential")


def weibull(shape, mean):
    scale = mean / math.gamma(1 + 1 / shape)
    return Law(mean, lambda rng: rng.weibullvariate(scale, shape), "Weibull")


def lognormal(sigma, mean):
    centre = math.log(mean) - sigma**2 / 2
    return Law(mean, lambda rng: rng.lognormvariate(centre, sigma), "lognormal")


def fixed(length):
    return Law(length, lambda rng: length)


def tied(length, share, extra):
    """This share of stays take exactly `length`; the rest take `extra` longer, on average."""
    return Law(
        length + (1 - share) * extra,
        lambda rng: length + (0 if rng.random() < share else rng.expovariate(1 / extra)),
    )

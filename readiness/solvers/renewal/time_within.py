"""The mean time for which a semi-Markov process stays in a set of states, up to a horizon."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from readiness.arrays import Array
from readiness.solvers.renewal.duration import LEVELS, Duration
from readiness.solvers.renewal.equations import KernelEntry, Problem, Term


class Ramp(Duration):
    """Uniform up to `top`. Its survival function turns a count into its integral."""

    def __init__(self, top: float) -> None:
        self.mean, self.ends = top / 2, np.array([top])

    def sf(self, x: Array) -> Array:
        return np.asarray(np.clip(1 - np.asarray(x) / self.ends[0], 0, 1))

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return np.empty(0), np.empty(0)

    @cached_property
    def quantiles(self) -> Array:
        return np.asarray(self.ends[0] * LEVELS)


def leaving(jumps: Sequence[KernelEntry], inside: Array, start: Array, horizon: float) -> Problem:
    """The problem whose output, times `horizon`, is ∫ P(has left by x) dx from 0 to each time."""
    outside = int(inside.sum())
    place = np.where(inside, np.cumsum(inside) - 1, outside).tolist()
    kept = [
        jump._replace(source=place[jump.source], target=place[jump.target])
        for jump in jumps
        if inside[jump.source]
    ]
    reach = 4.0  # the ramp's corner lies beyond all that a solver looks at
    terms = [Term(0, outside, reach, None), Term(0, outside, -reach, Ramp(reach * horizon))]
    return Problem(np.bincount(place, start, outside + 1), kept, terms)

"""Markov renewal equations on an even grid, for distributions with fixed values or corners.

Entries reached through fixed durations alone sit exactly on grid points. All others are spread
evenly over their cell, which costs an error of the order of the cell width squared.
"""

from fractions import Fraction
from math import gcd, lcm

import numpy as np
from scipy import fft

from readiness.arrays import Array
from readiness.solvers.renewal.duration import Duration
from readiness.solvers.renewal.equations import Problem
from readiness.solvers.renewal.quadrature import cell_weights

DAMPING = 26.0
NUDGE = 1 + 1e-12  # a time that equals a sum of fixed durations, up to rounding, is after it


class Grid:
    """Convolution of sequences on `cells` cells, by damped FFT."""

    def __init__(self, width: float, cells: int) -> None:
        self.width, self.cells = width, cells
        self.points = width * np.arange(cells + 1)
        self._length = fft.next_fast_len(3 * cells, real=True)
        self._damping = np.exp(-DAMPING * np.arange(cells) / self._length)
        turns = np.arange(self._length // 2 + 1)
        self.difference = -np.expm1(-(DAMPING + 2j * np.pi * turns) / self._length)

    def transform(self, sequence: Array) -> Array:
        return np.asarray(fft.rfft(sequence * self._damping, self._length))

    def invert(self, transform: Array) -> Array:
        return np.asarray(fft.irfft(transform, self._length)[..., : self.cells] / self._damping)

    def mean_survival(self, law: Duration | None, shift: float = 0.0) -> Array:
        """The average of the survival function over each cell."""
        if law is None:
            return np.ones(self.cells)
        return np.asarray(cell_weights(law, self.width, self.cells, 3, shift).sum(axis=1))


def common_step(problem: Problem, horizon: float, most_cells: int) -> float | None:
    """The longest step of which every fixed value and end of support is a multiple."""
    points = np.concatenate([np.append(law.atoms[0], law.ends) for law in problem.laws])
    points = np.unique(points[(points > 0) & (points <= horizon * NUDGE)])
    if not len(points):
        return horizon
    ratios = [Fraction(point / points[0]).limit_denominator(10_000) for point in points[:2000]]
    part = Fraction(gcd(*(r.numerator for r in ratios)), lcm(*(r.denominator for r in ratios)))
    step = float(points[0]) * float(part)
    if step * most_cells < horizon:
        return None
    return step if np.allclose(np.rint(points / step) * step, points, 1e-13, 0) else None


def solve_lattice(problem: Problem, times: Array, width: float, aligned: bool) -> Array:
    """The outputs at `times`; `aligned` says that all fixed values are multiples of `width`."""
    grid = Grid(width, int(times.max() / width) + 2)
    averages = {law: grid.transform(grid.mean_survival(law)) for law in problem.laws}
    on_points, in_cells = {}, {}
    for law in problem.laws:
        values, chances = law.atoms
        kept = aligned & (values <= times.max() * NUDGE)
        places = np.rint(values[kept] / width).astype(int)
        masses = np.bincount(places, chances[kept], grid.cells + 1)
        ended = 1 - law.sf(grid.points[1:] * NUDGE) - np.cumsum(masses)[1:]
        on_points[law] = grid.transform(masses[:-1])
        in_cells[law] = grid.transform(np.diff(ended, prepend=0))
    exact = np.tile(problem.start.astype(complex), (len(grid.difference), 1))
    result = problem.before_any_jump(times)
    if any(transform.any() for transform in on_points.values()):
        unfinished = {law: 1 - transform for law, transform in on_points.items()}
        later = problem.renew(problem.arrivals(problem.start, on_points), unfinished)
        result = problem.before_any_jump(times * NUDGE)
        result += _from_points(problem, grid.invert(later.T), grid.points, times * NUDGE)
        exact += later
    lags = {law: grid.difference * average for law, average in averages.items()}
    spread = problem.renew(problem.arrivals(exact, in_cells), lags)
    totals = np.zeros((problem.columns, len(spread)), dtype=complex)
    for column, state, weight, held, shift in problem.terms:
        known = None if held is None or shift else averages.get(held)
        average = grid.transform(grid.mean_survival(held, shift)) if known is None else known
        totals[column] += weight * spread[:, state] * average
    for column, curve in enumerate(grid.invert(totals)):
        result[:, column] += np.interp(times, grid.points, np.append(0, curve))
    return result


def _from_points(problem: Problem, entries: Array, points: Array, times: Array) -> Array:
    result = np.zeros((len(times), problem.columns))
    for term in problem.terms:
        places = np.flatnonzero(entries[term.state] > 1e-11)
        for low in range(0, len(places), 512):
            part = places[low : low + 512]
            ages = times[:, None] - points[part]
            values = np.where(ages >= 0, term.value(np.maximum(ages, 0)), 0)
            result[:, term.column] += values @ entries[term.state, part]
    return result

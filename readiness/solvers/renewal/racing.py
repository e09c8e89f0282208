"""Competing risks: which of several independent clocks rings first, and when.

Clock i wins by time t with the chance ∫ Π_{j≠i} S_j dF_i. The integral is taken over panels in
which every distribution is smooth, so no density is needed: dF comes from a polynomial through F.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from readiness.arrays import Array
from readiness.solvers.renewal.duration import LEVELS, Duration
from readiness.solvers.renewal.quadrature import gauss

ORDER = 12
NEVER = 1e-40  # a race is over once its survival function is below this
TAIL = np.exp2(np.concatenate([np.arange(1, 24) / 4, np.arange(6, 200)]))


class Winner(Duration):
    """The time at which a clock rings, given that it is the first. `chance` is that it is."""

    def __init__(self, edges: Array, density: Array, masses: Array, corners: Array) -> None:
        nodes, weights = gauss(ORDER)
        self._edges, self._density, self._masses = edges, density, masses
        self._smooth = np.maximum(density @ weights, 0)
        self.chance = float(self._smooth.sum() + masses.sum())
        within = density @ (weights * nodes) @ np.diff(edges)
        moment = self._smooth @ edges[:-1] + within + masses @ edges
        self.mean = float(moment / self.chance) if self.chance else np.nan
        self.ends = corners if self._smooth.any() else np.empty(0)

    @cached_property
    def knots(self) -> Array:
        return self._edges

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return self._edges[self._masses > 0], self._masses[self._masses > 0] / self.chance

    @cached_property
    def quantiles(self) -> Array:
        inner = self._edges[:-1, None] + np.diff(self._edges)[:, None] * np.arange(16) / 16
        points = np.append(inner, self._edges[-1])
        ended = np.maximum.accumulate(1 - self.sf(points))
        return np.asarray(points[np.searchsorted(ended[:-1], LEVELS)])

    @cached_property
    def _pieces(self) -> Array:
        """The survival function in each panel (columns) as a polynomial on [−1, 1], and then 0."""
        pieces = _matrices()[1] @ (self._density * (self._smooth > 0)[:, None]).T
        later = self._masses[1:] + np.append(self._smooth[1:], 0)
        pieces[0] += np.cumsum(later[::-1])[::-1]
        return np.asarray(np.pad(pieces, [(0, 0), (0, 1)]) / self.chance)

    def sf(self, x: Array) -> Array:
        times, edges = np.asarray(x, dtype=float), self._edges
        result = np.array(times < 0, dtype=float)
        live = (times >= 0) & (times < edges[-1])
        panel = np.searchsorted(edges, times[live], "right") - 1
        place = 2 * (times[live] - edges[panel]) / np.diff(edges)[panel] - 1
        total = np.zeros(len(panel))
        for row in self._pieces[::-1]:
            total = total * place + row[panel]
        result[live] = np.clip(total, 0, 1)
        return result


def race(clocks: Sequence[Duration]) -> list[Winner]:
    """Each clock as the winner. Clocks that ring at the same instant are equally likely to win."""
    edges, endless = _panels(clocks)
    points = edges[:-1, None] + np.diff(edges)[:, None] * gauss(ORDER)[0]
    survivals = np.array([clock.sf(points) for clock in clocks])
    masses = _atoms_won(clocks, edges)
    corners = np.unique(np.concatenate([np.append(c.ends, c.atoms[0]) for c in clocks]))
    corners = corners[(corners > 0) & (corners <= edges[-1])]
    winners = []
    for k, (clock, others) in enumerate(zip(clocks, _without_each(survivals), strict=True)):
        density = _slopes(clock, edges, points, survivals[k]) * others
        winners.append(Winner(edges, density, masses[k], corners))
        if endless:
            winners[-1].mean = np.inf
    return winners


def _is_discrete(clock: Duration) -> bool:
    return bool(clock.atoms[1].sum() > 1 - 1e-12)


def _panels(clocks: Sequence[Duration]) -> tuple[Array, bool]:
    """Edges from 0 to the end of the race, and whether its mean length is infinite."""
    knots = np.concatenate([c.atoms[0] if _is_discrete(c) else c.knots for c in clocks])
    knots = knots[knots > 1e-290]
    top = min(clock.knots[-1] for clock in clocks) or 1.0
    low = knots.min(initial=top / 2**20)
    doublings = low * np.exp2(np.arange(np.log2(top / low)))
    edges = np.unique(np.concatenate([[0, top], knots, doublings, top * TAIL]))
    left = np.prod([clock.sf(edges) for clock in clocks], axis=0)
    settled = edges * left <= 1e-9 * np.cumsum(left * np.diff(edges, prepend=0))
    over = np.flatnonzero(settled & (left < NEVER))
    return (edges[: max(over[0], 1) + 1], False) if len(over) else (edges, not settled[-1])


def _slopes(clock: Duration, edges: Array, points: Array, survival: Array) -> Array:
    """The continuous part of dF at the nodes, per width of a panel."""
    if _is_discrete(clock):
        return np.zeros(points.shape)
    early = survival[:, 0] > 0.5
    values = -survival
    values[early] = clock.cdf(points[early])  # 1 − S would lose a rare early ring to rounding
    places, chances = clock.atoms
    values -= np.append(0, np.cumsum(chances))[np.searchsorted(places, points, "right")]
    slopes = (values - values[:, :1]) @ _matrices()[0].T
    # The density may be infinite at 0, but the first panel is too short for its shape to matter.
    slopes[0] = np.diff(clock.cdf(edges[:2]))[0] - chances[places == edges[1]].sum()
    return np.asarray(slopes)


def _atoms_won(clocks: Sequence[Duration], edges: Array) -> Array:
    """The chance that each clock (rows) wins exactly at each edge."""
    masses = np.zeros((len(clocks), len(edges)))
    for row, clock in zip(masses, clocks, strict=True):
        places, chances = clock.atoms
        kept = places <= edges[-1]
        np.add.at(row, np.searchsorted(edges, places[kept]), chances[kept])
    held = masses.any(axis=0)
    # A tie is settled by a uniform lot u for each clock; the integral over u is of a polynomial.
    lots, weights = gauss(len(clocks))
    after = np.array([clock.sf(edges[held]) for clock in clocks])
    masses[:, held] *= _without_each(after[..., None] + masses[:, held, None] * lots) @ weights
    return masses


def _without_each(factors: Array) -> Array:
    """The product over the first axis, leaving out each factor in turn."""
    one = np.ones_like(factors[:1])
    before = np.cumprod(np.concatenate([one, factors[:-1]]), axis=0)
    after = np.cumprod(np.concatenate([one, factors[:0:-1]]), axis=0)[::-1]
    return np.asarray(before * after)


@cache
def _matrices() -> tuple[Array, Array]:
    """From values at the nodes: to slopes there, and to the powers of the integral up to 1."""
    places = 2 * gauss(ORDER)[0] - 1
    series = np.linalg.inv(legendre.legvander(places, ORDER - 1))
    slopes = 2 * legendre.legvander(places, ORDER - 2) @ legendre.legder(series)
    powers = [legendre.leg2poly(column) for column in legendre.legint(series, lbnd=1).T]
    return slopes, -np.array(powers).T / 2

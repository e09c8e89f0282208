"""Integrals of a survival function over the cells of an even grid."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre

from readiness.arrays import Array
from readiness.solvers.renewal.duration import Duration

FINE = 8


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def cell_weights(law: Duration, width: float, cells: int, order: int, shift: float = 0) -> Array:
    """Weights w with ∫ f(x) S(x + shift) dx = width · Σ w[c, k] f(width · (c + node k)).

    That holds for any f that is smooth within a cell, however roughly the survival function S
    behaves there: cells with a knot of the distribution are cut up, and the first one ever more
    finely.
    """
    nodes, weights = gauss(order)
    knots = (law.knots - shift) / width
    shortest = min(length for length in (law.median, law.mean, width) if length > 0)
    depth = 30 + int(np.log2(width) - np.log2(shortest))
    knots = np.concatenate([knots[(knots > 0) & (knots < cells)], np.exp2(-np.arange(1, depth))])
    rough = np.unique(knots.astype(int))
    edges = np.unique(np.concatenate([knots, rough, rough + 1]))
    inside = np.bincount(rough, minlength=cells)[edges[:-1].astype(int)] > 0
    lows, lengths = edges[:-1][inside], np.diff(edges)[inside]
    fine_nodes, fine_weights = gauss(FINE)
    fine = lows[:, None] + lengths[:, None] * fine_nodes
    live = _live_cells(law, width, cells, shift)
    points = np.concatenate([(np.arange(live)[:, None] + nodes).ravel(), fine.ravel()])
    survival = law.sf(points * width + shift)
    result = np.zeros((cells, order))
    result[:live] = survival[: live * order].reshape(live, order) * weights
    masses = survival[live * order :].reshape(fine.shape) * lengths[:, None] * fine_weights
    owners = lows.astype(int)
    basis = legendre.legvander(2 * (fine - owners[:, None]) - 1, order - 1)
    pieces = np.einsum("pf,pfk->pk", masses, basis)
    result[rough] = np.add.reduceat(pieces, np.searchsorted(owners, rough)) @ _to_nodes(order)
    return result


def _live_cells(law: Duration, width: float, cells: int, shift: float) -> int:
    """How many cells come before the survival function has died out."""
    far = 4 * law.knots[-1]
    if far >= shift + cells * width or not _dies_out(law, shift, far):
        return cells
    return int((far - shift) / width) + 1


@lru_cache(64)  # each resolution asks again, and a call of SciPy's sf is slow
def _dies_out(law: Duration, shift: float, far: float) -> bool:
    at_first, at_last = law.sf([shift, far])
    return bool(at_last < 1e-25 * at_first)


@cache
def _to_nodes(order: int) -> Array:
    """Turns Legendre moments into weights at the Gauss nodes."""
    nodes, weights = gauss(order)
    values = legendre.legvander(2 * nodes - 1, order - 1)
    return np.asarray((values * weights[:, None] * (2 * np.arange(order) + 1)).T)


def mean_excess(law: Duration, threshold: float) -> float:
    """The integral of the survival function from `threshold` to infinity."""
    knots = law.knots
    if not law.sf(threshold):
        return 0.0
    if law.sf(threshold) > 0.01 or law.sf(4 * max(knots[-1], threshold)) > 1e-18:
        head = (
            cell_weights(law, threshold / 16, 16, FINE).sum() * threshold / 16 if threshold else 0
        )
        return max(law.mean - float(head), 0.0)
    # Far in a light tail that difference would cancel, so integrate the tail itself.
    width = 4 * max(knots[-1], threshold) / 512
    return float(cell_weights(law, width, 512, FINE, threshold).sum() * width)

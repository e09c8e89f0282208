"""Uniformisation: a chain in continuous time moves by one matrix at the ticks of a Poisson clock.

Every result is a sum of non-negative terms. Times are counted in mean ticks.
"""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from readiness.arrays import Array
from readiness.solvers.chains.squaring import apply_powers, squared
from readiness.solvers.chains.vector_products import BATCH, batches
from readiness.solvers.dense_or_sparse import Matrix

TERMS = 20  # of the series for one short step; the rest is below 1 / 20! = 4e-19


def by_squaring(
    tick: Array, start: Array, ticks: Array, counted: Array | None
) -> tuple[Array, Array]:
    """The distributions, and the time in the `counted` states, for a small chain."""
    gap = (ticks[-1] - ticks[0]) / max(len(ticks) - 1, 1)
    even = ticks[0] + gap * np.arange(len(ticks))
    if counted is None and ticks[0] <= gap < 1e15 and gap and np.allclose(ticks, even, 1e-15, 0):
        return _even_grid(tick, start, ticks[0], gap, len(ticks)), np.zeros(len(ticks))
    count = np.arange(TERMS)
    whole, part = np.divmod(ticks, 1)
    orbit = _orbit(tick.T, start)
    rows = _poisson(part[:, None]) @ orbit
    if counted is None:
        return apply_powers(rows, _short_step(tick, 1), whole)
    gain = special.pdtrc(count, 1) @ _orbit(tick, counted)
    rows, spent = apply_powers(rows, _short_step(tick, 1), whole, gain)
    return rows, spent + special.pdtrc(count, part[:, None]) @ (orbit @ counted)


def _even_grid(tick: Array, start: Array, first: float, gap: float, count: int) -> Array:
    halvings = max(0, int(np.ceil(np.log2(gap))))
    short = np.ldexp(gap, -halvings)
    whole, part = divmod(first, short)
    rows = np.empty((count, len(start)))
    rows[0] = _poisson(part) @ _orbit(tick.T, start) if part else start
    step = _short_step(tick, short)
    for _ in range(halvings):
        whole, odd = divmod(whole, 2)
        if odd:
            rows[0] = rows[0] @ step
        step = squared(step)
    if whole:
        rows[0] = rows[0] @ step
    done = stride = 1
    while done < count:
        taken = min(stride, count - done)
        rows[done : done + taken] = rows[done - stride : done - stride + taken] @ step
        done += taken
        if stride < 8 and count > len(start):  # several rows at once use BLAS better
            step, stride = squared(step), 2 * stride
    return rows


def _short_step(tick: Array, length: float) -> Array:
    """Σ Poisson(k; length) tick^k for length ≤ 1, in 7 products (Paterson and Stockmeyer)."""
    size = len(tick)
    powers = np.empty((4, size, size))
    powers[0], powers[1] = np.eye(size), tick
    np.matmul(tick, tick, out=powers[2])
    np.matmul(powers[2], tick, out=powers[3])
    fourth = powers[2] @ powers[2]
    groups = (_poisson(length).reshape(-1, 4) @ powers.reshape(4, -1)).reshape(-1, size, size)
    total: Array = groups[-1]
    for group in groups[-2::-1]:
        total = total @ fourth
        total += group
    total /= total.sum(axis=1, keepdims=True)
    return total


def _poisson(mean: Array | float) -> Array:
    count = np.arange(TERMS)
    return np.asarray(np.exp(-mean) * mean**count / special.factorial(count))


def _orbit(matrix: Array, vector: Array) -> Array:
    orbit = [vector]
    for _ in range(TERMS - 1):
        orbit.append(matrix @ orbit[-1])
    return np.array(orbit)


def tick_by_tick(
    tick: Matrix,
    start: Array,
    ticks: Array,
    limit: Callable[[], Array],
    counted: Array,
    budget: float,
) -> tuple[Array, Array, Array]:
    """The same for a large chain, and which times were reached within the `budget` of work."""
    reach, seen = 9 * np.sqrt(ticks) + TERMS, 0
    rows, spent = np.zeros((len(ticks), len(start))), np.zeros(len(ticks))
    for first, orbit in batches(tick, start, (ticks + reach).max(), limit, budget):
        if orbit is None:
            later = stats.poisson.sf(first - 1, ticks)
            rows += later[:, None] * limit()
            spent += (ticks * later - first * stats.poisson.sf(first, ticks)) * (limit() @ counted)
            return rows, spent, np.ones(len(ticks), dtype=bool)
        near, seen = abs(ticks - first) < reach + BATCH, first + BATCH
        if near.any():
            # Differences of the distribution function stay accurate where its density does not.
            above = stats.poisson.sf(np.arange(first - 1, seen), ticks[near, None])
            rows[near] -= np.diff(above) @ orbit
        if counted.any():
            spent += special.pdtrc(np.arange(first, seen), ticks[:, None]) @ (orbit @ counted)
    return rows, spent, ticks + reach < seen

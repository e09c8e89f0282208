"""Distributions of a Markov chain at given times, from sums of non-negative terms only."""

from collections.abc import Callable

import numpy as np
from scipy import sparse, special, stats

from readiness.arrays import Array
from readiness.checks import require_memory
from readiness.errors import InputError
from readiness.solvers.dense_or_sparse import Matrix, dense, plus_diagonal

TERMS = 20  # of the series for one short step; the rest is below 1 / 20! = 4e-19
LARGEST_DENSE = 1500
MOST_WORK = 3e10  # multiplications that stepping a large sparse chain may take


def after_steps(matrix: Matrix, start: Array, steps: Array) -> Array:
    """One row for each number of `steps` of a discrete chain."""
    require_memory(16.0 * len(steps) * len(start), f"A table of {len(steps) * len(start):,} cells")
    rows = np.tile(start, (len(steps), 1))
    if len(start) <= LARGEST_DENSE:
        return _apply_powers(rows, dense(matrix), steps)[0]
    done, current = 0, start
    for k in np.argsort(steps):
        for _ in range(done, int(steps[k])):
            current = current @ matrix
        done, rows[k] = int(steps[k]), current
    return rows


def at_times(
    rates: Matrix, start: Array, times: Array, limit: Callable[[], Array], counted: Array | None
) -> tuple[Array, Array]:
    """The distribution at each time, and the mean time spent in the `counted` states until then.

    Both come from uniformisation: the chain moves by one matrix at the ticks of a Poisson clock.
    """
    require_memory(24.0 * len(times) * len(start), f"A table of {len(times) * len(start):,} cells")
    exits = rates.sum(axis=1)
    if not exits.any() or not times.any():
        return np.tile(start, (len(times), 1)), times * (0 if counted is None else start @ counted)
    clock = 1.02 * exits.max()  # the slack makes the ticking chain aperiodic
    tick = plus_diagonal(rates / clock, 1 - exits / clock)
    size, ticks = len(start), clock * times
    stepping = (ticks.max() + 30 * len(times)) * (tick.size + 2e4)
    squaring = size**3 * (8 + np.log2(2 + ticks.max())) / 25  # BLAS is that much faster per product
    if size > LARGEST_DENSE and (stepping < squaring or size > 4 * LARGEST_DENSE):
        rows, spent = _tick_by_tick(tick, start, ticks, limit, counted)
    else:
        rows, spent = _by_squaring(dense(tick), start, ticks, counted)
    return rows / rows.sum(axis=1, keepdims=True), spent / clock


def _by_squaring(
    tick: Array, start: Array, ticks: Array, counted: Array | None
) -> tuple[Array, Array]:
    gap = (ticks[-1] - ticks[0]) / max(len(ticks) - 1, 1)
    even = ticks[0] + gap * np.arange(len(ticks))
    if counted is None and gap > 0 and ticks[0] <= gap and np.allclose(ticks, even, 1e-15, 0):
        return _even_grid(tick, start, ticks[0], gap, len(ticks)), np.zeros(len(ticks))
    count = np.arange(TERMS)
    whole, part = np.divmod(ticks, 1)
    orbit = _orbit(tick.T, start)
    rows = _poisson(part[:, None]) @ orbit
    if counted is None:
        return _apply_powers(rows, _short_step(tick, 1), whole)
    gain = special.pdtrc(count, 1) @ _orbit(tick, counted)
    rows, spent = _apply_powers(rows, _short_step(tick, 1), whole, gain)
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
        step = _squared(step)
    if whole:
        rows[0] = rows[0] @ step
    done = stride = 1
    while done < count:
        taken = min(stride, count - done)
        rows[done : done + taken] = rows[done - stride : done - stride + taken] @ step
        done += taken
        if stride < 8 and count > len(start):  # several rows at once use BLAS better
            step, stride = _squared(step), 2 * stride
    return rows


def _apply_powers(
    rows: Array, step: Array, counts: Array, gain: Array | None = None
) -> tuple[Array, Array]:
    """Move each row on by its own count of steps, one binary digit at a time."""
    spent = np.zeros(len(rows))
    while True:
        counts, odd = np.divmod(counts, 2)
        moving = odd > 0
        if gain is not None:
            spent[moving] += rows[moving] @ gain
            gain = gain + step @ gain
        rows[moving] = rows[moving] @ step
        if not counts.any():
            return rows, spent
        step = _squared(step)


def _squared(step: Array) -> Array:
    """Rescaling the rows stops rounding errors from doubling with each squaring."""
    square: Array = step @ step
    square /= square.sum(axis=1, keepdims=True)
    return square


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


def _tick_by_tick(
    tick: Matrix, start: Array, ticks: Array, limit: Callable[[], Array], counted: Array | None
) -> tuple[Array, Array]:
    """For large chains: follow the vector, and stop early once it has reached its limit."""
    forward = tick.T.tocsr() if sparse.issparse(tick) else tick.T
    counted = np.zeros(len(start)) if counted is None else counted
    reach = 9 * np.sqrt(ticks) + TERMS
    last = int((ticks + reach).max())
    settled = limit() if last > 5000 else None
    rows, spent = np.zeros((len(ticks), len(start))), np.zeros(len(ticks))
    current, batch = start, 32
    for first in range(0, last + 1, batch):
        if settled is not None and abs(current - settled).sum() < 1e-12:
            later = stats.poisson.sf(first - 1, ticks)
            remaining = ticks * later - first * stats.poisson.sf(first, ticks)
            return rows + later[:, None] * settled, spent + remaining * (settled @ counted)
        if first * tick.size > MOST_WORK:
            raise InputError(
                f"This chain of {len(start):,} states has not settled after {first:,} of the "
                f"{last:,} steps that the latest time needs. Ask for earlier times."
            )
        orbit = np.empty((batch, len(start)))
        for k in range(batch):
            orbit[k], current = current, forward @ current
        count = np.arange(first, first + batch)
        near = abs(ticks - first) < reach + batch
        # Differences of the distribution function stay accurate where its density formula does not.
        above = stats.poisson.sf(np.arange(first - 1, first + batch), ticks[near, None])
        rows[near] -= np.diff(above) @ orbit
        if counted.any():
            spent += special.pdtrc(count, ticks[:, None]) @ (orbit @ counted)
    return rows, spent

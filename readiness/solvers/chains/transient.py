"""The distribution of a chain at given times or steps, by the method that suits its size."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse

from readiness.arrays import Array
from readiness.checks import fits_memory, require_memory
from readiness.errors import InputError
from readiness.solvers.chains.graph_search import band_order, without_hubs
from readiness.solvers.chains.squaring import apply_powers
from readiness.solvers.chains.uniformisation import by_squaring, tick_by_tick
from readiness.solvers.chains.vector_products import ADVICE, batches
from readiness.solvers.dense_or_sparse import Matrix, dense, plus_diagonal
from readiness.solvers.effort import BLAS_GAIN, CALL, announce

ALWAYS_DENSE, LARGEST_DENSE = 1500, 6000
QUICK, MOST_WORK = 2e8, 4e10
WINDOW = 1000  # the times that share one LU lie within this factor


def after_steps(matrix: Matrix, start: Array, steps: Array, limit: Callable[[], Array]) -> Array:
    """One row for each number of `steps` of a discrete chain."""
    require_memory(16.0 * len(steps) * len(start), f"A table of {len(steps) * len(start):,} cells")
    size, last, limit = len(start), float(steps.max(initial=0)), cache(limit)
    rows, left = np.tile(start, (len(steps), 1)), np.ones(len(steps), dtype=bool)
    squaring = _squaring_work(size, last)
    if size > ALWAYS_DENSE:
        for first, orbit in batches(matrix, start, last, limit, min(squaring, MOST_WORK)):
            if orbit is None:
                rows[left] = limit()
                return rows
            reached = left & (steps < first + len(orbit))
            rows[reached], left = orbit[steps[reached].astype(int) - first], left & ~reached
    if left.any():
        _start_squaring(size, squaring)
        rows[left] = apply_powers(rows[left], dense(matrix), steps[left])[0]
    return rows


def at_times(
    rates: Matrix, start: Array, times: Array, limit: Callable[[], Array], counted: Array | None
) -> tuple[Array, Array]:
    """The distribution at each time, and the mean time spent in the `counted` states until then."""
    require_memory(24.0 * len(times) * len(start), f"A table of {len(times) * len(start):,} cells")
    exits = rates.sum(axis=1)
    if not exits.any() or not times.any():
        return np.tile(start, (len(times), 1)), times * (0 if counted is None else start @ counted)
    clock = 1.02 * float(exits.max())  # the slack makes the ticking chain aperiodic
    capped = np.minimum(times, 1e300 / clock)
    if len(start) <= ALWAYS_DENSE:
        tick = plus_diagonal(dense(rates) / clock, 1 - exits / clock)
        rows, spent = by_squaring(tick, start, clock * capped, counted)
    else:
        weights = np.zeros(len(start)) if counted is None else counted
        rows, spent = _large(rates / clock, start, clock * capped, cache(limit), weights)
    rows /= rows.sum(axis=1, keepdims=True)
    return rows, spent / clock + (0 if counted is None else (times - capped) * (rows @ counted))


def _large(
    rates: Matrix, start: Array, ticks: Array, limit: Callable[[], Array], counted: Array
) -> tuple[Array, Array]:
    """Try the methods in the order of their cost, each on the times that are still unsolved."""
    from readiness.solvers.chains.arnoldi import MOST_TICKS, TOLERANCE, by_arnoldi

    size = len(start)
    if not sparse.issparse(rates) and np.count_nonzero(rates) < rates.size / 20:
        rates = sparse.csr_array(rates)
    tick = plus_diagonal(rates, 1 - rates.sum(axis=1))
    rows, spent = np.zeros((len(ticks), size)), np.zeros(len(ticks))
    done, each = np.zeros(len(ticks), dtype=bool), tick.size + CALL

    def follow(budget: float) -> None:
        if (left := ~done).any():
            found = tick_by_tick(tick, start, ticks[left], limit, counted, budget)
            rows[left], spent[left], done[left] = found

    squaring = _squaring_work(size, ticks.max())
    factoring = _factoring_work(rates) if ticks.max() > QUICK / each else np.inf
    if factoring < min(squaring, float(ticks.max()) * each):
        if factoring > 10 * QUICK:  # the chain may settle in less time than that
            follow(min(factoring, MOST_WORK))
        waiting = ~done & (ticks >= 1)
        if waiting.any():
            announce(f"Factoring a stiff chain of {size:,} states", factoring, ADVICE)
        while waiting.any():
            near = np.minimum(ticks, MOST_TICKS)
            if near[waiting].max() * each < factoring:
                break
            part = waiting & (near >= near[waiting].max() / WINDOW)
            rows[part], spent[part], done[part] = by_arnoldi(rates, start, near[part], counted)
            for k in np.flatnonzero(part & done & (ticks > near)):
                # The distance to the limit never grows.
                done[k] = abs(rows[k] - limit()).sum() < 10 * TOLERANCE
                rows[k] = limit()
                spent[k] += (ticks[k] - near[k]) * (limit() @ counted)
            waiting &= ~part
    follow(min(squaring, MOST_WORK))
    if (left := ~done).any():
        _start_squaring(size, squaring)
        rows[left], spent[left] = by_squaring(
            dense(tick), start, ticks[left], counted if counted.any() else None
        )
    return rows, spent


def _squaring_work(size: int, steps: float) -> float:
    squarings = 8 + min(np.log2(2 + steps), 60)
    return float(size**3 * squarings / BLAS_GAIN) if size <= LARGEST_DENSE else np.inf


def _factoring_work(rates: Matrix) -> float:
    """That of an LU within the band, which a sparse LU rarely exceeds."""
    if not sparse.issparse(rates):
        return np.inf
    size, width = rates.shape[0], band_order(without_hubs(rates))[1]
    return size * (width**2 / BLAS_GAIN + 2000) if fits_memory(12.0 * size * width) else np.inf


def _start_squaring(size: int, work: float) -> None:
    if np.isinf(work):
        raise InputError(
            f"This chain of {size:,} states is still changing after as many steps as can be "
            "followed, and is too large for any other method. Ask for earlier times."
        )
    announce(f"Squaring a matrix of {size:,} states", work, ADVICE)

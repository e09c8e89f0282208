"""Seeded random walks on a transition matrix, vectorised over units and over stretches of time."""

from bisect import bisect_right

import numpy as np
from scipy import sparse

from readiness.arrays import Array
from readiness.checks import require_memory
from readiness.solvers.dense_or_sparse import Matrix, dense

FEW_STATES = 32
BUCKETS = 1 << 16


def walk(matrix: Matrix, first: Array, steps: int, rng: np.random.Generator) -> Array:
    """State numbers with one row per step, from step 0, and one column per unit."""
    require_memory(24.0 * steps * len(first), f"Simulating {steps * len(first):,} steps")
    if matrix.shape[0] > FEW_STATES:
        return _walk_by_search(sparse.csr_array(matrix), first, steps, rng)
    size, units = matrix.shape[0], len(first)
    table, moves = _random_moves(dense(matrix), steps * units, rng)
    moves = moves.reshape(steps, units)
    path = np.empty((steps + 1, units), dtype=np.int8)
    path[0] = first
    done = 0
    if steps > 1000 and units * size < 500:
        # Run stretches side by side: first from every state, to learn where each really begins.
        length = int(np.sqrt(steps))
        count = steps // length
        done = count * length
        stretches = moves[:done].reshape(count, length, units).transpose(1, 0, 2).copy()
        ends = np.arange(size, dtype=np.int8)[:, None, None]
        for move in stretches:
            ends = table.take(move + ends)
        inner = np.empty((length + 1, count, units), dtype=np.int8)
        current, each = first, np.arange(units)
        for stretch in range(count):
            inner[0, stretch] = current
            current = ends[current, stretch, each]
        _follow(table, stretches, inner)
        path[1 : done + 1] = inner[1:].transpose(1, 0, 2).reshape(done, units)
    _follow(table, moves[done:], path[done:])
    return path


def _follow(table: Array, moves: Array, path: Array) -> None:
    for step, move in enumerate(moves):
        table.take(move + path[step], out=path[step + 1], mode="wrap")


def _random_moves(matrix: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw moves that say where every state would go: `table[move + state]` is the next state.

    Sixteen random bits settle most draws. Those that fall near a boundary get 53 more.
    """
    cumulative = np.cumsum(matrix, axis=1)
    cumulative /= cumulative[:, -1:]
    edges = np.unique(np.append(cumulative[cumulative < 1], 0))
    table = (cumulative <= edges[:, None, None]).sum(axis=2).astype(np.int8).ravel()
    scaled = edges * BUCKETS
    guide = (np.searchsorted(scaled, np.arange(BUCKETS), "right") - 1) * len(matrix)
    guide[scaled[scaled % 1 > 0].astype(int)] = -1
    guide = guide.astype(np.int16)
    moves = np.empty(count, dtype=np.int16)
    for low in range(0, count, BUCKETS):
        part = moves[low : low + BUCKETS]
        buckets = rng.integers(BUCKETS, size=len(part), dtype=np.uint16)
        guide.take(buckets, out=part, mode="wrap")
        close = np.flatnonzero(part < 0)
        finer = buckets[close] + rng.random(len(close))
        part[close] = (np.searchsorted(scaled, finer, "right") - 1) * len(matrix)
    return table, moves


def _walk_by_search(matrix: Matrix, first: Array, steps: int, rng: np.random.Generator) -> Array:
    cumulative = np.append(0, np.cumsum(matrix.data))
    lows, last = cumulative[matrix.indptr[:-1]], matrix.indptr[1:] - 1
    draws = rng.random((steps, len(first)))
    path = np.empty((steps + 1, len(first)), dtype=np.int32)
    path[0] = first
    if len(first) == 1:
        edges, targets, state = cumulative.tolist(), matrix.indices.tolist(), int(first[0])
        starts = matrix.indptr.tolist()
        for step, draw in enumerate(draws[:, 0].tolist(), 1):
            low, high = starts[state], starts[state + 1]
            path[step] = state = targets[bisect_right(edges, edges[low] + draw, low, high) - 1]
        return path
    for step, draw in enumerate(draws):
        found = np.searchsorted(cumulative, lows[path[step]] + draw, "right") - 1
        path[step + 1] = matrix.indices[np.minimum(found, last[path[step]])]
    return path

"""Gaussian elimination without subtraction (Grassmann, Taksar and Heyman), in blocks.

Each pivot is the sum of what leaves a state, never a difference. So every result keeps its
relative accuracy however stiff the chain is, and the blocks let BLAS do most of the work.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix, dense

BLOCKS = (192, 24, 1)
WINDOW = 96
SMALLEST = 1e-290


class NoWayOn(ArithmeticError):
    """Nothing leads from a state to a later one, or too little for floating point."""


def eliminate(flows: Array, count: int) -> tuple[Array, Array, Array]:
    """Remove the first `count` states, one after another.

    When state k is removed, `onward[k, j]` is the chance that it moves on to j > k,
    `inward[k, i]` is the flow into it from i > k, and `exits[k]` is its total outflow.
    """
    onward, inward = flows[:count].copy(), np.empty((count, len(flows)))
    for low in range(0, len(flows), 256):  # a transpose in strips stays in the cache
        inward[:, low : low + 256] = flows[low : low + 256, :count].T
    exits = np.empty(count)

    def sweep(first: int, last: int, level: int) -> None:
        for low in range(first, last, BLOCKS[level]):
            high = min(low + BLOCKS[level], last)
            if low > first:
                onward[low:high, low:] += inward[first:low, low:high].T @ onward[first:low, low:]
                inward[low:high, low:] += onward[first:low, low:high].T @ inward[first:low, low:]
            if BLOCKS[level] > 1:
                sweep(low, high, level + 1)
                continue
            row = onward[low, high:]
            exits[low] = total = row.sum()
            if total < SMALLEST:
                raise NoWayOn
            row /= total

    sweep(0, count, 0)
    return onward, inward, exits


def dense_balance(flows: Array) -> Array:
    """The distribution under which inflow equals outflow at every state."""
    _, inward, exits = eliminate(flows, len(flows) - 1)
    return _back_substitute([row[k + 1 :] for k, row in enumerate(inward)], exits)


def banded_balance(flows: Matrix, bandwidth: int) -> Array:
    """The same for a sparse band matrix."""
    size = flows.shape[0]
    arrivals: list[Array] = []
    exits = np.empty(size - 1)
    for low, _, inward, outflows in _down_the_band(flows, np.zeros(size), bandwidth, size - 1):
        exits[low : low + len(outflows)] = outflows
        arrivals += [row[k + 1 : -1][:bandwidth].copy() for k, row in enumerate(inward)]
    return _back_substitute(arrivals, exits)


def banded_gains(flows: Matrix, leaks: Array, gains: Array, bandwidth: int) -> Array:
    """Solve (outflow − flows) x = gains, where outflow includes the `leaks` out of the set."""
    result, blocks = gains.astype(float), []
    with np.errstate(all="ignore"):
        for low, onward, inward, exits in _down_the_band(flows, leaks, bandwidth, len(leaks)):
            count = len(exits)
            own, later = slice(low, low + count), slice(low + count, low + onward.shape[1] - 1)
            lower = -inward[:, :count].T
            np.fill_diagonal(lower, exits)
            result[own] = solve_triangular(lower, result[own], lower=True, check_finite=False)
            result[later] += inward[:, count:-1].T @ result[own]
            blocks.append((own, later, onward[:, :count], onward[:, count:-1]))
        for own, later, within, beyond in reversed(blocks):
            known = result[own] + beyond @ result[later]
            result[own] = solve_triangular(-within, known, unit_diagonal=True, check_finite=False)
    return result


def _down_the_band(
    flows: Matrix, leaks: Array, bandwidth: int, total: int
) -> Iterator[tuple[int, Array, Array, Array]]:
    """Eliminate `total` states through a dense window that slides down the band.

    Yield where each window starts and what `eliminate` gives; its last state is the outside.
    """
    step = total if bandwidth >= total else max(WINDOW, bandwidth // 4)
    carried = np.empty((0, 1))
    for low in range(0, total, step):
        count = min(step, total - low)
        span = slice(low, low + count + bandwidth)
        window = np.pad(dense(flows[span, span]), (0, 1))
        window[:-1, -1] = leaks[span]
        kept = len(carried)
        window[:kept, :kept], window[:kept, -1] = carried[:, :-1], carried[:, -1]
        onward, inward, exits = eliminate(window, count)
        carried = window[count:-1, count:] + inward[:, count:-1].T @ onward[:, count:]
        yield low, onward, inward, exits


def _back_substitute(arrivals: list[Array], exits: Array) -> Array:
    weights = np.ones(len(exits) + 1)
    with np.errstate(all="ignore"):
        for k in reversed(range(len(exits))):
            weights[k] = arrivals[k] @ weights[k + 1 : k + 1 + len(arrivals[k])] / exits[k]
    if not (weights.min() > 1e-200 and weights.max() < 1e200):
        weights = _back_substitute_wide(arrivals, exits)
    return np.asarray(weights / weights.sum())


def _back_substitute_wide(arrivals: list[Array], exits: Array) -> Array:
    """Keep exponents apart, for weights that span more than the range of a float."""
    size = len(exits) + 1
    mantissas, exponents = np.ones(size), np.zeros(size, dtype=np.int64)
    for k in reversed(range(size - 1)):
        later = slice(k + 1, k + 1 + len(arrivals[k]))
        terms = arrivals[k] * mantissas[later]
        powers = exponents[later][terms > 0]
        top = powers.max() if len(powers) else 0
        inflow = np.ldexp(terms[terms > 0], powers - top).sum()
        mantissas[k], shift = np.frexp(inflow / exits[k])
        exponents[k] = top + shift
    return np.asarray(np.ldexp(mantissas, exponents - exponents[mantissas > 0].max()))

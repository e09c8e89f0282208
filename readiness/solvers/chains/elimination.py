"""Gaussian elimination without subtraction (Grassmann, Taksar and Heyman), in blocks.

Each pivot is the sum of what leaves a state, never a difference. So every result keeps its
relative accuracy however stiff the chain is, and the blocks let BLAS do most of the work.
"""

import numpy as np
from scipy.linalg import solve_triangular

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix

BLOCKS = (192, 24, 1)
WINDOW = 96
SMALLEST = 1e-290


class NoWayOn(ArithmeticError):
    """Nothing leads from this state to a later one, or too little for floating point."""

    def __init__(self, state: int) -> None:
        self.state = state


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
                raise NoWayOn(low)
            row /= total

    sweep(0, count, 0)
    return onward, inward, exits


def dense_balance(flows: Array) -> Array:
    """The distribution under which inflow equals outflow at every state."""
    _, inward, exits = eliminate(flows, len(flows) - 1)
    return _back_substitute([row[k + 1 :] for k, row in enumerate(inward)], exits)


def banded_balance(flows: Matrix, bandwidth: int) -> Array:
    """The same for a sparse band matrix, through a dense window that slides down the band."""
    size = flows.shape[0]
    step = max(WINDOW, bandwidth // 4)
    arrivals: list[Array] = []
    exits = np.empty(size - 1)
    carried = np.empty((0, 0))
    for low in range(0, size - 1, step):
        count = min(step, size - 1 - low)
        span = slice(low, low + count + bandwidth)
        window = flows[span, span].toarray()
        window[: len(carried), : len(carried)] = carried
        try:
            onward, inward, exits[low : low + count] = eliminate(window, count)
        except NoWayOn as stuck:
            raise NoWayOn(low + stuck.state) from None
        carried = window[count:, count:] + inward[:, count:].T @ onward[:, count:]
        arrivals += [row[k + 1 : k + 1 + bandwidth].copy() for k, row in enumerate(inward)]
    return _back_substitute(arrivals, exits)


def dense_gains(flows: Array, leaks: Array, gains: Array) -> Array:
    """Solve (outflow − flows) x = gains, where outflow includes the `leaks` out of the set."""
    size = len(flows)
    padded = np.zeros((size + 1, size + 1))
    padded[:size, :size], padded[:size, size] = flows, leaks
    onward, inward, exits = eliminate(padded, size)
    lower = -inward[:, :size].T
    np.fill_diagonal(lower, exits)
    halfway = solve_triangular(lower, gains, lower=True, check_finite=False)
    upper = -onward[:, :size]
    return np.asarray(solve_triangular(upper, halfway, unit_diagonal=True, check_finite=False))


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

"""High powers of a dense transition matrix, by repeated squaring."""

import numpy as np

from readiness.arrays import Array


def squared(step: Array) -> Array:
    """Rescaling the rows stops rounding errors from doubling with each squaring."""
    square: Array = step @ step
    square /= square.sum(axis=1, keepdims=True)
    return square


def power(step: Array, count: int) -> Array:
    result = step if count else np.eye(len(step))
    for digit in f"{count:b}"[1:]:
        result = squared(result) @ step if digit == "1" else squared(result)
    return result


def apply_powers(
    rows: Array, step: Array, counts: Array, gain: Array | None = None
) -> tuple[Array, Array]:
    """Move each row on by its own count of steps, one binary digit at a time.

    Also return what each row gathers on the way, if one step from each state brings `gain`.
    """
    spent = np.zeros(len(rows))
    while True:
        moving, counts = counts % 2 > 0, counts // 2
        if gain is not None:
            spent[moving] += rows[moving] @ gain
            gain = gain + step @ gain
        rows[moving] = rows[moving] @ step
        if not counts.any():
            return rows, spent
        step, before = squared(step), step
        # Entry by entry, because a slow change shows only in tiny entries that keep doubling.
        if counts.max() > 1e6 and np.allclose(step, before, 1e-14, 0):
            if gain is not None:
                spent += np.minimum(counts, 1) * (rows @ gain)
                spent += np.maximum(counts - 1, 0) * (rows @ (step @ gain))
            rows[counts > 0] = rows[counts > 0] @ step
            return rows, spent

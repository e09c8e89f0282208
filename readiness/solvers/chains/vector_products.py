"""The distribution of a large chain step by step, by products of a vector and the matrix."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix
from readiness.solvers.effort import CALL, SLOW, announce

BATCH = 32
SETTLED = 1e-12
ADVICE = "Earlier times, or fewer states, are quicker."


def batches(
    matrix: Matrix, start: Array, last: float, limit: Callable[[], Array], budget: float
) -> Iterator[tuple[int, Array | None]]:
    """The number of a step, and the distributions from it on, or None once they equal the limit.

    It ends after the `last` step, or earlier if it has used up its `budget` of work.
    """
    forward = matrix.T.tocsr() if sparse.issparse(matrix) else matrix.T
    each = matrix.size + CALL
    most, current = min(last, budget / each), start
    for first in range(0, int(most) + 1, BATCH):
        if (first - BATCH) * each < SLOW / 5 <= first * each:  # it might have settled by now
            announce(
                f"Following a chain of {len(start):,} states step by step", most * each, ADVICE
            )
        rows = np.empty((BATCH, len(start)))
        for k in range(BATCH):
            rows[k], current = current, forward @ current
        yield first, rows
        still = last > 5000 and abs(current - rows[-1]).sum() < 2 * SETTLED
        if still and abs(current - limit()).sum() < SETTLED:
            yield first + BATCH, None
            return

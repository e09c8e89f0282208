"""What accrues until a chain leaves a set of states, by elimination or sparse LU."""

import warnings

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from readiness.arrays import Array
from readiness.errors import AccuracyWarning, InputError
from readiness.solvers.chains.elimination import NoWayOn, dense_gains
from readiness.solvers.chains.stationary import TOO_STIFF
from readiness.solvers.dense_or_sparse import Matrix, dense, plus_diagonal

LARGEST_DENSE = 3000


def gains_until_leaving(flows: Matrix, inside: Array, gains: Array) -> Array:
    """What accrues, at the rates `gains`, until the chain leaves the masked states."""
    rows = flows[np.flatnonzero(inside)]
    within, leaks = rows[:, np.flatnonzero(inside)], rows @ (~inside).astype(float)
    if not sparse.issparse(flows) or len(leaks) <= LARGEST_DENSE:
        try:
            result = dense_gains(dense(within), leaks, gains)
        except NoWayOn:
            raise InputError(TOO_STIFF) from None
        if not np.isfinite(result).all():
            raise InputError(TOO_STIFF)
        return result
    system = plus_diagonal(-within, rows.sum(axis=1))
    try:
        factors = splu(system.tocsc())
    except RuntimeError:
        raise InputError(TOO_STIFF) from None
    times = factors.solve(np.ones(len(leaks)))
    # The system is an M-matrix, so this residual bounds the relative error of the mean times.
    error = (abs(system @ times - 1) + np.finfo(float).eps * (abs(system) @ abs(times))).max()
    if not error < 0.01:
        raise InputError(
            f"These {len(leaks):,} states are left too rarely for a sparse solve to be trusted. "
            "Pass the matrix as a dense array, which is solved exactly, or merge some states."
        )
    if error > 1e-8:
        message = f"The result may be off by {error:.1g} of its size."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return np.asarray(factors.solve(gains))

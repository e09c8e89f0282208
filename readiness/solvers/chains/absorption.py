"""What accrues until a chain leaves a set of states, by elimination or sparse LU."""

import warnings

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from readiness.arrays import Array
from readiness.errors import AccuracyWarning, InputError
from readiness.solvers.chains.elimination import NoWayOn, banded_gains
from readiness.solvers.chains.graph_search import band_order
from readiness.solvers.chains.stationary import QUICK_BAND, TOO_STIFF, start_elimination
from readiness.solvers.dense_or_sparse import Matrix, plus_diagonal

QUICK_SIZE = 30_000
TOLERANCE = 1e-9


def gains_until_leaving(flows: Matrix, inside: Array, gains: Array) -> Array:
    """What accrues, at the rates `gains`, until the chain leaves the masked states."""
    rows = flows[np.flatnonzero(inside)]
    within, leaks = rows[:, np.flatnonzero(inside)], rows @ (~inside).astype(float)
    size = len(leaks)
    if not sparse.issparse(flows):
        return _by_elimination(within, leaks, gains, size)
    order, bandwidth = band_order(within)
    if size > QUICK_SIZE or size * bandwidth > QUICK_BAND:
        result, error = _by_lu(plus_diagonal(-within, rows.sum(axis=1)), gains)
        if error <= TOLERANCE:
            return result
        if not start_elimination(size, bandwidth):
            if not error < 0.01:
                raise InputError(
                    f"These {size:,} states are left too rarely for a sparse solve to be trusted, "
                    "and are too many for elimination in the memory that is free. Merge some."
                )
            message = f"The result may be off by {error:.1g} of its size."
            warnings.warn(message, AccuracyWarning, stacklevel=3)
            return result
    result = _by_elimination(within[order][:, order], leaks[order], gains[order], bandwidth)
    return np.asarray(result[np.argsort(order)])


def _by_elimination(within: Matrix, leaks: Array, gains: Array, bandwidth: int) -> Array:
    try:
        result = banded_gains(within, leaks, gains, bandwidth)
    except NoWayOn:
        raise InputError(TOO_STIFF) from None
    if not np.isfinite(result).all():
        raise InputError(TOO_STIFF)
    return result


def _by_lu(system: Matrix, gains: Array) -> tuple[Array, float]:
    try:
        factors = splu(system.tocsc())
    except RuntimeError:
        return gains, np.inf
    times = factors.solve(np.ones(len(gains)))
    # The system is an M-matrix, so this residual bounds the relative error of the mean times.
    error = abs(system @ times - 1) + np.finfo(float).eps * (abs(system) @ abs(times))
    return factors.solve(gains), float(error.max())

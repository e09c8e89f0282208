"""The stationary distribution of one closed class, by the method that suits its matrix."""

import warnings

import numpy as np
from scipy import sparse

from readiness.arrays import Array
from readiness.checks import fits_memory
from readiness.errors import AccuracyWarning, InputError
from readiness.solvers.chains.elimination import NoWayOn, banded_balance, dense_balance
from readiness.solvers.chains.graph_search import band_order
from readiness.solvers.dense_or_sparse import Matrix
from readiness.solvers.effort import BLAS_GAIN, SPLIT_IT, announce

TOLERANCE = 1e-9
QUICK_BAND = 3e7  # states × bandwidth up to which elimination takes a few seconds at most
TOO_STIFF = (
    "Some states reach others only with a chance below 1e-290, which floating point cannot hold. "
    "Treat them as separate classes: set those rates to 0 and give a start."
)


def balance(flows: Matrix) -> Array:
    """Solve inflow = outflow for the off-diagonal `flows` of an irreducible chain."""
    size = flows.shape[0]
    if size == 1:
        return np.ones(1)
    if not sparse.issparse(flows):
        return _dense(flows)
    if np.count_nonzero(flows.diagonal(1)) + np.count_nonzero(flows.diagonal(-1)) == flows.nnz:
        return _product_form(flows)
    order, bandwidth = band_order(flows)
    if size * bandwidth > QUICK_BAND:
        from readiness.solvers.chains.bicgstab import iterate  # only large chains need PyAMG

        shares, error = iterate(flows, TOLERANCE)
        if error <= TOLERANCE:
            return shares
        if not start_elimination(size, bandwidth):
            if not error < 0.01:
                raise InputError(
                    f"This chain of {size:,} states is too stiff to solve by iteration and too "
                    "large to solve by elimination in the memory that is free. Merge some states."
                )
            message = f"The stationary distribution is only within {error:.1g} (L1) of the truth."
            warnings.warn(message, AccuracyWarning, stacklevel=2)
            return shares
    ordered, rank = flows[order][:, order], np.argsort(order)
    if bandwidth == 1:
        return np.asarray(_product_form(ordered)[rank])
    try:
        return np.asarray(banded_balance(ordered, bandwidth)[rank])
    except NoWayOn:
        raise InputError(TOO_STIFF) from None


def start_elimination(size: int, bandwidth: int) -> bool:
    """Whether elimination down this band fits in memory; if it does and is slow, say so."""
    if not fits_memory(8.0 * bandwidth * (size + 8 * bandwidth)):
        return False
    work = size * bandwidth**2 / BLAS_GAIN
    announce(f"Solving this stiff chain of {size:,} states by elimination", work, SPLIT_IT)
    return True


def _dense(flows: Array) -> Array:
    try:
        return dense_balance(flows)
    except NoWayOn:
        pass
    # In band order a state's way on is short, so its chance does not underflow.
    order = band_order(sparse.csr_array(flows))[0]
    try:
        return np.asarray(dense_balance(flows[np.ix_(order, order)])[np.argsort(order)])
    except NoWayOn:
        raise InputError(TOO_STIFF) from None


def _product_form(flows: Matrix) -> Array:
    """Birth and death: a running product, with powers of two kept apart so it cannot overflow."""
    ratios = np.concatenate([[1.0], flows.diagonal(1) / flows.diagonal(-1)])
    exponents = np.rint(np.cumsum(np.log2(ratios))).astype(np.int64)
    mantissas = np.cumprod(np.ldexp(ratios, -np.diff(exponents, prepend=0).astype(np.int32)))
    weights = np.ldexp(mantissas, np.maximum(exponents - exponents.max(), -2000).astype(np.int32))
    return np.asarray(weights / weights.sum())

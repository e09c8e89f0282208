"""Transition and rate matrices, checked and labelled."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.checks import floats
from readiness.errors import InputError, listing
from readiness.models.alignment import square
from readiness.models.states import Label, labels
from readiness.solvers.dense_or_sparse import Matrix, off_diagonal

ROW_TOLERANCE = 1e-9
LARGEST_ROUNDING = 0.05
TRANSPOSED = "Its columns do, so the matrix looks transposed: rows are 'from'. Pass its transpose."


def probability_matrix(
    values: Any, states: Iterable[Label] | None, rescale: bool = False
) -> tuple[Matrix, pd.Index]:
    matrix, index = _labelled(values, states)
    _check_entries(matrix, index, "probability")
    columns_off = abs(matrix.sum(axis=0) - 1).max()
    return unit_rows(matrix, lambda row: listing([index[row]]), rescale, columns_off), index


def unit_rows(
    matrix: Matrix, name: Callable[[int], str], rescale: bool, columns_off: float = np.inf
) -> Matrix:
    """Make each row sum to exactly 1, refusing those that are further off than allowed."""
    sums = matrix.sum(axis=1)
    worst = int(np.argmax(abs(sums - 1)))
    off = abs(sums[worst] - 1)
    if off > ROW_TOLERANCE:
        found = f"Row {name(worst)} sums to {sums[worst]:.10g}, not 1."
        if columns_off < min(off / 5, 0.02):
            raise InputError(f"{found} {TRANSPOSED}")
        if off > LARGEST_ROUNDING:
            raise InputError(f"{found} That is too far off to be rounding: correct the row.")
        if not rescale:
            raise InputError(f"{found} Correct it, or pass rescale=True if it was only rounded.")
    if sparse.issparse(matrix):
        return sparse.csr_array(sparse.diags_array(1 / sums) @ matrix)
    matrix /= sums[:, None]
    return matrix


def rate_matrix(values: Any, states: Iterable[Label] | None) -> tuple[Matrix, pd.Index]:
    """The off-diagonal rates. The diagonal must be zero throughout, or that of a generator."""
    matrix, index = _labelled(values, states)
    diagonal = matrix.diagonal().copy()
    rates = off_diagonal(matrix, copy=False)
    _check_entries(rates, index, "rate")
    if diagonal.any():
        exits = rates.sum(axis=1)
        wrong = ~(abs(exits + diagonal) <= ROW_TOLERANCE * exits)
        if wrong.any():
            row = int(np.argmax(wrong))
            total = exits[row] + diagonal[row]
            found = f"Row {listing([index[row]])} of the generator sums to {total:.6g}, not 0."
            if np.allclose(rates.sum(axis=0), -diagonal, rtol=ROW_TOLERANCE, atol=0):
                raise InputError(f"{found} {TRANSPOSED}")
            raise InputError(f"{found} Correct it, or set the whole diagonal to 0.")
    return rates, index


def _labelled(values: Any, states: Iterable[Label] | None) -> tuple[Matrix, pd.Index]:
    values, states = square(values, states)
    if sparse.issparse(values):
        matrix = sparse.csr_array(values, dtype=float, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    else:
        matrix = floats(values, "The matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(
            f"The matrix must be square, a row per state; its shape is {matrix.shape}."
        )
    return matrix, labels(states, matrix.shape[0])


def _check_entries(matrix: Matrix, states: pd.Index, kind: str) -> None:
    entries = matrix.data if sparse.issparse(matrix) else matrix
    if entries.size and not (entries.min() >= 0 and entries.max() < np.inf):
        cells = sparse.coo_array(matrix)
        bad = np.argmax(~(np.isfinite(cells.data) & (cells.data >= 0)))
        source, target = listing([states[cells.row[bad]]]), listing([states[cells.col[bad]]])
        raise InputError(
            f"The {kind} from {source} to {target} is {cells.data[bad]:g}; "
            "it must be 0 or more and finite."
        )

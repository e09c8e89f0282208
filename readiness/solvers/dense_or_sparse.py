"""Operations that take a dense or a sparse matrix alike."""

from typing import Any

import numpy as np
from scipy import sparse

from readiness.arrays import Array

Matrix = Any  # a NumPy array or a SciPy CSR array


def off_diagonal(matrix: Matrix, copy: bool = True) -> Matrix:
    matrix = matrix.copy() if copy else matrix
    if not sparse.issparse(matrix):
        np.fill_diagonal(matrix, 0)
    elif matrix.diagonal().any():
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        matrix.data[rows == matrix.indices] = 0
        matrix.eliminate_zeros()
    return matrix


def scale_rows(matrix: Matrix, factors: Array) -> Matrix:
    if not sparse.issparse(matrix):
        return matrix * factors[:, None]
    scaled = sparse.csr_array(sparse.diags_array(factors.astype(float)) @ matrix)
    scaled.eliminate_zeros()
    return scaled


def plus_diagonal(matrix: Matrix, diagonal: Array) -> Matrix:
    if sparse.issparse(matrix):
        return sparse.csr_array(matrix + sparse.diags_array(diagonal.astype(float)))
    return matrix + np.diag(diagonal)


def dense(matrix: Matrix) -> Array:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)

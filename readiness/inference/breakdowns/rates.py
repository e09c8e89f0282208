"""Log-linear models of a rate, and errors that do not trust the counts to be Poisson."""

import warnings

import numpy as np
from scipy import sparse, stats
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from readiness.arrays import Array

Error = tuple[Array, float]  # of each coefficient, and their degrees of freedom


class Rates:
    """counts ~ exposure × exp(design @ coefficients), by maximum likelihood."""

    def __init__(self, counts: Array, exposure: Array, design: Array) -> None:
        model = GLM(counts, design, Poisson(), exposure=exposure)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a perfect fit; its errors are withheld below
            result = model.fit(tol=1e-10)
        self.counts, self.design = counts, design
        self.coefficients: Array = result.params
        self.expected: Array = result.mu
        self._information = design.T @ (self.expected[:, None] * design)
        self._bread = np.linalg.pinv(self._information, hermitian=True)
        self._pulls = design @ self._bread  # how one more event in a row moves each coefficient
        self.leverage: Array = self.expected * np.sum(self._pulls * design, axis=1)

    def errors(self, variances: Array) -> Array:
        """If the rows are independent, with these variances."""
        return np.asarray(np.sqrt(variances @ self._pulls**2))

    def clustered(self, clusters: Array) -> Error:
        """If only the clusters are independent. Plain sandwiches are too narrow with few of them,
        so each residual is enlarged by its cluster's leverage, much as leaving it out would."""
        names, clusters = np.unique(clusters, return_inverse=True)
        rows = np.arange(len(clusters))
        gather = sparse.csr_array((np.ones(len(rows)), (clusters, rows)))
        moves = gather @ (self._pulls * (self.counts - self.expected)[:, None])
        # The part of each coefficient's variance that a cluster holds.
        held = gather @ (self._pulls**2 * self.expected[:, None]) / np.diag(self._bread)
        moves /= np.maximum(1 - held, 0.1)
        return np.sqrt((moves**2).sum(axis=0)), len(names) - 1


def widest(estimates: Array, errors: list[Error]) -> list[Array]:
    """Ratios, their 95% limits and p-values, each by whichever error is the least sure."""
    reach = np.max([stats.t.ppf(0.975, freedom) * error for error, freedom in errors], axis=0)
    sizes = [(abs(estimates) / np.maximum(error, 1e-300), freedom) for error, freedom in errors]
    p = np.max([2 * stats.t.sf(size, freedom) for size, freedom in sizes], axis=0)
    with np.errstate(over="ignore"):
        return [np.exp(estimates), np.exp(estimates - reach), np.exp(estimates + reach), p]

"""Transients of a stiff sparse chain, by Arnoldi's method on (I − γQ)⁻¹ with one sparse LU.

The inverse brings the slow modes to the front, so the cost hardly grows with the horizon.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import splu

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix, plus_diagonal

TOLERANCE = 1e-10
CHECKED_SIZES = (10, 16, 22, 28, 35, 43, 52, 63, 76, 92, 110, 135, 165, 200)
MOST_TICKS = 1e15  # time × the fastest rate; beyond it the factors are lost to rounding
EPSILON = np.finfo(float).eps


def by_arnoldi(
    rates: Matrix, start: Array, times: Array, counted: Array
) -> tuple[Array, Array, Array]:
    """The distributions, the time spent in the `counted` states, and which times were solved."""
    fastest, latest = rates.sum(axis=1).max(), times.max()
    # Midway between the slowest change that matters and the fastest oscillation that could last.
    shift = max(np.sqrt(latest / 10 / np.sqrt(46 * fastest / times.min())), latest / 1e4)
    inverse = _inverse(rates, shift, latest)
    most = CHECKED_SIZES[-1]
    basis, hessenberg = np.empty((most + 1, len(start))), np.zeros((most + 1, most))
    scale = np.linalg.norm(start)
    basis[0], masses = start / scale, np.full(most + 1, 1 / scale)
    rows, spent = np.zeros((len(times), len(start))), np.zeros(len(times))
    waiting, earlier = np.ones(len(times), dtype=bool), np.zeros((2, len(times), most))
    for size in range(1, most + 1):
        vector = inverse(basis[size - 1])
        for _ in range(2):
            overlaps = basis[:size] @ vector
            vector -= overlaps @ basis[:size]
            hessenberg[:size, size - 1] += overlaps
        hessenberg[size, size - 1] = length = np.linalg.norm(vector)
        if not np.isfinite(length):
            break
        basis[size] = vector / (length or 1)
        masses[size] = abs(basis[size]).sum()
        if size not in CHECKED_SIZES and length:
            continue
        with np.errstate(all="ignore"):
            weights = scale * _projected(hessenberg[:size, :size], times / shift)
            change = (abs(weights - earlier[..., :size]) @ masses[:size]).max(axis=0)
            unseen = _unseen(hessenberg[: size + 1, :size], fastest * shift, times / shift)
            error = change * bool(length) + scale * masses[size] * unseen
        earlier[..., :size] = weights
        solved = waiting & (error < TOLERANCE) & np.isfinite(weights).all(axis=(0, 2))
        rows[solved] = weights[0, solved] @ basis[:size]
        spent[solved] = weights[1, solved] @ (basis[:size] @ counted) * times[solved]
        waiting &= ~solved
        if not waiting.any() or not length:
            break
    return np.maximum(rows, 0, out=rows), np.clip(spent, 0, times), ~waiting


def _projected(hessenberg: Array, times: Array) -> Array:
    """In the basis: the distribution at each time (in units of γ), and its average until then."""
    values, vectors = np.linalg.eig(hessenberg)
    parts = np.linalg.lstsq(vectors, np.eye(len(values))[0])[0]
    if abs(parts).sum() < 1e3 and abs(vectors @ parts)[0] > 0.5:
        powers = np.outer(times, 1 - 1 / values.astype(complex))
        averages = np.where(powers == 0, 1, np.expm1(powers) / powers)
        return np.asarray((np.array([np.exp(powers), averages]) @ (vectors * parts).T).real)
    # Like stages in a row make the eigenvectors nearly parallel.
    size = len(values)
    block, result = np.zeros((size + 1, size + 1)), np.empty((2, len(times), size))
    generator, block[0, size] = np.eye(size) - np.linalg.pinv(hessenberg, 0), 1
    for k, time in enumerate(times):
        block[:size, :size] = time * generator
        result[:, k] = linalg.expm(block)[:size, [0, size]].T
    return result


def _unseen(hessenberg: Array, fastest: float, times: Array) -> Array:
    """The most that an oscillation which the basis has not found could add at each time.

    Iterates can agree while all of them miss one. Its size is at most the residual of the
    resolvent at its eigenvalue, and it fades most slowly on the rim of Gershgorin's disc.
    """
    lowest = min(3 / times.max() / fastest, 1)
    angles = np.geomspace(lowest, np.pi, 200)
    rim = fastest * np.expm1(1j * angles)
    gaps = abs(1 / (1 - rim[:, None]) - np.linalg.eigvals(hessenberg[:-1]))
    residuals = np.log(np.diag(hessenberg, -1) / gaps).sum(axis=1)
    return np.asarray(np.exp((np.outer(times, rim.real) + residuals).max(axis=1)))


def _inverse(rates: Matrix, shift: float, latest: float) -> Callable[[Array], Array]:
    """Solves x (I − shift · Q) = b."""
    exits, edges = rates.sum(axis=1), rates.tocoo()
    system = plus_diagonal(-shift * rates, 1 + shift * exits).T
    factors = splu(system, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})

    def net(flows: Array) -> Array:
        return np.bincount(edges.col, flows, len(exits)) - np.bincount(edges.row, flows, len(exits))

    def solve(known: Array) -> Array:
        found: Array = factors.solve(known)
        if EPSILON * latest * (abs(found) @ exits) < TOLERANCE * abs(found).sum():
            return found
        # Rounding on the diagonal acts like a leak. Sums of flows on a coarse grid have none.
        for _ in range(20):
            flows = shift * edges.data * found[edges.row]
            grid = 4 * abs(flows).sum()
            coarse = (flows + grid) - grid
            correction = factors.solve(known - found + net(coarse) + net(flows - coarse))
            found += correction
            if abs(correction).sum() < 1e-14 * abs(found).sum():
                return found
        return found * np.nan

    return solve

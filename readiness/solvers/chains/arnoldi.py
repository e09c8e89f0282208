"""Transients of a stiff sparse chain, by Arnoldi's method on (I − γQ)⁻¹ with one sparse LU.

The inverse brings the slow modes to the front, so the cost hardly grows with the horizon.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix, plus_diagonal

TOLERANCE = 1e-10
CHECKED_SIZES = (10, 16, 22, 28, 35, 43, 52, 63, 76, 92, 110, 135, 165, 200)
HALTS = np.array([1 / 2, 1 / 4, 1 / 8, 1 / 16])  # of the time that is left
MOST_STAGES = 20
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
    rows, spent = np.zeros((len(times), len(start))), np.zeros(len(times))
    done, now, before, halts = np.zeros(len(times), dtype=bool), 0.0, 0.0, np.empty(0)
    # A chain that drifts far needs several stages. Each starts from the last halt it could reach.
    for _ in range(MOST_STAGES):
        left = np.flatnonzero(~done & (times > now))
        asked = np.append(times[left] - now, halts)
        found, shares, solved = _stage(inverse, start, asked / shift, counted, fastest * shift)
        gathered, count = before + shares * asked, len(left)
        rows[left], spent[left], done[left] = found[:count], gathered[:count], solved[:count]
        if done[times > now].all() or (len(halts) and not solved[count:].any()):
            break
        if len(halts):
            last = count + np.flatnonzero(solved[count:])[0]
            start, before, now = found[last], gathered[last], now + asked[last]
        halts = HALTS * (times[~done].max() - now)
    return rows, spent, done


def _stage(
    inverse: Callable[[Array], Array], start: Array, times: Array, counted: Array, fastest: float
) -> tuple[Array, Array, Array]:
    """From one basis, in units of γ: the distributions, the counted shares, and what is solved."""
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
            weights = _projected(hessenberg[:size, :size], times)
            change = scale * (abs(weights - earlier[..., :size]) @ masses[:size]).max(axis=0)
            solved = waiting & (change * bool(length) < TOLERANCE)
            if length and solved.any():
                unseen = _unseen(hessenberg[: size + 1, :size], weights[0], fastest, times)
                solved &= scale * masses[size] * unseen < TOLERANCE
            earlier[..., :size] = weights
            weights *= scale
        rows[solved] = weights[0, solved] @ basis[:size]
        spent[solved] = weights[1, solved] @ (basis[:size] @ counted)
        waiting &= ~solved
        if not waiting.any() or not length:
            break
    return np.maximum(rows, 0, out=rows), np.clip(spent, 0, 1), ~waiting


def _projected(hessenberg: Array, times: Array) -> Array:
    """In the basis: the distribution at each time (in units of γ), and its average until then."""
    values, vectors = np.linalg.eig(hessenberg)
    parts = np.linalg.lstsq(vectors, np.eye(len(values))[0])[0]
    if abs(parts).sum() < 1e3 and abs(vectors @ parts)[0] > 0.5:
        powers = np.outer(times, 1 - 1 / values.astype(complex))
        averages = np.where(powers == 0, 1, np.expm1(powers) / powers)
        return np.asarray((np.array([np.exp(powers), averages]) @ (vectors * parts).T).real)
    # Like stages in a row make the eigenvectors nearly parallel.
    # In triangular form the fast modes do not spoil the slow ones by rounding.
    triangle, turn = linalg.schur(hessenberg, "complex")
    size = len(values)
    block, result = np.zeros((size + 1, size + 1), complex), np.empty((2, len(times), size))
    generator, block[:size, size] = np.eye(size) - lapack.ztrtri(triangle)[0], turn[0].conj()
    for k, time in enumerate(times):
        block[:size, :size] = time * generator
        flow = linalg.expm(block)[:size]
        result[:, k] = (
            (turn @ (flow[:, :size] @ block[:size, size])).real,
            (turn @ flow[:, size]).real,
        )
    return result


def _unseen(hessenberg: Array, weights: Array, fastest: float, times: Array) -> Array:
    """The most that an oscillation which the basis has not found could add at each time.

    Iterates can agree while all of them miss one. But the error is a known function of Q, applied
    to the next vector of the basis, and that function is largest on the rim of Gershgorin's disc.
    """
    rim = fastest * np.expm1(1j * np.geomspace(min(3 / times.max() / fastest, 1), np.pi, 150))
    triangle, turn = linalg.schur(hessenberg[:-1], "complex")
    places = 1 / (1 - rim)
    last_rows = np.zeros((len(rim), len(turn)), complex)  # of the resolvent at each place
    for k, column in enumerate(triangle.T):
        last_rows[:, k] = (turn[-1, k] - last_rows[:, :k] @ column[:k]) / (column[k] - places)
    last_rows = hessenberg[-1, -1] * last_rows @ turn.conj().T
    missed = np.exp(np.outer(times, rim)) * last_rows[:, 0]
    # The second term only repeats the change between iterates, unless it cancels the first.
    return np.asarray(np.minimum(abs(missed), abs(missed - weights @ last_rows.T)).max(axis=1))


def _inverse(rates: Matrix, shift: float, latest: float) -> Callable[[Array], Array]:
    """Solves x (I − shift · Q) = b."""
    exits, edges = rates.sum(axis=1), rates.tocoo()
    system = plus_diagonal(-shift * rates, 1 + shift * exits).T
    factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1)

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

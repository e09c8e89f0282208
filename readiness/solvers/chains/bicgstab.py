"""The stationary distribution of a large sparse chain by iteration, with a bound on its error."""

from collections.abc import Callable
from itertools import count

import numpy as np
from pyamg.relaxation.relaxation import gauss_seidel
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix, scale_rows
from readiness.solvers.effort import SPLIT_IT, announce

SCOUTING_STEPS = 8000
ATTEMPTS = 6
PATIENCE, MOST_STEPS = 400, 1000


def iterate(flows: Matrix, tolerance: float) -> tuple[Array, float]:
    """The shares, and a bound on their L1 error, which is infinite if none was found.

    The error is at most twice the residual weighted by each state's mean time to reach the
    likeliest one. A small residual alone proves nothing when the chain nearly falls apart.
    """
    size, stays = flows.shape[0], 1 / flows.sum(axis=1)
    jumps = scale_rows(flows, stays)
    system = System((sparse.eye_array(size) - jumps).T)
    # From a likely state only the likely region has to be explored, which halves the steps.
    visits = (np.arange(size) == _scout(jumps)).astype(float)
    shares, error, times = visits, np.inf, None
    with np.errstate(all="ignore"):
        for attempt in range(ATTEMPTS):
            inflow = visits @ jumps - visits
            goal = min(1e-15, 1e-3 * float(np.linalg.norm(inflow)))
            visits = np.maximum(visits + system.solve(inflow, goal, singular=visits), 0)
            visits /= visits.sum()
            if not np.isfinite(visits).all():
                break
            if attempt < 2:  # rough times usually do
                times = _times_to(jumps, stays, int(np.argmax(visits)), 1.2 if attempt else 8)
            if times is None:
                if attempt:
                    break
                continue
            total = visits @ stays
            residual = abs(visits - visits @ jumps) + np.finfo(float).eps * visits
            shares, error = visits * stays / total, 2 * float(residual @ times / total)
            if error <= tolerance:
                break
    return shares, error


def _scout(jumps: Matrix) -> int:
    """A state that is often visited: the commonest in the later part of one seeded walk."""
    state, path = 0, []
    for draw in np.random.default_rng(0).random(SCOUTING_STEPS):
        first, last = jumps.indptr[state : state + 2]
        state = jumps.indices[first + jumps.data[first : last - 1].cumsum().searchsorted(draw)]
        path.append(state)
    return int(np.bincount(path[SCOUTING_STEPS // 2 :]).argmax())


def _times_to(jumps: Matrix, stays: Array, target: int, slack: float) -> Array | None:
    """Upper bounds on the mean times to reach `target`, or None if iteration finds none.

    Any guess gives such bounds, once it is scaled up until it covers the stay in every state.
    """
    stopped = sparse.eye_array(len(stays)) - scale_rows(jumps, np.arange(len(stays)) != target)

    def covered(guess: Array) -> float:
        return float((stopped @ guess / stays).min())

    times = System(stopped).solve(stays, stays.min() / 100, until=lambda x: slack * covered(x) > 1)
    return times / covered(times) if covered(times) > 0 else None


class Triangle:
    """The part of a matrix that one Gauss-Seidel sweep solves exactly: the lower if "forward"."""

    def __init__(self, rows: Matrix, sweep: str) -> None:
        own = np.repeat(np.arange(rows.shape[0], dtype=np.int32), np.diff(rows.indptr))
        kept = np.flatnonzero(rows.indices <= own if sweep == "forward" else rows.indices >= own)
        places = (
            rows.indices[kept].astype(np.int32),
            kept.searchsorted(rows.indptr).astype(np.int32),
        )
        self.matrix, self._sweep = sparse.csr_matrix((rows.data[kept], *places), rows.shape), sweep

    def solve(self, known: Array) -> Array:
        found = np.empty_like(known)
        gauss_seidel(self.matrix, found, known, sweep=self._sweep)
        return found


class System:
    """A matrix with a unit diagonal, for BiCGSTAB with a symmetric Gauss-Seidel preconditioner.

    In Eisenstat's form the two sweeps also stand in for the product with the matrix.
    """

    def __init__(self, matrix: Matrix) -> None:
        rows = sparse.csr_array(matrix)
        self._lower, self._upper = (Triangle(rows, sweep) for sweep in ("forward", "backward"))

    def solve(
        self,
        known: Array,
        goal: float,
        singular: Array | None = None,
        until: Callable[[Array], bool] | None = None,
    ) -> Array:
        """To a residual of `goal`, or `until` a solution is good enough.

        A `singular` matrix needs a guess of its null vector.
        """
        scale = np.linalg.norm(known)
        if not scale:
            return known
        guess = None if singular is None else self._lower.solve(singular)
        weight = 0 if guess is None else 1 / guess.sum()

        def apply(vector: Array) -> Array:
            swept = self._upper.solve(vector)
            product: Array = swept + self._lower.solve(vector - swept)
            if guess is not None:  # adding the total makes the system regular
                product += weight * vector.sum() * guess
            return product

        def solution(vector: Array) -> Array:
            return np.asarray(scale * self._upper.solve(vector))

        def watch(vector: Array) -> None:
            step = next(steps)
            if step == PATIENCE:
                announce(f"Iterating on this stiff chain of {len(vector):,} states", work, SPLIT_IT)
            if until and step % 4 == 0 and until(solution(vector)):
                raise StopIteration(vector)

        operator, steps = LinearOperator((len(known),) * 2, apply, dtype=float), count(1)
        work = ATTEMPTS * MOST_STEPS * 10.0 * (self._lower.matrix.nnz + self._upper.matrix.nnz)
        right = self._lower.solve(known / scale)
        try:
            found, _ = bicgstab(
                operator, right, rtol=0, atol=goal / scale, maxiter=MOST_STEPS, callback=watch
            )
        except StopIteration as early:
            found = early.value
        return solution(found)

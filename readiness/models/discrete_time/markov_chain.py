"""The stationary first-order chain in discrete time."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.models.discrete_time.questions import Stepping
from readiness.models.long_run import LongRun
from readiness.models.matrices import probability_matrix
from readiness.models.states import Label
from readiness.solvers.chains.random_walks import walk
from readiness.solvers.chains.squaring import power
from readiness.solvers.chains.transient import after_steps
from readiness.solvers.dense_or_sparse import Matrix, dense, off_diagonal


class MarkovChain(LongRun, Stepping):
    """A chain that moves from state i to j with probability P[i][j] at every step.

    `P` is dense, sparse, a labelled table or a mapping by pair (from, to). Each row must sum to 1;
    `rescale=True` accepts rows that were rounded in print.

    >>> chain = MarkovChain([[0.99, 0.01], [1, 0]], states=["working", "restoring"])
    >>> round(chain.mean_return("restoring"), 6)
    101.0
    """

    def __init__(
        self, P: Any, states: Iterable[Label] | None = None, *, rescale: bool = False
    ) -> None:
        self._matrix, self._states = probability_matrix(P, states, rescale)

    @cached_property
    def _flows(self) -> Matrix:
        return off_diagonal(self._matrix)

    @property
    def matrix(self) -> pd.DataFrame:
        """The transition probabilities, from row to column."""
        return self._square(dense(self._matrix))

    @property
    def period(self) -> int:
        """The greatest common divisor of the possible return times to a recurrent state."""
        periods = set(self._periods())
        if len(periods) > 1:
            raise InputError(
                f"The closed classes have different periods, {sorted(periods)}. "
                "Build a chain from one class to ask for its period."
            )
        return periods.pop()

    @property
    def is_ergodic(self) -> bool:
        """Irreducible and aperiodic: the chain forgets its start and tends to `stationary()`."""
        return self.is_irreducible and self.period == 1

    def arrows(self) -> pd.DataFrame:
        return self.matrix

    def _table(self) -> tuple[str, pd.DataFrame]:
        return "probabilities per step, from row to column", self.matrix

    def _periods(self) -> Iterable[int]:
        for group in self._closed_groups():
            graph = sparse.csr_array(self._matrix[group][:, group])
            depth = dijkstra(graph, indices=0, unweighted=True).astype(int)
            sources, targets = graph.nonzero()
            yield int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))

    def _rule(self, step: int) -> Matrix:
        return self._matrix

    def _after(self, start: Array, steps: Array) -> Array:
        return after_steps(self._matrix, start, steps, lambda: self._long_run(start)[0])

    def _power(self, steps: int) -> Array:
        return power(dense(self._matrix), steps)

    def _walk(self, first: Array, steps: int, rng: np.random.Generator) -> Array:
        return walk(self._matrix, first, steps, rng)

    def _mean_passage(self, arrived: Array, start: Array) -> float:
        following = start @ self._matrix
        times = self.mean_time_to(list(self._states[arrived])).to_numpy()
        return float(1 + following[following > 0] @ times[following > 0])

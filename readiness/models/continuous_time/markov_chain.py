"""Markov chains in continuous time."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.arrays import Array
from readiness.checks import moments, numbers, over_time
from readiness.models.alignment import in_order
from readiness.models.continuous_time.questions import Timed
from readiness.models.matrices import rate_matrix
from readiness.models.states import Label, distribution, labels, selection
from readiness.solvers.chains.transient import at_times
from readiness.solvers.dense_or_sparse import Matrix, dense, plus_diagonal, scale_rows


class ContinuousChain(Timed):
    """A chain that moves from state i to j at the constant rate `rates[i][j]`.

    The matrix is dense, sparse, a labelled table or a mapping by pair (from, to). Its diagonal is
    zero, or minus each row's sum. Times are in the unit that the rates are per.

    >>> unit = ContinuousChain([[0, 1], [4, 0]], states=["up", "down"])
    >>> unit.stationary().round(3).to_dict()
    {'up': 0.8, 'down': 0.2}
    >>> round(unit.time_in("up", 0.05, start="up"), 6)
    0.048848
    """

    def __init__(self, rates: Any, states: Iterable[Label] | None = None) -> None:
        self._flows, self._states = rate_matrix(rates, states)

    @cached_property
    def _means(self) -> Array:  # type: ignore[override]
        with np.errstate(divide="ignore"):
            return np.asarray(1 / self._flows.sum(axis=1))

    @cached_property
    def _jumps(self) -> Matrix:
        absorbing = np.isinf(self._means)
        return plus_diagonal(
            scale_rows(self._flows, np.where(absorbing, 0, self._means)), absorbing
        )

    @property
    def generator(self) -> pd.DataFrame:
        """The rates from row to column, with minus each row's sum on the diagonal."""
        return self._square(dense(plus_diagonal(self._flows, -self._flows.sum(axis=1))) + 0.0)

    def transient(self, times: Any, start: Any) -> pd.DataFrame:
        """The chance of each state at each time, from a state or from probabilities by state."""
        rows, _ = self._evolve(times, start)
        return pd.DataFrame(rows, pd.Index(np.atleast_1d(times), name="time"), self.states)

    def time_in(self, states: Any, times: Any, start: Any) -> Any:
        """The expected time spent in `states` between 0 and each of `times`."""
        _, spent = self._evolve(times, start, selection(self._states, states).astype(float))
        return over_time(spent, times, "time in states")

    def reach_probability(self, target: Any, times: Any, start: Any) -> Any:
        """The chance that `target` (a state or several) has been reached by each of `times`."""
        arrived = selection(self._states, target)
        stopped = ContinuousChain(scale_rows(self._flows, ~arrived), self._states)
        return over_time(stopped._evolve(times, start)[0] @ arrived, times, "probability")

    def arrows(self) -> pd.DataFrame:
        return self._square(dense(self._flows))

    def _table(self) -> tuple[str, pd.DataFrame]:
        return "rates, from row to column", self.generator

    def _evolve(self, times: Any, start: Any, counted: Array | None = None) -> tuple[Array, Array]:
        weights = distribution(self._states, start)
        return at_times(
            self._flows, weights, moments(times), lambda: self.stationary(weights).values, counted
        )

    def _time_outside(
        self, inside: Array, start: Array, times: Array, tolerance: float
    ) -> tuple[Array, float]:
        stopped = ContinuousChain(scale_rows(self._flows, inside), self._states)
        return stopped._evolve(times, start, (~inside).astype(float))[1], 0.0

    def _stay(self, sources: Array, targets: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.standard_exponential(sources.shape) * self._means[sources])


def birth_death(births: Any, deaths: Any, states: Iterable[Label] | None = None) -> ContinuousChain:
    """The chain on 0, …, n that moves i → i + 1 at `births[i]` and i + 1 → i at `deaths[i]`.

    >>> birth_death([1, 1], [2, 2]).stationary().round(4).tolist()
    [0.5714, 0.2857, 0.1429]
    """
    size = len(moments(births, "births")) + 1
    index = labels(states, size)
    # A Series is labelled by the lower state of each pair; deaths also by the state they leave.
    own = [births.index] if isinstance(births, pd.Series) and states is None else []
    up = moments(in_order(births, "births", index[:-1], *own), "births")
    down = numbers(
        in_order(deaths, "deaths", index[:-1], index[1:], *own), "deaths", shape=up.shape
    )
    return ContinuousChain(
        sparse.diags_array([up, down], offsets=[1, -1], shape=(size, size)), index
    )

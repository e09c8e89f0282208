"""Semi-Markov processes: a jump chain, with any distribution for each sojourn."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import moments, over_time
from readiness.errors import InputError, listing
from readiness.models.alignment import Labelled, by_state, items_once, pairs
from readiness.models.continuous_time.questions import Timed
from readiness.models.laws import Law
from readiness.models.matrices import probability_matrix
from readiness.models.states import Label, distribution, position, selection
from readiness.solvers.dense_or_sparse import dense, off_diagonal
from readiness.solvers.renewal.equations import KernelEntry, Problem, Term
from readiness.solvers.renewal.resolution_doubling import TOLERANCE, solve
from readiness.solvers.renewal.time_within import leaving


class SemiMarkov(Timed):
    """A process that moves from i to j with probability P[i][j], after a random sojourn.

    `sojourns` gives one distribution per state (a list, or a mapping by state) or one per
    transition (a list of rows with None where there is no transition, or a mapping by pair). A
    state that moves only to itself needs no distribution. The long-run share of a state is its
    share of visits times its mean sojourn, rescaled to sum to 1.

    >>> from scipy import stats
    >>> laws = [stats.gamma(3, scale=3), stats.expon()]
    >>> unit = SemiMarkov([[0, 1], [1, 0]], laws, ["up", "down"])
    >>> unit.stationary().round(3).to_dict()
    {'up': 0.9, 'down': 0.1}
    """

    def __init__(
        self, P: Any, sojourns: Any, states: Iterable[Label] | None = None, *, rescale: bool = False
    ) -> None:
        matrix, self._states = probability_matrix(P, states, rescale)
        self._jumps = dense(matrix)
        given, checked = _by_jump(sojourns, self._states), {}
        self._kernel = []
        for source, target in np.argwhere(self._jumps).tolist():
            law = given[source][target]
            if law is None and source == target and np.count_nonzero(self._jumps[source]) == 1:
                continue
            if id(law) not in checked:
                a, b = listing([self._states[source]]), listing([self._states[target]])
                checked[id(law)] = Law(law, f"The sojourn in {a} before a transition to {b}")
            self._kernel.append(
                KernelEntry(source, target, self._jumps[source, target], checked[id(law)])
            )
        self._sum_kernel()

    def _sum_kernel(self) -> None:
        """Set the mean sojourns and the flows, from the kernel and the transition probabilities."""
        means = np.zeros(len(self._states))
        for jump in self._kernel:
            means[jump.source] += jump.probability * jump.law.mean
        self._final = ~np.isin(np.arange(len(means)), [jump.source for jump in self._kernel])
        self._means = np.where(self._final, np.inf, means)
        self._flows, self._pace = off_diagonal(self._jumps), self._means
        for group in () if self._means.all() else self._closed_groups():
            if not self._means[group].any():
                raise InputError(
                    f"Every sojourn in {listing(self._states[group])} has the mean 0, so time "
                    "would stop there. Give one of them a length."
                )

    def transient(self, times: Any, start: Any, *, tolerance: float = TOLERANCE) -> pd.DataFrame:
        """The chance of each state at each time, when `start` has just been entered at time 0.

        It solves the Markov renewal equations; `.attrs["error"]` holds the estimated error.
        """
        terms = [Term(state, state, chance, law) for state, _, chance, law in self._kernel]
        terms += [Term(state, state, 1.0, None) for state in np.flatnonzero(self._final).tolist()]
        rows, error = self._solve(self._kernel, terms, times, start, tolerance)
        index = pd.Index(np.atleast_1d(times), name="time")
        table = pd.DataFrame(rows / rows.sum(axis=1, keepdims=True), index, self.states)
        table.attrs["error"] = error
        return table

    def reach_probability(
        self, target: Any, times: Any, start: Any, *, tolerance: float = TOLERANCE
    ) -> Any:
        """The chance that `target` (a state or several) has been reached by each of `times`."""
        arrived = selection(self._states, target)
        jumps = [jump for jump in self._kernel if not arrived[jump.source]]
        terms = [Term(0, state, 1.0, None) for state in np.flatnonzero(arrived).tolist()]
        rows, error = self._solve(jumps, terms, times, start, tolerance)
        return over_time(rows[:, 0], times, "probability", error)

    def arrows(self) -> pd.DataFrame:
        return self._square(self._jumps)

    def _table(self) -> tuple[str, pd.DataFrame]:
        table = pd.concat([self.arrows(), self.mean_sojourns()], axis=1)
        return "transition probabilities, from row to column", table

    def _solve(
        self, jumps: list[KernelEntry], terms: list[Term], times: Any, start: Any, tolerance: float
    ) -> tuple[Array, float]:
        problem = Problem(distribution(self._states, start), jumps, terms)
        rows, error = solve(problem, moments(times), tolerance)
        return np.clip(rows, 0, 1), error

    def _time_outside(
        self, inside: Array, start: Array, times: Array, tolerance: float
    ) -> tuple[Array, float]:
        rows, error = solve(leaving(self._kernel, inside, start, times.max()), times, tolerance)
        return rows[:, 0] * times.max(), error * times.max()

    def _stay(self, sources: Array, targets: Array, rng: np.random.Generator) -> Array:
        stays = np.full(sources.shape, np.inf)
        for source, target, _, law in self._kernel:
            chosen = (sources == source) & (targets == target)
            stays[chosen] = law.draw(int(chosen.sum()), rng)
        return stays


def _by_jump(sojourns: Any, states: pd.Index) -> list[list[Any]]:
    size = len(states)
    if isinstance(sojourns, pd.DataFrame):
        sojourns = {state: row.dropna() for state, row in sojourns.iterrows()}
    if isinstance(sojourns, Labelled):
        table: list[list[Any]] = [[None] * size for _ in range(size)]
        by_pair = {}
        for key, law in items_once(sojourns):
            if isinstance(law, Labelled) or (isinstance(key, tuple) and key not in states):
                by_pair[key] = law
            else:
                table[position(states, key)] = [law] * size
        for (source, target), law in pairs(by_pair).items():
            table[position(states, source)][position(states, target)] = law
        return table
    nested = (list, tuple, np.ndarray)
    rows = by_state(list(sojourns), states) if isinstance(sojourns, nested) else []
    table = [list(row) if isinstance(row, nested) else [row] * size for row in rows]
    if len(table) != size or any(len(row) != size for row in table):
        raise InputError(
            f"sojourns must be a list of {size} distributions, one per state, or {size} rows of "
            f"{size}, one per transition."
        )
    return table

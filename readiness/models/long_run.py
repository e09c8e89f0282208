"""Questions about the long run: classes, limits, absorption and mean times to arrive."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.models.states import Label, Model, distribution, selection
from readiness.solvers.chains.absorption import gains_until_leaving
from readiness.solvers.chains.elimination import NoWayOn, dense_balance
from readiness.solvers.chains.graph_search import classify, reachable
from readiness.solvers.chains.stationary import balance
from readiness.solvers.dense_or_sparse import Matrix, scale_rows


class LongRun(Model):
    """A process whose long run depends only on the flow from each state to each other one."""

    _flows: Matrix
    _pace: Array | None = (
        None  # each state's mean sojourn, if the flows count transitions and not time
    )

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        return classify(self._flows)

    def classes(self) -> pd.DataFrame:
        """For each state, the number of its communicating class and whether it is recurrent."""
        member, closed = self._classes
        return pd.DataFrame({"class": member, "recurrent": closed[member]}, self.states)

    @property
    def is_irreducible(self) -> bool:
        """Whether every state can be reached from every other."""
        return len(self._classes[1]) == 1

    def reachable(self, start: Any) -> list[Label]:
        """The states that can be reached from `start`, itself included."""
        return list(self._states[reachable(self._flows, selection(self._states, start))])

    def stationary(self, start: Any = None) -> pd.Series:
        """The long-run share of time in each state.

        With several closed classes the shares depend on `start`, which is then required: a state,
        or probabilities by state. For a periodic chain they are the limit of the time average.
        """
        return self._by_state(self._long_run(start)[0], "share")

    def absorption(self) -> pd.DataFrame:
        """The chance of ending in each closed class (columns) from each state (rows).

        A class of one state is labelled by that state, a larger one by the tuple of its states.
        """
        groups = self._closed_groups()
        names = [self._states[g[0]] if len(g) == 1 else tuple(self._states[g]) for g in groups]
        columns = pd.Index(names, tupleize_cols=False)
        return pd.DataFrame(self._absorption(groups), self.states, columns)

    def mean_time_to(self, target: Any) -> pd.Series:
        """The mean time from entering each state until `target` (a state or several) is reached.

        It is 0 inside the target, and infinite wherever the target may never be reached, or only
        after a sojourn whose mean is infinite.
        """
        arrived = selection(self._states, target)
        stopped = scale_rows(self._flows, ~arrived)
        pace = np.ones(len(arrived)) if self._pace is None else self._pace
        lost = ~reachable(stopped.T, arrived) | (np.isinf(pace) & ~arrived)
        doubtful = reachable(stopped.T, lost) if lost.any() else lost
        times = np.where(doubtful, np.inf, 0.0)
        sure = ~doubtful & ~arrived
        if sure.any():
            times[sure] = gains_until_leaving(self._flows, sure, pace[sure])
        return self._by_state(times, "mean time")

    def _long_run(self, start: Any) -> tuple[Array, Array]:
        """The shares of time, and the weights that turn the flows into rates of transitions."""
        weights = None if start is None else distribution(self._states, start)
        if not sparse.issparse(self._flows):
            try:  # if this works there is one closed class, and no need to search the graph
                return self._timed(dense_balance(self._flows), slice(None))
            except NoWayOn:
                pass
        if self.is_irreducible:
            return self._timed(balance(self._flows), slice(None))
        groups = self._closed_groups()
        if weights is None and len(groups) > 1:
            names = " and ".join(f"{{{listing(self._states[g], 6)}}}" for g in groups[:8])
            raise InputError(
                f"There is no single limit: the process stays for good in one of {len(groups)} "
                f"closed classes, {names}. Say where it starts, with start=."
            )
        chances = [1.0] if weights is None else weights @ self._absorption(groups)
        result = np.zeros((2, len(self._states)))
        for group, chance in zip(groups, chances, strict=True):
            if chance:
                visits = balance(self._flows[group][:, group])
                result[:, group] = chance * np.array(self._timed(visits, group))
        return result[0], result[1]

    def _timed(self, visits: Array, group: Array | slice) -> tuple[Array, Array]:
        """The same for one closed class, from the balance of its flows."""
        if self._pace is None:
            return visits, visits
        stays = np.where(visits > 0, self._pace[group], 0)
        if np.count_nonzero(visits) == 1:
            return visits, visits / stays.max()
        if np.isinf(stays).any():
            raise InputError(
                f"The mean sojourn in {listing(self._states[group][np.isinf(stays)])} is infinite, "
                "so there is no long run to solve for. transient() and simulate() still work."
            )
        return visits * stays / (visits @ stays), visits / (visits @ stays)

    def _closed_groups(self) -> list[Array]:
        member, closed = self._classes
        return [np.flatnonzero(member == number) for number in np.flatnonzero(closed)]

    def _absorption(self, groups: list[Array]) -> Array:
        chances = np.zeros((len(self._states), len(groups)))
        for column, group in enumerate(groups):
            chances[group, column] = 1
        passing = chances.sum(axis=1) == 0
        if len(groups) == 1:
            chances[:] = 1
        elif passing.any():
            entries = (self._flows @ chances)[passing]
            chances[passing] = gains_until_leaving(self._flows, passing, entries)
        return chances

"""Chains that remember earlier states."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import numbers
from readiness.errors import InputError
from readiness.models.alignment import by_state
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.discrete_time.unfolding import Unfolding
from readiness.models.matrices import unit_rows
from readiness.models.states import Label, distribution


class HigherOrderChain(Unfolding):
    """A chain whose next state depends on the last k states.

    `rules` holds one array per order 1, …, k; the lower orders serve the first steps. In the
    array of order 2, `rule[a][b][c]` is the chance of c after a and then b.

    >>> first = [[0.9, 0.1], [1, 0]]
    >>> second = [[[0.9, 0.1], [1, 0]], [[0.5, 0.5], [1, 0]]]  # fails often just after a repair
    >>> HigherOrderChain([first, second], ["up", "down"]).path_probability(["down", "up", "down"])
    0.5
    """

    def __init__(
        self, rules: Sequence[Any], states: Iterable[Label] | None = None, *, rescale: bool = False
    ) -> None:
        if not len(rules):
            raise InputError("rules is empty: give one array for each order from 1 to k.")
        first = MarkovChain(rules[0], states, rescale=rescale)
        self._states, self._order = first.states, len(rules)
        self._rules = [first.matrix.to_numpy()]
        size = len(self._states)
        for order, rule in enumerate(rules[1:], 2):
            ordered = by_state(rule, self._states)
            array = numbers(ordered, f"rules[{order - 1}]", shape=(size,) * (order + 1))
            names = self._histories(order)
            rows = unit_rows(array.reshape(-1, size), names.__getitem__, rescale)
            self._rules.append(rows.reshape(array.shape))

    def history_chain(self) -> MarkovChain:
        """The same process as a first-order chain on tuples of the last states.

        Ask it for classes, absorption and the like. Tuples shorter than k are the first steps.
        """
        chain, nodes = self._unfolded
        return MarkovChain(chain._matrix, [tuple(self._states[list(past)]) for _, past in nodes])

    def stationary(self, start: Any = None) -> pd.Series:
        """The long-run share of steps in each state; `start` is needed only if it matters."""
        size, nodes = len(self._states), self._unfolded[1]
        if start is not None:
            start = np.pad(distribution(self._states, start), (0, len(nodes) - size))
        shares = self.history_chain().stationary(start)
        return self._by_state(np.bincount([past[-1] for _, past in nodes], shares, size), "share")

    @property
    def period(self) -> int:
        return self._unfolded[0].period

    @property
    def is_ergodic(self) -> bool:
        """Whether the chain tends to one limit from every start, with all states in it."""
        chain, nodes = self._unfolded
        groups = chain._closed_groups()
        visited = {nodes[place][1][-1] for place in groups[0]}
        return len(groups) == 1 and len(visited) == len(self._states) and self.period == 1

    def arrows(self) -> pd.DataFrame:
        table = self.history_chain().matrix
        full = np.array([len(history) == self._order for history in table.index])
        names = [", ".join(map(str, history)) for history in table.index[full]]
        return pd.DataFrame(table.to_numpy()[np.ix_(full, full)], names, names)

    def _table(self) -> tuple[str, pd.DataFrame]:
        rows = np.vstack([rule.reshape(-1, len(self._states)) for rule in self._rules])
        names = [name for order in range(self._order) for name in self._histories(order + 1)]
        return "the next state, after each history", pd.DataFrame(rows, names, self.states)

    def _histories(self, order: int) -> list[str]:
        return [" → ".join(map(str, past)) for past in product(self._states, repeat=order)]

    def _rule(self, step: int) -> Array:
        return np.asarray(self._rules[min(step, self._order) - 1])

    def _following(self, step: int) -> int:
        return min(step + 1, self._order)

"""Discrete chains that remember earlier states, change from step to step, or both."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.arrays import Array
from readiness.checks import numbers
from readiness.errors import InputError, listing
from readiness.models.discrete import MarkovChain
from readiness.models.matrices import dense, unit_rows
from readiness.models.states import Label, distribution, selection
from readiness.models.stepping import Stepping

MOST_STEPS = 200_000
Node = tuple[int, tuple[int, ...]]  # the coming step, and the remembered states


class Unfolding(Stepping):
    """A chain that becomes an ordinary one when its state includes the step and the history."""

    def _following(self, step: int) -> int:
        """The step after this one, or an earlier step with the same future."""
        raise NotImplementedError

    def mean_time_to(self, target: Any) -> pd.Series:
        """The mean number of steps until `target` is reached, from each state at time 0."""
        arrived = selection(self._states, target)
        starts = np.eye(len(arrived))
        times = [0 if start @ arrived else self._mean_passage(arrived, start) for start in starts]
        return self._by_state(np.array(times, dtype=float), "mean time")

    @cached_property
    def _unfolded(self) -> tuple[MarkovChain, list[Node]]:
        """The ordinary chain; its first states are the possible starts."""
        nodes: list[Node] = [(1, (state,)) for state in range(len(self._states))]
        places = {node: place for place, node in enumerate(nodes)}
        entries = []
        for place, (step, history) in enumerate(nodes):  # the list grows as nodes are found
            rule = self._rule(step)
            row = rule[history[1 - rule.ndim :]]
            for state in np.flatnonzero(row).tolist():
                node = (self._following(step), (*history, state)[-self._order :])
                if node not in places:
                    places[node] = len(nodes)
                    nodes.append(node)
                entries.append((row[state], place, places[node]))
        chances, sources, targets = zip(*entries, strict=True)
        matrix = sparse.csr_array((chances, (sources, targets)), shape=(len(nodes), len(nodes)))
        return MarkovChain(matrix), nodes

    def _mean_passage(self, arrived: Array, start: Array) -> float:
        chain, nodes = self._unfolded
        ends = np.array([arrived[history[-1]] for _, history in nodes])
        return chain._mean_passage(ends, np.pad(start, (0, len(nodes) - len(start))))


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
            array = numbers(rule, f"rules[{order - 1}]", shape=(size,) * (order + 1))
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


class VaryingChain(Unfolding):
    """A chain with its own rule at each step: a matrix, or a `HigherOrderChain` for memory.

    `then` says what follows the last of `steps`: "hold" keeps the last rule, "repeat" starts the
    list again, and a function gives the rule for any later step from its number. Without it,
    questions that reach further are refused.

    >>> ageing = [[[1 - p, p], [1, 0]] for p in (0.01, 0.02, 0.03, 0.04)]
    >>> round(VaryingChain(ageing, ["up", "down"], then="hold").mean_return("down"), 3)
    26.745
    """

    def __init__(
        self,
        steps: Sequence[Any],
        states: Iterable[Label] | None = None,
        *,
        then: Literal["hold", "repeat"] | Callable[[int], Any] | None = None,
        rescale: bool = False,
    ) -> None:
        if not len(steps):
            raise InputError("steps is empty: give one matrix for each step.")
        if not (then is None or callable(then) or then in ("hold", "repeat")):
            raise InputError(f"then is {then!r}; use 'hold', 'repeat' or a function of the step.")
        self._then, self._rescale = then, rescale
        self._states = self._chain(steps[0], 1, states).states
        self._steps = [self._chain(rule, n, self._states) for n, rule in enumerate(steps, 1)]
        self._order = max(chain._order for chain in self._steps)

    def arrows(self) -> pd.DataFrame:
        """The arrows of the first step."""
        return self._steps[0].arrows()

    def _table(self) -> tuple[str, pd.DataFrame]:
        tables = {f"step {n}": chain._table()[1] for n, chain in enumerate(self._steps[:6], 1)}
        return f"{len(self._steps)} steps, from row to column", pd.concat(tables)

    def _chain(self, rule: Any, step: int, states: Iterable[Label] | None) -> Stepping:
        if isinstance(rule, MarkovChain | HigherOrderChain):
            if states is not None and list(states) != list(rule.states):
                found, wanted = listing(rule.states), listing(states)
                raise InputError(f"Step {step} has the states {found}, not {wanted}.")
            return rule
        try:
            return MarkovChain(rule, states, rescale=self._rescale)
        except InputError as error:
            raise InputError(f"Step {step}: {error}") from None

    def _rule(self, step: int) -> Array:
        count = len(self._steps)
        if step <= count or self._then == "repeat":
            chain = self._steps[(step - 1) % count]
        elif self._then == "hold":
            chain = self._steps[-1]
        elif callable(self._then):
            chain = self._chain(self._then(step), step, self._states)
            if chain._order > self._order:
                raise InputError(f"Step {step} remembers more states than any listed step does.")
        else:
            raise InputError(
                f"The chain is defined for {count} steps, and the answer depends on what follows. "
                "Pass then='hold', then='repeat' or a function of the step."
            )
        return dense(chain._rule(step))

    def _following(self, step: int) -> int:
        count = len(self._steps)
        if self._then == "hold":
            return min(step + 1, max(count, self._order))
        return step + 1 if step < count + self._order - 1 else self._order

    def _mean_passage(self, arrived: Array, start: Array) -> float:
        if isinstance(self._then, str):
            return super()._mean_passage(arrived, start)
        total = 1.0
        for step, (_, waiting) in enumerate(self._arrivals(arrived, start), 1):
            total += waiting
            if waiting * step < 1e-17 * total:
                return total
            if step == MOST_STEPS:
                break
        raise InputError(
            f"After {MOST_STEPS:,} steps the chance of not having arrived is still {waiting:.2g}, "
            "so the mean may be infinite. then='hold' and then='repeat' are solved exactly."
        )

"""Chains whose rule changes from step to step."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.models.discrete_time.higher_order import HigherOrderChain
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.discrete_time.questions import Stepping
from readiness.models.discrete_time.unfolding import Unfolding
from readiness.models.states import Label
from readiness.solvers.dense_or_sparse import dense

MOST_STEPS = 200_000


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
        """The transitions of the first step."""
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

    def _recurs(self) -> bool:
        return isinstance(self._then, str)

    def _mean_passage(self, arrived: Array, start: Array) -> float:
        if self._recurs():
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

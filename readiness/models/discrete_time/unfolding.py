"""Chains that become first-order and stationary when their states are enlarged."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.arrays import Array
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.discrete_time.questions import Stepping
from readiness.models.states import selection

FEW_STEPS = 100_000  # beyond these, powers of the unfolded chain are quicker
Node = tuple[int, tuple[int, ...]]  # the coming step, and the remembered states


class Unfolding(Stepping):
    """A chain that becomes an ordinary one when its state includes the step and the history."""

    def _following(self, step: int) -> int:
        """The step after this one, or an earlier step with the same future."""
        raise NotImplementedError

    def _recurs(self) -> bool:
        """Whether the rules repeat in the end, so that the chain can be unfolded."""
        return True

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

    def _power(self, steps: int) -> Array:
        starts = np.eye(len(self._states))
        if self._order > 1:
            return np.vstack([self._after(start, np.array([steps])) for start in starts])
        return np.asarray(self._after(starts, np.array([steps]))[0])

    def _after(self, start: Array, steps: Array) -> Array:
        rows, joint, done = np.empty((len(steps), *start.shape)), start, 0
        if steps.max(initial=0) > FEW_STEPS and self._recurs():
            chain, nodes = self._unfolded
            last = np.eye(start.shape[-1])[[history[-1] for _, history in nodes]]
            firsts = np.pad(np.atleast_2d(start), [(0, 0), (0, len(nodes) - start.shape[-1])])
            found = [chain._after(first, steps) @ last for first in firsts]
            return np.stack(found, axis=1).reshape(rows.shape)
        for k in np.argsort(steps):
            for step in range(done + 1, steps[k] + 1):
                joint = self._advance(joint, step)
            done, rows[k] = steps[k], joint.reshape(-1, *start.shape).sum(axis=0)
        return rows

    def _mean_passage(self, arrived: Array, start: Array) -> float:
        chain, nodes = self._unfolded
        ends = np.array([arrived[history[-1]] for _, history in nodes])
        return chain._mean_passage(ends, np.pad(start, (0, len(nodes) - len(start))))

"""Questions about a given number of steps, which every discrete chain answers."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import moments, require_memory, whole
from readiness.errors import InputError
from readiness.models.states import Label, Model, distribution, position, selection
from readiness.solvers.dense_or_sparse import Matrix


class Stepping(Model):
    """A chain in discrete time. Step 1 is the transition from time 0 to time 1."""

    _order = 1

    def _rule(self, step: int) -> Matrix:
        """Probabilities for this step: an axis per remembered state, then one for the next."""
        raise NotImplementedError

    def _mean_passage(self, arrived: Array, start: Array) -> float:
        raise NotImplementedError

    def path_probability(self, path: Sequence[Label], start: Any = None) -> float:
        """The chance of visiting exactly these states, at times 0, 1, 2, ….

        Without `start` it is conditional on the path's first state.
        """
        places = [position(self._states, state) for state in path]
        if not places:
            raise InputError("The path is empty: give the states at times 0, 1, 2, ….")
        chance = 1.0 if start is None else distribution(self._states, start)[places[0]]
        for step in range(1, len(places)):
            rule = self._rule(step)
            chance *= rule[tuple(places[step + 1 - rule.ndim : step + 1])]
        return float(chance)

    def transient(self, times: Any, start: Any) -> pd.DataFrame:
        """The chance of each state after each number of steps in `times`."""
        moments(times)
        exact = np.array(times, dtype=object).ravel()  # a float would lose the parity of 10**17 + 1
        counts = [whole(step, "A number of steps") for step in exact]
        steps = np.array(counts, dtype=int if max(counts, default=0) < 2**63 else object)
        rows = self._after(distribution(self._states, start), steps)
        return pd.DataFrame(rows, pd.Index(steps, name="step"), self.states)

    def step_matrix(self, steps: int) -> pd.DataFrame:
        """The chance of each state (columns) after `steps` steps, by state at time 0 (rows)."""
        size = len(self._states)
        require_memory(32.0 * size**2, f"A table of {size**2:,} cells")
        return self._square(self._power(whole(steps, "steps")))

    def first_passage(self, target: Any, steps: int, start: Any) -> pd.Series:
        """The chance that `target` (a state or several) is first entered at step 1, …, `steps`."""
        count = whole(steps, "steps", 1)
        arrived, weights = selection(self._states, target), distribution(self._states, start)
        chances = [hit for hit, _ in islice(self._arrivals(arrived, weights), count)]
        return pd.Series(chances, pd.RangeIndex(1, count + 1, name="step"), name="probability")

    def first_return(self, state: Label, steps: int) -> pd.Series:
        """The chance that a chain started in `state` is first back at step 1, …, `steps`."""
        return self.first_passage([state], steps, state)

    def mean_return(self, state: Label) -> float:
        """The mean number of steps until a chain started in `state` is first back.

        It is infinite if the chain may never come back.
        """
        home = selection(self._states, [state])
        return self._mean_passage(home, home.astype(float))

    def simulate(
        self, horizon: int, start: Any, *, units: int = 1, seed: Seed = None
    ) -> pd.DataFrame:
        """Independent paths of `horizon` steps, as a table of unit, step and state."""
        rng = np.random.default_rng(seed)
        path = self._walk(self._starts(start, units, rng), whole(horizon, "horizon"), rng)
        columns = {
            "unit": np.tile(np.arange(path.shape[1], dtype=np.int32), len(path)),
            "step": np.repeat(np.arange(len(path), dtype=np.int32), path.shape[1]),
            "state": self._named(path.ravel()),
        }
        return pd.DataFrame(columns, copy=False)

    def _walk(self, first: Array, steps: int, rng: np.random.Generator) -> Array:
        path = np.empty((steps + 1, len(first)), dtype=np.int32)
        path[0] = first
        for step in range(1, steps + 1):
            rule = self._rule(step)
            cumulative = rule[tuple(path[step + 1 - rule.ndim : step])].cumsum(axis=1)
            draws = rng.random((len(first), 1)) * cumulative[:, -1:]
            path[step] = (cumulative <= draws).sum(axis=1)
        return path

    def _power(self, steps: int) -> Array:
        raise NotImplementedError

    def _after(self, start: Array, steps: Array) -> Array:
        raise NotImplementedError

    def _advance(self, joint: Array, step: int) -> Array:
        """Move the joint distribution of the remembered states on by one step."""
        rule = self._rule(step)
        if self._order == 1:
            return np.asarray(joint @ rule)
        joint = joint[..., None] * rule
        return np.asarray(joint.sum(axis=0) if joint.ndim > self._order else joint)

    def _arrivals(self, arrived: Array, joint: Array) -> Iterator[tuple[float, float]]:
        """At each step, the chance of arriving now and of not having arrived yet.

        Paths are removed on arrival (a taboo), so nothing is assumed about what follows.
        """
        step = 0
        while True:
            step += 1
            joint = self._advance(joint, step)
            hit = float(joint[..., arrived].sum())
            joint[..., arrived] = 0
            yield hit, float(joint.sum())

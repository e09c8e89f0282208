"""What continuous-time chains and semi-Markov processes have in common."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import number, whole
from readiness.errors import InputError
from readiness.models.continuous_time.up_and_down import UpAndDown
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.simulation import spells
from readiness.models.states import distribution, selection
from readiness.solvers.dense_or_sparse import Matrix


class Timed(UpAndDown):
    """A process that stays a random time in each state, then moves on."""

    _jumps: Matrix
    _means: Array

    def _stay(self, sources: Array, targets: Array, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def jump_chain(self) -> MarkovChain:
        """The order of the states without their durations. An absorbing state leads to itself."""
        return MarkovChain(self._jumps, self._states)

    def mean_sojourns(self) -> pd.Series:
        """The mean length of one sojourn in each state; infinite in an absorbing state."""
        return self._by_state(self._means.copy(), "mean sojourn")

    def shortening_gains(self, ready: Any, fraction: float = 0.1) -> pd.Series:
        """The change in the long-run `ready` share if one state's sojourns were `fraction` shorter.

        With share s of that state and readiness A, it is f·s·(A − [state is ready]) / (1 − f·s).
        """
        fraction = number(fraction, "fraction")
        if fraction >= 1:
            raise InputError(f"fraction is {fraction:g}; it must be below 1.")
        shares, is_ready = self.stationary().to_numpy(), selection(self._states, ready)
        cut = fraction * shares
        return self._by_state(cut * (shares @ is_ready - is_ready) / (1 - cut), "gain")

    def simulate(
        self, horizon: float, start: Any, *, units: int = 1, seed: Seed = None
    ) -> pd.DataFrame:
        """Independent histories up to `horizon`, as a log of unit, state, start and end."""
        rng = np.random.default_rng(seed)
        weights = distribution(self._states, start)
        first = rng.choice(len(weights), whole(units, "units", 1), p=weights)
        end = number(horizon, "horizon", positive=True)
        return spells(
            self._jumps, lambda a, b: self._stay(a, b, rng), self._states, first, end, rng
        )

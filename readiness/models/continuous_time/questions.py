"""What continuous-time chains and semi-Markov processes have in common."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import moments, number, require_memory
from readiness.errors import InputError
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.long_run import LongRun
from readiness.models.states import selection
from readiness.solvers.chains.random_walks import walk
from readiness.solvers.dense_or_sparse import Matrix
from readiness.solvers.renewal.resolution_doubling import TOLERANCE

LOG_COLUMNS = ("unit", "state", "start", "end", "jump")


class Timed(LongRun):
    """A process that stays a random time in each state, then moves on.

    `ready` is a state or several. In the long run, `start` is needed only as for `stationary`.
    """

    _jumps: Matrix
    _means: Array

    def _stay(self, sources: Array, targets: Array, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def _time_outside(
        self, inside: Array, start: Array, times: Array, tolerance: float
    ) -> tuple[Array, float]:
        """The mean time from first leaving the masked states up to each time, and its error."""
        raise NotImplementedError

    def jump_chain(self) -> MarkovChain:
        """The order of the states without their durations. An absorbing state leads to itself."""
        return MarkovChain(self._jumps, self._states)

    def mean_sojourns(self) -> pd.Series:
        """The mean length of one sojourn in each state; infinite in an absorbing state."""
        return self._by_state(self._means.copy(), "mean sojourn")

    def mean_up_time(self, ready: Any, start: Any = None) -> float:
        """The mean length of an unbroken period in `ready` states, in the long run.

        It is the share of time ready over the number of failures per unit of time: infinite if
        failures cease, and NaN if the process ends up never ready.
        """
        return self._mean_period(selection(self._states, ready), start)

    def mean_down_time(self, ready: Any, start: Any = None) -> float:
        """The mean length of an unbroken period outside the `ready` states, in the long run."""
        return self._mean_period(~selection(self._states, ready), start)

    def mission(
        self, ready: Any, lengths: Any, start: Any = None, *, tolerance: float = TOLERANCE
    ) -> pd.DataFrame:
        """The chance of being ready throughout a mission that begins at a random moment.

        That is its `reliability`; its `continuity` is the same, given that it begins ready. With
        f failures per unit of time and up periods U, reliability is f · E[max(U − length, 0)].

        >>> from readiness import ContinuousChain
        >>> unit = ContinuousChain([[0, 1], [4, 0]], states=["up", "down"])
        >>> unit.mission("up", 1).round(4).to_dict("records")  # 0.8 / e, and 1 / e
        [{'reliability': 0.2943, 'continuity': 0.3679}]
        """
        inside, times = selection(self._states, ready), moments(lengths, "lengths")
        shares, visits = self._long_run(start)
        returns = (visits * ~inside) @ self._flows * inside
        share, frequency, error = shares @ inside, returns.sum(), 0.0
        reliability = np.full(len(times), share)
        if frequency and times.any():
            scaled = number(tolerance, "tolerance", positive=True) / (frequency * times.max())
            lost, error = self._time_outside(inside, returns / frequency, times, scaled)
            reliability = np.clip(share - frequency * (times - lost), 0, share)
        columns = {"reliability": reliability, "continuity": reliability / (share or np.nan)}
        table = pd.DataFrame(columns, pd.Index(times, name="length"))
        table.attrs["error"] = float(frequency * error)
        return table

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
        rng, end = np.random.default_rng(seed), number(horizon, "horizon", positive=True)
        state = self._starts(start, units, rng)
        unit, clock, parts, steps, total = np.arange(len(state)), np.zeros(len(state)), [], 16, 0
        while len(unit):
            path = walk(self._jumps, state, steps, rng)
            edges = np.cumsum(np.vstack([clock, self._stay(path[:-1], path[1:], rng)]), axis=0)
            seen = edges[:-1] < end
            owners = np.broadcast_to(unit, seen.shape)
            parts.append([column[seen] for column in (owners, path[:-1], edges[:-1], edges[1:])])
            going, total = edges[-1] < end, total + int(seen.sum())
            unit, clock, state = unit[going], edges[-1, going], path[-1, going]
            require_memory(120.0 * total, f"Simulating more than {total:,} sojourns")
            steps = min(2 * steps, max(16, 2_000_000 // max(len(unit), 1)))
        return self._as_log(parts, end)

    def _as_log(self, parts: list[Any], horizon: float) -> pd.DataFrame:
        """Batches of sojourns, by unit: arrays of unit, state, start, end, and perhaps jump."""
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        unit, state, start, end, *jump = (column[order] for column in columns)
        found = [unit, self._named(state), start, np.minimum(end, horizon), *jump]
        return pd.DataFrame(dict(zip(LOG_COLUMNS, found, strict=False)))

    def _mean_period(self, inside: Array, start: Any) -> float:
        shares, visits = (part * inside for part in self._long_run(start))
        exits = visits * (self._flows @ (~inside).astype(float))
        if not exits.any():
            return np.inf if shares.any() else np.nan
        # A closed class that lies wholly inside has no periods to count.
        member = self._classes[0]
        return float(shares[np.isin(member, member[exits > 0])].sum() / exits.sum())

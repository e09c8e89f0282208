"""Questions about the periods in which a process is ready, and those in which it is not."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import moments, number
from readiness.models.long_run import LongRun
from readiness.models.states import selection
from readiness.solvers.renewal.resolution_doubling import TOLERANCE


class UpAndDown(LongRun):
    """`ready` is a state or several. `start` is needed only as it is for `stationary`."""

    def _time_outside(
        self, inside: Array, start: Array, times: Array, tolerance: float
    ) -> tuple[Array, float]:
        """The mean time from first leaving the masked states up to each time, and its error."""
        raise NotImplementedError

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

    def _mean_period(self, inside: Array, start: Any) -> float:
        shares, visits = (part * inside for part in self._long_run(start))
        exits = visits * (self._flows @ (~inside).astype(float))
        if not exits.any():
            return np.inf if shares.any() else np.nan
        # A closed class that lies wholly inside has no periods to count.
        member = self._classes[0]
        return float(shares[np.isin(member, member[exits > 0])].sum() / exits.sum())

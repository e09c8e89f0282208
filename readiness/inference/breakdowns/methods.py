"""The methods of `Fit` that say what changed, why and where."""

from functools import cached_property
from typing import Any

import pandas as pd

from readiness.checks import moments
from readiness.inference.breakdowns import causes, effects, groups, missions, periods, rhythms
from readiness.inference.breakdowns.runs import Runs, runs_of
from readiness.inference.breakdowns.trends import Trends
from readiness.inference.estimates.methods import Estimates


class Breakdowns(Estimates):
    """Each table's `attrs["notes"]` says what it withholds, and why."""

    def by_period(self, period: str | None = None) -> pd.DataFrame:
        """A row per "day", "week", "month" or "year"; by default, whichever fits the log.

        Each has its `readiness` with 95% limits, its `failures`, their rate per time up, the time
        down per return, and the part of it that the log `covered`.
        """
        return periods.by_period(self._runs, period)

    def trend(self) -> pd.DataFrame:
        """For `failures` and `returns`: the rate at the window's end over that at its start.

        The fit is log-linear. Its 95% limits allow for unlike units, and for good and bad spells.
        """
        return self._trend.copy()

    def drift(self) -> pd.DataFrame:
        """As `trend`, for the share of time down. Unlike the rates, any readings can tell it."""
        return self._trends.time_down()

    def cumulative_failures(self) -> pd.DataFrame:
        """The mean number of failures per unit up to each time, with 95% limits."""
        return periods.cumulative_failures(self._runs)

    def rhythm(self, on: str = "failures") -> pd.DataFrame:
        """The rate of "failures" or "returns" by weekday and hour, over its average.

        The table is empty unless the rhythm is clear. `attrs["peaks"]` has the busiest "hour" (the
        first of three) or "weekday", with its rate.
        """
        return rhythms.rhythm(self._runs, on)

    def causes(self) -> pd.DataFrame:
        """The time down by cause, largest first; by unready state if the log names no causes.

        `mean` is the time per outage, and `kind` marks a cause as "slow" or "frequent". `gain` is
        the readiness that a tenth less of that time would add, if nothing else changed.
        """
        return causes.causes(self._runs, self._ready)

    def groups(self) -> pd.DataFrame:
        """Readiness with 95% limits, for each group of each column named in `by`."""
        return groups.groups(self._runs, self._ratios.shared(self._ready)[0])

    def effects(self) -> pd.DataFrame:
        """Each group's rate of failures and of returns, over that of the group with most units.

        The other attributes are held equal. These are associations, which need not be causes. The
        p-values, unlike the 95% limits, are corrected for the number of rows.
        """
        return effects.effects(self._runs)

    def mission(self, lengths: Any) -> pd.DataFrame:
        """`reliability`: the share of observed periods of each length that were ready throughout.

        `continuity` is the same among those that began ready.
        """
        return missions.mission(self._runs, moments(lengths, "mission"))

    @cached_property
    def _runs(self) -> Runs:
        return runs_of(self._log, self._ready)

    @cached_property
    def _trends(self) -> Trends:
        # Without its open rows, a log would seem to end in a rush of failures.
        whole = self._completed
        return Trends(self._runs if whole is None else runs_of(whole.log, self._ready))

    @cached_property
    def _trend(self) -> pd.DataFrame:
        return self._trends.events()

"""The methods of `Fit` that look ahead."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import moments, numbers, whole
from readiness.inference.forecasts.backtesting import Backtest, backtest
from readiness.inference.forecasts.forecasting import Forecast
from readiness.inference.question import Question


class Forecasts(Question):
    def latest(self) -> pd.DataFrame:
        """Each unit that is present at the end of the log: its state, and its age in that state."""
        return self._present.table()

    def forecast(self, times: Any, needed: int) -> pd.DataFrame:
        """By time after the log's end: the `expected` number ready, a 90% range, P(≥ `needed`).

        The range allows for units that go down together, and for error in the fitted rates. With
        readings, time counts from the last. A time that the log cannot tell is a row of NaN, and
        `cautions` says why.
        """
        ahead, least = pd.Index(moments(times), name="time"), whole(needed, "needed")
        rows = [self._forecast.fleet(time, least) for time in ahead]
        return pd.DataFrame(rows, ahead, ["expected", "low", "high", "at_least"])

    def chances(self, times: Any) -> pd.DataFrame:
        """The chance that each present unit (rows) is ready at each time after the log's end."""
        ahead, units = pd.Index(moments(times), name="time"), self.latest().index
        columns = np.reshape([self._forecast.chances(time) for time in ahead], (-1, len(units)))
        return pd.DataFrame(columns.T, units, ahead)

    def backtest(self, horizons: Any) -> Backtest:
        """Scores of five forecasts, fitted on the log's earlier part and tried on the later."""
        ahead = np.unique(numbers(horizons, "horizons", positive=True))
        return backtest(self._log, self._ready, ahead)

    def _cautions(self) -> list[str]:
        return [*super()._cautions(), *filter(None, [self._present.note])]

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast(self._present, self._ready, self._panel)

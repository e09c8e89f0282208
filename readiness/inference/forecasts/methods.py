"""The methods of `Fit` that look ahead."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import moments, numbers, whole
from readiness.inference.forecasts import forecasting
from readiness.inference.forecasts.hazards import Forecaster
from readiness.inference.question import Question


class Forecasts(Question):
    def latest(self) -> pd.DataFrame:
        """Each unit that is present at the end of the log: its state, and its age in that state."""
        return forecasting.latest(self._log)

    def forecast(self, times: Any, needed: int) -> pd.DataFrame:
        """By time after the log's end: the `expected` number ready, a 90% range, P(≥ `needed`)."""
        return forecasting.forecast(
            self.latest(), self._forecaster, moments(times), whole(needed, "needed")
        )

    def backtest(self, horizons: Any) -> forecasting.Backtest:
        """Brier scores of four forecasts, fitted on the earlier part and tried on the later."""
        ahead = np.unique(numbers(horizons, "horizons", positive=True))
        return forecasting.backtest(self._log, self._ready, ahead)

    @cached_property
    def _forecaster(self) -> Forecaster:
        return Forecaster(self._log, self._ready)

"""`fit`: everything that is estimated from a log, each part computed when it is first asked for."""

from typing import Any

from readiness.arrays import Seed
from readiness.html_tables import table_html
from readiness.inference.breakdowns.methods import Breakdowns
from readiness.inference.diagnostics.methods import Diagnostics
from readiness.inference.forecasts.methods import Forecasts
from readiness.logs.event_log import EventLog


class Fit(Breakdowns, Diagnostics, Forecasts):
    """Made by `fit`. Intervals are 95%. What the log cannot tell is NaN, and `notes` says why."""

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4f}".format, na_rep="–")
        return f"Fit with 95% intervals, in {self._log.time_unit}\n{table}"

    def _repr_html_(self) -> str:
        rest = f" with 95% intervals, in {self._log.time_unit}"
        return table_html("Fit", rest, self.summary(), float_format="{:,.4f}".format, na_rep="–")


def fit(log: EventLog, ready: Any, *, seed: Seed = 0) -> Fit:
    """Estimate readiness, and the models behind it, from a log. `ready` names the ready states."""
    return Fit(log, ready, seed)

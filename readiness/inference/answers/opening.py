"""The answers that a report opens with, and its results for the JSON."""

from typing import Any

import numpy as np

from readiness.inference.answers.lever import Lever
from readiness.inference.answers.outlook import Outlook
from readiness.inference.answers.sizing import Sizing
from readiness.inference.answers.worst_units import WorstUnits


class Answers(Outlook, Sizing, Lever, WorstUnits):
    """The results that a report opens with. `needed` defaults to the usual number ready."""

    def headline(self) -> str:
        _, low, high = self.fit.readiness
        interval = "" if np.isnan(low) else f" (95% interval {low:.2%} to {high:.2%})"
        return f"Units were ready {self.readiness:.2%} of the time{interval}."

    def sentences(self) -> list[str]:
        cautions = [note for note in self.fit.log.notes if note.startswith("Caution")]
        parts = [
            self._ups_and_downs(),
            self.outlook(),
            self.trust(),
            self.sizing(),
            self.spread.sentence if self.spread.disagrees else "",
            self.lever(),
            self.worst_units(),
        ]
        return [*filter(None, parts), *cautions]

    def results(self) -> dict[str, Any]:
        """For the report's JSON."""
        summary = self.fit.summary()
        return {
            **{name.replace(" ", "_"): row.to_dict() for name, row in summary.iterrows()},
            "units": len(self.units),
            "time_unit": self.time_unit,
            "shares": self.fit.shares()["estimate"].to_dict(),
            "needed": self.needed,
            "fleet_size": self.fleet_size,
            "variance_ratio": self.spread.ratio,
            "forecast": self.forecast.loc[self.horizons].reset_index(),
            "backtest": self.backtest.scores,
            "fleet_backtest": self.backtest.fleet,
            "unusual_units": self.units.index[self.units["unusual"] != ""],
            "notes": [*self.fit.log.notes, *self.fit.notes],
        }

    def _ups_and_downs(self) -> str:
        _, up, down = self.fit.summary()["estimate"]
        meaning = f"Ready means {' or '.join(self.fit.ready)}."
        if np.isnan(up + down):
            return f"{meaning} The log does not hold both a failure and a return."
        return (
            f"{meaning} On average a unit stays ready for {up:,.{_digits(up)}f} {self.time_unit}, "
            f"then is down for {down:,.{_digits(down)}f} {self.time_unit}."
        )


def _digits(value: float) -> int:
    return max(0, 2 - int(np.floor(np.log10(value))))

"""The answers that a report opens with, and its results for the JSON."""

from typing import Any

import numpy as np

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.costs import Costs
from readiness.fleet_report.answers.glance import Glance
from readiness.fleet_report.answers.lasting import Lasting
from readiness.fleet_report.answers.places import Places
from readiness.fleet_report.answers.sizing import Sizing
from readiness.fleet_report.answers.worst_units import WorstUnits
from readiness.wording import counted

MOST_ACTIONS = 3


class Answers(Glance, Costs, Places, Lasting, Sizing, WorstUnits):
    """The results that a report opens with. `needed` defaults to the usual number ready."""

    @property
    def cautions(self) -> list[str]:
        """From reading and from fitting."""
        return list(dict.fromkeys([*self.fit.log.cautions, *self.fit.cautions]))

    def headline(self) -> str:
        places = words.decimals(self.readiness)
        _, low, high = (words.percent(share, places) for share in self.fit.readiness)
        known = not np.isnan(self.fit.readiness["low"])
        interval = f" (95% interval {low} to {high})" * known
        return f"Units were ready {words.percent(self.readiness, places)} of the time{interval}."

    def actions(self) -> list[tuple[str, str]]:
        """What is most worth doing, each with its evidence."""
        found = [*self._trend_actions(), *self._cause_actions(), *self._place_actions()]
        found += self._unit_actions()
        if count := len(self.fit.common_outages()):
            dates = f"It happened on {counted(count, 'occasion')}; see “Common outages” below."
            found.append(("Find out what takes units down together.", dates))
        return found[:MOST_ACTIONS]

    def sentences(self) -> list[str]:
        parts = [
            f"Ready means {' or '.join(self.fit.ready)}. {self.ups_and_downs()}",
            *(" ".join(action) for action in self._trend_actions()),
            self.outlook(),
            self.trust(),
            self.sizing(),
            self.spread.sentence if self.spread.disagrees else "",
            self.lever(),
            self.worst_units(),
        ]
        return [*filter(None, parts), *self.cautions]

    def ups_and_downs(self) -> str:
        (_, up, down), log = self.fit.summary()["estimate"], self.fit.log
        if not np.isnan(up + down):
            return (
                f"On average a unit stays ready for {words.span(log, up, 3)}, then is down for "
                f"{words.span(log, down, 3)}."
            )
        if log.readings is not None:
            return "The readings cannot tell how long a unit stays ready or down."
        return "The log does not hold both a failure and a return."

    def results(self) -> dict[str, Any]:
        """For the report's JSON."""
        summary, log = self.fit.summary(), self.fit.log
        forecast = self.forecast.loc[self.horizons].reset_index()
        if log.clock.origin is not None:
            forecast["date"] = log.clock.dates(self.last_seen + self.horizons)
        return {
            **{name.replace(" ", "_"): row.to_dict() for name, row in summary.iterrows()},
            "units": len(self.units),
            "time_unit": self.time_unit,
            "shares": self.fit.shares()["estimate"].to_dict(),
            "needed": self.needed,
            "fleet_size": self.fleet_size,
            "variance_ratio": self.spread.ratio,
            "forecast": forecast,
            "backtest": self.backtest.scores,
            "fleet_backtest": self.backtest.fleet,
            "unusual_units": self._unusual,
            "by_period": self.periods[["start", "readiness", "low", "high"]],
            "trend": self.fit.trend()[["ratio", "low", "high"]].to_dict("index"),
            "causes": self.causes[["cause", "count", "time", "share"]],
            "groups": self.groups,
            "effects": self.effects[["column", "group", "on", "ratio", "low", "high", "against"]],
            "mission": self.missions,
            "cautions": self.cautions,
            "notes": [*log.notes, *self.fit.notes],
        }

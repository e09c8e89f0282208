"""A fleet manager's questions, answered in words from a fit."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.inference.fitting import Fit
from readiness.logs.table import counted
from readiness.models.checks import number, numbers, whole
from readiness.models.fleets import units_needed

MODELS = {
    "long_run": "long-run share",
    "persistence": "stays as it is",
    "markov": "Markov",
    "semi_markov": "semi-Markov",
}


class Answers:
    """The results that a report opens with. `needed` defaults to the usual number ready."""

    def __init__(self, fit: Fit, horizons: Any, needed: int | None, confidence: float) -> None:
        self.fit, self.now, self.time_unit = fit, fit.latest(), fit.log.time_unit
        self.readiness = min(float(fit.readiness["estimate"]), 1.0)
        self.confidence = number(confidence, "confidence", most=0.999999, positive=True)
        usual = max(int(len(self.now) * self.readiness + 1e-9), 1)
        self.needed = usual if needed is None else whole(needed, "needed", 1)
        self.horizons = np.unique(
            numbers(
                self._default_horizons() if horizons is None else horizons,
                "horizons",
                positive=True,
            )
        )
        if not len(self.horizons):
            raise InputError("horizons is empty: give at least one, as in 4,24,72.")
        self.middle = float(self.horizons[(len(self.horizons) - 1) // 2])
        times = np.union1d(self.horizons[-1] * np.linspace(0, 1, 17) ** 2, self.horizons)
        self.forecast = fit.forecast(times, self.needed)
        self.backtest, self.spread, self.units = (
            fit.backtest(self.horizons),
            fit.spread(),
            fit.units(),
        )
        self.brier = self.backtest.scores.pivot(index="horizon", columns="model", values="brier")
        self.brier = self.brier.reindex(columns=list(MODELS)).rename(columns=MODELS)
        unready = [state for state in fit.log.states if state not in fit.ready]
        gains = {state: fit.what_if({state: 0.9}) - self.readiness for state in unready}
        self.gains = pd.Series(gains, dtype=float).sort_values(ascending=False, kind="stable")
        self.fleet_size = self.size_for(self.readiness)

    def size_for(self, readiness: float) -> int | None:
        return units_needed(readiness, self.needed, self.confidence) if readiness > 1e-9 else None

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

    def outlook(self) -> str:
        ahead, log = self.forecast.loc[self.middle], self.fit.log
        ready = int(self.now["state"].isin(self.fit.ready).sum())
        absent = len(log.units) - len(self.now)
        state = f"At the end of the log {ready} of {len(self.now)} units were ready"
        if self.now["end"].nunique() > 1:
            state += ", as last seen"
        if absent:
            state += f" ({absent} more had left the log earlier)"
        unfailed = np.isnan(self.fit.summary()["estimate"]["mean up time"]) and ready > 0
        doubt = " That assumes no failures, only because the log holds none." * bool(unfailed)
        return (
            f"{state}. After {self.middle:g} {self.time_unit}, expect {ahead['expected']:.1f}; the "
            f"chance of at least {self.needed} is {_percent(ahead['at_least'])}.{doubt}"
        )

    def trust(self) -> str:
        if self.middle not in self.brier.index:
            return "The log is too short to test that forecast."
        scores = self.brier.loc[self.middle]
        ours, rival = scores["semi-Markov"], scores.drop("semi-Markov").round(10).idxmin()
        if not scores[rival] > 1e-12:
            return f"In the backtest the rule '{rival}' was never wrong, so nothing could beat it."
        change = ours / scores[rival] - 1
        size = (
            "about the same as"
            if abs(change) < 0.02
            else f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
        )
        return (
            f"On the later part of the log, this kind of forecast had an error {size} that of the "
            f"best simpler rule ({rival})." + " Prefer that rule." * bool(change >= 0.02)
        )

    def sizing(self) -> str:
        if self.fleet_size is None:
            return "No unit was ever ready, so no size of fleet can be given."
        text = (
            f"To have {self.needed} ready with probability {self.confidence:g} takes "
            f"{counted(self.fleet_size, 'independent unit')}"
        )
        low = self.fit.readiness["low"]
        if low > 1e-9 and self.size_for(low) != self.fleet_size:
            text += f", or {self.size_for(low)} if readiness is at the low end of its interval"
        table, present = self.spread.at_least, self.spread.present
        seen, assumed = (table >= self.confidence).sum() - 1
        if present > 1 and (seen or assumed):
            text += (
                f". For {100 * self.confidence:g}% of its time the log shows at least {seen} of "
                f"{present} ready, where independence predicts {assumed}"
            )
        return f"{text}."

    def lever(self) -> str:
        if not self.gains.max() > 0:
            return "No shorter stay in an unready state would change readiness."
        state, gain = self.gains.index[0], f"{100 * self.gains.iloc[0]:.2g} percentage points"
        if len(self.gains) == 1:
            return f"Cutting the stays in {state} by a tenth would add {gain} of readiness."
        return f"Shorten the stays in {state} first: a tenth less would add {gain} of readiness."

    def worst_units(self) -> str:
        units = self.units
        if len(units) < 2 or not units["time down"].any():
            return ""
        unusual = units[units["unusual"] != ""]
        named = [
            f"{unit} ({row['unusual']}; ready {row['readiness']:.1%})"
            for unit, row in unusual[:3].iterrows()
        ]
        more = f", and {len(unusual) - 3} more" if len(unusual) > 3 else ""
        least = f"The least ready unit is {units.index[0]}, at {units['readiness'].iloc[0]:.1%}."
        if not named:
            return f"No unit is worse than chance alone would explain. {least}"
        return f"Unusually bad: {', '.join(named)}{more}." + f" {least}" * (
            units.index[0] not in unusual.index
        )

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

    def _default_horizons(self) -> list[float]:
        """4, 24 and 72, or tenths of them if the log is too short to test those."""
        low, high = self.fit.log.window
        scale = 10.0 ** min(np.floor(np.log10((high - low) / 300)), 0)
        return [float(f"{steps * scale:.6g}") for steps in (4, 24, 72)]


def _digits(value: float) -> int:
    return max(0, 2 - int(np.floor(np.log10(value))))


def _percent(chance: float) -> str:
    return "over 99%" if 0.99 < chance < 1 else "under 1%" if 0 < chance < 0.01 else f"{chance:.0%}"

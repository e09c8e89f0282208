"""What will be ready, and how far can that be trusted?"""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.fleet_report.answers.asked import Asked
from readiness.fleet_report.answers.words import between, chance, span
from readiness.inference.forecasts.backtesting import Backtest

MODELS = {
    "long_run": "long-run share",
    "persistence": "stays as it is",
    "markov": "Markov",
    "semi_markov": "semi-Markov",
    "adaptive": "adaptive",
}
POOR = 0.85  # a 90% range that holds less often than this
FEW_TRIALS = 10
CURVE = 9


class Outlook(Asked):
    @cached_property
    def forecast(self) -> pd.DataFrame:
        """At the horizons, tomorrow, and a few more times for a curve: each is learnt alone."""
        last = self.horizons[-1]
        asked = np.union1d(self._ahead, 0)
        between = last * np.linspace(0, 1, CURVE) ** 1.5
        apart = abs(between[:, None] - asked).min(axis=1) > last / 25
        return self.fit.forecast(np.union1d(asked, between[apart]), self.needed)

    @cached_property
    def last_seen(self) -> float:
        """The time from which the forecast counts: the log's end, or its last reading."""
        return float(self.now["end"].max())

    @cached_property
    def down_now(self) -> pd.DataFrame:
        """The units that are not ready, and their chances by horizon; the least hopeful first."""
        return self._by_unit(ready=False)

    @cached_property
    def at_risk(self) -> pd.DataFrame:
        """The ready units, and their chances of being ready by horizon; the lowest first."""
        return self._by_unit(ready=True)

    @cached_property
    def backtest(self) -> Backtest:
        return self.fit.backtest(self.horizons)

    @cached_property
    def brier(self) -> pd.DataFrame:
        brier = self.backtest.scores.pivot(index="horizon", columns="model", values="brier")
        return brier.reindex(columns=list(MODELS)).rename(columns=MODELS)

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """By horizon: how often each model's 90% range held, and its CRPS."""
        fleet = self.backtest.fleet.set_index("horizon")
        return pd.DataFrame(
            {
                f"{words}, {MODELS[model]}": fleet.loc[fleet["model"] == model, score]
                for score, words in {"coverage": "range held", "crps": "CRPS"}.items()
                for model in ("semi_markov", "adaptive")
            },
            dtype=float,
        )

    def outlook(self) -> str:
        if self.fit.chances([0]).isna().any(axis=None):
            return "The log does not show the units' states at its end, so there is no forecast."
        ready, alone = int(self.now["state"].isin(self.fit.ready).sum()), len(self.now) == 1
        who = f"{ready:,} of {len(self.now):,} units were"
        if alone:
            who = "the unit was" if ready else "the unit was not"
        state = f"At the end of the log {who} ready"
        if self.now["end"].nunique() > 1:
            state += ", as last seen"
        if absent := len(self.fit.log.units) - len(self.now):
            state += f" ({absent:,} more had left the log earlier)"
        if self._told.empty:
            return (
                f"{state}. The readings are too far apart for a forecast as near as "
                f"{self._span(self.horizons[-1])}: ask for longer --horizons."
            )
        horizon = self._spoken(self._told.index)
        (expected, low, high, at_least), later = self._told.loc[horizon], self._span(horizon)
        if alone:
            said = f"{state}. The chance that it is ready after {later} is {chance(expected)}."
        else:
            said = (
                f"{state}. After {later}, expect {expected:,.1f} (90% range {between(low, high)}); "
                f"the chance of at least {self.needed:,} is {chance(at_least)}."
            )
        if ready and not self._failed():
            said += " That assumes no failures, only because the log holds none."
        return said

    def trust(self) -> str:
        if self._told.empty:
            return ""
        if self.brier.empty:
            return " ".join(self.backtest.notes[-1:])
        horizon = self._spoken(self.brier.index)
        scores = self.brier.loc[horizon]
        rival = scores.drop(["semi-Markov", "adaptive"]).round(10).idxmin()
        if not scores[rival] > 1e-12:
            return f"In the backtest the rule '{rival}' was never wrong, so nothing could beat it."
        change = scores["adaptive"] / scores[rival] - 1
        size = (
            "about the same as"
            if abs(change) < 0.02
            else f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
        )
        return (
            f"On the later part of the log, this kind of forecast for {self._span(horizon)} ahead "
            f"had an error {size} that of the best simple rule ({rival})." + f" {self.coverage()}"
        ).rstrip()

    def coverage(self) -> str:
        """How often the 90% range held in the backtest; and the worst horizon, if that is poor."""
        if (held := self._held).empty:
            return ""
        horizon, worst = self._spoken(held.index), held.idxmin()
        words = (
            f"Its 90% range for the number ready after {self._span(horizon)} held "
            f"{held[horizon]:.0%} of the time"
        )
        if poor := held[worst] < POOR:
            if worst != horizon:
                words += f", and after {self._span(worst)} {held[worst]:.0%}"
            words += ". That is poor: expect more surprises than the range and the chance suggest"
        if (trials := self.backtest.trials[worst if poor else horizon]) < FEW_TRIALS:
            words += f". The test is rough: it had room for only {trials} such "
            words += "forecast" if trials == 1 else "forecasts in a row"
        return f"{words}."

    @cached_property
    def _told(self) -> pd.DataFrame:
        return self.forecast.loc[self._ahead].dropna()

    @cached_property
    def _held(self) -> pd.Series:
        held = self.ranges["range held, adaptive"]
        return held.round(2) if len(self.fit.log.units) > 1 else held.iloc[:0]

    def _spoken(self, horizons: pd.Index) -> float:
        """The nearest of these to tomorrow, or to the middle one of the horizons asked for."""
        return float(horizons[np.argmin(abs(np.log(horizons.to_numpy(float) / self._foremost)))])

    def _span(self, time: float) -> str:
        return span(self.fit.log, time)

    def _failed(self) -> bool:
        jumps = self.fit.log.transitions()
        return bool(jumps.loc[self.fit.ready].drop(columns=self.fit.ready).any(axis=None))

    def _by_unit(self, ready: bool) -> pd.DataFrame:
        chances = self.fit.chances(self._ahead).rename_axis(columns=None)
        table = pd.concat([self.now[["state", "age"]], chances], axis=1)
        table = table[table["state"].isin(self.fit.ready) == ready]
        order = table[[self._foremost, *self._ahead]].to_numpy().round(9).T[::-1]
        return table.iloc[np.lexsort(order)]

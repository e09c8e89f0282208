"""What will be ready, and how far can that be trusted?"""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.inference.answers.asked import Asked
from readiness.inference.forecasts.forecasting import Backtest

MODELS = {
    "long_run": "long-run share",
    "persistence": "stays as it is",
    "markov": "Markov",
    "semi_markov": "semi-Markov",
}


class Outlook(Asked):
    @cached_property
    def forecast(self) -> pd.DataFrame:
        times = np.union1d(self.horizons[-1] * np.linspace(0, 1, 17) ** 2, self.horizons)
        return self.fit.forecast(times, self.needed)

    @cached_property
    def backtest(self) -> Backtest:
        return self.fit.backtest(self.horizons)

    @cached_property
    def brier(self) -> pd.DataFrame:
        brier = self.backtest.scores.pivot(index="horizon", columns="model", values="brier")
        return brier.reindex(columns=list(MODELS)).rename(columns=MODELS)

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


def _percent(chance: float) -> str:
    return "over 99%" if 0.99 < chance < 1 else "under 1%" if 0 < chance < 0.01 else f"{chance:.0%}"

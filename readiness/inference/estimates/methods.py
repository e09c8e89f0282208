"""The methods of `Fit` that estimate shares, rates and laws."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.rates import confint_poisson

from readiness.arrays import Array, Seed
from readiness.checks import number, whole
from readiness.errors import InputError, listing
from readiness.inference.estimates.bootstrap import FEWEST_BLOCKS, Clusters
from readiness.inference.estimates.sojourns import Sojourns, fit_laws
from readiness.inference.forecasts import forecasting
from readiness.inference.question import Question
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov

REPLICATES = 2000
LIMITS = ["estimate", "low", "high"]


class Estimates(Question):
    @property
    def readiness(self) -> pd.Series:
        """The share of all observed time that was spent in the ready states."""
        return self.summary().loc["readiness"]

    def summary(self) -> pd.DataFrame:
        """Readiness, and the mean times up and down: time there over the number of exits."""
        return self._summary.copy()

    def shares(self) -> pd.DataFrame:
        """Each state's share of the observed time."""
        clusters, total = self._clusters, self._clusters.time.sum(axis=1)
        rows = [clusters.interval(time, total, self._weights, True) for time in clusters.time.T]
        return pd.DataFrame(rows, self._log.states, LIMITS)

    def jumps(self) -> pd.DataFrame:
        """By (from, to): the probability with Wilson's limits, the rate with exact Poisson ones.

        `mean before` is the mean length of the complete stays that ended in that jump.
        """
        transitions = self._log.transitions()
        counts = transitions.rename_axis(index="from", columns="to").stack()
        counts = counts[[source != target for source, target in counts.index]]
        sources = counts.index.get_level_values(0)
        exits = transitions.sum(axis=1)[sources].replace(0, np.nan).to_numpy()
        time = self._log.time_in_state()[sources].replace(0, np.nan).to_numpy()
        table, seen = counts.to_frame("count"), counts.to_numpy()
        table["probability"] = seen / exits
        limits = proportion_confint(seen, exits, method="wilson")
        table["probability low"], table["probability high"] = limits
        table["rate"] = seen / time
        table["rate low"], table["rate high"] = confint_poisson(seen, time, method="exact-c")
        complete = self._log.spells.query("start_seen")
        lengths = complete["end"] - complete["start"]
        table["mean before"] = lengths.groupby([complete["state"], complete["next"]]).mean()
        return table

    def sojourns(self, state: str) -> Sojourns:
        """The laws fitted to a state's stays. Those whose start was not seen are left out."""
        code, spells = self._log.states.index(self._log.match([state])[0]), self._log.arrays
        if code not in self._sojourns:
            own = (spells["state"] == code) & spells["start_seen"]
            self._sojourns[code] = fit_laws(spells["length"][own], spells["next"][own] < 0)
        return self._sojourns[code]

    def markov(self) -> ContinuousChain:
        """The chain of the fitted rates. A state that was never seen to end has no exits in it."""
        return forecasting.markov_chain(self._log)

    def semi_markov(self) -> SemiMarkov:
        """The process of the fitted jump probabilities, with each state's chosen law."""
        counts = self._log.transitions()
        laws = {state: self.sojourns(state).law for state in self._log.states}
        if lacking := [state for state, law in laws.items() if law is None]:
            raise InputError(
                f"No stay in {listing(lacking)} was seen from start to end, so its law is unknown."
            )
        return SemiMarkov(counts.div(counts.sum(axis=1), axis=0), laws)

    def bootstrap(self, replicates: int = 1000, *, seed: Seed = 0) -> pd.DataFrame:
        """The long-run shares (columns) of Markov chains refitted to resampled logs (rows)."""
        count, rng = whole(replicates, "replicates", 1), np.random.default_rng(seed)
        return self._clusters.markov_shares(self._clusters.resample(count, rng), self._log.states)

    def what_if(self, factors: Mapping[str, float]) -> float:
        """Readiness if the stays in some states were longer or shorter by these factors."""
        time = self._log.time_in_state()
        for state, factor in factors.items():
            time[self._log.match([state])] *= number(
                factor, f"The factor for {state}", positive=True
            )
        return min(float(time @ self._ready / time.sum()), 1.0)

    @property
    def notes(self) -> list[str]:
        """How the intervals were made, and what the log is too thin to tell."""
        summary, log, notes = self.summary(), self._log, [self._how_resampled()]
        table = log.summary()
        up_time = table[log.time_unit] @ self._ready
        if np.isnan(summary["estimate"]["mean up time"]) and up_time:
            least = up_time / -np.log(0.05)
            notes.append(
                "No failure was seen, so there is no mean up time. If failures come at a constant "
                f"rate, it is above {least:.4g} {log.time_unit} with 95% confidence."
            )
        if np.isnan(summary["estimate"]["mean down time"]):
            notes.append("No return to readiness was seen, so there is no mean down time.")
        spells = log.arrays
        unseen = np.bincount(spells["state"], spells["length"] * ~spells["start_seen"], len(table))
        for (state, row), old in zip(table.iterrows(), unseen, strict=True):
            if not row["stays"]:
                notes.append(f"No time was spent in {state}, so nothing is known about it.")
            elif not row["ended"]:
                notes.append(
                    f"No stay in {state} was seen to end. Its exits are unknown and none is "
                    "invented: forecasts keep a unit there. If it is final, the long run will "
                    "differ from the log."
                )
            elif row["ended"] < 5:
                notes.append(
                    f"Only {row['ended']:.0f} of the stays in {state} ended, so its exits are "
                    "rough."
                )
            elif old > 0.25 * row[log.time_unit]:
                notes.append(
                    f"{old / row[log.time_unit]:.0%} of the time in {state} is in stays whose "
                    "start was not seen. Its fitted law leaves those out, and may understate "
                    "long stays."
                )
        return notes

    def _how_resampled(self) -> str:
        clusters = self._clusters
        if clusters.count < FEWEST_BLOCKS:
            return "There are too few units and jumps to resample, so there are no intervals."
        if np.isnan(self.readiness["low"]):
            return (
                "Readiness is the same in every part of the log, so resampling gives no interval."
            )
        if clusters.kind == "units":
            return f"The intervals come from resampling {len(self._log.units)} units."
        return (
            f"With under ten units, the intervals resample {clusters.count} blocks of time, "
            "so they speak for these units only."
        )

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._log)

    @cached_property
    def _weights(self) -> Array:
        return self._clusters.resample(REPLICATES, np.random.default_rng(self._seed))

    @cached_property
    def _summary(self) -> pd.DataFrame:
        clusters, ready = self._clusters, self._ready
        up, down = clusters.time @ ready, clusters.time @ ~ready
        failures = clusters.jumps @ np.outer(ready, ~ready).ravel().astype(float)
        returns = clusters.jumps @ np.outer(~ready, ready).ravel().astype(float)
        rows = {
            "readiness": clusters.interval(up, up + down, self._weights, share=True),
            "mean up time": clusters.interval(up, failures, self._weights, share=False),
            "mean down time": clusters.interval(down, returns, self._weights, share=False),
        }
        return pd.DataFrame.from_dict(rows, "index", columns=LIMITS)

    @cached_property
    def _sojourns(self) -> dict[int, Sojourns]:
        return {}

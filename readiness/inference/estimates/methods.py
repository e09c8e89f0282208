"""The methods of `Fit` that estimate shares, rates and laws."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.rates import confint_poisson

from readiness.arrays import Seed
from readiness.checks import number, whole
from readiness.errors import InputError, listing
from readiness.inference.estimates import notes
from readiness.inference.estimates.means import FreshMean, fresh_mean, law_with_mean
from readiness.inference.estimates.ratios import FEW
from readiness.inference.estimates.sojourns import Sojourns, fit_laws, no_laws
from readiness.inference.forecasts import forecasting
from readiness.inference.question import Question
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.progress import step

MOST_WIDENED = 150  # of the commonest jumps
COARSE = "the readings are too far apart to show how long single stays last"
LIMITS = ["estimate", "low", "high"]


class Estimates(Question):
    @property
    def readiness(self) -> pd.Series:
        """The share of all observed time that was spent in the ready states."""
        return self.summary().loc["readiness"]

    def summary(self) -> pd.DataFrame:
        """Readiness, and the mean times up and down: time there over the number of exits.

        That is the mean for any law if the log opens on a fleet in service. For new units in a
        short log it needs exponential stays. From readings, the mean times are the panel fit's.
        """
        return self._summary.copy()

    def shares(self) -> pd.DataFrame:
        """Each state's share of the observed time."""
        rows = [self._ratios.share(state) for state in np.eye(len(self._ready), dtype=bool)]
        return pd.DataFrame(rows, self._log.states, LIMITS)

    def jumps(self) -> pd.DataFrame:
        """By (from, to): the probability with Wilson's limits, the rate with exact Poisson ones.

        `mean before` is the mean length of the complete stays that ended in that jump. Limits
        are wider where units or periods clearly differ. From readings, `count` is of the changes
        that were seen, and the rest comes from the panel fit.
        """
        transitions = self._log.transitions()
        counts = transitions.rename_axis(index="from", columns="to").stack()
        counts = counts[[source != target for source, target in counts.index]]
        sources = counts.index.get_level_values(0)
        exits = transitions.sum(axis=1)[sources].replace(0, np.nan).to_numpy()
        time = self._log.time_in_state()[sources].replace(0, np.nan).to_numpy()
        table, seen = counts.to_frame("count"), counts.to_numpy()
        if self._panel is not None:
            return table.join(self._panel.jumps).assign(**{"mean before": np.nan})
        table["probability"] = seen / exits
        limits = proportion_confint(seen, exits, method="wilson")
        table["probability low"], table["probability high"] = limits
        table["rate"] = seen / time
        table["rate low"], table["rate high"] = confint_poisson(seen, time, method="exact-c")
        complete = self._log.spells.query("start_seen")
        lengths = complete["end"] - complete["start"]
        jump = [complete["state"], complete["next"]]
        table["mean before"] = lengths.groupby(jump, observed=True).mean()
        table = self._widened(table)
        if self._completed is not None:
            other = self._completed.jumps()
            for name in ("rate ", "probability "):
                _stretch(table, other, f"{name}low", f"{name}high")
        return table

    def sojourns(self, state: str) -> Sojourns:
        """The laws fitted to a state's stays. Those whose start was not seen are left out."""
        code, spells = self._log.states.index(self._log.match([state])[0]), self._log.arrays
        if code not in self._sojourns:
            own = (spells["state"] == code) & spells["start_seen"]
            lengths, ended = spells["length"][own], spells["next"][own] >= 0
            step("Fitting laws to the stays")
            self._sojourns[code] = (
                no_laws(f"{COARSE}, so no law is fitted")
                if self._coarse
                else fit_laws(lengths, ~ended)
            )
        return self._sojourns[code]

    def markov(self) -> ContinuousChain:
        """The chain of the fitted rates. A state that was never seen to end has no exits in it."""
        if self._panel is not None:
            return ContinuousChain(self._panel.rates)
        return forecasting.markov_chain(self._log)

    def semi_markov(self) -> SemiMarkov:
        """The process of the fitted jump probabilities, with each state's chosen law.

        A law leaves out stays whose start was not seen, and guesses beyond the longest. Where its
        mean is over a tenth from the time per exit, the Kaplan-Meier curve takes its place, with a
        tail that makes up the difference. So the long-run shares are near the observed ones,
        unless a state has under 30 exits or the log is a short one of new units.
        """
        if self._coarse:
            raise InputError(f"There is no semi-Markov model: {COARSE}. Use markov().")
        counts = self._log.transitions()
        laws = {state: self.sojourns(state).law for state in self._log.states}
        if lacking := [state for state, law in laws.items() if law is None]:
            raise InputError(
                f"No stay in {listing(lacking)} was seen from start to end, so its law is unknown."
            )
        exits, time = counts.sum(axis=1), self._log.time_in_state()
        new = self._log.kind == "durations" or (self._fresh and np.isfinite(self._fresh.estimate))
        for state in [] if new else exits.index[exits >= FEW]:
            laws[state] = law_with_mean(self.sojourns(state), time[state] / exits[state])
        return SemiMarkov(counts.div(exits, axis=0), laws)

    def bootstrap(self, replicates: int = 1000, *, seed: Seed = 0) -> pd.DataFrame:
        """The long-run shares (columns) of Markov chains refitted to resampled logs (rows)."""
        count, rng = whole(replicates, "replicates", 1), np.random.default_rng(seed)
        clusters = self._ratios.clusters
        return clusters.markov_shares(clusters.resample(count, rng), self._log.states)

    def what_if(self, factors: Mapping[str, float]) -> float:
        """Readiness if the stays in some states were longer or shorter by these factors.

        All other stays keep their lengths, which they would not in a `queue()`.
        """
        before = self._log.time_in_state()
        time, serving = before.copy(), ~self._final
        for state, factor in factors.items():
            time[self._log.match([state])] *= number(
                factor, f"The factor for {state}", positive=True
            )
        if time[serving].any():  # gone units gain nothing
            time[serving] *= before[serving].sum() / time[serving].sum()
        return min(float(time @ self._ready / time.sum()), 1.0)

    @property
    def notes(self) -> list[str]:
        """How the intervals were made, what the log is too thin to tell, and the `cautions`."""
        log, panel = self._log, self._panel.notes if self._panel else []
        return [
            notes.how_resampled(log, self._ready, self._ratios, self.readiness["low"]),
            *notes.missing_means(log, self._periods),
            *notes.thin_states(log),
            *(note for note in panel if not note.startswith("Caution")),
            *self.cautions,
        ]

    def _cautions(self) -> list[str]:
        log, runs = self._log, self._periods
        found = [*notes.never_left(log, self._final), *notes.few_failures(runs)]
        if self._panel is not None:
            found += [note for note in self._panel.notes if note.startswith("Caution")]
        else:
            found += notes.fresh_start(log, self._fresh)
            found += notes.rounded_times(log, runs)
        if self._completed is not None:
            found += notes.open_rows(log, self._summary, self._completed.summary())
        return [*found, *super()._cautions()]

    def _widened(self, table: pd.DataFrame) -> pd.DataFrame:
        states = np.array(self._log.states)
        for jump in table["count"][table["count"] >= FEW].nlargest(MOST_WIDENED).index:
            source, target = (states == state for state in jump)
            for name, per in (("rate", source), ("probability", np.outer(source, ~source))):
                sides = [f"{name} low", f"{name} high"]
                limits = table.loc[jump, sides].to_numpy(float)
                table.loc[jump, sides] = self._ratios.widened(np.outer(source, target), per, limits)
        return table

    @cached_property
    def _summary(self) -> pd.DataFrame:
        ratios, ready = self._ratios, self._ready
        means = (
            [ratios.mean_time(ready), ratios.mean_time(~ready)]
            if self._panel is None
            else self._panel.mean_times.to_numpy().tolist()
        )
        if self._fresh:
            means[0][1:] = self._fresh.low, self._fresh.high
        names = ["readiness", "mean up time", "mean down time"]
        table = pd.DataFrame([ratios.share(ready), *means], names, LIMITS, dtype=float)
        if self._completed is not None:
            _stretch(table, self._completed.summary(), "low", "high")
        return table

    @cached_property
    def _completed(self) -> "Estimates | None":
        """Stays that are still open are the long ones, so a log without them is biased."""
        whole = self._whole_log
        return None if whole is self._log else _Completed(whole, self._ready_states, self._seed)

    @cached_property
    def _fresh(self) -> FreshMean | None:
        if self._panel is not None:
            return None
        _, low, high = self._ratios.mean_time(self._ready)
        return fresh_mean(self._log, self._periods, low, high)

    @cached_property
    def _sojourns(self) -> dict[int, Sojourns]:
        return {}


class _Completed(Estimates):
    _completed = None


def _stretch(table: pd.DataFrame, other: pd.DataFrame, low: str, high: str) -> None:
    """Make a table's limits hold another's."""
    table[low], table[high] = (
        np.minimum(table[low], other[low]),
        np.maximum(table[high], other[high]),
    )

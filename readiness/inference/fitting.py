"""`fit`: everything that is estimated from a log, each part computed when it is first asked for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import moments, number, numbers, whole
from readiness.errors import InputError
from readiness.html_tables import table_html
from readiness.inference.breakdowns import causes, groups, missions, periods, rhythms
from readiness.inference.breakdowns.changes import Change, Trends
from readiness.inference.diagnostics import common_outages, queues, sizes
from readiness.inference.diagnostics.assumptions import Assumptions, check_assumptions
from readiness.inference.diagnostics.spread import Census, Spread, ready_spread, take_census
from readiness.inference.diagnostics.units import compare_units
from readiness.inference.estimates import bootstrap, means, notes, transitions
from readiness.inference.estimates.exposure import Exposure
from readiness.inference.estimates.notes import LIMITS
from readiness.inference.estimates.panel import Panel, fit_panel
from readiness.inference.estimates.periods import coarse_readings, planned_names
from readiness.inference.estimates.sojourns import Sojourns, fit_laws, no_laws
from readiness.inference.forecasts.backtesting import Backtest, backtest
from readiness.inference.forecasts.forecasting import Forecast, markov_chain
from readiness.inference.forecasts.present import Present, find_present
from readiness.logs.event_log import EventLog
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.states import Immutable
from readiness.progress import step

COARSE = "the readings are too far apart to show how long single sojourns last"


def fit(log: EventLog, ready: Any, *, seed: Seed = 0, planned: Any = None) -> "Fit":
    """Estimate readiness (availability), and the models behind it, from a log.

    `ready` names the ready states. `planned` names states or causes that are time down, but no
    failures. No estimate is random, so `seed` changes nothing.
    """
    return Fit(log, ready, seed, planned)


class Fit(Immutable):
    """Made by `fit`. Intervals are 95%, and allow for dependence within units and in time.

    What the log cannot tell is NaN, and `notes` or a table's own `attrs["notes"]` says why.
    """

    def __init__(self, log: EventLog, ready: Any, seed: Seed = 0, planned: Any = None) -> None:
        if not isinstance(log, EventLog):
            raise InputError("fit needs an EventLog: pass the file or table to read_log first.")
        self._log, self._ready_states = log, log.match(ready)
        self._planned = planned_names(log, self._ready_states, planned)
        self._ready = np.isin(log.states, self._ready_states)
        self._sojourns: dict[str, Sojourns] = {}

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4f}".format, na_rep="–")
        return f"Fit with 95% intervals, in {self._log.time_unit}\n{table}"

    def _repr_html_(self) -> str:
        rest = f" with 95% intervals, in {self._log.time_unit}"
        return table_html("Fit", rest, self.summary(), float_format="{:,.4f}".format, na_rep="–")

    @property
    def log(self) -> EventLog:
        return self._log

    @property
    def ready(self) -> list[str]:
        return list(self._ready_states)

    @property
    def planned(self) -> list[str]:
        return list(self._planned)

    @property
    def final_states(self) -> list[str]:
        """The unready states that units enter and, it seems, never leave."""
        return [self._log.states[code] for code in np.flatnonzero(self._table.final)]

    @property
    def notes(self) -> list[str]:
        """How the intervals were made, what the log is too thin to tell, and the `cautions`."""
        return [
            notes.how_estimated(self._table, self.readiness["low"]),
            *notes.missing_means(self._log, self._table.periods),
            *notes.thin_states(self._log),
            *(self._panel.notes if self._panel else []),
            *self.cautions,
        ]

    @property
    def cautions(self) -> list[str]:
        """What fitting found that could change the answer. The log has its own, from reading."""
        table, spread = self._table, self.spread()
        return [
            *notes.never_left(self._log, table.final),
            *notes.few_failures(table.periods),
            *notes.fresh_start(self._log, self._fresh),
            *(self._panel.cautions if self._panel else notes.rounded_times(self._log)),
            *(notes.open_rows(table, self._completed) if self._completed else []),
            *filter(None, [self._present.note]),
            *queues.describe(self._queue),
            *common_outages.describe(self._log, self.common_outages()),
            *([spread.sentence.replace("Warning", "Caution")] if spread.disagrees else []),
        ]

    # Shares, mean times and models

    @property
    def readiness(self) -> pd.Series:
        """The availability: the share of all observed time that was spent in the ready states."""
        return pd.Series(self._share(self._ready), LIMITS, name="readiness")

    @property
    def mtbf(self) -> pd.Series:
        """The time ready over the number of failures: outages with any unplanned time."""
        return pd.Series(self._per_failure(up=True), LIMITS, name="MTBF")

    @property
    def mttr(self) -> pd.Series:
        """The unplanned time down, waiting included, over the number of failures."""
        return pd.Series(self._per_failure(up=False), LIMITS, name="MTTR")

    @property
    def planned_share(self) -> float:
        """The share of all observed time that went on planned stops."""
        return float(self._table.periods.planned.sum() / self._table.time.sum())

    def summary(self) -> pd.DataFrame:
        """Readiness, and the mean times up and down: time there over the number of exits.

        Every stop counts, planned or not. That is the mean for any distribution if the log opens
        on a fleet in service. From readings, the mean times are those of the panel likelihood.
        """
        names = ["readiness", "mean up time", "mean down time"]
        return pd.DataFrame([self.readiness.to_numpy(), *self._mean_times], names, LIMITS)

    def shares(self) -> pd.DataFrame:
        """Each state's share of the observed time."""
        rows = [self._share(state) for state in np.eye(len(self._ready), dtype=bool)]
        return pd.DataFrame(rows, self._log.states, LIMITS)

    def jumps(self) -> pd.DataFrame:
        """By (from, to): the probability with Wilson's limits, the rate with exact Poisson ones.

        `mean before` is the mean of the complete sojourns that ended in that transition. Limits
        are wider where units or periods clearly differ. From readings, `count` is of the changes
        that were seen, and the rest comes from the panel likelihood.
        """
        found = self._panel.jumps if self._panel else self._estimate(transitions.estimate)
        return transitions.tabulate(self._log, found)

    def sojourns(self, state: str) -> Sojourns:
        """The distributions fitted to a state's sojourns, without those whose start was unseen."""
        name, spells = self._log.match([state])[0], self._log.arrays
        if coarse_readings(self._log):
            return no_laws(f"{COARSE}, so no distribution is fitted")
        if name not in self._sojourns:
            step("Fitting distributions to the sojourns")
            own = (spells["state"] == self._log.states.index(name)) & spells["start_seen"]
            self._sojourns[name] = fit_laws(spells["length"][own], spells["next"][own] < 0)
        return self._sojourns[name]

    def markov(self) -> ContinuousChain:
        """The chain of the fitted rates. A state that was never seen to end has no exits in it."""
        return ContinuousChain(self._panel.rates) if self._panel else markov_chain(self._log)

    def semi_markov(self) -> SemiMarkov:
        """The process of the fitted transition probabilities and each state's chosen distribution.

        A distribution guesses beyond the longest sojourn. Where its mean is over a tenth from the
        time per exit, the Kaplan-Meier curve takes its place, with a tail that makes up the
        difference. So the long-run shares are near the observed ones, unless a state has under 30
        exits or the log is a short one of new units.
        """
        if coarse_readings(self._log):
            raise InputError(f"There is no semi-Markov model: {COARSE}. Use markov().")
        found = {state: self.sojourns(state) for state in self._log.states}
        return means.semi_markov(self._log, found, self._fresh)

    def bootstrap(self, replicates: int = 1000, *, seed: Seed = 0) -> pd.DataFrame:
        """The long-run shares (columns) of Markov chains refitted to resampled logs (rows)."""
        count = whole(replicates, "replicates", 1)
        return bootstrap.markov_shares(self._log, count, np.random.default_rng(seed))

    def what_if(self, factors: Mapping[str, float]) -> float:
        """Readiness if the sojourns in some states were longer or shorter by these factors.

        All other sojourns keep their lengths, which they would not in a `queue()`.
        """
        before = self._log.time_in_state()
        time, serving = before.copy(), ~self._table.final
        for state, factor in factors.items():
            factor = number(factor, f"The factor for {state}", positive=True)
            time[self._log.match([state])] *= factor
        if time[serving].any():  # gone units gain nothing
            time[serving] *= before[serving].sum() / time[serving].sum()
        return min(float(time @ self._ready / time.sum()), 1.0)

    # What changed, why and where

    def change(self) -> Change:
        """Whether the log shows a slope, a step, a season or other units; and today's level."""
        found = self._change
        in_time = found.kind in ("slope", "step", "season")
        if in_time and not found.table["way"]["failures"] and self._queue.found:
            return replace(found, may_be_backlog=True)
        return found

    def by_period(self, period: str | None = None) -> pd.DataFrame:
        """A row per "day", "week", "month" or "year"; by default, whichever fits the log.

        Each has its `readiness` with 95% limits, its `failures`, their rate per time up, the
        unplanned time down per repair, and the part of it that the log `covered`.
        """
        return periods.by_period(self._table, period, self._change.shape, self.readiness)

    def trend(self) -> pd.DataFrame:
        """For `failures` and `returns`: a log-linear rate at the log's end over that at its start.

        From two years on it is net of the season. `change` says whether a line is the right shape.
        """
        return self._trends.rates()

    def drift(self) -> pd.DataFrame:
        """As `trend`, for the share of time down. Unlike the rates, any readings can tell it."""
        return self._trends.time_down()

    def cumulative_failures(self) -> pd.DataFrame:
        """Nelson's mean cumulative function: failures per unit up to each time, with limits."""
        return periods.cumulative_failures(self._table)

    def rhythm(self, on: str = "failures") -> pd.DataFrame:
        """The rate of "failures" or "returns" by weekday and hour, over its average.

        The table is empty unless the pattern is clear. `attrs["peaks"]` has the busiest "hour" (the
        first of three) or "weekday", with its rate.
        """
        return rhythms.rhythm(self._table, on)

    def causes(self) -> pd.DataFrame:
        """The time down by cause, largest first; by unready state if the log names no causes.

        `count` is of sojourns, and `distinct` of the outages that they were part of. `mean` is the
        time per outage, and `kind` marks a cause as "slow" or "frequent". `gain` is the readiness
        that a tenth less of that time would add, if nothing else changed.
        """
        return causes.causes(self._table)

    def longest(self, count: int = 10) -> pd.DataFrame:
        """The longest outages, each with its main `cause`, and whether it is still `open`."""
        return causes.longest(self._table, whole(count, "count", 1), self._present.cases.unit)

    def groups(self) -> pd.DataFrame:
        """Readiness with 95% limits, for each group of each column named in `by`."""
        return groups.groups(self._table, self._share)

    def effects(self) -> pd.DataFrame:
        """Each group's rate of failures and of repairs, over that of the group with most units.

        The other attributes are held equal. These are associations, which need not be causes. The
        p-values, unlike the 95% limits, are corrected for the number of rows.
        """
        return groups.effects(self._table, self._queue.found)

    def mission(self, lengths: Any) -> pd.DataFrame:
        """`reliability`: the share of observed periods of each length that were ready throughout.

        `continuity` is the same among those that began ready.
        """
        return missions.mission(self._log, self._table.periods, moments(lengths, "mission"))

    # Assumptions, and the advice that rests on them

    def assumptions(self) -> Assumptions:
        """Tests of whether the process is Markov, and the same over time and across units."""
        step("Testing the assumptions")
        log = (self._completed or self._table).log
        return check_assumptions(log, ~self._ready if self._queue.found else None, self._changed)

    def units(self) -> pd.DataFrame:
        """A row per unit, least ready first, saying which are unusually bad."""
        step("Comparing the units")
        return compare_units(self._table, not self._change.cohorts.empty)

    def spread(self) -> Spread:
        """The observed spread of the number ready, beside that of independent units."""
        return self._spread

    def common_outages(self) -> pd.DataFrame:
        """When many `units` of those `present` failed together: a row per `start` and `end`."""
        return common_outages.tabulate(self._table.periods, self._occasions)

    def queue(self) -> queues.Queue:
        """Whether outages last longer when more units are down, as with too few crews or spares."""
        queue, spread = self._queue, self._spread
        unchecked = bool(np.isnan(queue.correlation))
        return replace(queue, suspected=unchecked and spread.disagrees and spread.ratio > 1)

    def fleet_size(self, needed: int, confidence: float = 0.95) -> sizes.FleetSize:
        """The fewest units of which `needed` are ready for this share of the time.

        It starts from today's level, as `change` gives it, and allows for common-cause failures.
        """
        count = whole(needed, "needed", 1)
        level = number(confidence, "confidence", most=0.999999, positive=True)
        if reason := sizes.obstacle(self._table, self._queue.found):
            return sizes.FleetSize(None, reason)
        shocks = int(self._occasions.max()) + 1
        return sizes.fleet_size(self._census, self._spread, self._change, shocks, count, level)

    # Looking ahead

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

    # What those share

    def _estimate(self, limits: Callable[[Exposure], Array]) -> Array:
        """Open rows are the long ones, so the limits also hold those of the log with them."""
        found = limits(self._table)
        if self._completed is not None:
            other = limits(self._completed)
            found[..., 1] = np.minimum(found[..., 1], other[..., 1])
            found[..., 2] = np.maximum(found[..., 2], other[..., 2])
        return found

    def _share(self, states: Array, groups: Array | None = None) -> Array:
        found = self._estimate(lambda table: table.share(states, groups))
        return found[0] if groups is None else found

    def _per_failure(self, up: bool) -> Array:
        if not self._planned and (up or self._panel):
            return np.array(self._mean_times[0 if up else 1])
        if coarse_readings(self._log):
            return np.full(3, np.nan)
        return self._estimate(lambda one: one.mean_time(one.events(up)[1], one.events(True)[0]))

    @cached_property
    def _mean_times(self) -> Array:
        if self._panel is not None:
            return np.asarray(self._panel.mean_times)
        found = self._estimate(Exposure.mean_times)
        if self._fresh:
            found[0, 1:] = min(found[0, 1], self._fresh.low), max(found[0, 2], self._fresh.high)
        return found

    @cached_property
    def _table(self) -> Exposure:
        return Exposure(self._log, self._ready, self._planned)

    @cached_property
    def _completed(self) -> Exposure | None:
        """The table with the open rows filled in, if an export of closed rows left them out."""
        present = self._present
        filled = present.note and not present.lag and present.log is not self._log
        return Exposure(present.log, self._ready, self._planned) if filled else None

    @cached_property
    def _trends(self) -> Trends:
        # Without its open rows, a log would seem to end in a rush of failures, or in a calm.
        if self._present.lag:
            table = Exposure(self._present.log, self._ready, self._planned)
        else:
            table = self._completed or self._table
        same = table is self._table
        return Trends(
            table, self._occasions if same else common_outages.occasions(table.log, table.periods)
        )

    @cached_property
    def _change(self) -> Change:
        return self._trends.change()

    @property
    def _changed(self) -> bool:
        return self._change.kind not in ("none", "unknown") and not self.change().may_be_backlog

    @cached_property
    def _panel(self) -> Panel | None:
        return fit_panel(self._log, self._ready)

    @cached_property
    def _fresh(self) -> means.FreshMean | None:
        return None if self._panel else means.fresh_mean(self._table)

    @cached_property
    def _census(self) -> Census:
        return take_census(self._log, self._table.periods.in_service())

    @cached_property
    def _spread(self) -> Spread:
        today = int((~self._table.final[self._present.cases.state]).sum())
        return ready_spread(self._census, today, self._log.kind != "durations", self._changed)

    @cached_property
    def _occasions(self) -> Array:
        step("Looking for common-cause failures")
        return common_outages.occasions(self._log, self._table.periods)

    @cached_property
    def _queue(self) -> queues.Queue:
        date = self._change.date if self._change.kind == "step" else np.inf
        return queues.find_queue(self._table, self._occasions >= 0, date)

    @cached_property
    def _present(self) -> Present:
        return find_present(self._log, self._ready)

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast(self._present, self._ready, self._panel)

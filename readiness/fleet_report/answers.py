"""An owner's questions, answered in words from a fit."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import number, numbers, whole
from readiness.errors import InputError
from readiness.fleet_report import verdicts, words
from readiness.fleet_report.words import between, chance
from readiness.inference.breakdowns.calendar import checked_period, day_of
from readiness.inference.breakdowns.changes import Change
from readiness.inference.breakdowns.periods import latest_change
from readiness.inference.breakdowns.rhythms import PEAK_HOURS, WEEKDAYS
from readiness.inference.diagnostics.sizes import FleetSize
from readiness.inference.diagnostics.spread import Spread
from readiness.inference.fitting import Fit
from readiness.inference.forecasts.backtesting import Backtest
from readiness.logs.event_log import EventLog
from readiness.models.systems.fleets import units_needed
from readiness.notes import in_command, spelt
from readiness.wording import amount, counted, percent

MOST_ACTIONS, MOST_EFFECTS, MOST_NAMED = 3, 4, 3
POOR, FEW_TRIALS = 0.85, 10  # how often a 90% range held; and of how many forecasts in a row
OVERDUE, FEWEST_ENDED = 2, 10  # times the longest outage that ended; and of how many, at least
CURVE = 6  # times on the forecast's curve
MEASURES = {"time down": "readiness", "failures": "failures", "returns": "outages"}
EVENTS = {"failures": "failures", "returns": "repairs"}
PERIOD_NAMES = {"day": "%Y-%m-%d", "week": "week of %Y-%m-%d", "month": "%B %Y", "year": "%Y"}
MODELS = {
    "long_run": "long-run share",
    "persistence": "stays as it is",
    "markov": "Markov",
    "semi_markov": "semi-Markov",
    "adaptive": "adaptive",
}
# A name that says only that a unit is not ready, and so is nothing to work on.
NO_CAUSE = re.compile(
    r"down(time)?|off(line)?|out(age)?|broken|fail\w*|faulty?|stop\w*|unavailable|not \w+"
    r"|out of \w+|false|no|[\d.]+",
    re.I,
)


class Figure(NamedTuple):
    name: str
    value: str
    detail: str


class Answers:
    """The results of a fleet report. `needed` defaults to the usual number ready."""

    def __init__(
        self,
        fit: Fit,
        horizons: Any,
        needed: int | None,
        confidence: float,
        period: str | None = None,
        mission: Any = None,
    ) -> None:
        log = self._log = fit.log
        self.fit, self.now, self.time_unit = fit, fit.latest(), log.time_unit
        self.readiness = min(float(fit.readiness["estimate"]), 1.0)
        self.confidence = number(confidence, "confidence", most=0.999999, positive=True)
        usual = max(int(len(self.now) * self.readiness + 1e-9), 1)
        self.needed = usual if needed is None else whole(needed, "needed", 1)
        self._need_given = needed is not None
        self.horizons = _times(_usual_horizons(log) if horizons is None else horizons, "horizons")
        self.middle = float(self.horizons[(len(self.horizons) - 1) // 2])
        self._period = None if period is None else checked_period(period)
        self._lengths = self.horizons if mission is None else _times(mission, "mission")

        # The first screen looks a day ahead, unless a day means nothing at this log's scale.
        day = day_of(log)
        near = _wait(log) <= 1.05 * day and self.horizons[0] / 10 <= day
        fits = near and day <= max(self.horizons[-1], np.ptp(log.window) / 20)
        self.soon = day if fits else _nearest(self.horizons, day)
        self._ahead = np.union1d(self.horizons, self.soon)
        self._foremost = self.soon if horizons is None else self.middle

    # The opening

    @cached_property
    def cautions(self) -> list[str]:
        """From reading and from fitting."""
        return list(dict.fromkeys([*self._log.cautions, *self.fit.cautions]))

    def headline(self) -> str:
        share, low, high = self._limits()
        interval = f" (95% interval {low} to {high})" if self.fit.readiness["low"] >= 0 else ""
        return f"Units were ready {share} of the time{interval}."

    def scope(self) -> str:
        """Which units and dates the report covers, and what ready means."""
        log = self._log
        when = " to ".join(words.date(log, time) for time in log.window)
        if log.clock.origin is None and log.kind == "durations":
            when = f"{words.span(log, log.time_in_state().sum(), 3)} observed in all, without dates"
        ready = " or ".join(self.fit.ready)
        return f"{counted(len(log.units), 'unit')}, {when}. Ready means {ready}."

    def figures(self) -> list[Figure]:
        """Readiness; the last period, if there are two; and the units ready now and soon."""
        share, low, high = self._limits()
        interval = f"\n95% interval:\n{low} to {high}" if self.fit.readiness["low"] >= 0 else ""
        overall = Figure("Readiness", share, f"the availability{interval}")
        return [overall, *self._last_period(), self._ready_now(), self._ready_after(self.soon)]

    def actions(self) -> list[tuple[str, str]]:
        """What is most worth doing, each with its evidence."""
        dead = self._still_bad[self.units["readiness"][self._still_bad] == 0]
        found = self._inspect(dead, "was never ready", "were never ready")
        found += self._overdue_task(dead)
        found += verdicts.task(self._log, self._change, not self.fit.final_states)
        found += [*self._cause_task(), *self._group_task()]
        found += self._inspect(self._still_bad.drop(dead), "stands out", "stand out")
        if count := len(self.fit.common_outages()):
            dates = f"It happened on {counted(count, 'occasion')}; see “What changed” below."
            found.append(("Find out what takes units down together.", dates))
        return found[:MOST_ACTIONS]

    def sentences(self) -> list[str]:
        tasks = verdicts.task(self._log, self._change, not self.fit.final_states)
        parts = [f"Ready means {' or '.join(self.fit.ready)}. {self.ups_and_downs()}"]
        parts += [*map(" ".join, tasks), self.outlook(), self.trust(), self.sizing()]
        return [*filter(None, [*parts, self.lever(), self.worst_units()]), *self.cautions]

    def ups_and_downs(self) -> str:
        (_, up, down), log = self.fit.summary()["estimate"], self._log
        if not np.isnan(up + down):
            if not self.fit.planned:  # then it is the MTTR, though counted by failures
                down = self.fit.mttr["estimate"]
            up, down = (words.span(log, time, 3) for time in (up, down))
            stops = ", planned stops included" if self.fit.planned else ""
            return f"On average a unit stays ready for {up}, then is down for {down}{stops}."
        if log.readings is not None:
            return "The readings cannot tell how long a unit stays ready or down."
        return "The log does not hold both a failure and a repair."

    def results(self) -> dict[str, Any]:
        """For the report's JSON."""
        fit, dates = self.fit, self._log.clock.dates
        forecast, longest = self.forecast.loc[self.horizons].reset_index(), fit.longest()
        if self._log.clock.origin is not None:
            forecast["date"] = dates(self.last_seen + self.horizons)
        return {
            **{name.replace(" ", "_"): row.to_dict() for name, row in fit.summary().iterrows()},
            "mtbf": fit.mtbf.to_dict(),
            "mttr": fit.mttr.to_dict(),
            "planned_share": fit.planned_share,
            "longest": longest.drop(columns="planned").assign(start=dates(longest["start"])),
            "units": len(self.units),
            "time_unit": self.time_unit,
            "shares": fit.shares()["estimate"].to_dict(),
            "needed": self.needed,
            "fleet_size": self.fleet_size,
            "variance_ratio": self.spread.ratio,
            "forecast": forecast,
            "backtest": self.backtest.scores,
            "fleet_backtest": self.backtest.fleet,
            "unusual_units": self._unusual,
            "by_period": self.periods[["start", "readiness", "low", "high"]],
            "trend": fit.trend()[["ratio", "low", "high"]].to_dict("index"),
            "causes": self.causes[["cause", "count", "time", "share"]],
            "groups": self.groups,
            "effects": self.effects[["column", "group", "on", "ratio", "low", "high", "against"]],
            "mission": self.missions,
            "cautions": self.cautions,
            "notes": [*self._log.notes, *fit.notes, *filter(None, [self._none_open])],
        }

    def _limits(self) -> list[str]:
        return [percent(share, words.places(self.readiness)) for share in self.fit.readiness]

    def _last_period(self) -> list[Figure]:
        pair, clear = latest_change(self.periods)
        if len(pair) < 2 or (self._log.kind == "durations" and len(self._log.units) > 1):
            return []
        before, last = pair.index
        earlier, later = (percent(s, words.places(self.readiness)) for s in pair["readiness"])
        way = "▲ up from" if pair["readiness"].is_monotonic_increasing else "▼ down from"
        way = "level with" if earlier == later else way
        part = "in part; " if pair["covered"][last] < 0.9 else ""
        detail = f"{part}{way} {earlier} ({self.period_name(before)})"
        if self._log.outages and not self._states_known:
            detail += "\nit lacks the open outages"
        elif earlier != later and pair["low"].notna().all():
            clear &= not self.fit.queue().found  # whose backlog comes and goes by chance
            detail += "\nmore than chance" if clear else "\nmay be chance"
        name = self.period_name(last)
        return [Figure(name[0].upper() + name[1:], later, detail)]

    def _ready_now(self) -> Figure:
        log, ready = self._log, self.now["state"].isin(self.fit.ready)
        if not self._states_known:
            return self._ready_after(0)
        seen = self.now["end"].nunique() > 1 or log.kind == "durations"
        when = "as last seen" if seen else f"last seen at\n{words.moment(log, self.last_seen)}"
        value = f"{ready.sum():,} of {len(ready):,}"
        if len(ready) == 1:
            value = "Yes" if ready.all() else "No"
        if self._none_open:
            value = "Perhaps" if len(ready) == 1 else f"Up to {value}"
            when = "no outage is open, but the export may leave those out"
        return Figure("Ready now", value, when)

    def _ready_after(self, time: float) -> Figure:
        log, count = self._log, len(self.now)
        name = {0: "now", day_of(log): "tomorrow"}.get(time, f"in {words.span(log, time)}")
        expected, low, high, _ = self.forecast.loc[time]
        if np.isnan(expected) or not count:
            return Figure(f"Ready {name}", "–", "the log cannot tell")
        at = "" if log.clock.origin is None else f" at {log.clock.name(self.last_seen + time)}"
        doubt = "\nlower if open outages are missing" if self._none_open else ""
        if count == 1:
            return Figure(f"Ready {name}", chance(expected), f"the chance{at}{doubt}")
        detail = f"{'expected' if time else 'estimated'}{at}\n90% range: {between(low, high)}"
        if (held := self._held.get(time, 1)) < POOR:
            detail += f"\nin tests it held only {held:.0%}"
        value = f"{expected:,.{int(count < 10)}f} of {count:,}"
        return Figure(f"Ready {name}", value, detail + doubt)

    # What changed?

    @cached_property
    def periods(self) -> pd.DataFrame:
        return self.fit.by_period(self._period)

    @cached_property
    def rhythms(self) -> dict[str, pd.DataFrame]:
        """The daily and weekly pattern of "failures" and of "returns", if they have one."""
        return {on: table for on in EVENTS if not (table := self.fit.rhythm(on)).empty}

    def period_name(self, row: int) -> str:
        start, end = self.periods.loc[row, ["start", "end"]]
        if not isinstance(start, pd.Timestamp):
            sides = (words.position(self._log, time) for time in (start, end))
            return f"{self.time_unit} {' to '.join(sides)}"
        form = PERIOD_NAMES.get(self.periods.attrs["period"], "from %Y-%m-%d %H:%M")
        return str(start.strftime(form))

    def verdict(self, on: str = "time down") -> str:
        """The change in "failures", "returns" or "time down", in a few words; "" if unknown."""
        return verdicts.verdict(self._log, self._change, MEASURES[on])

    def changes(self) -> list[str]:
        log, change = self._log, self._change
        known = filter(self.verdict, MEASURES)
        said = [
            f"{self.verdict(on)}. {verdicts.evidence(log, change, MEASURES[on])}" for on in known
        ]
        said = said or [change.note or "The log is too thin to show a trend."]
        if (final := self.fit.final_states) and self.verdict("returns"):
            said.append(
                f"Those two MTTRs leave out the time in {' or '.join(final)}, which units seem "
                "never to leave. Readiness and the page's other MTTRs include it."
            )
        return [*said, *verdicts.remarks(log, change), *self.periods.attrs["notes"]]

    def rhythm(self) -> list[str]:
        said = []
        for on, table in self.rhythms.items():
            peaks = []
            for name, (when, rate) in table.attrs["peaks"].items():
                if name == "hour":
                    at = f"from {when:02}:00 to {(when + PEAK_HOURS) % 24:02}:00"
                else:
                    at = f"on {pd.Timestamp(2024, 1, 1 + WEEKDAYS.index(when)).day_name()}s"
                peaks.append(f"{at} ({words.factor(rate)} times the average)")
            what = "Failures come" if on == "failures" else "Repairs end"
            said.append(f"{what} most often {', and '.join(peaks)}.")
        origin = self._log.clock.origin
        if said and origin is not None and str(origin.tz) == "UTC":
            said.append(spelt("Those times are in UTC; --timezone gives local ones."))
        return said

    @cached_property
    def _change(self) -> Change:
        return self.fit.change()

    # Why?

    @cached_property
    def causes(self) -> pd.DataFrame:
        """As `fit.causes`, without the gains that a queue or a final state would make wrong."""
        table = self.fit.causes()
        wrong = self.fit.queue().found | table["cause"].isin(self.fit.final_states)
        table.loc[wrong, "gain"] = np.nan
        return table

    @cached_property
    def gains(self) -> pd.Series:
        """By state, from a tenth off its sojourns. Final states are left out; with a queue, all."""
        fit = self.fit
        skipped = fit.log.states if fit.queue().found else [*fit.ready, *fit.final_states]
        states = [state for state in fit.log.states if state not in skipped]
        gains = {state: fit.what_if({state: 0.9}) - self.readiness for state in states}
        return pd.Series(gains, dtype=float).sort_values(ascending=False, kind="stable")

    def why(self) -> list[str]:
        causes, named = self.causes, self._log.causes is not None
        ask = spelt("If a column says why units were down, name it with --cause.")
        if causes.empty:
            return ["No time was lost."]
        if len(causes) == 1:
            first = f"All the time down is under “{causes['cause'][0]}”."
            return [first if named else f"No causes were read. {ask}", self.lever()]
        said = [f"The largest cause is “{causes['cause'][0]}”. {self._cost(0)}"]
        if (commonest := causes["count"].idxmax()) != 0:
            said.append(f"The commonest is “{causes['cause'][commonest]}”. {self._cost(commonest)}")
        if causes["gain"].isna().all():
            said.append(self.lever())
        if not named:
            said.append(f"These are the log's states. {ask}")
        return [*said, *causes.attrs["notes"]]

    def lever(self) -> str:
        """Which state's sojourns are most worth shortening."""
        if self.fit.queue().found:
            return (
                "The gain from shorter outages cannot be told, because units queue. Quicker work "
                "also shortens the wait, so it is worth more than its share of the time."
            )
        if not self.gains.max() > 0:
            if self.fit.final_states:
                return "No unit that went down was seen to return, so there is no repair to speed."
            return "No shorter time in an unready state would change readiness."
        state, gain = self.gains.index[0], _points(self.gains.iloc[0])
        said = f"A tenth less time in “{state}” would add {gain}."
        if len(self.gains) > 1:
            said = f"Shorten the time in “{state}” first: a tenth less would add {gain}."
            shares, second = self.fit.shares(), self.gains.index[1]
            if shares["estimate"][second] > shares["low"][state]:
                said += f" The log is too thin to be sure that “{second}” is worth less."
        if self.fit.queue().suspected:
            said += " If units queue for repair, quicker work also shortens the wait."
        return said

    def _cause_task(self) -> list[tuple[str, str]]:
        if (queue := self.fit.queue()).found:
            where = f" in “{'” and “'.join(queue.states)}”" if queue.states else ""
            why = (
                f"Units seem to wait their turn{where}. More crews, parts or speed would cut that."
            )
            return [("Look at the capacity for repairs.", why)]
        gains = self.causes["gain"].dropna()
        if len(self.causes) < 2 or not gains.max() > 0:
            return []
        if NO_CAUSE.fullmatch(cause := self.causes["cause"][row := gains.idxmax()]):
            return []
        why = f"{self._cost(row)} A tenth less would add {_points(gains[row])}."
        return [(f"Cut the time lost to “{cause}”.", why)]

    def _overdue_task(self, named: pd.Index) -> list[tuple[str, str]]:
        """Open outages that far outlast all that ended, unless their units are `named` already."""
        down = self.now[~self.now["state"].isin(self.fit.ready)]
        longest = self.fit.longest(len(down) + FEWEST_ENDED)
        waiting = down.index[~down["state"].isin(self.fit.final_states)].difference(named)
        ended = longest["length"][~longest["open"]]
        late = longest["open"] & (longest["length"] > OVERDUE * ended.max())
        overdue = longest[late & longest["unit"].isin(waiting)]
        if overdue.empty or len(ended) < FEWEST_ENDED:
            return []
        least, usual = (words.span(self._log, t, 3) for t in (overdue["length"].min(), ended.max()))
        which, has = "the outage that is", "has been down for"
        if len(overdue) > 1:
            which, has = f"the {len(overdue):,} outages that are", "have been down for at least"
        why = f"{_named(overdue['unit'])} {has} {least}. The longest past outage took {usual}."
        return [(f"Chase {which} long overdue.", why)]

    def _cost(self, row: int) -> str:
        cause = self.causes.loc[row]
        said = f"It takes {chance(cause['share'])} of the time down"
        if not np.isnan(cause["mean"]):
            count, length = cause["distinct"], words.span(self._log, cause["mean"], 2)
            said += (
                f", in {counted(count, 'outage')} of {length}{' on average' if count > 1 else ''}"
            )
        if row or self.causes.attrs["clear lead"]:
            return f"{said}."
        name, share = self.causes.loc[1, ["cause", "share"]]
        return f"{said}. Its lead over “{name}” ({chance(share)}) may be chance."

    # Where?

    @cached_property
    def groups(self) -> pd.DataFrame:
        return self.fit.groups()

    @cached_property
    def effects(self) -> pd.DataFrame:
        """As `fit.effects`. `clear` ones stand out even when so many groups are compared."""
        table = self.fit.effects()
        table["clear"] = table["p"].astype(float) < 0.05
        table["worse"] = (table["ratio"].astype(float) > 1) == (table["on"] == "failures")
        return table

    @cached_property
    def units(self) -> pd.DataFrame:
        return self.fit.units()

    def where(self) -> list[str]:
        if len(self._log.units) < 2:
            return ["The log has one unit, so there is nothing to compare."]
        said = []
        for column, rows in self.groups.dropna(subset="readiness").groupby("column", sort=False):
            ends = rows.sort_values("readiness", kind="stable").iloc[[0, -1]]
            (worst, best), top = ends["group"], ends["readiness"].max()
            places = words.places(top if top < 1 else self.readiness)
            low, high = (percent(share, places) for share in ends["readiness"])
            if len(rows) == 1:
                said.append(f"Every unit has the same {column}, {worst}.")
            elif low == high:
                said.append(f"By {column}, every group has a readiness of {low}.")
            else:
                said.append(f"By {column}, readiness runs from {low} ({worst}) to {high} ({best}).")
        withheld = [] if self.effects["p"].notna().any() else self.effects.attrs["notes"]
        return [*said, *dict.fromkeys([*self.groups.attrs["notes"], *withheld])]

    def differences(self) -> list[str]:
        """The clear effects, the harmful ones first."""
        if self.effects["p"].isna().all():
            return []
        said = [self._effect(row) for _, row in self._clear[:MOST_EFFECTS].iterrows()]
        if len(self._clear) > MOST_EFFECTS:
            said.append(f"{len(self._clear) - MOST_EFFECTS} more differences are clear.")
        rest = "No other group" if said else "No group"
        said.append(f"{rest} differs by more than chance could explain.")
        return [*said, *self.effects.attrs["notes"]]

    def worst_units(self) -> str:
        units, unusual = self.units, self._unusual
        if len(units) < 2 or not units["time down"].any():
            return ""
        least = f"The least ready unit is {units.index[0]}, at {percent(units['readiness'].min())}."
        if final := self.fit.final_states:
            least += f" Time in {' or '.join(final)} counts in that, but earns no mark."
        if withheld := units.attrs["withheld"]:
            return f"{withheld} {least}"
        if unusual.empty:
            return f"No unit is worse than chance alone would explain. {least}"
        said = f"Unusually bad: {self._listed(unusual)}."
        if len(past := unusual.difference(self._still_bad, sort=False)):
            said += " Gone, or no worse than the fleet in the last quarter of the log: "
            said += f"{_named(past)}."
        return said if units.index[0] in unusual else f"{said} {least}"

    def _group_task(self) -> list[tuple[str, str]]:
        worse = self._clear[self._clear["worse"]][:2]
        rows = worse if len(worse) else self._clear[:1]
        lead = "Look at the units that lag." if len(worse) else "Learn from the units that lead."
        why = " ".join(self._effect(row, brief=True) for _, row in rows.iterrows())
        return [(lead, why)] if why else []

    def _effect(self, row: pd.Series, brief: bool = False) -> str:
        ratio, low, high = row[["ratio", "low", "high"]]
        size = f"fail {words.factor(ratio)} times as often"
        if row["on"] == "returns":  # a rate of repair is said inversely, as a length of outages
            size = f"stay down {words.factor(1 / ratio)} times as long"
            low, high = 1 / high, 1 / low
        return (
            f"Units with {row['column']} “{row['group']}” {size} as those with "
            f"“{row['against']}”{'' if brief else words.interval(low, high)}."
        )

    def _inspect(self, names: pd.Index, one: str, several: str) -> list[tuple[str, str]]:
        which = f"unit that {one}" if len(names) == 1 else f"units that {several}"
        why = f"Unusually bad: {self._listed(names)}."
        return [(f"Inspect the {which}.", why)] if len(names) else []

    def _listed(self, names: pd.Index) -> str:
        return _named(
            f"{name} ({mark}; ready {percent(share)})" if share else f"{name} ({mark})"
            for name, mark, share in self.units.loc[names, ["unusual", "readiness"]].itertuples()
        )

    @cached_property
    def _clear(self) -> pd.DataFrame:
        clear = self.effects[self.effects["clear"]]
        return clear.sort_values(["worse", "p"], ascending=[False, True])

    @property
    def _unusual(self) -> pd.Index:
        return self.units.index[self.units["unusual"] != ""]

    @cached_property
    def _still_bad(self) -> pd.Index:
        """A unit that has left, or whose trouble is long over, is no task for today."""
        present = self._unusual[self._unusual.isin(self.now.index)]
        return present.difference(self.units.attrs["recovered"], sort=False)

    # Will it last?

    @cached_property
    def missions(self) -> pd.DataFrame:
        return self.fit.mission(self._lengths)

    def lasting(self) -> list[str]:
        known, notes = self.missions.dropna(), self.missions.attrs["notes"]
        if known.empty:
            return list(notes) or ["No mission could have begun with a ready unit."]
        length, reliability, continuity = known.iloc[(len(known) - 1) // 2]
        if (way := self._change.table["way"]["failures"]) and self._change.kind != "season":
            now = f"so today's chances may be {'lower' if way > 0 else 'higher'}"
            notes = [f"{self.verdict('failures')}, {now} than the whole log's.", *notes]
        return [
            f"Take a mission of {self._span(length)}, at a random moment. The chance that a unit "
            f"is ready and stays so is {percent(reliability)}. If it is ready at the start, the "
            f"chance that it lasts is {percent(continuity)}.",
            *notes,
        ]

    # What will be ready?

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """At the horizons, tomorrow, and a few more times for a curve: each is fitted alone."""
        last, asked = self.horizons[-1], np.union1d(self._ahead, 0)
        curve = last * np.linspace(0, 1, CURVE) ** 1.5
        apart = abs(curve[:, None] - asked).min(axis=1) > last / 25
        return self.fit.forecast(np.union1d(asked, curve[apart]), self.needed)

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
        columns = {
            f"{name}, {MODELS[model]}": fleet.loc[fleet["model"] == model, score]
            for score, name in {"coverage": "range held", "crps": "CRPS"}.items()
            for model in ("semi_markov", "adaptive")
        }
        return pd.DataFrame(columns, dtype=float)

    def outlook(self) -> str:
        if self.forecast.loc[0].isna().any():
            return "The log does not show the units' states at its end, so there is no forecast."
        fit, told, count = self.fit, self.forecast.loc[self._ahead].dropna(), len(self.now)
        seen = self.now["state"].isin(fit.ready).sum()
        ready = seen if self._states_known else round(self.forecast["expected"][0])
        about = "up to " if self._none_open else "" if self._states_known else "an estimated "
        who = f"{about}{ready:,} of {count:,} units were"
        if count == 1:
            who = "the unit was" if ready else "the unit was not"
        said = f"At the end of the log {who} ready"
        if self.now["end"].nunique() > 1:
            said += ", as last seen"
        if absent := len(fit.log.units) - count:
            said += f" ({absent:,} more had left the log earlier)"
        if told.empty:
            return (
                f"{said}. The readings are too far apart for a forecast as near as "
                f"{self._span(self.horizons[-1])}: {spelt('ask for longer --horizons')}."
            )
        horizon = _nearest(told.index, self._foremost)
        (expected, low, high, at_least), later = told.loc[horizon], self._span(horizon)
        if count == 1:
            said += f". The chance that it is ready after {later} is {chance(expected)}."
        else:
            said += (
                f". After {later}, expect {expected:,.1f} (90% range {between(low, high)}); "
                f"the chance of at least {self.needed:,} is {chance(at_least)}."
            )
        exits = fit.log.transitions().loc[fit.ready].drop(columns=fit.ready)
        if ready and not exits.any(axis=None):
            said += " That assumes no failures, only because the log holds none."
        return f"{said} {self._none_open}".rstrip()

    @cached_property
    def _none_open(self) -> str:
        """The doubt on a list of outages that ends with all units ready, by luck or by omission."""
        ready = self.now["state"].isin(self.fit.ready)
        closed = self._log.outages and self._log.observation.closed_only
        if not (closed and self._states_known and ready.all() and self.readiness < 1):
            return ""
        usual = f"{amount(len(ready) * (1 - self.readiness), 2)} units are down on average"
        if len(ready) == 1:
            usual = f"the unit is down {percent(1 - self.readiness)} of the time"
        return (
            "No outage is open at the end, and the log cannot tell whether the export left those "
            f"out. If it did, the forecast is too hopeful: {usual}."
        )

    def trust(self) -> str:
        if self.forecast.loc[self._ahead].dropna().empty or not self._states_known:
            return ""
        if self.brier.empty:
            return " ".join(self.backtest.notes[-1:])
        horizon = _nearest(self.brier.index, self._foremost)
        scores = self.brier.loc[horizon]
        rival = scores.drop(["semi-Markov", "adaptive"]).round(10).idxmin()
        if not scores[rival] > 1e-12:
            return f"In the backtest the rule '{rival}' was never wrong, so nothing could beat it."
        change = scores["adaptive"] / scores[rival] - 1
        size = f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
        return (
            f"On the later part of the log, this kind of forecast for {self._span(horizon)} ahead "
            f"had an error {'about the same as' if abs(change) < 0.02 else size} that of the best "
            f"simple rule ({rival}). {self.coverage()}"
        ).rstrip()

    def coverage(self) -> str:
        """How often the 90% range held in the backtest; and the worst horizon, if that is poor."""
        if (held := self._held).empty:
            return ""
        horizon, worst = _nearest(held.index, self._foremost), held.idxmin()
        said = (
            f"Its 90% range for the number ready after {self._span(horizon)} held "
            f"{held[horizon]:.0%} of the time"
        )
        if poor := held[worst] < POOR:
            if worst != horizon:
                said += f", and after {self._span(worst)} {held[worst]:.0%}"
            said += ". That is poor: expect more surprises than the range and the chance suggest"
        if (trials := self.backtest.trials[worst if poor else horizon]) < FEW_TRIALS:
            said += f". The test is rough: it had room for only {trials} such "
            said += "forecast" if trials == 1 else "forecasts in a row"
        return f"{said}."

    @cached_property
    def _states_known(self) -> bool:
        """False if the open rows are missing, so that the number ready now is itself a forecast."""
        _, low, high, _ = self.forecast.loc[0]
        return bool(low == high if self._log.outages else low <= high)

    @cached_property
    def _held(self) -> pd.Series:
        held = self.ranges["range held, adaptive"]
        return held.round(2) if len(self._log.units) > 1 else held.iloc[:0]

    def _span(self, time: float) -> str:
        return words.span(self._log, time)

    def _by_unit(self, ready: bool) -> pd.DataFrame:
        chances = self.fit.chances(self._ahead).rename_axis(columns=None)
        chances = chances if self._states_known else chances * np.nan
        table = pd.concat([self.now[["state", "age"]], chances], axis=1)
        table = table[table["state"].isin(self.fit.ready) == ready]
        order = table[[self._foremost, *self._ahead]].to_numpy().round(9).T[::-1]
        return table.iloc[np.lexsort(order)]

    # How many units are enough?

    @cached_property
    def spread(self) -> Spread:
        return self.fit.spread()

    @cached_property
    def fleet_size(self) -> int | None:
        return self._size.units

    def size_for(self, readiness: float) -> int | None:
        """The size for independent units of this readiness."""
        return units_needed(readiness, self.needed, self.confidence) if readiness > 1e-9 else None

    def sizing(self) -> str:
        size, aim = self._size, f"{self.needed:,} ready {100 * self.confidence:g}% of the time"
        said = [f"No size of fleet can be given for {aim}: {size.withheld}."]
        if size.units is not None:
            units = counted(size.units, "unit" if size.together else "independent unit")
            if size.cautious not in (None, size.units):
                units += f", or {size.cautious} if readiness is at the low end of its interval"
            said = [f"To have {aim} takes {units}.", *self._allowances()]
        seen, assumed = (self.spread.at_least >= self.confidence).sum() - 1
        if self.spread.present > 1 and seen + assumed and self._log.kind != "durations":
            record = f"with {self.spread.present:,} units, at least {seen:,} were ready that often"
            other = "" if seen == assumed else f"; independent units would give {assumed:,}"
            said.append(f"So far, {record}{other}.")
        if not self._need_given:
            option = "-p needed N" if in_command() else "`needed`"
            said.append(f"That need is only the usual number ready; {option} sets it.")
        return " ".join(said)

    def _allowances(self) -> list[str]:
        size, change, said = self._size, self._change, []
        levels = {
            "step": f"that settled in after the step of {words.date(self._log, change.after[0])}",
            "slope": "at the end of the trend",
            "units": "of today's mix of units",
        }
        if change.kind in levels:
            said.append(
                f"That uses the readiness {levels[change.kind]}, {percent(size.readiness)}."
            )
        elif change.kind == "season":
            worst = self.size_for(change.table["after"]["readiness"]) or 0
            more = f"{worst:,}" if worst > (size.units or 0) else "at least as many"
            said.append(f"That is over the year: its worst months take {more}.")
        if size.together:
            fewer = f"; independent ones would take {size.independent}"
            fewer = "" if size.independent == size.units else fewer
            said.append(f"It allows for units going down together{fewer}.")
        if self.fit.queue().suspected:
            said.append("If they queue for repair, which this log cannot show, no size may do.")
        if final := self.fit.final_states:
            said.append(f"Units in {' or '.join(final)} do not count, and must be replaced.")
        if self._log.kind == "durations" and len(self._log.units) > 1:
            said.append("A log of durations cannot show whether units go down together.")
        return said

    @cached_property
    def _size(self) -> FleetSize:
        return self.fit.fleet_size(self.needed, self.confidence)


def _usual_horizons(log: EventLog) -> list[float]:
    """4, 24 and 72, or tenths of them if the log is too short to test those.

    Readings cannot test less than the wait between them, so they may get 1, 3 and 7 waits.
    """
    scale, wait = 10.0 ** min(np.floor(np.log10(np.ptp(log.window) / 300)), 0), _wait(log)
    times = [wait, 3 * wait, 7 * wait] if wait > 4 * scale else np.array([4, 24, 72]) * scale
    return [float(f"{time:.6g}") for time in times]


def _wait(log: EventLog) -> float:
    """The usual time between readings, as a round number; 0 if the log has exact times."""
    if log.readings is None:
        return log.step or 0.0
    waits = np.diff(log.readings["time"].to_numpy())[log.readings["follows"].to_numpy()[1:]]
    if log.step:  # its last digits mean nothing if the hour of reading varies
        exact = np.isclose(waits, log.step).sum() >= len(waits) / 4
        return log.step if exact else float(f"{log.step:.3g}")
    return float(f"{np.median(waits):.2g}") if len(waits) else 0.0


def _times(given: Any, name: str) -> Array:
    times = np.unique(numbers(given, name, positive=True))
    if not len(times):
        raise InputError(f"{name} is empty: give at least one, as in 4,24,72.")
    return times


def _nearest(times: Any, target: float) -> float:
    return float(times[np.argmin(abs(np.log(np.asarray(times, float) / target)))])


def _named(names: Iterable[object]) -> str:
    found = list(map(str, names))
    more = f", and {len(found) - MOST_NAMED:,} more" if len(found) > MOST_NAMED else ""
    return ", ".join(found[:MOST_NAMED]) + more


def _points(gain: float) -> str:
    size = amount(100 * gain, 2)
    return f"{size} {'point' if size == '1' else 'points'} of readiness"

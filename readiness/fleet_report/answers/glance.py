"""The few large figures that a report opens with."""

from typing import NamedTuple

import numpy as np

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.changes import Changes
from readiness.fleet_report.answers.outlook import POOR, Outlook
from readiness.inference.breakdowns.calendar import day_of
from readiness.inference.breakdowns.periods import latest_change
from readiness.wording import counted

UNKNOWN = "–"


class Figure(NamedTuple):
    name: str
    value: str
    detail: str


class Glance(Changes, Outlook):
    def scope(self) -> str:
        """Which units and dates the report covers, and what ready means."""
        log = self.fit.log
        if log.clock.origin is not None:
            form = "%Y-%m-%d" if np.ptp(log.window) > 3 * day_of(log) else "%Y-%m-%d %H:%M"
            when = " to ".join(log.clock.dates(time).strftime(form) for time in log.window)
        elif log.kind == "durations":
            when = f"{words.span(log, log.time_in_state().sum(), 3)} observed in all, without dates"
        else:
            when = f"{log.time_unit} " + " to ".join(words.place(log, time) for time in log.window)
        return (
            f"{counted(len(log.units), 'unit')}, {when}. Ready means {' or '.join(self.fit.ready)}."
        )

    def figures(self) -> list[Figure]:
        return [self._overall(), *self._latest_period(), self._ready_now(), self._ready_soon()]

    def _overall(self) -> Figure:
        places = words.decimals(self.readiness)
        _, low, high = (words.percent(share, places) for share in self.fit.readiness)
        interval = f"\n95% interval:\n{low} to {high}" * bool(self.fit.readiness["low"] >= 0)
        return Figure("Readiness", words.percent(self.readiness), f"of all the time{interval}")

    def _latest_period(self) -> list[Figure]:
        pair, clear = latest_change(self.periods)
        if len(pair) < 2 or (self.fit.log.kind == "durations" and len(self.fit.log.units) > 1):
            return []
        before, last = pair.index
        earlier, later = (
            words.percent(s, words.decimals(self.readiness)) for s in pair["readiness"]
        )
        way = "▲ up from" if pair["readiness"].is_monotonic_increasing else "▼ down from"
        detail = (
            f"{'level with' if earlier == later else way} {earlier} ({self.period_name(before)})"
        )
        if earlier != later and pair["low"].notna().all():
            clear &= not self.fit.queue().found  # whose backlog comes and goes by chance
            detail += "\na clear change" if clear else "\nmay be chance"
        name, part = self.period_name(last), "in part; " * bool(pair["covered"][last] < 0.9)
        return [Figure(name[0].upper() + name[1:], later, part + detail)]

    def _ready_now(self) -> Figure:
        log, ready = self.fit.log, self.now["state"].isin(self.fit.ready)
        if self.forecast.loc[[0]].isna().any(axis=None):
            return Figure("Ready now", UNKNOWN, "the log does not show the states at its end")
        seen = self.now["end"].nunique() > 1 or log.kind == "durations"
        when = "as last seen" if seen else f"last seen at\n{words.moment(log, self.last_seen)}"
        if len(ready) == 1:
            return Figure("Ready now", "Yes" if ready.all() else "No", when)
        return Figure("Ready now", f"{ready.sum():,} of {len(ready):,}", when)

    def _ready_soon(self) -> Figure:
        log, soon, count = self.fit.log, self.soon, len(self.now)
        name = "Ready tomorrow" if soon == day_of(log) else f"Ready in {words.span(log, soon)}"
        expected, low, high, _ = self.forecast.loc[soon]
        if np.isnan(expected) or not count:
            return Figure(name, UNKNOWN, "the log cannot tell")
        at = "" if log.clock.origin is None else f" at {log.clock.name(self.last_seen + soon)}"
        if count == 1:
            return Figure(name, words.chance(expected), f"the chance{at}")
        value = f"{expected:,.{int(count < 10)}f} of {count:,}"
        held = self._held.get(soon, 1)
        doubt = f"\nin tests it held only {held:.0%}" * bool(held < POOR)
        return Figure(name, value, f"expected{at}\n90% range: {words.between(low, high)}{doubt}")

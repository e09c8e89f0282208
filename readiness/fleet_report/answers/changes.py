"""Are we getting better or worse?"""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.asked import Asked
from readiness.inference.breakdowns.rhythms import PEAK_HOURS, WEEKDAYS
from readiness.inference.estimates.notes import SIDES

# What is said of a ratio that is clearly below 1, clearly above it, or neither.
VERDICTS = {
    "time down": ("Readiness is rising", "Readiness is falling", "Readiness shows no clear trend"),
    "failures": ("Failures are falling", "Failures are rising", "Failures show no clear trend"),
    "returns": (
        "Outages are getting longer",
        "Outages are getting shorter",
        "Outages show no clear trend in length",
    ),
}
SUBJECTS = {  # alone, and after the verdict
    "time down": ("The share of time down was", "the share of time down was"),
    "failures": ("Failures came", "they came"),
    "returns": ("Outages lasted", "they lasted"),
}
BACKLOG = ", though a queue can do that by chance"
WORTH_ACTING = 1.15  # a smaller change over the whole log is no task, however clear


class Changes(Asked):
    @cached_property
    def periods(self) -> pd.DataFrame:
        return self.fit.by_period(self._period)

    @cached_property
    def rhythms(self) -> dict[str, pd.DataFrame]:
        """For failures and for returns, if they have one."""
        return {on: table for on, table in self._rhythms.items() if not table.empty}

    def period_name(self, row: int) -> str:
        start, end = self.periods.loc[row, ["start", "end"]]
        if not isinstance(start, pd.Timestamp):
            sides = (words.place(self.fit.log, time) for time in (start, end))
            return f"{self.time_unit} {' to '.join(sides)}"
        form = words.PERIOD_NAMES.get(self.periods.attrs["period"], "from %Y-%m-%d %H:%M")
        return str(start.strftime(form))

    def verdict(self, on: str = "time down") -> str:
        """The trend in "failures", "returns" or "time down", in a few words; "" if unknown."""
        _, low, high = self._trends.loc[on]
        if np.isnan(low):
            return ""
        way = 0 if high < 1 else 1 if low > 1 else 2
        return VERDICTS[on][way] + BACKLOG * (way < 2 and self._may_be_backlog(on))

    def changes(self) -> list[str]:
        known = filter(self.verdict, VERDICTS)
        trends = [f"{self.verdict(on)}: {SUBJECTS[on][1]} {self._size_of(on)}" for on in known]
        tables = [self._drift, self.fit.trend(), self.periods]
        notes = [note for table in tables for note in table.attrs["notes"]]
        if not trends and all("too thin" in note for note in notes[:3]):
            notes[:3] = ["The log is too thin to show a trend."]
        return [*trends, *dict.fromkeys(notes)]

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
            said.append(f"{on.capitalize()} come most often {', and '.join(peaks)}.")
        origin = self.fit.log.clock.origin
        if said and origin is not None and str(origin.tz) == "UTC":
            said.append("Those times are in UTC; --timezone gives local ones.")
        return said

    def _trend_actions(self) -> list[tuple[str, str]]:
        trends = self._trends
        worse = {
            "failures": trends["low"]["failures"] > 1
            and trends["ratio"]["failures"] > WORTH_ACTING,
            "returns": trends["high"]["returns"] < 1
            and trends["ratio"]["returns"] < 1 / WORTH_ACTING,
        }
        worse["returns"] &= not self.fit.final_states  # units that are gone are no slow repairs
        found = [on for on, bad in worse.items() if bad]
        if not found and trends["low"]["time down"] > 1:
            found = ["time down"] * bool(trends["ratio"]["time down"] > WORTH_ACTING)
        if not (found := [on for on in found if not self._may_be_backlog(on)]):
            return []
        why = " and ".join(self.verdict(on).lower() for on in found)
        return [
            (
                f"Find out why {why}.",
                " ".join(f"{SUBJECTS[on][0]} {self._size_of(on)}" for on in found),
            )
        ]

    def _may_be_backlog(self, on: str) -> bool:
        """A queue's bad spells come by chance, and can outlast what the intervals allow for."""
        return on != "failures" and self.fit.queue().found

    def _size_of(self, on: str) -> str:
        size, interval = words.comparison(on, *self._trends.loc[on])
        return f"{size} at the end of the log as at its start {interval}."

    @cached_property
    def _drift(self) -> pd.DataFrame:
        return self.fit.drift()

    @cached_property
    def _trends(self) -> pd.DataFrame:
        return pd.concat([self._drift, self.fit.trend()])[["ratio", "low", "high"]]

    @cached_property
    def _rhythms(self) -> dict[str, pd.DataFrame]:
        return {on: self.fit.rhythm(on) for on in SIDES}

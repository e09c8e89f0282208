"""Will a unit last a mission?"""

from functools import cached_property

import pandas as pd

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.asked import Asked


class Lasting(Asked):
    @cached_property
    def missions(self) -> pd.DataFrame:
        return self.fit.mission(self._lengths)

    def lasting(self) -> list[str]:
        known, notes = self.missions.dropna(), self.missions.attrs["notes"]
        if known.empty:
            return list(notes) or ["No mission could have begun with a ready unit."]
        length, reliability, continuity = known.iloc[(len(known) - 1) // 2]
        trend = self.fit.trend().loc["failures"]
        if trend["low"] > 1 or trend["high"] < 1:
            way, now = ("rising", "lower") if trend["low"] > 1 else ("falling", "higher")
            drift = f"Failures are {way}, so today's chances may be {now} than the whole log's."
            notes = [drift, *notes]
        return [
            f"Take a mission of {words.span(self.fit.log, length)}, at a random moment. The chance "
            f"that a unit is ready and stays so is {words.percent(reliability)}. If it is ready at "
            f"the start, the chance that it lasts is {words.percent(continuity)}.",
            *notes,
        ]

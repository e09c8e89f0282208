"""Will a unit last a mission?"""

from functools import cached_property

import pandas as pd

from readiness.inference.answers import words
from readiness.inference.answers.asked import Asked


class Lasting(Asked):
    @cached_property
    def missions(self) -> pd.DataFrame:
        return self.fit.mission(self._lengths)

    def lasting(self) -> list[str]:
        known, notes = self.missions.dropna(), self.missions.attrs["notes"]
        if known.empty:
            return list(notes) or ["No mission could have begun with a ready unit."]
        length, reliability, continuity = known.iloc[(len(known) - 1) // 2]
        return [
            f"Called at a random moment, a unit was ready and stayed so for "
            f"{words.span(self.fit.log, length)} {words.percent(reliability)} of the time. If it "
            f"was ready when called, it lasted {words.percent(continuity)} of the time.",
            *notes,
        ]

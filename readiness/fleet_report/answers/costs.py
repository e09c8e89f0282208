"""What is costing the time?"""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.lever import Lever
from readiness.wording import counted

CAPACITY = "Units seem to wait their turn. More crews, parts or speed would cut that wait too."


class Costs(Lever):
    @cached_property
    def causes(self) -> pd.DataFrame:
        """As `fit.causes`, without the gains that a queue or a final state would make wrong."""
        table = self.fit.causes()
        table.loc[self.fit.queue().found | table["cause"].isin(self.fit.final_states), "gain"] = (
            np.nan
        )
        return table

    def why(self) -> list[str]:
        causes, log = self.causes, self.fit.log
        if causes.empty:
            return ["No time was lost."]
        if len(causes) == 1:
            unnamed = "The log names no causes; if a column has them, give --cause COLUMN."
            first = f"All the time down is under “{causes['cause'][0]}”."
            return [unnamed if log.causes is None else first, self.lever()]
        said = [f"The largest cause is “{causes['cause'][0]}”. {self._cost_of(0)}{self._rival()}"]
        if (commonest := causes["count"].idxmax()) != 0:
            said.append(
                f"The commonest is “{causes['cause'][commonest]}”. {self._cost_of(commonest)}"
            )
        if causes["gain"].isna().all():
            said.append(self.lever())
        if log.causes is None:
            said.append("These are the log's states. If a column has causes, give --cause COLUMN.")
        return [*said, *causes.attrs["notes"]]

    def _cause_actions(self) -> list[tuple[str, str]]:
        if self.fit.queue().found:
            return [("Look at the capacity for repairs.", CAPACITY)]
        gains = self.causes["gain"].dropna()
        if len(self.causes) < 2 or not gains.max() > 0:
            return []
        row = gains.idxmax()
        gain = f"A tenth less would add {words.amount(100 * gains[row], 2)} points of readiness."
        gain += self._rival() * bool(row == 0)
        return [
            (f"Cut the time lost to “{self.causes['cause'][row]}”.", f"{self._cost_of(row)} {gain}")
        ]

    def _rival(self) -> str:
        if self.causes.attrs["clear lead"]:
            return ""
        name, share = self.causes.loc[1, ["cause", "share"]]
        return f" Its lead over “{name}” ({words.chance(share)}) may be chance."

    def _cost_of(self, row: int) -> str:
        cause = self.causes.loc[row]
        text = f"It takes {words.chance(cause['share'])} of the time down"
        if np.isnan(cause["mean"]):
            return f"{text}."
        length = words.span(self.fit.log, cause["mean"], 2) + " on average" * bool(
            cause["count"] > 1
        )
        return f"{text}, in {counted(cause['count'], 'outage')} of {length}."

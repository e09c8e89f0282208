"""Which units are worse than chance would explain?"""

from functools import cached_property

import pandas as pd

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.asked import Asked

NAMED = 3


class WorstUnits(Asked):
    @cached_property
    def units(self) -> pd.DataFrame:
        return self.fit.units()

    def worst_units(self) -> str:
        units = self.units
        if len(units) < 2 or not units["time down"].any():
            return ""
        unusual = self._unusual
        lowest = words.percent(units["readiness"].iloc[0])
        least = f"The least ready unit is {units.index[0]}, at {lowest}."
        if final := self.fit.final_states:
            least += f" Time in {' or '.join(final)} counts in that, but earns no mark."
        if withheld := units.attrs["withheld"]:
            return f"{withheld} {least}"
        if unusual.empty:
            return f"No unit is worse than chance alone would explain. {least}"
        said = f"Unusually bad: {self._listed(unusual)}."
        if len(past := unusual.difference(self._still_bad, sort=False)):
            said += (
                " Gone, or no worse than the fleet in the last quarter of the log: "
                f"{self._listed(past, marks=False)}."
            )
        return said + f" {least}" * (units.index[0] not in unusual)

    def _unit_actions(self) -> list[tuple[str, str]]:
        if self._still_bad.empty:
            return []
        which = "the unit that stands" if len(self._still_bad) == 1 else "the units that stand"
        return [(f"Inspect {which} out.", f"Unusually bad: {self._listed(self._still_bad)}.")]

    @property
    def _unusual(self) -> pd.Index:
        return self.units.index[self.units["unusual"] != ""]

    @cached_property
    def _still_bad(self) -> pd.Index:
        """A unit that has left, or whose trouble is long over, is no task for today."""
        present = self._unusual[self._unusual.isin(self.now.index)]
        return present.difference(self.units.attrs["recovered"], sort=False)

    def _listed(self, names: pd.Index, marks: bool = True) -> str:
        named = [
            f"{name}" + f" ({row['unusual']}; ready {words.percent(row['readiness'])})" * marks
            for name, row in self.units.loc[names[:NAMED]].iterrows()
        ]
        return ", ".join(named) + f", and {len(names) - NAMED} more" * (len(names) > NAMED)

"""Which units are worse than chance would explain?"""

from functools import cached_property

import pandas as pd

from readiness.inference.answers.asked import Asked


class WorstUnits(Asked):
    @cached_property
    def units(self) -> pd.DataFrame:
        return self.fit.units()

    def worst_units(self) -> str:
        units = self.units
        if len(units) < 2 or not units["time down"].any():
            return ""
        unusual = units[units["unusual"] != ""]
        named = [
            f"{unit} ({row['unusual']}; ready {row['readiness']:.1%})"
            for unit, row in unusual[:3].iterrows()
        ]
        more = f", and {len(unusual) - 3} more" if len(unusual) > 3 else ""
        least = f"The least ready unit is {units.index[0]}, at {units['readiness'].iloc[0]:.1%}."
        if final := self.fit.final_states:
            least += f" Time in {' or '.join(final)} counts in that, but earns no mark."
        if withheld := units.attrs["withheld"]:
            return f"{withheld} {least}"
        if not named:
            return f"No unit is worse than chance alone would explain. {least}"
        return f"Unusually bad: {', '.join(named)}{more}." + f" {least}" * (
            units.index[0] not in unusual.index
        )

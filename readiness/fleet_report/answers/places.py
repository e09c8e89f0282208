"""Which sites or types of unit do worse, and is it their own doing?"""

from functools import cached_property

import pandas as pd

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.asked import Asked

LEVEL, NAMED = 0.05, 4
VERBS = {"failures": "fail", "returns": "stay down"}


class Places(Asked):
    @cached_property
    def groups(self) -> pd.DataFrame:
        return self.fit.groups()

    @cached_property
    def effects(self) -> pd.DataFrame:
        """As `fit.effects`. `clear` ones stand out even when so many groups are compared."""
        table = self.fit.effects()
        table["clear"] = table["p"].astype(float) < LEVEL
        table["worse"] = (table["ratio"].astype(float) > 1) == (table["on"] == "failures")
        return table

    def where(self) -> list[str]:
        if len(self.fit.log.units) < 2:
            return ["The log has one unit, so there is nothing to compare."]
        said = []
        for column, rows in self.groups.dropna(subset="readiness").groupby("column", sort=False):
            worst, best = (
                rows.loc[k] for k in (rows["readiness"].idxmin(), rows["readiness"].idxmax())
            )
            places = words.decimals(best["readiness"] if best["readiness"] < 1 else self.readiness)
            low, high = (words.percent(row["readiness"], places) for row in (worst, best))
            if len(rows) == 1:
                said.append(f"Every unit has the same {column}, {worst['group']}.")
            elif low == high:
                said.append(f"By {column}, every group has a readiness of {low}.")
            else:
                said.append(
                    f"By {column}, readiness runs from {low} ({worst['group']}) to {high} "
                    f"({best['group']})."
                )
        withheld = [] if self._compared else self.effects.attrs["notes"]
        return [*said, *dict.fromkeys([*self.groups.attrs["notes"], *withheld])]

    def differences(self) -> list[str]:
        """The clear effects, the harmful ones first."""
        if not self._compared:
            return []
        said = [self._effect(row) for _, row in self._clear[:NAMED].iterrows()]
        if len(self._clear) > NAMED:
            said.append(f"{len(self._clear) - NAMED} more differences are clear.")
        rest = "No other group" if said else "No group"
        said.append(f"{rest} differs by more than chance could explain among so many.")
        return [*said, *self.effects.attrs["notes"]]

    def _place_actions(self) -> list[tuple[str, str]]:
        worse = self._clear[self._clear["worse"]][:2]
        rows = worse if len(worse) else self._clear[:1]
        if rows.empty:
            return []
        lead = "Look at the units that lag." if len(worse) else "Learn from the units that lead."
        return [(lead, " ".join(self._effect(row, brief=True) for _, row in rows.iterrows()))]

    @property
    def _compared(self) -> bool:
        return bool(self.effects["p"].notna().any())

    @cached_property
    def _clear(self) -> pd.DataFrame:
        clear = self.effects[self.effects["clear"]]
        return clear.sort_values(["worse", "p"], ascending=[False, True])

    def _effect(self, row: pd.Series, brief: bool = False) -> str:
        size, interval = words.comparison(row["on"], *row[["ratio", "low", "high"]])
        return (
            f"Units with {row['column']} “{row['group']}” {VERBS[row['on']]} {size} as those with "
            f"“{row['against']}”{'' if brief else ' ' + interval}."
        )

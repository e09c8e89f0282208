"""A finished reading, as the diagnostics see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from readiness.arrays import Array
from readiness.logs.parsing import Parsed
from readiness.logs.rows.observation import ObservedTime
from readiness.logs.rows.shapes import Rows
from readiness.logs.rows.statuses import Held
from readiness.notes import Note, as_list
from readiness.tables.cells.names import SIGN, key_of, text_of


@dataclass
class Case:
    """`held` has the rows as the file gives them; `rows` are those that count, in the window."""

    log: Parsed
    held: Held
    rows: Rows
    observed: ObservedTime
    units: list[str]

    @cached_property
    def filtered(self) -> list[str]:
        """The log's columns that --where names."""
        asked = [SIGN.split(text)[0] for text in as_list(self.log.options.where)]
        return [name for name in self.log.table.columns if key_of(name) in map(key_of, asked)]

    @cached_property
    def outages(self) -> Rows:
        return self.rows[self.rows.place >= 0]

    @property
    def span(self) -> float:
        return self.observed.window[1] - self.observed.window[0]

    def caution(self, text: str, **changes: Any) -> Note:
        if "where" in changes and self.log.layout.unit_is_unsure:
            changes["unit"] = self.log.layout.keys  # fewer rows may not be enough to find it again
        return self.log.options.caution(text, **changes)

    def without(self, places: Array) -> list[str]:
        """Conditions that drop just these few rows, if some column tells them from the rest."""
        layout, columns = self.log.layout, self.log.table.columns
        for name in [*layout.roles.values(), *columns] if len(places) < 9 else ():
            cells = columns[name].iloc[places]
            alone = columns[name].isin(cells).sum() == len(places) and cells.notna().all()
            if alone and name in self.log.unfiltered.columns:
                return list(dict.fromkeys(f"{name}!={text_of(cell)}" for cell in cells))
        return []

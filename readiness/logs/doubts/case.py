"""What a doubt has to go on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from readiness.errors import as_list
from readiness.logs.guessing.contents import Contents
from readiness.logs.parsing import Parsed
from readiness.logs.rows.observation import Observation
from readiness.logs.rows.shapes import Rows
from readiness.logs.rows.statuses import Held
from readiness.tables.cells.names import SIGN, key_of
from readiness.tables.vocabulary import roles_of


@dataclass
class Case:
    """`held` has the rows as the file gives them; `rows` are those that count, in the window."""

    log: Parsed
    held: Held
    rows: Rows
    observed: Observation
    units: list[str]

    @cached_property
    def contents(self) -> Contents:
        return Contents(self.log.table, self.log.layout)

    @cached_property
    def filtered(self) -> list[str]:
        """The log's columns that --where names."""
        asked = [SIGN.split(text)[0] for text in as_list(self.log.options.where)]
        return [name for name in self.log.table.columns if key_of(name) in map(key_of, asked)]

    @property
    def span(self) -> float:
        return self.observed.window[1] - self.observed.window[0]

    def advice(self, **changes: Any) -> str:
        keys = self.log.layout.keys
        if "where" in changes and keys and not (self.log.options.unit or roles_of(keys[0])):
            changes["unit"] = keys  # fewer rows may not be enough to guess it again
        return self.log.options.advice(**changes)

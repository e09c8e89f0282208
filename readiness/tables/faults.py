"""Rows that cannot be read, gathered so that one message names them all."""

import numpy as np

from readiness.arrays import Array
from readiness.tables.cells.names import text_of
from readiness.tables.table import Table
from readiness.wording import counted

SHOWN = 6  # lines of each kind


class Faults:
    """A row counts under its first fault only."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kinds: list[tuple[Array, str]] = []
        self.bad = np.zeros(len(table.rows), dtype=bool)

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def flag(self, rows: Array, what: str) -> None:
        self._add(rows, f" {what}")

    def flag_cells(self, rows: Array, column: str, wanted: str) -> None:
        if (fresh := rows & ~self.bad).any():
            cell = text_of(self._table.columns[column].iloc[int(np.argmax(fresh))])
            self._add(rows, f", {column!r} is {cell[:60]!r}, which is not {wanted}")

    def _add(self, rows: Array, words: str) -> None:
        if len(places := np.flatnonzero(rows & ~self.bad)):
            self._kinds.append((places, words))
            self.bad[places] = True

    def sentences(self) -> list[str]:
        """One for each kind, with its count and first lines."""
        found = []
        for places, words in sorted(self._kinds, key=lambda kind: kind[0][0]):
            first, *others = map(self._table.where, places[:SHOWN].tolist())
            more = f" So too in {counted(len(places) - 1, 'more row')}: {'; '.join(others)}"
            more += "; …" if len(places) > SHOWN else "."
            found.append(f"At {first}{words}.{more if others else ''}")
        return found

    def report(self) -> str:
        heading = f"{self.bad.sum():,} of {counted(len(self.bad), 'row')} cannot be read."
        return "\n- ".join([heading, *self.sentences()])

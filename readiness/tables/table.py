"""A log's cells as text, under its header, with a way back to each row's line in the file."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.wording import counted

MOST_ROWS = 20_000_000
MOST_CELLS = 50_000_000  # of a sheet or of JSON records, blank ones included
SAMPLE = 400


@dataclass
class Table:
    """`columns` hold text, numbers or dates. `rows` are source positions.

    `declared` says that a column's categories are the user's own, to be kept whole and in order.
    `roles` names the columns whose role the layout of the file has settled.
    `ragged` holds the source positions of rows that have more cells than the header.
    """

    columns: dict[str, pd.Series]
    rows: Array
    locate: Callable[[int], str]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    declared: bool = False
    roles: dict[str, str] = field(default_factory=dict)
    ragged: Array = field(default_factory=lambda: np.zeros(0, dtype=int))

    def where(self, place: int) -> str:
        return self.locate(int(self.rows[place]))

    def too_long(self) -> Array:
        """A mask of the rows that have more cells than the header, and so cannot be trusted."""
        return np.isin(self.rows, self.ragged)

    def sample(self, name: str) -> list[str]:
        """Filled cells from all over a column, as text."""
        column = self.columns[name]
        # Not every so many rows: units or states that take turns would keep step with that.
        parts = [column]
        if len(column) > SAMPLE:
            places = np.random.default_rng(0).choice(len(column), SAMPLE, False)
            parts.insert(0, column.iloc[np.sort(places)])
        for part in parts:
            cells = part[part.notna().to_numpy()] if part.hasnans else part
            cells = cells[cells != ""] if len(cells) > SAMPLE else cells
            found = [str(cell).strip() for cell in cells.array[: 2 * SAMPLE].tolist()]
            if any(found):
                break
        return [cell for cell in found if cell]

    def drop(self, unwanted: Array, what: str) -> None:
        if unwanted.any():
            first = self.where(int(np.argmax(unwanted)))
            self.notes.append(f"Skipped {counted(unwanted.sum(), what)}, first at {first}.")
            self.keep(~unwanted)

    def keep(self, wanted: Array) -> None:
        self.columns = {k: c[wanted].reset_index(drop=True) for k, c in self.columns.items()}
        self.rows = self.rows[wanted]


def check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"The table has over {MOST_ROWS:,} rows, which is the limit. Split it up.")


def check_cells(rows: int, columns: int) -> None:
    check_size(rows)
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"The table spans {rows:,} rows and {columns:,} columns; the limit is {MOST_CELLS:,} "
            "cells. Remove any stray cells far from it, or save it as .csv."
        )

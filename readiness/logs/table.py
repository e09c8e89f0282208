"""A log's cells as text, under its header, with a way back to each row's line in the file."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.logs.vocabulary import TOTALS, kind_of, roles_of

MOST_ROWS = 20_000_000
TOP = 200  # the rows that show a file's layout
SAMPLE = 400


@dataclass
class Table:
    """`columns` hold text, numbers or dates. `rows` are source positions.

    `declared` says that a column's categories are the user's own, to be kept whole and in order.
    `roles` names the columns whose role the layout of the file has settled.
    """

    columns: dict[str, pd.Series]
    rows: Array
    locate: Callable[[int], str]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    declared: bool = False
    roles: dict[str, str] = field(default_factory=dict)

    def where(self, place: int) -> str:
        return self.locate(int(self.rows[place]))

    def sample(self, name: str) -> list[str]:
        """Filled cells from all over a column, as text."""
        column = self.columns[name]
        for step in (1 + len(column) // SAMPLE, 1):
            cells = column.iloc[::step].dropna()
            found = [str(cell).strip() for cell in cells[cells != ""].iloc[: 2 * SAMPLE]]
            if any(found):
                break
        return [cell for cell in found if cell]

    def drop(self, unwanted: Array, what: str) -> None:
        if unwanted.any():
            first = self.where(int(np.argmax(unwanted)))
            self.notes.append(f"Skipped {counted(unwanted.sum(), what)}, first at {first}.")
            self.columns = {k: c[~unwanted].reset_index(drop=True) for k, c in self.columns.items()}
            self.rows = self.rows[~unwanted]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"The log has over {MOST_ROWS:,} rows, which is the limit. Split it up.")


def find_header(top: list[list[str]]) -> tuple[int, list[str]]:
    """The first data row among a file's top rows, and the names of the columns."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in top]
    timed = [any(kind_of(cell) != "text" for cell in row) for row in filled]
    width = max(map(len, filled), default=0)
    headers = [k for k, row in enumerate(filled[:40]) if len(row) > 1 and not timed[k]]
    first_full = next((k for k, row in enumerate(filled) if timed[k] and len(row) == width), 40)
    known = {k: len({role for cell in filled[k] for role in roles_of(cell)}) for k in headers}
    headers = [k for k in headers if k < first_full or known[k] > 1]
    if headers:
        header = max(headers, key=lambda k: (known[k], len(filled[k]), -k))
        return header + 1, unique_names(top[header])
    if not any(timed):
        raise InputError("No rows with times were found. A log needs at least two columns.")
    first = next(k for k, row in enumerate(filled) if timed[k] and len(row) >= width - 1)
    return first, unique_names([""] * max(map(len, top)))


def header_notes(first: int, names: list[str]) -> list[str]:
    if all(name.startswith("column ") for name in names):
        return ["There is no header, so the columns are called 'column 1', 'column 2' and so on."]
    return [f"The header is row {first}; what stands above it was skipped."] if first > 1 else []


def unique_names(cells: list[str]) -> list[str]:
    names: list[str] = []
    for number, cell in enumerate(cells, 1):
        name = " ".join(cell.split()) or f"column {number}"
        names.append(f"{name} ({number})" if name in names else name)
    return names


def drop_non_data(table: Table) -> None:
    """Remove empty rows, comments, repeats of the header and a closing total."""
    names, columns = list(table.columns), list(table.columns.values())
    filled = sum((~_equals(column, "")).astype(np.int16) for column in columns)

    def firsts(rows: Array) -> list[str]:
        cells = zip(*(column.iloc[rows].astype(str).fillna("") for column in columns), strict=True)
        return [next((cell.strip() for cell in row if cell.strip()), "") for row in cells]

    empty, remark = np.asarray(filled == 0), np.zeros(len(table.rows), dtype=bool)
    lone = np.flatnonzero(filled == 1)
    for row, text in zip(lone, firsts(lone), strict=True):
        empty[row], remark[row] = not text, text.startswith(("#", "```"))
    last = np.flatnonzero(~empty)[-2:]
    for row, text in zip(last, firsts(last), strict=True):
        remark[row] |= text.casefold().rstrip(":") in TOTALS
    repeated = _equals(columns[-1], names[-1]) | _equals(columns[1], names[1])
    repeated[repeated] = [str(cell).strip("\ufeff ") == names[0] for cell in columns[0][repeated]]
    table.drop(empty, "empty row")
    table.drop((remark | repeated)[~empty], "comment, total or repeated header row")


def _equals(column: pd.Series, text: str) -> Array:
    if column.dtype.kind == "M":
        return np.zeros(len(column), bool) if text else column.isna().to_numpy(copy=True)
    return np.asarray((column.to_numpy() if column.dtype == object else column) == text)

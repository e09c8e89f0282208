"""A table with a row per jump, as the content of a model file."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing, unknown
from readiness.model_files.keys import KEYS, LISTS
from readiness.tables.cells.quantities import read_quantities
from readiness.tables.faults import Faults
from readiness.tables.files.sources import open_table
from readiness.tables.table import Table

OF_A_LAW = [key for key in KEYS if key not in LISTS]
NUMBERS = ["probability", "rate", "cost", *OF_A_LAW]
COLUMNS = ["from", "to", "law", *NUMBERS]
REMARKS = ["note", "notes", "comment", "comments", "description"]


def read_jumps(source: Path | pd.DataFrame) -> tuple[dict[str, Any], list[str]]:
    """The content, and the line of each jump."""
    try:
        table = open_table(source, None, None)
    except InputError as error:
        raise InputError(str(error).replace("The log ", "The table of jumps ")) from None
    texts: dict[str, list[str]] = {}
    for name, column in table.columns.items():
        key, filled = name.casefold(), [_text(cell) for cell in column]
        if any(filled) and key not in REMARKS and not _is_row_count(name, filled):
            if key in texts:
                raise InputError(f"The column {key} is given twice.")
            texts[key] = filled
    if not {"from", "to"} <= texts.keys():
        raise InputError(
            f"A table of jumps needs the columns from and to, but it has {listing(table.columns)}. "
            "Other model files end in .toml, .yaml or .json, and a log is for `readiness analyse`."
        )
    for name in texts:
        if name not in COLUMNS:
            raise unknown("column", name, [*COLUMNS, REMARKS[0]])
    cells: dict[str, list[Any]] = texts | _numbers(table, texts)
    jumps = []
    for row in zip(*cells.values(), strict=True):
        jump = {key: cell for key, cell in zip(cells, row, strict=True) if cell != ""}
        if "rate" in jump and jump.get("law", "").casefold() == "exponential":
            del jump["law"]
        if jump.keys() & {"law", *OF_A_LAW} - {"mean"}:
            jump["after"] = {key: jump.pop(key) for key in ("law", *OF_A_LAW) if key in jump}
        jumps.append(jump)
    return {"jumps": jumps}, [table.where(k) for k in range(len(jumps))]


def _text(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell).strip()


def _is_row_count(name: str, cells: list[str]) -> bool:
    """Whether this is the unnamed index that pandas and R write."""
    return name == "column 1" and all(cell.isdigit() for cell in cells)


def _numbers(table: Table, texts: dict[str, list[str]]) -> dict[str, list[Any]]:
    """The numeric columns, with "" for a blank. One decimal mark holds for all of them."""
    names = [name for name in texts if name in NUMBERS]
    bare = {name: pd.Series([c.removesuffix("%").strip() for c in texts[name]]) for name in names}
    numeric = Table(bare, table.rows, table.locate, table.delimiter)
    faults = Faults(numeric)
    try:
        columns = read_quantities(numeric, names, np.nan, None, faults)
    except InputError as error:  # its way out is an option that only logs have
        doubt = str(error).partition(". ")[0].rstrip(".")
        raise InputError(f"{doubt}. Write it with a decimal point and no separator.") from None
    found: dict[str, list[Any]] = {name: [] for name in names}
    for name, column in zip(names, columns, strict=True):
        for k, (cell, value) in enumerate(zip(texts[name], column.tolist(), strict=True)):
            # A sheet's true numbers come with a point, even beside texts with a decimal comma.
            if not table.delimiter and re.fullmatch(r"-?\d+\.\d+", cell) and value != float(cell):
                raise InputError(
                    f"At {table.where(k)}, {name!r} is {cell}, but other cells have a decimal "
                    "comma. Those are text: enter them as numbers."
                )
            if np.isnan(value) and re.search(r"\d|^#", cell):  # #N/A is a failed formula
                raise InputError(
                    f"At {table.where(k)}, {name!r} is {cell!r}. Give a bare number, with every "
                    "time in the same unit."
                )
            found[name].append("" if np.isnan(value) else value / (100 if "%" in cell else 1))
    if faults:
        raise InputError(faults.report().replace(" or a duration", ""))
    return found

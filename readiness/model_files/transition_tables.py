"""A table as a model: a row per transition, or a square of rates from row to column."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, Refusal, listing, unknown
from readiness.model_files.description import Description, describe
from readiness.model_files.fields import at, evaluate, known, read_number
from readiness.model_files.keys import KEYS, LISTS, MOST_STATES
from readiness.models.arithmetic import parse
from readiness.tables.cells.quantities import read_quantities
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import NO_TIME, NUMBER

OF_A_DISTRIBUTION = [key for key in KEYS if key not in LISTS]
NUMBERS = ["probability", "rate", "cost", *OF_A_DISTRIBUTION]
COLUMNS = ["from", "to", "law", *NUMBERS]
REMARKS = re.compile(r"(note|comment|remark|description|source|reference)s?")
ROUNDING = 0.005  # of a row's sum, as printed to three digits

Cell = float | str | None


def describe_table(table: Table) -> Description | None:
    """None if the table has neither form."""
    ends = {"from", "to"} & {name.casefold() for name in table.columns}
    if len(ends) < 2 and (states := _states_of_square(table)):
        return _square(table, states)
    return _rows(table) if ends else None


def numbers_or_texts(table: Table, names: Sequence[str]) -> dict[str, list[Cell]]:
    """Columns as numbers, with one decimal mark for all; None for a blank, and any other text as
    it stands, for `read_number` to parse or refuse.
    """
    texts = {name: _texts(table.columns[name]) for name in names}
    numerals = {
        name: pd.Series([c if NUMBER.fullmatch(c := cell.rstrip("% ")) else "" for cell in cells])
        for name, cells in texts.items()
    }
    numeric = Table(numerals, table.rows, table.locate, table.delimiter)
    try:
        columns = read_quantities(numeric, list(names), np.nan, None, Faults(numeric))
    except Refusal as doubt:
        raise InputError(f"{doubt} Write it with a decimal point and no separator.") from None

    def read(cell: str, value: float) -> Cell:
        if not np.isnan(value):
            return value / 100 if "%" in cell else value
        return None if cell.casefold() in NO_TIME - {"#n/a"} else cell  # that is a failed formula

    return {
        name: list(map(read, texts[name], column.tolist()))
        for name, column in zip(names, columns, strict=True)
    }


def _rows(table: Table) -> Description:
    headings: dict[str, str] = {}
    for name, column in table.columns.items():
        key, cells = name.casefold(), _texts(column)
        is_index = name == "column 1" and all(cell.isdigit() for cell in cells)  # of pandas or R
        if any(cells) and not REMARKS.fullmatch(key) and not is_index:
            key = "law" if key == "distribution" else key
            if headings.setdefault(key, name) != name:
                raise InputError(f"The column {key} is given twice.")
    if not {"from", "to"} <= headings.keys():
        raise InputError(
            f"A table of transitions needs the columns from and to, but it has "
            f"{listing(table.columns)}. A square table of rates needs the same states in its "
            "headings and in its first column."
        )
    for key in headings:
        if key not in COLUMNS:
            raise unknown("column", key, [*COLUMNS, "note"])
    numbers = numbers_or_texts(table, [name for key, name in headings.items() if key in NUMBERS])
    columns = [numbers.get(name) or _texts(table.columns[name]) for name in headings.values()]
    rows = []
    for cells_of_row in zip(*columns, strict=True):
        row: dict[str, Any] = {
            key: cell
            for key, cell in zip(headings, cells_of_row, strict=True)
            if cell not in ("", None)
        }
        if "rate" in row and row.get("law", "").casefold() == "exponential":
            del row["law"]
        if row.keys() & {"law", *OF_A_DISTRIBUTION} - {"mean"}:
            row["after"] = {key: row.pop(key) for key in ("law", *OF_A_DISTRIBUTION) if key in row}
        rows.append(row)
    places = [table.where(k) for k in range(len(rows))]
    return describe({"jumps": rows}, places, _names(list(numbers.values())))


def _states_of_square(table: Table) -> list[str]:
    """The state of each row, as its heading spells it, if the table is meant as a square."""
    first, *others = names = list(table.columns)
    labels = [" ".join(cell.split()) for cell in _texts(table.columns[first].head(MOST_STATES + 2))]
    if len(set(labels) & set(others)) > len(labels) / 3:
        with at("The first column"):
            return [known("state", label, others) for label in labels]
    if len(labels) == len(names) > 1 and any(map(NUMBER.fullmatch, labels)):  # rows without labels
        diagonal = pd.Series([table.columns[name].iloc[k] for k, name in enumerate(names)])
        return [] if (pd.to_numeric(diagonal, errors="coerce") > 1).any() else names
    return []


def _square(table: Table, states: list[str]) -> Description:
    others = [name for name in list(table.columns)[1:] if not REMARKS.fullmatch(name.casefold())]
    if list(dict.fromkeys([*states, *others])) != states or len(states) > MOST_STATES:
        raise InputError(
            f"A square table needs one row and one column for each of up to {MOST_STATES} states, "
            f"but it has the rows {listing(states)} and the columns {listing(others)}."
        )
    cells = numbers_or_texts(table, states)
    names = _names(list(cells.values()))
    # Rates with names are compared at arbitrary values, small enough for 1 - c to be a chance.
    trial = dict(zip(names, np.random.default_rng(0).uniform(0.1, 0.2, len(names)), strict=True))
    rates, rows, places = pd.DataFrame(0.0, states, states), [], []
    for k, source in enumerate(states):
        for target in states:
            if cell := cells[target][k]:
                with at(f"{table.where(k)} ({source} → {target})"):
                    rates.loc[source, target] = evaluate(read_number(cell, "rate", names), trial)
                if source != target:
                    rows.append({"from": source, "to": target, "rate": cell})
                    places.append(table.where(k))
    _check_diagonal(rates, {state: table.where(k) for k, state in enumerate(states)})
    return describe({"jumps": rows}, places, names)


def _check_diagonal(rates: pd.DataFrame, places: dict[str, str]) -> None:
    square = rates.to_numpy()
    diagonal, totals = np.diag(square), {"row": square.sum(axis=1), "column": square.sum(axis=0)}
    if not square.any():
        raise InputError("The square table holds no rate.")
    for (side, sums), whole in product(totals.items(), (1, 100)):
        if (square >= 0).all() and np.allclose(sums[sums > 0] / whole, 1, 0, 3 * ROUNDING):
            raise InputError(
                f"Each {side} totals {whole}, so these are probabilities, and the table lacks "
                "times. Write a row per transition, with the columns from, to, probability and "
                "mean (the mean time before it). If they are rates after all, put minus each row's "
                "sum on the diagonal."
            )
    slack = 2 * ROUNDING * abs(diagonal)
    if (wrong := (diagonal != 0) & (abs(totals["row"]) > slack)).any():
        state, turned = rates.index[wrong.argmax()], (abs(totals["column"]) <= slack).all()
        hint = " Its columns total 0: transpose it, so that rates go from row to column."
        raise InputError(
            f"{places[state]}: the diagonal at {state!r} must be empty, 0, or minus the sum of the "
            f"row's other rates.{hint if turned else ''}"
        )


def _names(columns: list[list[Cell]]) -> tuple[str, ...]:
    """The names in the cells. A table cannot give them numbers, but `values` can."""
    found: dict[str, str] = {}
    for cell in dict.fromkeys(cell for row in zip(*columns, strict=True) for cell in row):
        with suppress(InputError):  # it is refused later, with its place
            for name in parse(cell).names if isinstance(cell, str) else ():
                found.setdefault(unicodedata.normalize("NFKC", name), name)
    return tuple(found.values())


def _texts(column: pd.Series) -> list[str]:
    return ["" if pd.isna(cell) else str(cell).strip() for cell in column]

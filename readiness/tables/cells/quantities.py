"""Numbers and durations as people write them: 1.5, "1,5", "1 234,5", 1:30 or "2h 15m"."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, Refusal, Way
from readiness.tables.cells.dates import EXCEL, date_code, decoded
from readiness.tables.cells.names import filled
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import CLOCK, NO_TIME, SPAN, kind_of, span_unit

GROUPED = {mark: re.compile(rf"-?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
OTHER = {".": ",", ",": "."}


def read_quantities(
    table: Table, names: list[str], seconds_per_unit: float, decimal: str | None, faults: Faults
) -> list[Array]:
    """The columns in the time unit, with NaN for a blank."""
    plain = [_plain(table.columns[name], seconds_per_unit) for name in names]
    spelt = [name for name, values in zip(names, plain, strict=True) if values is None]
    if not spelt and decimal != "," and (decimal or table.delimiter != ";"):
        return [values for values in plain if values is not None]
    texts = [name for name in names if table.columns[name].dtype.kind not in "iufm"]
    cells = {name: pd.factorize(filled(table.columns[name])) for name in texts}
    distinct = [_tidy(cell) for _, found in cells.values() for cell in found]
    numbers = [cell for cell in distinct if not re.search("[:a-df-z]", cell)]
    numbers += [span[1] for cell in distinct if (span := SPAN.fullmatch(cell))]
    mark = decimal or _decimal_mark(numbers, table)
    result = dict(zip(names, plain, strict=True))
    for name, (codes, found) in cells.items():
        values, bad = np.full(len(found), np.nan), np.zeros(len(found), dtype=bool)
        # In a workbook 1.125 is a true number, whatever was typed as text beside it.
        true = [k for k, cell in enumerate(found) if re.fullmatch(r"-?\d+\.\d+", _tidy(cell))]
        if true and mark == "," and not (decimal or table.delimiter):
            where = table.where(int(np.argmax(codes == true[0])))
            raise InputError(
                f"At {where}, {name!r} is {found[true[0]]}, but other cells have a decimal comma. "
                "Those are text: enter them as numbers."
            )
        parts, spelling = clock_parts(name)
        if clock := next((cell for cell in map(_tidy, found) if CLOCK.fullmatch(cell)), None):
            table.notes.append(f"Values such as {clock} were read as {parts}.")
        for code, cell in enumerate(found):
            try:
                values[code] = quantity(
                    re.sub(*spelling, str(cell)) if spelling else cell, seconds_per_unit, mark
                )
            except ValueError:
                bad[code] = True
        faults.flag_cells(bad[codes], name, "a number or a duration")
        result[name] = values[codes]
    return [values for values in result.values() if values is not None]


def clock_parts(name: str) -> tuple[str, tuple[str, str] | None]:
    """What the parts of 1:30 are in a column of this name, and how to respell such a cell."""
    if re.search(r"(?i)(?<![:a-z])m[a-z]* ?: ?s", name):
        return "minutes:seconds", (r"^\s*(\d+):(\d\d(?:\.\d+)?)\s*$", r"\1min \2s")
    if re.search(r"(?i)\bd(d*|ays?) ?: ?h", name):
        return "days:hours:minutes", (r"^\s*(\d+):(?=\d+:)", r"\1d ")
    return "hours:minutes[:seconds]", None


def numbers_in(table: Table, name: str, decimal: str | None, guess: bool = False) -> Array:
    """A column as numbers, with NaN for whatever is none. 50% is 50, and 1:30 is 1.5.

    With `guess`, a decimal mark that is in doubt is a point.
    """
    column = table.columns[name]
    if column.dtype.kind == "O":
        column = filled(column).astype(str).str.rstrip("% ")
    aside = replace(table, columns={name: column}, notes=[])
    try:
        return read_quantities(aside, [name], 3600, decimal, Faults(aside))[0]
    except InputError:
        if not guess:
            raise
        return numbers_in(table, name, ".")


def quantity(cell: object, seconds_per_unit: float, mark: str = ".") -> float:
    text = _tidy(cell)
    if text.casefold() in NO_TIME:
        return np.nan
    if clock := CLOCK.fullmatch(text):
        parts = [float(part.replace(",", ".")) for part in clock.groups("0")]
        return float(np.dot(parts, [86_400, 3600, 60, 1]) / seconds_per_unit)
    if text[-1].isalpha() and kind_of(text) == "span":
        seconds = 0.0
        for number, unit in SPAN.findall(text):
            grouped = GROUPED[OTHER[mark]].fullmatch(number)
            number = number.replace(OTHER[mark], "") if grouped else number.replace(",", ".")
            seconds += float(number) * (span_unit(unit) or 0)
        return seconds / seconds_per_unit
    whole, point, fraction = re.sub(r"[ '’](?=\d{3})", "", text).partition(mark)
    if OTHER[mark] in whole and not GROUPED[OTHER[mark]].fullmatch(whole):
        raise ValueError(text)
    value = float(whole.replace(OTHER[mark], "") + (f".{fraction}" if point else ""))
    if not np.isfinite(value):
        raise ValueError(text)
    return value


def _tidy(cell: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(cell)).split()).replace("−", "-").lstrip("'")


def _plain(column: pd.Series, seconds_per_unit: float) -> Array | None:
    """The quick way, for columns that hold nothing but ordinary numbers and blanks."""
    if column.dtype.kind == "m":
        return np.asarray(column.dt.total_seconds() / seconds_per_unit)
    if column.dtype.kind in "iuf":
        return np.asarray(column.astype(float))
    cells = np.asarray(column, dtype=object)
    try:
        values = np.where(cells == "", np.nan, cells).astype(float)
    except (ValueError, TypeError):
        return None
    return None if np.isinf(values).any() else values


def _decimal_mark(cells: list[str], table: Table) -> str:
    doubtful = None
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if len(marks) == 1 and GROUPED[marks[0]].fullmatch(cell):
            doubtful = doubtful or cell
        elif marks:
            mark = OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]
            break
    else:
        mark = "," if table.delimiter == ";" else "."
        if doubtful and mark not in doubtful:
            seen = OTHER[mark]
            raise Refusal(
                f"{doubtful} could have a decimal mark or a thousands separator.",
                [
                    Way(f"if it is {doubtful.replace(seen, '.')}, with a fraction", decimal=seen),
                    Way(f"if it is {doubtful.replace(seen, '')}", decimal=mark),
                ],
            )
        mark = mark if doubtful else "."
    if mark == ",":
        table.notes.append("Numbers were read with a decimal comma.")
    return mark


def serial_dates(table: Table, name: str) -> pd.Series | None:
    """A column of a spreadsheet's day numbers as dates, if that is what it holds."""
    values = numbers_in(table, name, ".")
    return pd.Series(decoded(values, EXCEL)) if date_code(values) == EXCEL else None

"""The sheets of an xlsx, xlsb, xls or ods workbook, as tables."""

import io
import re
import warnings
import zipfile
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.tables.files.containers import ZIP
from readiness.tables.files.layout import (
    TOP,
    Expected,
    choose_sheets,
    find_header,
    has_times,
    is_day,
    numbered_times,
)
from readiness.tables.table import Table, check_cells

Block = tuple[tuple[int, int], tuple[int, int]]


def from_workbook(content: bytes, sheet: str | int | None, expected: Expected) -> dict[str, Table]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        content, exact = _prepared(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        load = lru_cache(1)(book.get_sheet_by_name)
        shown = {
            page.name: page.visible == SheetVisibleEnum.Visible
            for page in book.sheets_metadata
            if page.typ == SheetTypeEnum.WorkSheet
        }

        def read(title: str, most: int | None = None) -> list[list[str]]:
            last_row, last_column = load(title).end or (0, 0)
            check_cells(last_row + 1, last_column + 1)
            rows = load(title).to_python(skip_empty_area=False, nrows=most)
            return [[_text(value) for value in row] for row in rows]

        def may_be_log(title: str) -> bool:
            if not shown[title]:
                return False
            rows = read(title, 50)
            timed = [row for row in rows if has_times(row)]
            return len(timed) > 1 or any(sum(map(is_day, row)) > 2 for row in timed)

        tables = {}
        for title in choose_sheets(list(shown), sheet, may_be_log, "sheet"):
            rows = _by_openpyxl(content, title) if exact else read(title)
            tables[title] = _table(rows, load(title).merged_cell_ranges or [], title, expected)
        return tables
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # on a damaged file calamine may panic, which is no Exception
        if "password" in str(error).lower():
            raise InputError("The workbook has a password. Save a copy without one.") from None
        raise InputError(f"Cannot read the workbook ({error}). Save it again as .xlsx.") from None


def _table(rows: list[list[str]], merged: list[Block], title: str, expected: Expected) -> Table:
    if not any(map(any, rows)):
        raise InputError(f"The sheet {title!r} is empty.")
    first, names, notes = find_header(rows[:TOP], expected)
    cells = np.array(rows[first:], dtype=object).reshape(-1, len(names))
    timeline = {name for name in names if is_day(name)} | set(numbered_times(names)[1])
    for (top, left), (bottom, right) in merged:
        if first <= top < len(rows) and left < len(names):
            # Across other columns than days, a merged cell is a remark and not a value of each.
            right = right if names[left] in timeline else left
            cells[top - first : bottom - first + 1, left : right + 1] = rows[top][left]
    columns = {name: pd.Series(cells[:, k], dtype=object) for k, name in enumerate(names)}
    notes.insert(0, f"Read the sheet {title!r}.")
    return Table(columns, np.arange(len(cells)), lambda row: f"row {first + row + 1}", "", notes)


def _text(value: Any) -> str:
    if type(value) is str:
        return value
    if type(value) is float and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if type(value) is date:
        return f"{value} 00:00:00"
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    return "" if value is None else str(value)


def _prepared(content: bytes) -> tuple[bytes, bool]:
    """An xlsx in which what calamine would lose, #REF! and long numbers, is text; and whether it
    has a format such as 007, which needs the slower openpyxl.

    Calamine lays out a whole rectangle, so one too large is refused here, before it is loaded.
    """
    if not content.startswith(ZIP):
        return content, False
    archive, padded, changed = zipfile.ZipFile(io.BytesIO(content)), False, {}
    for name in archive.namelist():
        if name == "xl/styles.xml":
            padded = bool(re.search(rb'formatCode="00+"', archive.read(name)))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            xml = archive.read(name)
            if b' t="e"' in xml:
                changed[name] = xml = xml.replace(b' t="e"', b' t="str"')
            if re.search(rb"v>\d{16,}<", xml):
                long = rb'(?: t="n")?(><(?:\w+:)?v>\d{16,}<)'
                changed[name] = re.sub(
                    rb'(<(?:\w+:)?c(?: [rs]="\w+")*)' + long, rb'\1 t="str"\2', xml
                )
            if re.search(rb' r="[A-Z]{2}', xml):
                filled = re.findall(rb' r="([A-Z]+)(\d+)"[^>/]*><(?:\w+:)?(?:v|is|f)\b', xml)
                last = max((cell[0] for cell in filled), key=lambda c: (len(c), c), default=b"")
                width = sum((letter - 64) * 26**k for k, letter in enumerate(last[::-1]))
                check_cells(int(filled[-1][1]) if filled else 0, width)
    if changed:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, changed.get(name) or archive.read(name))
        content = buffer.getvalue()
    return content, padded


def _by_openpyxl(content: bytes, title: str) -> list[list[str]]:
    import openpyxl

    def text(cell: Any) -> str:
        padded = isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format)
        return _text(cell.value).zfill(len(cell.number_format) if padded else 0)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        page = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)[title]
        page.reset_dimensions()
        rows = [[text(cell) for cell in row] for row in page.iter_rows()]
    width = max((k for row in rows for k, cell in enumerate(row, 1) if cell), default=0)
    return [row[:width] + [""] * (width - len(row)) for row in rows]

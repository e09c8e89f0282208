"""A sheet of an xlsx workbook as a `Table`."""

import io
import re
import warnings
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing, unknown
from readiness.logs.table import TOP, Table, find_header, header_notes
from readiness.logs.vocabulary import kind_of


def from_workbook(content: bytes, sheet: str | int | None) -> Table:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page = _choose_sheet(book, sheet)
            page.reset_dimensions()
            rows = [[_cell_text(cell) for cell in row] for row in page.iter_rows()]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Cannot read the workbook ({error}). Save it again as .xlsx.") from None
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    first, names = find_header(rows[:TOP])
    frame = pd.DataFrame(rows[first:], columns=names, dtype=object)
    notes = [f"Read the sheet {page.title!r}.", *header_notes(first, names)]
    columns = {name: frame[name] for name in names}
    return Table(columns, np.arange(len(frame)), lambda row: f"row {first + row + 1}", "", notes)


def _choose_sheet(book: Any, sheet: str | int | None) -> Any:
    pages = {page.title.casefold(): page for page in book.worksheets}
    if sheet is not None:
        numbered = {str(number): page for number, page in enumerate(pages.values(), 1)}
        if str(sheet).casefold() not in numbered | pages:
            raise unknown("sheet", sheet, book.sheetnames)
        return (numbered | pages)[str(sheet).casefold()]

    def has_times(page: Any) -> bool:
        page.reset_dimensions()
        rows = [[t for c in row if (t := _cell_text(c))] for row in page.iter_rows(max_row=50)]
        return sum(len(row) > 1 and any(kind_of(t) != "text" for t in row) for row in rows) > 1

    logs = [page for page in pages.values() if page.sheet_state == "visible" and has_times(page)]
    if len(logs) > 1:
        titles = listing(page.title for page in logs)
        raise InputError(f"The sheets {titles} could each be the log. Choose one with --sheet.")
    return (logs or book.worksheets)[0]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)

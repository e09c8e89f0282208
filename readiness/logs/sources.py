"""Delimited text, a workbook or a DataFrame, as a `Table`."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing, unknown
from readiness.logs.decoding import as_utf8, read_bytes
from readiness.logs.table import Table, check_size, drop_non_data, find_header, unique_names
from readiness.logs.vocabulary import kind_of

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas"}
TOP = 200


def open_table(source: Any, sheet: str | int | None, encoding: str | None) -> Table:
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    elif isinstance(source, str | Path):
        content = read_bytes(Path(source).expanduser())
        if content.startswith(b"PK\x03\x04"):
            table = _from_workbook(content, sheet)
        elif sheet is not None:
            raise InputError(f"--sheet was given, but {source} is not a workbook.")
        else:
            table = _from_text(content, encoding)
        drop_non_data(table)
    else:
        raise InputError(
            f"A log is the path of a file or a DataFrame, not {type(source).__name__}."
        )
    if not len(table.rows):
        raise InputError("The log has no rows below its header.")
    return table


def _from_frame(frame: pd.DataFrame) -> Table:
    check_size(len(frame))
    index = frame.index
    if isinstance(index, pd.DatetimeIndex) or (
        any(index.names) and not set(index.names) & set(frame)
    ):
        frame = frame.rename_axis([name or "time" for name in index.names]).reset_index()
    names = unique_names([str(name) for name in frame.columns])
    columns = {name: frame.iloc[:, k].reset_index(drop=True) for k, name in enumerate(names)}
    table = Table(columns, np.arange(len(frame)), lambda row: f"row {index[row]}")
    table.drop(frame.isna().all(axis=1).to_numpy(), "empty row")
    return table


def _from_text(content: bytes, encoding: str | None) -> Table:
    notes: list[str] = []
    content = as_utf8(content, encoding, notes)
    if not content.strip():
        raise InputError("The file is empty.")
    check_size(content.count(b"\n") - TOP)
    delimiter = max(DELIMITERS, key=lambda candidate: _evenness(content, candidate))
    top = list(islice(_records(content, delimiter), TOP))
    first, names = find_header([row for _, _, row in top])

    def locate(row: int) -> str:
        return f"line {next(islice(_records(content, delimiter), first + row, None))[0]}"

    def refuse_ragged(cause: object) -> InputError:
        for line, _, row in islice(_records(content, delimiter), first, None):
            if any(cell.strip() for cell in row[len(names) :]):
                return InputError(
                    f"Line {line} has {len(row)} cells, but the header has {len(names)}. Put "
                    f"quotes round any value that contains {DELIMITERS[delimiter]}."
                )
        return InputError(f"The file cannot be split into cells; is a quote left open? {cause}")

    width = max([len(names)] + [len(row) for _, _, row in top[first:]])
    offset = top[first][1] if first < len(top) else len(content)
    file = io.BytesIO(content)
    file.seek(offset)
    try:
        frame = pd.read_csv(
            file,
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except pd.errors.ParserError as error:
        raise refuse_ragged(error) from None
    if any(cell.strip() for spare in range(len(names), width) for cell in frame[spare].unique()):
        raise refuse_ragged("")
    notes.append(f"Cells are separated by {DELIMITERS[delimiter]}.")
    notes += _header_notes(first, names)
    columns = {name: frame[k] for k, name in enumerate(names)}
    return Table(columns, np.arange(len(frame)), locate, delimiter, notes)


def _records(content: bytes, delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each record with the line and the byte at which it begins; a quoted cell may span lines."""
    consumed = 0

    def lines() -> Iterator[str]:
        nonlocal consumed
        for line in io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""):
            consumed += len(line.encode())
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line, offset = 1, 0
    try:
        for row in reader:
            yield line, offset, row
            line, offset = reader.line_num + 1, consumed
    except csv.Error:
        return


def _evenness(content: bytes, delimiter: str) -> tuple[int, int]:
    """How many top rows split into the usual number of cells, and how many cells are times."""
    rows = [row for _, _, row in islice(_records(content, delimiter), 60) if len(row) > 1]
    usual = max(Counter(map(len, rows)).values(), default=0)
    timed = sum(any(kind_of(cell) != "text" for cell in row) for row in rows)
    return usual + timed, len(rows)


def _from_workbook(content: bytes, sheet: str | int | None) -> Table:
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
    notes = [f"Read the sheet {page.title!r}.", *_header_notes(first, names)]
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


def _header_notes(first: int, names: list[str]) -> list[str]:
    if all(name.startswith("column ") for name in names):
        return ["There is no header, so the columns are called 'column 1', 'column 2' and so on."]
    return [f"The header is row {first}; what stands above it was skipped."] if first > 1 else []

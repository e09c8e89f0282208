"""Delimited text, a workbook or a DataFrame, as a `Table`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.logs.files.decoding import read_bytes
from readiness.logs.files.delimited import from_text
from readiness.logs.files.workbooks import from_workbook
from readiness.logs.table import Table, check_size, drop_non_data, unique_names


def open_log(
    source: Any,
    sheet: str | int | None,
    encoding: str | None,
    given: dict[str, Any],
    outages: bool = False,
) -> Table:
    """One table of events. `given` holds the columns that the user named, by role."""
    return open_table(source, sheet, encoding)


def open_table(source: Any, sheet: str | int | None = None, encoding: str | None = None) -> Table:
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    elif isinstance(source, str | Path):
        content = read_bytes(Path(source).expanduser())
        if content.startswith(b"PK\x03\x04"):
            table = from_workbook(content, sheet)
        elif sheet is not None:
            raise InputError(f"--sheet was given, but {source} is not a workbook.")
        else:
            table = from_text(content, encoding)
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
    table = Table(columns, np.arange(len(frame)), lambda row: f"row {index[row]}", declared=True)
    table.drop(frame.isna().all(axis=1).to_numpy(), "empty row")
    return table

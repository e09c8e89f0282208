"""Files or DataFrames in, one `Table` out."""

import hashlib
import io
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.tables.files.containers import Allowance, refuse_markup, unpack
from readiness.tables.files.decoding import as_utf8
from readiness.tables.files.delimited import from_text
from readiness.tables.files.joining import join
from readiness.tables.files.layout import (
    ANY_TABLE,
    Expected,
    drop_blank_rows,
    drop_summaries,
    is_day,
    unique_names,
)
from readiness.tables.files.records import from_json, is_json
from readiness.tables.files.workbooks import from_workbook
from readiness.tables.table import Table, check_size

Reshape = Callable[[Table, dict[str, str]], Table]


def open_table(
    source: Any,
    sheet: str | int | None = None,
    encoding: str | None = None,
    expected: Expected = ANY_TABLE,
) -> Table:
    """A table as it stands, which need hold no times: a roster, or a model's transitions."""
    parts, notes = open_parts(source, sheet, encoding, expected)
    table = join(parts)
    table.notes += notes
    if (long := table.too_long()).any():
        raise InputError(
            f"At {table.where(int(np.argmax(long)))} there are more cells than in the header. Put "
            "quotes round any value that contains the separator."
        )
    return table


def open_parts(
    source: Any,
    sheet: str | int | None,
    encoding: str | None,
    expected: Expected,
    reshape: Reshape | None = None,
) -> tuple[dict[str, Table], list[str]]:
    """Each table that has rows, by its name in messages; and notes on those left out."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    parts: dict[str, Table] = {}
    notes, seen, allowance, rows = [], dict[object, str](), Allowance(), 0
    for one, (label, stem) in zip(sources, _labels(sources), strict=True):
        try:
            content, kind = one, "frame"
            if not isinstance(one, pd.DataFrame):
                content, kind = unpack(Path(one).expanduser(), allowance)
            if len(sources) > 1:
                mark = id(one) if kind == "frame" else hashlib.sha256(content).digest()
                if mark in seen:
                    notes.append(f"{label} is the same as {seen[mark]}, so it was read only once.")
                    continue
                seen[mark] = label
            tables = _read(one, content, kind, sheet, encoding, allowance, expected)
            for title, table in tables.items():
                name = label if len(tables) == 1 else f"{label}, {title}"
                if not len(table.rows):
                    notes.append(f"{name} has no rows below its header.")
                    continue
                origin = {"file": stem, "sheet": title or stem}
                parts[name] = reshape(table, origin) if reshape else table
                check_size(rows := rows + len(parts[name].rows))
        except InputError as error:
            if len(sources) == 1 or label in str(error):
                raise
            raise InputError(f"{label}: {error}") from None
    if not parts:
        raise InputError(
            "The table has no rows below its header." if sources else "No file was given."
        )
    return parts, notes


def _labels(sources: list[Any]) -> list[tuple[str, str]]:
    """For each source, its name in messages and its name as a unit; both as short as can be."""
    for one in sources:
        if not isinstance(one, str | PathLike | pd.DataFrame):
            raise InputError(
                f"A table is the path of a file or a DataFrame, not {type(one).__name__}."
            )
    paths = [
        Path(f"DataFrame {k}" if isinstance(one, pd.DataFrame) else one)
        for k, one in enumerate(sources, 1)
    ]
    names = len({path.name for path in paths}) == len(set(paths))
    stems = len({path.stem for path in paths}) == len(set(paths))
    return [(p.name if names else str(p), p.stem if stems else str(p)) for p in paths]


def _read(
    source: Any,
    content: Any,
    kind: str,
    sheet: str | int | None,
    encoding: str | None,
    allowance: Allowance,
    expected: Expected,
) -> dict[str, Table]:
    """The tables of one source, by their titles within it."""
    if kind == "frame":
        return {"": from_frame(content)}
    notes: list[str] = []
    if kind == "text":
        content = as_utf8(content, encoding, notes)
        refuse_markup(source, content)
    if kind == "workbook":
        tables = from_workbook(content, sheet, expected)
    elif kind == "text" and is_json(content):
        tables = from_json(content, sheet, expected)
    elif sheet is not None:
        raise InputError(f"--sheet was given, but {source} is not a workbook.")
    elif kind == "parquet":
        return {"": from_parquet(content, allowance)}
    else:
        tables = {"": from_text(content, expected)}
    for table in tables.values():
        table.notes[:0] = notes
        drop_blank_rows(table)
        if expected.events:
            drop_summaries(table)
    return tables


def from_frame(frame: pd.DataFrame) -> Table:
    check_size(len(frame))
    index = frame.index
    if isinstance(index, pd.DatetimeIndex) or (
        any(index.names) and not set(index.names) & set(frame)
    ):
        frame = frame.rename_axis([name or "time" for name in index.names]).reset_index()
    elif frame.shape[1] and all(is_day(str(name)) for name in frame.columns):
        frame = frame.set_axis(frame.columns.astype(str), axis=1)
        frame = pd.concat([pd.Series(index, index, name="unit"), frame], axis=1)
    names = unique_names([str(name) for name in frame.columns])
    columns = {name: frame.iloc[:, k].reset_index(drop=True) for k, name in enumerate(names)}
    for name, column in columns.items():  # lists and mappings cannot be compared as they are
        if column.dtype == object and pd.api.types.infer_dtype(column).startswith("mixed"):
            columns[name] = column.map(lambda c: c if pd.api.types.is_hashable(c) else str(c))
    table = Table(columns, np.arange(len(frame)), lambda row: f"row {index[row]}", declared=True)
    table.drop(frame.isna().all(axis=1).to_numpy(), "empty row")
    return table


def from_parquet(content: bytes, allowance: Allowance) -> Table:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(
            "This is a Parquet file, which needs the extra 'parquet': "
            "pip install 'readiness[parquet]', or pip install pyarrow."
        ) from None
    try:
        file = pq.ParquetFile(io.BytesIO(content))
        check_size(file.metadata.num_rows)
        batches = []
        for batch in file.iter_batches():  # only unpacking shows the size of repeated values
            allowance.spend(batch.nbytes)
            batches.append(batch)
        data = pa.Table.from_batches(batches, file.schema_arrow)
        while any(pa.types.is_struct(field.type) for field in data.schema):
            data = data.flatten()
        frame = data.to_pandas()
        for field in data.schema:
            if pa.types.is_nested(field.type) and field.name in frame:
                cells = data[field.name].to_pylist()
                frame[field.name] = [", ".join(map(str, cell or [])) for cell in cells]
            elif "binary" in str(field.type) and field.name in frame:
                frame[field.name] = frame[field.name].astype(object).str.decode("utf-8", "replace")
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read the Parquet file ({error}). Export it again.") from None
    table = from_frame(frame)
    table.locate = lambda row: f"row {row + 1}"
    table.notes.insert(0, "Read a Parquet file.")
    return table

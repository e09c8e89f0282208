"""A DataFrame or a Parquet file, as a table. Its numbers and dates stay typed."""

import io

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.tables.files.containers import Allowance
from readiness.tables.files.day_headings import is_day
from readiness.tables.files.layout import unique_names
from readiness.tables.table import Table, check_size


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

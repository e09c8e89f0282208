"""JSON and JSON Lines records, as tables."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.tables.files.layout import Expected, choose_sheets, has_times, unique_names
from readiness.tables.table import Table, check_cells, check_size
from readiness.tables.vocabulary import kind_of

Record = dict[str, Any]
BETWEEN = r"(?:[\s\x1e]|(?://|#|```).*)*+"  # space, comments and the fences of pasted code
OPENING = re.compile(BETWEEN.encode() + rb'((\[\s*)?\{\s*["}]|\[\s*[\[\]])')
SPACE = re.compile(BETWEEN)
# Numbers stay as they were written, like the cells of any other file.
DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: "")


def is_json(content: bytes) -> bool:
    return bool(OPENING.match(content))


def from_json(content: bytes, sheet: str | int | None, expected: Expected) -> dict[str, Table]:
    try:
        lines, values = zip(*_documents(content.decode()), strict=True)
        if len(values) > 1:
            if sheet is not None:
                raise InputError("--sheet was given, but JSON Lines hold only one table.")
            return {
                "": _table(list(values), lambda k: f"line {lines[k]}", "Read JSON Lines.", expected)
            }
        lists = dict(_lists(values[0], "", expected)) or {"": [values[0]]}

        def may_be_log(key: str) -> bool:
            return any(
                has_times(_flat(record).values()) for record in _spread(lists[key][0], expected)
            )

        return {
            key: _table(
                lists[key],
                lambda k: f"record {k + 1}",
                f"Read the JSON records under {key!r}." if key else "Read JSON records.",
                expected,
            )
            for key in choose_sheets(list(lists), sheet, may_be_log, "list")
        }
    except json.JSONDecodeError as error:
        raise InputError(
            f"The file is JSON, but broken at line {error.lineno}, character {error.colno}: "
            f"{error.msg}."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a list of records.") from None


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value in the text, with the line on which it begins."""
    line, begun, end, count = 1, 0, 0, 0
    while (start := SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line, begun = line + text.count("\n", begun, start), start
        value, end = DECODER.raw_decode(text, start)
        check_size(count := count + 1)
        yield line, value


def _lists(value: Any, path: str, expected: Expected) -> Iterator[tuple[str, list[Any]]]:
    """Each table within a value, as records, with the keys that lead to it."""
    if records := _as_records(value, expected):
        yield path, records
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(inner, f"{path}.{key}" if path else key, expected)


def _as_records(value: Any, expected: Expected) -> list[Any] | None:
    """Records from a list of them, from rows under a header, or from columns."""
    if isinstance(value, list) and value:
        if all(isinstance(row, list) for row in value):
            head = [_text(cell) for cell in value[0]]
            headed = not has_times(head)
            names = unique_names(head if headed else [""] * len(head))
            return [dict(zip(names, row, strict=False)) for row in value[headed:]]
        return value if isinstance(value[0], dict) else None
    if not isinstance(value, dict) or len(value) < 2:
        return None
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        names, rows = unique_names([_text(name) for name in value["columns"]]), value["data"]
        if all(isinstance(row, list) for row in rows):
            return [dict(zip(names, row, strict=False)) for row in rows]
    parts = list(value.values())
    if all(isinstance(p, list) and len(p) == len(parts[0]) and not _nests(p) for p in parts):
        return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    if all(isinstance(p, dict) and p and not any(map(_nests, p.values())) for p in parts):
        if any(map(expected.meanings, value)) and not any(map(expected.meanings, parts[0])):
            # A mapping per column.
            keys = dict.fromkeys(key for part in parts for key in part)
            return [{name: part.get(key) for name, part in value.items()} for key in keys]
        return [{"key": key} | part for key, part in value.items()]
    return None


def _nests(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _spread(record: Any, expected: Expected) -> list[Record]:
    """The record; or its inner records, if it only groups them, as a unit groups its events."""
    if not isinstance(record, dict):
        return [{"value": record}]
    if list not in map(type, record.values()):
        return [record]
    inner = [key for key, value in record.items() if _nests(value) and type(value[0]) is dict]
    inner = [key for key in inner if _moments(record[key][0], expected)]
    outer = {key: value for key, value in record.items() if key not in inner and value != []}
    if len(inner) != 1 or _moments(outer, expected) > 1:  # with two times it is itself the event
        return [record]
    return [
        {f"parent.{key}" if key in child else key: value for key, value in outer.items()} | child
        for item in record[inner[0]]
        for child in _spread(item, expected)
    ]


def _moments(record: Record, expected: Expected) -> int:
    """How many fields hold or name a time."""
    times = {"start", "end", "time", "duration"}
    return sum(
        kind_of(cell) == "date" or any(expected.meanings(name).get(role, 0) > 1 for role in times)
        for name, cell in _flat(record).items()
    )


def _flat(record: Record, prefix: str = "") -> dict[str, str]:
    cells = {}
    for key, value in record.items():
        if type(value) is str:
            cells[prefix + key] = value
        elif isinstance(value, dict):
            cells.update(_flat(value, f"{prefix}{key}."))
        else:
            cells[prefix + key] = _text(value)
    return cells


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, dict):
        return _text(value.get("name", list(value.values())))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _table(
    records: list[Any], locate: Callable[[int], str], note: str, expected: Expected
) -> Table:
    columns: dict[str, list[str]] = {}
    origins: list[int] = []
    for number, record in enumerate(records):
        for row in _spread(record, expected):
            for name, cell in _flat(row).items():
                if name not in columns:
                    check_cells(max(len(records), len(origins)), len(columns) + 1)
                    columns[name] = []
                if len(column := columns[name]) < len(origins):
                    column += [""] * (len(origins) - len(column))
                column.append(cell)
            origins.append(number)
        records[number] = None  # the records take far more memory than the columns
    check_cells(len(origins), len(columns))
    # A field that is null here and a mapping there leaves an empty column beside its parts.
    groups = {name.rpartition(".")[0] for name in columns}
    columns = {name: cells for name, cells in columns.items() if name not in groups or any(cells)}
    if len(columns) < 1 or list(columns) == ["value"]:
        raise InputError('The JSON holds no records, such as [{"unit": "A", "state": "up", …}].')
    series = [pd.Series(c + [""] * (len(origins) - len(c)), dtype=object) for c in columns.values()]
    named = dict(zip(unique_names(list(columns)), series, strict=True))
    return Table(named, np.arange(len(origins)), lambda row: locate(origins[row]), "", [note])

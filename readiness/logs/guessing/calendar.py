"""Dates and lengths that are spread over columns, share one, or are coded, as plain columns."""

import re
from itertools import pairwise, takewhile

import pandas as pd

from readiness.errors import listing
from readiness.logs.cells.names import text_of
from readiness.logs.cells.timing import serial_dates
from readiness.logs.guessing.contents import kinds_of
from readiness.logs.table import Table
from readiness.logs.vocabulary import kind_of, roles_of, span_unit, time_unit_of, words_of

CALENDAR = ("year", "month", "day", "hour", "minute")
RANGE = re.compile(r" (?:[-–—]|to) ")
ZONE = re.compile(r"( \(?(?![AP]M\b)[A-Z/]{3,9}\)?)$")


def join_calendar(table: Table) -> None:
    """Make one column of dates out of a year, a month and a day, and any hour and minute."""
    found = {name.casefold(): name for name in table.columns}
    names = [found[part] for part in takewhile(found.__contains__, CALENDAR)]
    if len(names) < 3:
        return
    parts = [_texts(table, name) for name in names]
    text = parts[2] + " " + parts[1] + " " + parts[0]
    text = text.where(~parts[1].str.isdecimal(), parts[0] + "-" + parts[1] + "-" + parts[2])
    if len(parts) > 3:
        text += " " + parts[3] + ":" + (parts[4].str.zfill(2) if parts[4:] else "00")
    if kind_of(text.iloc[len(text) // 2]) == "date" and "date" not in kinds_of(table).values():
        table.columns = {
            "date" if name == names[0] else name: text if name == names[0] else column
            for name, column in table.columns.items()
            if name not in names[1:]
        }
        table.notes.append(f"The columns {listing(names)} were joined into 'date'.")


def decode_serial_dates(table: Table, kinds: dict[str, str]) -> None:
    """Beside times of day, a "date" such as 45304 must be made one before the two are paired."""
    for name in kinds if "clock" in kinds.values() else ():
        named = kinds[name] == "number" and "date" in words_of(name)
        if named and (dates := serial_dates(table, name)) is not None:
            table.columns[name], kinds[name] = dates, "date"
            table.notes.append(f"The numbers in {name!r} were read as Excel dates.")


def split_ranges(table: Table, kinds: dict[str, str]) -> None:
    """Make a start and an end out of cells such as "2024-01-03 - 2024-01-05"."""
    for name in [
        n for n, kind in kinds.items() if kind == "date" and table.columns[n].dtype.kind == "O"
    ]:
        halves = [RANGE.split(cell) for cell in table.sample(name)[:20]]
        if 2 * sum(list(map(kind_of, pair)) == ["date", "date"] for pair in halves) > len(halves):
            sides = table.columns.pop(name).astype(object).str.split(RANGE, n=1, expand=True)
            del kinds[name]
            start, end = sides[0].fillna(""), sides[1].fillna("")
            zone = end.str.extract(ZONE)[0].fillna("")  # one at the end serves both
            start = start.where(start.str.extract(ZONE)[0].notna(), start + zone)
            for side, column in (("start", start), ("end", end)):
                table.columns[f"{name} {side}"], kinds[f"{name} {side}"] = column, "date"
            table.notes.append(f"{name!r} was split into a start and an end.")


def join_lengths(table: Table, kinds: dict[str, str]) -> None:
    """Complete a length with the column after it, which has its time unit or its minutes."""
    for name, after in reversed(list(pairwise(kinds))):
        if kinds[name] != "number" or roles_of(name).keys() & {"start", "end", "unit"}:
            continue
        cells, unit = set(table.sample(after)), time_unit_of(name)
        if kinds[after] == "text" and not unit and all(map(_is_time_unit, cells)):
            if not ("duration" in roles_of(name) or {"dur", "time"} & set(words_of(name))):
                continue
            first, rest = _texts(table, name), _texts(table, after)
            joined = (first + " " + rest).where(first != "", "")
        elif unit and _is_remainder(table, name, after, kinds):
            first, rest = _texts(table, name), _texts(table, after)
            rest = rest if kinds[after] == "span" else rest + f" {time_unit_of(after)}"
            joined = (first + f" {unit} " + rest).str.replace(r"(^| ) [a-z]+", "", regex=True)
        else:
            continue
        table.columns[name], kinds[name] = joined.str.strip(), "span"
        del table.columns[after], kinds[after]
        table.notes.append(f"{name!r} and {after!r} were read together, as one length.")


def _is_time_unit(cell: str) -> bool:
    return cell.isalpha() and cell.lower() not in ("y", "w") and bool(span_unit(cell))


def _is_remainder(table: Table, name: str, after: str, kinds: dict[str, str]) -> bool:
    """Whole "hours", and then "minutes" below 60. "hour" and "minute" would be a clock."""
    most = {("days", "hours"): 24, ("hours", "minutes"): 60, ("minutes", "seconds"): 60}.get(
        (str(time_unit_of(name)), str(time_unit_of(after)))
    )
    words, others = words_of(name), words_of(after)
    if not most or words[:-1] != others[:-1] or words[-1] in CALENDAR:
        return False
    rest = [re.match(r"\d+(\.0)?(?![\d.,:])", cell) for cell in table.sample(after)]
    whole = all(re.fullmatch(r"\d+(\.0)?", cell) for cell in table.sample(name))
    small = all(found and float(found[0]) < most for found in rest)
    return whole and small and kinds[after] in ("number", "span")


def _texts(table: Table, name: str) -> pd.Series:
    return table.columns[name].astype(object).fillna("").map(text_of)

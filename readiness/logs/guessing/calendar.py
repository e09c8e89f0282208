"""Dates that are spread over several columns, share one, or are coded, as plain columns."""

import re
from itertools import takewhile

from readiness.errors import listing
from readiness.logs.cells.names import text_of
from readiness.logs.cells.timing import serial_dates
from readiness.logs.guessing.contents import kinds_of
from readiness.logs.table import Table
from readiness.logs.vocabulary import kind_of, words_of

CALENDAR = ("year", "month", "day", "hour", "minute")
RANGE = re.compile(r" (?:[-–—]|to) ")


def join_calendar(table: Table) -> None:
    """Make one column of dates out of a year, a month and a day, and any hour and minute."""
    found = {name.casefold(): name for name in table.columns}
    names = [found[part] for part in takewhile(found.__contains__, CALENDAR)]
    if len(names) < 3:
        return
    parts = [table.columns[name].astype(object).fillna("").map(text_of) for name in names]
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
            for side, column in zip(("start", "end"), sides, strict=True):
                table.columns[f"{name} {side}"], kinds[f"{name} {side}"] = (
                    sides[column].fillna(""),
                    "date",
                )
            table.notes.append(f"{name!r} was split into a start and an end.")

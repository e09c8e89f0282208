"""Dates and lengths that are spread over columns, share one, or are coded, as plain columns."""

import re
from itertools import pairwise, takewhile

import pandas as pd

from readiness.errors import listing
from readiness.logs.guessing.contents import kinds_of
from readiness.logs.timing import serial_dates
from readiness.tables.cells.names import filled, text_of
from readiness.tables.table import SAMPLE, Table
from readiness.tables.vocabulary import kind_of, roles_of, span_unit, time_unit_of, words_of

CALENDAR = ("year", "month", "day", "hour", "minute")
RANGE = re.compile(r" (?:[-–—]|to) |(?:(?<=^\d:\d\d)|(?<=^\d\d:\d\d))[-–]|(?<=:\d\d)/(?=\d{4}-)")
PAIRS = (["date", "date"], ["date", "clock"], ["clock", "clock"])
ZONE = re.compile(r"( \(?(?![AP]M\b)[A-Z/]{3,9}\)?)$")


def join_calendar(table: Table, named: list[str]) -> None:
    """Make one column of dates out of a year, a month and a day, and any hour and minute."""
    groups: dict[str, dict[str, str]] = {}  # by the rest of the name, such as "start"
    for name in table.columns:
        words = words_of(name)
        for part in set(words) & set(CALENDAR):
            groups.setdefault(" ".join(w for w in words if w != part), {})[part] = name
    dated = None
    for stem, found in groups.items():
        names = [found[part] for part in takewhile(found.__contains__, CALENDAR)]
        if len(names) < 3 or any(name.casefold() in named for name in names):
            continue
        dated = "date" in kinds_of(table).values() if dated is None else dated
        parts = [_texts(table, name) for name in names]
        text = parts[2] + " " + parts[1] + " " + parts[0]
        text = text.where(~parts[1].str.isdecimal(), parts[0] + "-" + parts[1] + "-" + parts[2])
        if len(parts) > 3:
            text += " " + parts[3] + ":" + (parts[4].str.zfill(2) if parts[4:] else "00")
        text, joined = text.where(parts[0] != "", ""), f"{stem} date".strip()
        if kind_of(max(text.iloc[:SAMPLE], key=len)) == "date" and not dated:
            table.columns = {
                joined if name == names[0] else name: text if name == names[0] else column
                for name, column in table.columns.items()
                if name not in names[1:]
            }
            table.notes.append(f"The columns {listing(names)} were joined into {joined!r}.")


def decode_serial_dates(table: Table, kinds: dict[str, str]) -> None:
    """Beside times of day, a "date" such as 45304 must be made one before the two are paired."""
    for name in kinds if "clock" in kinds.values() else ():
        named = kinds[name] == "number" and "date" in words_of(name)
        if named and (dates := serial_dates(table, name)) is not None:
            table.columns[name], kinds[name] = dates, "date"
            table.notes.append(f"The numbers in {name!r} were read as Excel dates.")


def split_ranges(table: Table, kinds: dict[str, str], named: list[str]) -> None:
    """Make a start and an end out of cells such as "2024-01-03 - 2024-01-05" or "6:00-7:30"."""
    for name in [n for n in kinds if kinds[n] in ("date", "text") and n.casefold() not in named]:
        cells = table.sample(name)[:20] if table.columns[name].dtype.kind == "O" else []
        halves = [list(map(kind_of, RANGE.split(cell))) for cell in cells if RANGE.search(cell)]
        pair = max(PAIRS, key=halves.count)
        # Hours such as 06:00-14:00 may be those of a shift.
        timed = "date" in pair or roles_of(name).keys() & {"time", "start", "duration"}
        if 2 * halves.count(pair) > len(cells) and timed and "shift" not in words_of(name):
            sides = table.columns.pop(name).astype(object).str.split(RANGE, n=1, expand=True)
            del kinds[name]
            start, end = sides[0].fillna(""), sides[1].fillna("")
            zone = end.str.extract(ZONE)[0].fillna("")  # one at the end serves both
            start = start.where(start.str.extract(ZONE)[0].notna(), start + zone)
            for side, column, kind in zip(("start", "end"), (start, end), pair, strict=True):
                table.columns[f"{name} {side}"], kinds[f"{name} {side}"] = column, kind
            table.notes.append(f"{name!r} was split into a start and an end.")


def join_lengths(table: Table, kinds: dict[str, str], named: list[str]) -> None:
    """Complete a length with the column after it, which has its time unit or its minutes."""
    for name, after in reversed(list(pairwise(kinds))):
        if kinds[name] != "number" or after.casefold() in named:
            continue
        unit, length = time_unit_of(name), "duration" in roles_of(name) or "dur" in words_of(name)
        if length and not unit and kinds[after] == "text" and _holds_time_units(table, after):
            first, rest = _texts(table, name), _texts(table, after)
            joined = (first + " " + rest).where(first != "", "")
        elif length and unit and _is_remainder(table, name, after, kinds):
            first, rest = _texts(table, name), _texts(table, after)
            rest = rest if kinds[after] == "span" else rest + f" {time_unit_of(after)}"
            joined = (first + f" {unit} " + rest).str.replace(r"(^| ) [a-z]+", "", regex=True)
        else:
            continue
        table.columns[name], kinds[name] = joined.str.strip(), "span"
        del table.columns[after], kinds[after]
        table.notes.append(f"{name!r} and {after!r} were read together, as one length.")


def _holds_time_units(table: Table, name: str) -> bool:
    """H and M could as well be priorities, unless the heading says "unit"."""
    cells = set(table.sample(name))
    plain = {"unit", "units", "uom"} & set(words_of(name)) or max(map(len, cells)) > 1
    return bool(plain) and all(cell.isalpha() and span_unit(cell) for cell in cells)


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
    return filled(table.columns[name]).map(text_of)

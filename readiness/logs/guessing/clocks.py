"""Which columns hold times of day, and on which column's dates."""

import re
from itertools import takewhile

import numpy as np

from readiness.errors import listing
from readiness.logs.cells.names import text_of
from readiness.logs.cells.times_of_day import HOUR_WORDS
from readiness.logs.cells.timing import serial_dates
from readiness.logs.guessing.contents import Contents, kinds_of
from readiness.logs.table import Table
from readiness.logs.vocabulary import kind_of, roles_of, words_of

CALENDAR = ("year", "month", "day", "hour", "minute")
SIDES = {"start", "end"}
CLOCK_WORDS = {"time", "utc", "z", "zulu", "local", "hhmm", "tm", "of", "day"}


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


def pair_with_dates(contents: Contents) -> None:
    """Fill in `layout.dates`. A column such as 1:30 that stays unpaired may be a duration."""
    layout, names = contents.layout, list(contents.layout.kinds)
    dated = [name for name in names if layout.kinds[name] == "date"]
    for name in names if dated else ():
        asked = next((role for role, column in layout.roles.items() if column == name), None)
        if name in layout.keys or asked not in (None, "start", "end", "time"):
            continue
        if not _holds_times_of_day(contents, name, bool(asked)):
            continue
        sides = roles_of(name).keys() & SIDES
        bare = [date for date in dated if not _has_times(contents, date)]
        before = [date for date in dated if names.index(date) < names.index(name)][-1:]
        choices = [date for date in bare if sides & roles_of(date).keys()]
        choices = [date for date in before if date in choices] or choices
        choices = choices or [d for d in before if d in bare or "end" in (asked, *sides)]
        if not (choices := choices or ([] if before else bare)):
            continue
        earlier = [clock for clock, date in layout.dates.items() if date == choices[0]]
        if asked or sides or not (earlier and _is_a_length(contents, earlier[0], name)):
            layout.dates[name] = choices[0]
    for role, column in layout.roles.items():
        clocks = [clock for clock, date in layout.dates.items() if date == column]
        if clocks := [clock for clock in clocks if clock not in layout.roles.values()]:
            layout.roles[role] = next((c for c in clocks if role in roles_of(c)), clocks[0])


def _has_times(contents: Contents, name: str) -> bool:
    return any(re.search(r"[1-9]\d?:|:0?[1-9]", cell) for cell in contents.labels(name))


def _holds_times_of_day(contents: Contents, name: str, asked: bool) -> bool:
    kind, roles, words = contents.layout.kinds[name], roles_of(name), set(words_of(name))
    if kind in ("date", "empty"):
        return False
    if kind == "clock":
        named = asked or "duration" not in roles or bool(roles.keys() & SIDES or words & HOUR_WORDS)
    else:  # 0630 or 6 could be any number, so the name must say little else
        plain = all(w in CLOCK_WORDS | HOUR_WORDS or roles_of(w).keys() & SIDES for w in words)
        stems = [
            set(words_of(n)) - {"date"} for n, k in contents.layout.kinds.items() if k == "date"
        ]
        named = (
            asked
            or (plain and bool(words - {"day"}))
            or ("time" in words and words - {"time"} in stems)
        )
    if not named:
        return False
    seconds = contents.times_of_day(name)
    filled = contents.codes(name)[: len(seconds)] >= 0
    if not filled.any() or np.isnan(seconds[filled]).mean() > (0.1 if kind == "number" else 0.4):
        return False
    if kind != "number":
        return True
    padded = any(re.fullmatch(r"0\d{3,5}", cell) for cell in contents.labels(name))
    return not contents.holds_fractions(name) and (padded or np.nanmax(seconds) >= 5 * 3600)


def _is_a_length(contents: Contents, start: str, name: str) -> bool:
    """An end follows its start closely on the clock. A length is small, whatever the start."""
    first, second = contents.times_of_day(start), contents.times_of_day(name)
    known = ~np.isnan(first + second)
    first, second = first[known], second[known]
    if not known.any() or np.mean(second < first) <= 0.25:
        return False
    apart = min(np.median((second - first) % 86_400), np.median((first - second) % 86_400))
    return bool(np.median(second) < apart)

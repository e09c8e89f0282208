"""Headings that stand for times, as in a sheet with a column per day."""

import re
from itertools import pairwise

from readiness.tables.vocabulary import kind_of, month_of, time_unit_of

SERIAL_DATES = range(36_526, 55_000)  # as spreadsheets count days
COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[012])(0[1-9]|[12]\d|3[01])")
MONTH = re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d)|(?P<name>[^\W\d]{3,})[-. ]+(?P<of>\d{4})")
NO_YEAR = re.compile(r"\d\d?[-. ]+([^\W\d]{3,})|([^\W\d]{3,})[-. ]+\d\d?|\d\d?/\d\d?|\d\d\.\d\d\.")


def as_day(heading: str) -> str | None:
    """The heading as a date that the reader of dates knows, if it is one. A month is its 1st."""
    if not any(letter.isdigit() for letter in heading):
        return None
    heading = re.sub(r" \(\d+\)$", "", heading)  # the mark of a heading that repeats
    if compact := COMPACT.fullmatch(heading):
        return "-".join(compact.groups())
    if found := MONTH.fullmatch(heading):
        month = int(found["month"] or month_of(found["name"]))
        return f"{found['year'] or found['of']}-{month:02}-01" if 0 < month < 13 else None
    return heading if kind_of(heading) == "date" else None


def is_day(heading: str) -> bool:
    return as_day(heading) is not None


def lacks_year(heading: str) -> bool:
    found = NO_YEAR.fullmatch(heading)
    return found is not None and (not (name := found[1] or found[2]) or month_of(name) > 0)


def counts_up(cells: list[str]) -> bool:
    """Whether these are five or more whole numbers in a row, or a spreadsheet's serial dates."""
    if len(cells) < 4 or not all(re.fullmatch(r"[0-9]{1,5}", cell) for cell in cells):
        return False
    steps = {int(later) - int(cell) for cell, later in pairwise(cells)}
    if int(cells[0]) in SERIAL_DATES:
        return min(steps) > 0 and max(steps) <= 31
    return steps in ({1}, {-1}) and (steps == {1} or int(cells[0]) > 1900) and len(cells) > 4


def numbered_times(headings: list[str]) -> tuple[str, dict[str, str]]:
    """For 1, 2, 3 or "Day 1", "Day 2": a name for the clock, and each such heading's number."""
    found = [m for name in headings if (m := re.fullmatch(r"([^\W\d_]*)[ _]?([0-9]+)", name))]
    words, numbers = {m[1] for m in found}, [m[2] for m in found]
    if len(words) != 1 or not counts_up(numbers):
        return "", {}
    word, first = words.pop(), int(numbers[0])
    if word and not (len(word) > 2 and time_unit_of(word)):
        return "", {}
    bare = (
        "year"
        if 1900 < first < 2200
        else "day"
        if first == 1 and 28 <= len(found) <= 31
        else "time"
    )
    return word or bare, {m[0]: m[2] for m in found}

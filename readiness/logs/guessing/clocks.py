"""Which columns hold times of day, and on which column's dates."""

import re

import numpy as np

from readiness.logs.guessing.contents import Contents
from readiness.tables.cells.times_of_day import HOUR_WORDS
from readiness.tables.vocabulary import NO_TIME, roles_of, words_of

SIDES = {"start", "end"}
CLOCK_WORDS = {"time", "utc", "z", "zulu", "local", "hhmm", "tm", "of", "day"}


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
        bare = [date for date in dated if contents.holds_bare_dates(date)]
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
        clocks = [clock for clock in clocks if clock not in layout.roles.values()]
        if clocks and contents.holds_bare_dates(column):
            layout.roles[role] = next((c for c in clocks if role in roles_of(c)), clocks[0])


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
    labels = contents.labels(name)
    padded = any(re.match(r"0\d(\d\d|\.)", cell) for cell in labels)
    if contents.holds_fractions(name):  # 6.30, unless decimal hours could have avoided .60 to .99
        dotted = all(re.fullmatch(r"\d\d?\.[0-5]\d", c) or c.casefold() in NO_TIME for c in labels)
        if not (dotted and (padded or len(labels) >= 10) and roles.keys() & {"time", *SIDES}):
            return False
    return padded or np.nanmax(seconds) >= 5 * 3600


def _is_a_length(contents: Contents, start: str, name: str) -> bool:
    """An end follows its start closely on the clock. A length is small, whatever the start."""
    first, second = contents.times_of_day(start), contents.times_of_day(name)
    known = ~np.isnan(first + second)
    first, second = first[known], second[known]
    if not known.any() or np.mean(second < first) <= 0.25:
        return False
    apart = min(np.median((second - first) % 86_400), np.median((first - second) % 86_400))
    return bool(np.median(second) < apart)

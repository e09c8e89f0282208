"""How well columns fit the roles of start, end and duration."""

import re
from itertools import permutations

import numpy as np

from readiness.errors import Way
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import name_says, names_a_length
from readiness.tables.vocabulary import roles_of, time_unit_of, words_of


def score(contents: Contents, name: str, role: str) -> int:
    """How well a column's name and kind fit a role, from 0 to 3."""
    layout, roles = contents.layout, roles_of(name)
    kind, date = layout.kinds[name], layout.dates.get(name)
    if date:
        if list(layout.dates.values()).count(date) == 1 and not roles.keys() & {"start", "end"}:
            roles = roles_of(date) or roles
        return 0 if role == "duration" else roles.get(role, 2 * (role == "time"))
    if _only_dates_a_clock(contents, name) or (kind != "date" and name_says(name, "measure")):
        return 0
    if kind == "text":  # then its cells are misspelt, and reading them will say where
        return 3 * (
            roles.get(role) == 3 and any(re.search(r"\d", c) for c in contents.labels(name))
        )
    if kind == "empty":
        return int(role == "end" and role in roles)
    if kind in ("number", "span") and _names_time_spent(contents, name):
        return 2 * (role == "duration")
    if role != "duration":
        return roles.get(role, 0)
    if kind == "date" or (kind == "number" and {"id", "code", "no"} & set(words_of(name))):
        return 0
    return roles.get(role, int(kind in ("clock", "span") and names_a_length(name)))


def _only_dates_a_clock(contents: Contents, name: str) -> bool:
    return name in contents.layout.dates.values() and contents.holds_bare_dates(name)


def _names_time_spent(contents: Contents, name: str) -> bool:
    """True of "time in state" and "repair time (h)". Beside dates, also of "down time"."""
    words = {word for word in words_of(name) if not time_unit_of(word)}
    if not (words > {"time"} and names_a_length(name) and "stop" not in words):
        return False
    plain = time_unit_of(name) or words & {"state", "spent", "lost"}
    return bool(plain) or "date" in contents.layout.kinds.values()


def dated_columns(contents: Contents) -> list[str]:
    layout = contents.layout
    return [n for n in layout.unused if layout.is_dated(n) and not _only_dates_a_clock(contents, n)]


def spare_dates(contents: Contents) -> list[str]:
    return [name for name in dated_columns(contents) if not name_says(name, "bookkeeping")]


def best(contents: Contents, role: str, names: list[str]) -> list[str]:
    """The columns that fit a role best; several, if nothing tells them apart."""
    scores = {name: score(contents, name, role) for name in names}
    return likeliest(contents, [n for n in names if scores[n] == max(*scores.values(), 1)])


def likeliest(contents: Contents, names: list[str]) -> list[str]:
    if len(names) < 2:
        return names
    names = [name for name in names if contents.layout.is_dated(name)] or names
    names = [name for name in names if not name_says(name, "bookkeeping")] or names
    values = {name: contents.values(name) for name in names}
    return [
        name
        for k, name in enumerate(names)
        if not any(np.array_equal(values[name], values[n], equal_nan=True) for n in names[:k])
    ]


def pairs_among(contents: Contents, names: list[str]) -> list[tuple[str, str]]:
    """Possible starts and ends, the longest rows first."""

    def length(pair: tuple[str, str]) -> float:
        return float(np.nanmedian(contents.values(pair[1]) - contents.values(pair[0])))

    pairs = [pair for pair in permutations(names[:12], 2) if contents.could_end(*pair)]
    return sorted(pairs, key=length, reverse=True)


def on_the_day(contents: Contents, name: str, day: str) -> bool:
    return bool(np.mean(contents.values(name) // 86_400 == contents.values(day) // 86_400) > 0.5)


def lesser_dates(contents: Contents, dated: list[str], outages: bool) -> list[str]:
    """Columns such as "shift date" and "due date", which give way to a better time beside them."""
    bare = [name for name in dated if contents.holds_bare_dates(name)]
    exact = [
        name
        for name in dated
        if not (name in bare or score(contents, name, "end") or name_says(name, "bookkeeping"))
        and (outages or score(contents, name, "time") or score(contents, name, "start"))
    ]

    def is_lesser(day: str) -> bool:
        if outages and exact and name_says(day, "bookkeeping"):
            return True
        # The date of a unit's delivery, or of the export, has few values and starts no row.
        many = [n for n in dated if len(contents.labels(n)) >= 3 * len(contents.labels(day))]
        many = [n for n in many if not name_says(n, "bookkeeping")]
        fixed = many and not any(contents.could_end(day, name) for name in many)
        return day in bare and bool(fixed or any(on_the_day(contents, n, day) for n in exact))

    return [day for day in dated if "time" in roles_of(day) and is_lesser(day)]


def running(start: str, end: str) -> Way:
    return Way(f"if a row runs from {start!r} to {end!r}", start=start, end=end, time=None)

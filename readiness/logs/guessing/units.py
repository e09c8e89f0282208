"""Which columns name the unit."""

import re

import numpy as np

from readiness.errors import Refusal, Way, listing
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import (
    best_named,
    describes,
    is_remark,
    label_says,
    name_says,
    names_a_thing,
)
from readiness.logs.guessing.overlaps import keeps_apart
from readiness.tables.vocabulary import roles_of, time_unit_of, words_of

ONE_UNIT = Way("if all rows are about one thing", one_unit=True)
NUMBERED = re.compile(r"(?i)(unit|no\.?|#)? ?(\d|[01]\d)")


def named_unit(contents: Contents) -> bool:
    """Take the column whose name says unit, or hints at it while its cells could name one."""
    layout = contents.layout
    free = [name for name in layout.unused if "unit" in roles_of(name) and not describes(name)]
    free = [name for name in free if layout.kinds[name] != "empty" and name not in layout.dates]
    free = [n for n in free if layout.kinds[n] != "date" or set(roles_of(n)) == {"unit"}]
    free = [name for name in free if not _holds_measures(contents.labels(name))]
    free = [name for name in free if not _is_too_few(contents, name)]
    if len(names := best_named(free, "unit")) != 1:
        free = [name for name in free if layout.kinds[name] != "date"]
        names = best_named(free, "unit") or [n for n in free if could_be_unit(contents, n)]
    return _take(contents, names)


def _is_too_few(contents: Contents, name: str) -> bool:
    """One unit cannot have several readings at each time."""
    if contents.layout.shape != "statuses" or len(contents.labels(name)) > 1 or len(contents) < 20:
        return False
    times = contents.distinct(contents.layout.roles["start"])
    return contents.distinct(name) == 1 and 2 * times <= len(contents)


def _holds_measures(labels: list[str]) -> bool:
    """A "unit" may be that of a number beside it: H, min or kW."""
    measures = [s for s in labels if s.isalpha() and (time_unit_of(s) or name_says(s, "measure"))]
    return len(measures) == len(labels) and (
        len(labels) == 1 or max(map(len, labels), default=0) > 1
    )


def could_be_unit(contents: Contents, name: str) -> bool:
    if describes(name) or name_says(name, "ticket") or "state" in roles_of(name):
        return False
    if words_of(name) == ["code"] and contents.layout.kinds[name] == "number":  # of an alarm
        return False
    labels = contents.labels(name)
    graded = [label for label in labels if label_says(label, "grade", "broken", "trouble")]
    if 2 * len(graded) > len(labels) or contents.holds_prose(name) or contents.filled(name) < 0.5:
        return False
    if contents.shows_work(name, surely=True) and not contents.holds_identifiers(name):
        return False
    repeats = names_a_thing(name) or contents.is_repetitive(name)
    return repeats and not contents.holds_fractions(name)


def settle_unit(contents: Contents, outages: bool) -> None:
    """Unless a name says unit outright, the contents have the last word."""
    keys = contents.layout.keys
    if keys and roles_of(keys[0])["unit"] > 1:
        return
    fits = keeps_apart(contents, keys[0]) if keys else None
    if fits or _take(contents, exclusive_columns(contents, [])):
        return
    if not keys:
        _guess(contents, outages)
    elif outages and fits is False and not names_a_thing(keys[0]):
        raise _doubtful(contents, keys)


def exclusive_columns(contents: Contents, within: list[str]) -> list[str]:
    """Columns by which rows that overlap within a unit would hardly ever do so."""
    names = [n for n in contents.layout.labels if not name_says(n, "measure", "ticket", "cause")]
    names = [name for name in names if keeps_apart(contents, name, within)]
    names = [n for n in names if contents.is_repetitive(n) and not contents.holds_fractions(n)]
    return [name for name in names if could_be_unit(contents, name)]


def _guess(contents: Contents, outages: bool) -> None:
    """Look for a column that leads, or that tells simultaneous rows apart."""
    layout = contents.layout
    labels = [name for name in layout.labels if contents.distinct(name) < len(contents)]
    likely = [name for name in labels if could_be_unit(contents, name)]
    apart = [name for name in labels if _separates(contents, name, outages)]
    leading = [name for name in likely if name == next(iter(layout.kinds))]
    likely = [name for name in likely if len(contents.labels(name)) > 1]
    coded = [n for n in likely if layout.kinds[n] == "text" and contents.holds_identifiers(n)]
    if not outages:
        apart = [name for name in apart if name in likely] or apart
        mixed = (n for n in likely if _alternates(contents, n) or _is_polled(contents, n))
        _take(contents, leading or apart or list(mixed))
        return
    doubtful = coded or [name for name in likely if name in apart]
    if not _take(contents, leading or [name for name in coded if name in apart]) and doubtful:
        members = [members_of(contents, name) for name in doubtful]
        raise _doubtful(contents, list(dict.fromkeys(members + doubtful)))


def members_of(contents: Contents, group: str) -> str:
    """The column that names what a sector or a depot only groups; else the same column."""
    texts = [name for name in contents.layout.labels if contents.layout.kinds[name] == "text"]
    texts = [name for name in texts if contents.is_repetitive(name) and not is_remark(name)]
    finer = [name for name in texts if contents.follows_from(group, name)]
    return max([group, *finer], key=contents.distinct)


def _separates(contents: Contents, name: str, outages: bool) -> bool:
    if (start := contents.layout.roles.get("start")) is None:
        return False
    alone, together = contents.distinct(start), contents.distinct(start, name)
    if contents.layout.kinds[name] == "text" and (outages or could_be_unit(contents, name)):
        return together > alone
    whole = alone < 0.7 * len(contents) and together >= 0.98 * len(contents)
    return whole and contents.is_repetitive(name) and not contents.holds_fractions(name)


def _alternates(contents: Contents, name: str) -> bool:
    """Several units' changes, mixed, often repeat a state; taken unit by unit they do not."""
    if contents.layout.shape != "statuses":
        return False
    mixed = contents.repeats(state := contents.layout.roles["state"], [])
    return mixed >= 0.15 and len(contents) >= 8 and contents.repeats(state, [name]) < mixed / 3


def _is_polled(contents: Contents, name: str) -> bool:
    """A monitor asks its units one straight after the other, and then waits for the next round."""
    if contents.layout.shape != "statuses" or len(contents) < 20:
        return False
    times, count = contents.values(contents.layout.roles["start"]), contents.distinct(name)
    wait = contents.by_unit(times, [name]).diff().median() / count
    in_turn = np.mean(np.diff(contents.codes(name)) != 0) > 0.8
    return bool(in_turn and np.mean(abs(np.diff(times)) < 0.1 * wait) > 0.45)


def _take(contents: Contents, names: list[str]) -> bool:
    if len(names) > 1:  # a name and a number for one thing, or a site and what stands on it
        finest = max(names, key=contents.distinct)
        if not all(contents.follows_from(name, finest) for name in names):
            fitting = [name for name in names if keeps_apart(contents, name)]
            if len(fitting) != 1 or roles_of(fitting[0]).get("unit", 0) > 1:
                keys = [[*site, n] for n in names[:4] for site in [*_sites(contents, n), []]]
                ways = [unit_way(contents, key) for key in keys]
                raise Refusal(
                    f"The columns {listing(names)} could each be the unit. Choose with --unit.",
                    [*ways, unit_way(contents, names), ONE_UNIT],
                )
            finest = fitting[0]
        names = [finest]
    contents.layout.keys = names or contents.layout.keys
    return bool(names)


def _sites(contents: Contents, key: str) -> list[list[str]]:
    """Places at each of which units may be numbered afresh."""
    if not any(map(NUMBERED.fullmatch, contents.labels(key))):
        return []
    places = [n for n in contents.layout.labels if name_says(n, "place") and n != key]
    return [[name] for name in places if not contents.follows_from(name, key)][:1]


def _doubtful(contents: Contents, names: list[str]) -> Refusal:
    return Refusal(
        f"It is not clear whether {listing(names)} names the unit that was down. Give --unit or "
        "--one-unit.",
        [*(unit_way(contents, [name]) for name in names), ONE_UNIT],
    )


def unit_way(contents: Contents, names: list[str]) -> Way:
    examples = f", such as {listing(contents.labels(names[0])[:2])}" * (len(names) == 1)
    count = f"{contents.distinct(*names):,} units"
    meaning = f"if there are {count}, one for each {' and '.join(map(repr, names))}{examples}"
    return Way(meaning, unit=names, one_unit=False)

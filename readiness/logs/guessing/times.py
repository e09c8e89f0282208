"""Which columns say when a row starts and how long it lasts."""

import re
from itertools import permutations

import numpy as np

from readiness.errors import InputError, listing
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import name_says, names_a_length
from readiness.logs.guessing.not_events import NEEDS, refuse_totals
from readiness.logs.options import Options
from readiness.logs.vocabulary import roles_of, time_unit_of, words_of
from readiness.logs.ways_out import Refusal, Way


def choose_times(contents: Contents, options: Options) -> None:
    roles = contents.layout.roles
    if "time" in roles and "start" in roles:
        raise Refusal("Give --time or --start, not both.", [Way("to keep --start", time=None)])
    if "end" in roles and "duration" in roles:
        raise Refusal("Give --end or --duration, not both.", [Way("to keep --end", duration=None)])
    if "time" in roles:
        roles["start"] = roles.pop("time")
    elif "start" not in roles:
        _choose_start(contents, options)
    refuse_totals(contents, options)
    # --time alone asks for statuses.
    if not roles.keys() & {"end", "duration"} and (options.time is None or options.outages):
        _choose_end(contents, options)
    if "start" not in roles and ("duration" not in roles or "end" in roles or options.outages):
        raise _no_start(contents, options)
    if options.outages and not roles.keys() & {"end", "duration"}:
        raise _no_end(contents)
    if "end" in roles and not (options.end and (options.start or options.time)):
        _check_order(contents)


def score(contents: Contents, name: str, role: str) -> int:
    """How well a column's name and kind fit a role, from 0 to 3."""
    layout, roles = contents.layout, roles_of(name)
    kind, date = layout.kinds[name], layout.dates.get(name)
    if date:
        if list(layout.dates.values()).count(date) == 1 and not roles.keys() & {"start", "end"}:
            roles = roles_of(date) or roles
        return 0 if role == "duration" else roles.get(role, 2 * (role == "time"))
    if name in layout.dates.values() or (kind != "date" and name_says(name, "measure")):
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


def _names_time_spent(contents: Contents, name: str) -> bool:
    """True of "time in state" and "repair time (h)". Beside dates, also of "down time"."""
    words = {word for word in words_of(name) if not time_unit_of(word)}
    if not (words > {"time"} and names_a_length(name) and "stop" not in words):
        return False
    plain = time_unit_of(name) or words & {"state", "spent", "lost"}
    return bool(plain) or "date" in contents.layout.kinds.values()


def dated_columns(contents: Contents) -> list[str]:
    layout = contents.layout
    return [n for n in layout.unused if layout.is_dated(n) and n not in layout.dates.values()]


def _best(contents: Contents, role: str, names: list[str]) -> list[str]:
    """The columns that fit a role best; several, if nothing tells them apart."""
    scores = {name: score(contents, name, role) for name in names}
    return _likeliest(contents, [n for n in names if scores[n] == max(*scores.values(), 1)])


def _likeliest(contents: Contents, names: list[str]) -> list[str]:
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


def _choose_start(contents: Contents, options: Options) -> None:
    layout, dated = contents.layout, dated_columns(contents)
    free = layout.unused
    if any(score(contents, name, "start") + score(contents, name, "time") for name in dated):
        # Beside dates, "starts" or "time on" is a counter.
        exact = [name for name in free if words_of(name) in (["start"], ["time"], ["step"], ["t"])]
        free = [name for name in free if name in dated + exact or layout.kinds[name] == "text"]
    starts = _best(contents, "start", free) or _best(contents, "time", free)
    if not starts and (options.outages or not _best(contents, "duration", free)):
        if "duration" in layout.roles and not options.outages:
            return
        starts = _likeliest(contents, [n for n in dated if not score(contents, n, "end")] or dated)
    if len(starts) < 2:
        layout.roles.update(zip(["start"], starts, strict=False))
        return
    open_ended = not layout.roles.keys() & {"end", "duration"} and not _best(contents, "end", free)
    pairs = _pairs(contents, starts) if open_ended else []
    if len(starts) == 2 and len(pairs) == 1:
        layout.roles["start"], layout.roles["end"] = pairs[0]
        return
    raise Refusal(
        f"The columns {listing(starts)} could each be the start. Choose with --start.",
        [_running(*pair) for pair in pairs]
        or [Way(f"if a row starts at {name!r}", start=name) for name in starts],
    )


def _choose_end(contents: Contents, options: Options) -> None:
    layout, start = contents.layout, contents.layout.roles.get("start")

    def fits(name: str) -> bool:
        if start is None or layout.kinds[name] in ("empty", "text"):
            return True
        if layout.is_dated(name) or layout.is_dated(start):
            return layout.is_dated(name) == layout.is_dated(start)
        return score(contents, name, "end") == 3 or contents.could_end(start, name)

    named = [name for name in layout.unused if score(contents, name, "end") and fits(name)]
    ends, lengths = _best(contents, "end", named), _best(contents, "duration", layout.unused)
    if lengths and all(layout.kinds[name] == "empty" for name in ends):
        ends = []
    sure = lengths and (score(contents, lengths[0], "duration") > 1 or names_a_length(lengths[0]))
    if start and options.outages and not ends and not sure:
        later = [name for name in dated_columns(contents) if contents.could_end(start, name)]
        ends = _likeliest(contents, later)
    if len(lengths) > 1:
        plain = [name for name in lengths if names_a_length(name)]
        weak = start and not options.outages and score(contents, lengths[0], "duration") < 2
        lengths = plain if plain or weak else lengths
    role, names = ("end", ends) if ends else ("duration", lengths)
    if len(names) > 1:
        ways = [Way(f"if {name!r} is the {role}", **{role: name}) for name in names]
        if start and not options.outages:
            ways.append(Way("if each state holds until the next row", time=start, start=None))
        raise Refusal(f"The columns {listing(names)} could each be the {role}.", ways)
    layout.roles.update(zip([role], names, strict=False))


def check_duration(contents: Contents, options: Options) -> None:
    """With the units known: is a column that is only named for a time unit really a duration?"""
    roles = contents.layout.roles
    name = roles.get("duration")
    if name is None or options.duration or score(contents, name, "duration") > 1:
        return
    chance = contents.chance_of_rising(name)
    if "start" in roles:
        if chance < 0.01 or not (options.outages or names_a_length(name) or _meets(contents, name)):
            del roles["duration"]
            if options.outages:
                raise _no_end(contents)
    elif chance <= 0.1:
        from_zero = (contents.by_unit(contents.values(name)).first() == 0).mean() > 0.5
        if from_zero or contents.repeats(roles["state"]) > 0.2:
            contents.table.notes.append(f"{name!r} only rises within a unit, so it is the clock.")
            roles["start"] = roles.pop("duration")
        elif chance < 0.01:
            raise Refusal(
                f"{name!r} only rises within a unit, which durations would hardly do.",
                [Way("if it is the clock", time=name), Way("if it is a duration", duration=name)],
            )


def _meets(contents: Contents, name: str) -> bool:
    """Whether, as a duration, a column mostly fills the time to the unit's next row."""
    start = contents.layout.roles["start"]
    waits = -contents.by_unit(contents.values(start)).diff(-1).sort_index().to_numpy()
    close = np.isclose(contents.lengths(name), waits, rtol=0.05)
    return bool(close.sum() >= 0.5 * np.isfinite(waits).sum())


def _pairs(contents: Contents, names: list[str]) -> list[tuple[str, str]]:
    """Possible starts and ends, the longest rows first."""

    def length(pair: tuple[str, str]) -> float:
        return float(np.nanmedian(contents.values(pair[1]) - contents.values(pair[0])))

    pairs = [pair for pair in permutations(names[:6], 2) if contents.could_end(*pair)]
    return sorted(pairs, key=length, reverse=True)


def _running(start: str, end: str) -> Way:
    return Way(f"if a row runs from {start!r} to {end!r}", start=start, end=end, time=None)


def _check_order(contents: Contents) -> None:
    """On one date, an end before its start would pass for the next day's."""
    dates, start, end = (
        contents.layout.dates,
        *map(contents.layout.roles.__getitem__, ("start", "end")),
    )
    one_date = end in dates and dates[end] == dates.get(start, start)
    if one_date and np.mean(contents.values(end) < contents.values(start)) > 0.5:
        raise Refusal(
            f"In most rows {end!r} is earlier in the day than {start!r}.",
            [_running(end, start), _running(start, end)],
        )


def _quantities(contents: Contents) -> list[str]:
    layout = contents.layout
    return [
        name
        for name in layout.unused
        if layout.kinds[name] in ("number", "clock", "span")
        and not (name_says(name, "measure", "category", "ticket") or "unit" in roles_of(name))
        and "state" not in roles_of(name)
        and (len(contents.labels(name)) > 2 or len(contents) < 3)
    ]


def _no_start(contents: Contents, options: Options) -> InputError:
    names = _quantities(contents)
    if "end" in contents.layout.roles or "duration" in contents.layout.roles:
        ways = [Way(f"if a row starts at {name!r}", start=name) for name in names]
    else:
        ways = [_running(*pair) for pair in _pairs(contents, names)[:3]]
        ways += [Way(f"if {name!r} is the time of a row", time=name) for name in names[:3]]
        ways += [Way(f"if {name!r} is how long a state lasts", duration=name) for name in names[:3]]
    return Refusal(
        f"It is not clear which of the columns {listing(contents.table.columns)} says when a row "
        "starts. Name the times with --start and --end, or with --time, or with --duration. "
        f"{NEEDS}",
        ways,
    )


def _no_end(contents: Contents) -> InputError:
    layout, start = contents.layout, contents.layout.roles["start"]
    names = [n for n in _quantities(contents) if contents.chance_of_rising(n) > 0.01]
    ways = [Way(f"if {name!r} is how long an outage lasts", duration=name) for name in names[:4]]
    if layout.kinds[start] == "clock" and start in layout.dates:
        day = {"start": layout.dates[start], "duration": start, "time": None}
        ways.append(Way(f"if {start!r} is how long an outage lasts", **day))
    if not layout.is_dated(start):
        ways = [_running(start, name) for name in names if contents.could_end(start, name)] + ways
    if any("state" in roles_of(name) for name in layout.unused):
        ways.append(Way("if the rows give each unit's state, up as well as down", outages=False))
    return Refusal(
        "No column says when an outage ends, and without times of return readiness is unknown. "
        "Name one with --end or --duration.",
        ways,
    )

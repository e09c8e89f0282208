"""Which columns say when a row starts and how long it lasts."""

import numpy as np

from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import name_says, names_a_length
from readiness.logs.guessing.not_events import NEEDS, refuse_totals
from readiness.logs.guessing.scores import (
    best,
    dated_columns,
    lesser_dates,
    likeliest,
    pairs_among,
    running,
    score,
)
from readiness.logs.options import Options
from readiness.tables.vocabulary import roles_of, words_of


def choose_times(contents: Contents, options: Options) -> None:
    roles = contents.layout.roles
    if "time" in roles and "start" in roles:
        raise Refusal("Give --time or --start, not both.", [Way("to keep --start", time=None)])
    if "end" in roles and "duration" in roles:
        raise Refusal(
            "Give --end or --duration, not both.",
            [Way("to keep --end", duration=None), Way("to keep --duration", end=None)],
        )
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


def _choose_start(contents: Contents, options: Options) -> None:
    layout, dated = contents.layout, dated_columns(contents)
    days = lesser_dates(contents, dated, options.outages)
    dated, free = ([name for name in names if name not in days] for names in (dated, layout.unused))
    if dated and options.outages:  # "response time" is then no clock
        free = [name for name in free if name in dated or "time" not in roles_of(name)]
    if any(score(contents, name, "start") + score(contents, name, "time") for name in dated):
        # Beside dates, "starts" or "time on" is a counter.
        exact = [name for name in free if words_of(name) in (["start"], ["time"], ["step"], ["t"])]
        free = [name for name in free if name in dated + exact or layout.kinds[name] == "text"]
    starts = best(contents, "start", free) or best(contents, "time", free)
    ending = len(dated) > 1 and best(contents, "end", dated)
    if not starts and (options.outages or ending or not best(contents, "duration", free)):
        if "duration" in layout.roles and not options.outages:
            return
        starts = likeliest(contents, [n for n in dated if not score(contents, n, "end")] or dated)
    if len(starts) < 2:
        layout.roles.update(zip(["start"], starts, strict=False))
        return
    open_ended = not layout.roles.keys() & {"end", "duration"} and not best(contents, "end", free)
    pairs = pairs_among(contents, starts) if open_ended else []
    if len(starts) == 2 and len(pairs) == 1:
        layout.roles["start"], layout.roles["end"] = pairs[0]
        return
    raise Refusal(
        f"The columns {listing(starts)} could each be the start. Choose with --start"
        + (" and --end." if pairs else "."),
        [running(*pair) for pair in pairs]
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
    ends, lengths = best(contents, "end", named), best(contents, "duration", layout.unused)
    if lengths and all(layout.kinds[name] == "empty" for name in ends):
        ends = []
    sure = lengths and (score(contents, lengths[0], "duration") > 1 or names_a_length(lengths[0]))
    if start and options.outages and not ends and not sure:
        later = [name for name in dated_columns(contents) if contents.could_end(start, name)]
        ends = likeliest(contents, later)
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
        if chance < 0.01 or not (
            options.outages or names_a_length(name) or fills_waits(contents, name)
        ):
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


def fills_waits(contents: Contents, name: str) -> bool:
    """Whether, as a duration, a column mostly fills the time to the unit's next row."""
    start = contents.layout.roles["start"]
    waits = -contents.by_unit(contents.values(start)).diff(-1).sort_index().to_numpy()
    close = np.isclose(contents.lengths(name), waits, rtol=0.05)
    return bool(close.sum() >= 0.5 * np.isfinite(waits).sum())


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
            [running(end, start), running(start, end)],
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
        ways = [running(*pair) for pair in pairs_among(contents, names)[:3]]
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
        ways = [running(start, name) for name in names if contents.could_end(start, name)] + ways
    if any("state" in roles_of(name) for name in layout.unused):
        ways.append(Way("if the rows give each unit's state, up as well as down", outages=False))
    return Refusal(
        "No column says when an outage ends, and without times of return readiness is unknown. "
        "Name one with --end or --duration."
        + " If each row stands for one day down, add a column 'days' with 1 in each row."
        * contents.holds_bare_dates(start),
        ways,
    )

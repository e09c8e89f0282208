"""Signs that a column of times was overlooked, or is not what it was taken for."""

import numpy as np

from readiness.logs.doubts.case import Case
from readiness.logs.guessing.meanings import name_says, names_a_length
from readiness.logs.guessing.scores import score, spare_dates
from readiness.logs.guessing.states import as_outages
from readiness.logs.guessing.times import fills_waits
from readiness.logs.parsing import Parsed
from readiness.tables.cells.quantities import clock_parts
from readiness.tables.vocabulary import roles_of, seconds_in, words_of


def unused_end(case: Case) -> str | None:
    layout, contents = case.log.layout, case.contents
    if layout.shape != "statuses":
        return None
    ends = spare_dates(case.contents) + [n for n in layout.unused if score(contents, n, "end") > 1]
    found = [("end", name) for name in ends if contents.could_end(layout.roles["start"], name)]
    found += [("duration", n) for n in layout.unused if score(contents, n, "duration") > 1]
    if not found:
        return None
    role, name = found[0]
    doubt = f"{name!r} looks like the {role}, but each row was taken to last until the next."
    if contents.shows_work(layout.roles["state"]):
        return f"{doubt} If it is, {case.advice(**{role: name})}"
    return f"{doubt} If it is, give --{role}; and if each row is an outage, " + case.advice(
        **{role: name}, **as_outages(contents)
    )


def unused_dates(case: Case) -> str | None:
    log = case.log
    if log.clock.origin is not None or log.options.start or log.options.time:
        return None
    for name in spare_dates(case.contents):
        if not case.contents.follows_from(name, *log.layout.keys):
            advice = case.advice(start=name)
            return f"the dates in {name!r} were not used. If a row starts then, {advice}"
    return None


def unused_time_of_day(case: Case) -> str | None:
    layout, contents = case.log.layout, case.contents
    start = layout.roles.get("start")
    names = [name for name in layout.labels if roles_of(name).keys() & {"time", "start"}]
    names = [
        n
        for n in names
        if ("time" in n.casefold() and not names_a_length(n)) or n.casefold() == "time"
    ]
    if not names or start is None or layout.kinds[start] != "date":
        return None
    if np.nansum(contents.values(start) % 86_400) or len(contents.labels(names[0])) < 2:
        return None
    return (
        f"{names[0]!r} may be the time of day, but was not read as one, so each row starts at "
        "00:00. If it is, write it as 06:30 in the file."
    )


def unnamed_time_unit(case: Case) -> str | None:
    """Beside dates, the share of time down depends on what a bare number means."""
    log, name = case.log, case.log.layout.roles.get("duration")
    if name is None or not unit_is_assumed(log) or fills_waits(case.contents, name):
        return None
    load = np.nansum(log.times["duration"]) / max(np.ptp(log.times["start"]) * len(log.units), 1)
    start = log.layout.roles["start"]
    by_days = not log.layout.is_dated(start) or case.contents.holds_bare_dates(start)
    likely = "days" if by_days and load < 0.02 else "minutes"
    likely = "seconds" if load > 30 and len(log.table.rows) > 5 else likely
    return (
        f"{name!r} names no unit, so its numbers, such as "
        f"{np.nanmedian(log.times['duration']):g}, were read as hours. Name any other with "
        f"--time-unit: if they are {likely}, " + case.advice(time_unit=likely)
    )


def unit_is_assumed(log: Parsed) -> bool:
    name = log.layout.roles.get("duration")
    if name is None or log.clock.origin is None or log.options.time_unit or seconds_in(name):
        return False
    return log.layout.kinds[name] == "number"


def inclusive_ends(case: Case) -> str | None:
    """Rows that run "from 1 to 5 May" and then "from 6 May" count both days."""
    log, rows = case.log, case.held.rows
    if "end" not in log.times or log.options.outages or log.clock.origin is None:
        return None
    gaps = (rows.start[1:5000] - rows.end[:-1][:4999])[rows.follows()[1:5000]]
    if len(gaps) < 3 or np.mean(gaps == 86_400 / log.clock.seconds) < 0.8:
        return None
    return (
        "a unit's rows leave a day between them, as when the end is the last day of a stay. That "
        "day does not count. To let each state hold until the next row, "
        + case.advice(time=log.layout.roles["start"], start=None, end=None)
    )


def odd_duration(case: Case) -> str | None:
    layout, contents, other = (
        case.log.layout,
        case.contents,
        "name another with --duration or --end",
    )
    if (name := layout.roles.get("duration")) is None:
        return None
    if name_says(name, "measure"):
        return (
            f"{name!r} was read as a duration, but is named like a share or a count. If it is "
            f"one, {other}."
        )
    if contents.chance_of_rising(name) < 0.002:
        doubt = f"the durations in {name!r} only rise within a unit."
        if case.log.clock.origin is not None:
            return f"{doubt} If it is a meter, {other}."
        role = "time" if layout.shape == "durations" else "end"
        return f"{doubt} If it is a clock, {case.advice(**{role: name}, duration=None)}"
    if not case.log.options.outages:
        return None
    start, rows = layout.roles["start"], case.held.rows
    if set(roles_of(start)) == {"end"} and not {"stop", "stopped"} & set(words_of(start)):
        return (
            f"{start!r} is named like an end, but was taken as the start, so each outage comes "
            "too late by its own length. If it is the end, add a column of starts to the file."
        )
    short = layout.kinds[name] == "clock" and all(c.count(":") < 2 for c in contents.labels(name))
    if short and not clock_parts(name)[1] and np.mean(rows.start < rows.reach()) > 0.3:
        return (
            f"{name!r} was read as hours:minutes, and so many outages overlap. If it is "
            "minutes:seconds, put (mm:ss) in its heading."
        )
    guessed = case.log.options.duration is None and score(contents, name, "duration") < 2
    if guessed and not names_a_length(name):
        return f"{name!r} was taken as the time down. If it is not, {other}."
    return None

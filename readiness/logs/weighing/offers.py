"""A reading in words, and as the options that ask for it."""

from typing import Any

from readiness.errors import Refusal, Way, listing
from readiness.logs.headings import name_says, names_a_cause
from readiness.logs.layout import Moment
from readiness.logs.options import Options
from readiness.logs.weighing import fit
from readiness.logs.weighing.fit import Reading
from readiness.logs.weighing.not_events import NEEDS
from readiness.logs.weighing.sample import Sample
from readiness.wording import counted


def differences(one: Reading, other: Reading) -> set[str]:
    """The options that tell two readings apart."""
    if bool(one.state) != bool(other.state):
        return {"outages"}
    a, b = one.timing, other.timing
    differs = {"unit": one.keys != other.keys, "state": one.state != other.state}
    differs["start"] = a.start != b.start or a.is_open != b.is_open
    differs["end"] = (a.end, a.duration) != (b.end, b.duration)
    return {role for role, found in differs.items() if found}


def in_words(reading: Reading, roles: set[str]) -> str:
    sample, timing, parts = reading.rows.sample, reading.timing, []
    if "outages" in roles and not reading.state:
        return "each row is an outage"
    if reading.state and roles & {"state", "outages"}:
        parts.append(
            f"{reading.state!r} holds the states ({listing(sample.labels(reading.state), 3)})"
        )
    if roles & {"start", "end"}:
        start = repr(_spelt(sample, timing.start)) if timing.start else "the end of the one before"
        until = repr(_spelt(sample, timing.end)) if timing.end else "the unit's next row"
        length = f"for as long as {timing.duration!r} says" if timing.duration else f"to {until}"
        parts.append(f"a row runs from {start} {length}")
    if "unit" in roles and reading.keys:
        each = " and ".join(map(repr, reading.keys))
        parts.append(
            f"there is a unit for each {each} ({counted(sample.distinct(*reading.keys), 'unit')})"
        )
    elif "unit" in roles:
        parts.append("all rows are about one thing")
    return ", and ".join(parts)


def way_to(reading: Reading, roles: set[str], options: Options) -> Way:
    """The options that fix these roles as the reading has them."""
    sample, changes = reading.rows.sample, dict[str, Any]()
    if "outages" in roles and not reading.state:
        cause = options.cause or options.state or cause_of(sample, reading, hinted=True)
        changes = {"outages": True, "state": None, "cause": cause}
    elif "state" in roles:
        changes["state"] = reading.state
    if roles & {"start", "end"} and "outages" not in changes:
        times = time_options(reading)
        changes |= times if "start" in roles else {r: times[r] for r in ("end", "duration")}
    if "unit" in roles and "outages" not in changes:
        changes |= {"unit": list(reading.keys) or None, "one_unit": not reading.keys}
    return Way(f"if {in_words(reading, roles)}", **changes)


def time_options(reading: Reading) -> dict[str, str | None]:
    sample, timing = reading.rows.sample, reading.timing
    start, end = (
        _spelt(sample, moment) if moment else None for moment in (timing.start, timing.end)
    )
    time, start = (start, None) if timing.is_open else (None, start)
    return {"start": start, "end": end, "time": time, "duration": timing.duration}


def _spelt(sample: Sample, moment: Moment) -> str:
    several = list(sample.kinds.values()).count("date") > 1
    return f"{moment.date},{moment.column}" if moment.date and several else moment.column


def cause_of(sample: Sample, reading: Reading, hinted: bool = False) -> str | None:
    """The column that is headed as the cause; or if a hint will do, as a fault or a category."""
    taken = {*reading.timing.columns, *reading.keys}
    names = [n for n, kind in sample.kinds.items() if kind == "text" and n not in taken]
    names = [n for n in names if not sample.holds_prose(n) and not sample.holds_flags(n)]
    found = [name for name in names if names_a_cause(name)]
    if hinted:
        varied = [name for name in names if len(sample.counts(name)) > 1]
        found += [name for name in varied if name_says(name, "cause")]
    return min(found, key=lambda name: (not names_a_cause(name), len(name), name), default=None)


def ask(allowed: list[Reading], sample: Sample, options: Options) -> Refusal:
    """No reading scores well, so the user must name the columns."""
    columns = listing(sample.kinds)
    # One column of nameless numbers may be tried, or two of which one soon follows the other.
    fair = [r for r in allowed if r.timing.points > (-7.3 if r.timing.end else -0.9)]
    ways = {way.meaning: way for way in (way_to(r, {"start"}, options) for r in fair[:30])}
    dates = [Moment(name) for name, kind in sample.kinds.items() if kind == "date"]
    if options.outages and (dates or options.start or options.time):
        if any(map(sample.is_bare, dates)):
            ways = {"": Way("if each row stands for one day down", duration="1day")} | ways
        if any(points > 1 for points in fit.state_priors(sample, list(sample.kinds)).values()):
            ways["up"] = Way(
                "if the rows give each unit's state, up as well as down", outages=False
            )
        message = (
            "No column says when an outage ends, and without times of return readiness is "
            "unknown. Name one with --end or --duration."
        )
    elif allowed or options.outages or fit.state_priors(sample, list(sample.kinds)):
        message = (
            f"It is not clear which of the columns {columns} say when a row starts and ends. Name "
            "them with --start and --end, or with --time, or with --duration; --start=A,B,C joins "
            f"a year, a month and a day. {NEEDS}"
        )
    else:
        message = f"No column with states was found among {columns}. Name it with --state. {NEEDS}"
    offers = list(ways.values())
    return Refusal(message, offers[:4] + offers[4:][-2:])

"""Signs that the rows belong to other units than they were taken to."""

import re

import numpy as np

from readiness.errors import Way, listing
from readiness.logs.doubts.case import Case
from readiness.logs.doubts.times import unit_is_assumed
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import (
    best_named,
    describes,
    label_says,
    name_says,
    names_a_thing,
)
from readiness.logs.guessing.overlaps import keeps_apart
from readiness.logs.guessing.scores import dated_columns, on_the_day
from readiness.logs.guessing.states import OUTAGES, as_outages
from readiness.logs.guessing.units import (
    NUMBERED,
    could_be_unit,
    exclusive_columns,
    members_of,
    unit_way,
)
from readiness.logs.parsing import Parsed
from readiness.tables.vocabulary import NO_TIME, roles_of
from readiness.wording import counted


def _guessed(case: Case) -> bool:
    options = case.log.options
    return options.unit is None and not options.one_unit and not case.log.table.roles


def _rivals(case: Case) -> list[str]:
    """Unused columns that could name units."""
    layout, contents = case.log.layout, case.contents
    names = [n for n in layout.labels if layout.kinds[n] == "text" or "unit" in roles_of(n)]
    return [n for n in names if len(contents.labels(n)) > 1 and could_be_unit(contents, n)]


def several_in_one(case: Case) -> str | None:
    log = case.log
    if log.layout.keys or not _guessed(case):
        return None
    found = "all rows were taken as one unit"
    for name in best_named(log.layout.unused, "unit"):
        if log.layout.kinds[name] == "empty":
            return f"{found}, as {name!r} is blank. If there are several, fill it in."
    people = [name for name in log.layout.labels if name_says(name, "person")]
    for name in _rivals(case) + [name for name in people if keeps_apart(case.contents, name)]:
        name = members_of(case.contents, name) if log.options.outages else name
        # Units that are polled one after the other never share a time.
        in_turn = np.mean(np.diff(case.contents.codes(name)) != 0) > 0.9
        if log.options.outages or in_turn or case.contents.holds_identifiers(name):
            return f"{found}. If {name!r} names the unit, {case.advice(unit=name)}"
    rows, first = case.held.rows, next(iter(log.layout.kinds))
    # Each unit may have failed just once, so that its name looks like the number of a ticket.
    if log.options.outages and (len(rows) < 20 or np.mean(rows.start < rows.reach()) > 0.3):
        for name in log.layout.labels:
            named = name == first or "unit" in roles_of(name)
            aside = describes(name) or name_says(name, "ticket") or case.contents.holds_prose(name)
            if named and not aside and len(case.contents.labels(name)) > 1:
                return f"{found}. If {name!r} names the unit, {case.advice(unit=name)}"
    if log.layout.shape != "statuses" or len(steps := np.diff(log.times["start"])) < 4:
        return None
    if min(np.sum(steps > 0), np.sum(steps < 0)) == 0 and np.mean(steps == 0) < 0.2:
        return None
    return (
        f"{found}, but their times repeat or jump back, as those of several would. Name their "
        f"column with --unit; or if there is one, {case.advice(one_unit=True)}"
    )


def second_key(case: Case) -> str | None:
    """Units such as 1 and 2, which every site has."""
    log, contents, keys = case.log, case.contents, case.log.layout.keys
    if not keys or not _guessed(case):
        return None
    numbered = log.options.outages and all(map(NUMBERED.fullmatch, log.units))
    places = [name for name in _rivals(case) if numbered and name_says(name, "place")]
    named = [name for name in _rivals(case) if len(log.units) == 1 and "unit" in roles_of(name)]
    if len(log.units) > 1:  # the key may be a type or a department, with units of its own
        few = [name for name in _rivals(case) if 3 * contents.distinct(name) <= len(contents)]
        named = [name for name in few if contents.follows_from(keys[0], name)]
    for name in exclusive_columns(contents, keys) + places + named * log.options.outages:
        if not contents.follows_from(name, *keys):
            alone = contents.follows_from(keys[0], name) or keeps_apart(contents, name)
            unit = [name] if alone else [name, *keys]
            return (
                f"one {keys[0]!r} comes with more than one {name!r}. If those are different units, "
                + case.advice(unit=unit)
            )
    return None


def simultaneous_states(case: Case) -> str | None:
    """Of a unit's rows at one moment, only the last counts."""
    log, contents = case.log, case.contents
    if log.layout.shape != "statuses" or len(case.rows) > 0.9 * len(log.owners):
        return None
    moment = [*log.layout.keys, log.layout.roles["start"]]
    moments = contents.distinct(*moment)
    if (lost := contents.distinct(*moment, log.layout.roles["state"]) - moments) < 0.1 * moments:
        return None
    found = (
        f"in {counted(lost, 'row')} a unit has a second state at the same moment, and only the "
        "last counts. If they followed each other, the file needs their times of day"
    )
    for name in dated_columns(contents) if contents.holds_bare_dates(moment[-1]) else ():
        if on_the_day(contents, name, moment[-1]) and not contents.holds_bare_dates(name):
            return f"{found}; if {name!r} has them, {case.advice(time=name, start=None)}"
    for name in filter(contents.is_repetitive, log.layout.labels):
        measured = name_says(name, "measure") or contents.holds_fractions(name)
        if not measured and contents.distinct(*moment, name) >= 0.98 * len(log.owners):
            advice = case.advice(unit=[*log.layout.keys, name], one_unit=None)
            return f"{found}; to count each {name!r} as a unit of its own, {advice}"
    return f"{found}."


def separate_alarms(case: Case) -> str | None:
    """Alarms that each come and go. Read as one state, the first to clear would end them all."""
    log, contents, keys = case.log, case.contents, case.log.layout.keys
    if log.layout.shape != "statuses" or case.held.step or len(log.states) != 2:
        return None
    state, names = log.layout.roles["state"], log.layout.labels
    if len(contents) < 20 or not names or (mixed := contents.repeats(state)) < 0.05:
        return None
    for name in filter(contents.is_repetitive, names):
        if contents.repeats(state, [*keys, name]) < mixed / 5:
            return (
                f"each {name!r} comes and goes by itself, but a unit was given the state of its "
                "latest row, whichever that is about. List them as outages, with a start and an "
                "end; or for one alone, " + case.advice(where=f"{name}={contents.labels(name)[0]}")
            )
    return None


def weak_unit(case: Case) -> str | None:
    """In an outage list any column will pass for the unit, since rows may overlap."""
    log, contents = case.log, case.contents
    if not (log.options.outages and log.layout.keys and _guessed(case)) or len(log.units) < 2:
        return None
    key = log.layout.keys[0]
    if roles_of(key).get("unit", 0) > 1 or keeps_apart(contents, key):
        return None
    found = f"{listing(log.units, 3)} were taken as units."
    rivals = [name for name in _rivals(case) if contents.distinct(name) > len(log.units)]
    if rivals and (name_says(key, "place") or not names_a_thing(key)):
        return f"{found} If {rivals[0]!r} names them, {case.advice(unit=rivals[0])}"
    if names_a_thing(key) or contents.holds_identifiers(key):
        return None
    return f"{found} If all rows are about one thing, {case.advice(one_unit=True)}"


def filtered_out(case: Case) -> str | None:
    """A unit all of whose outages --where drops was up, unless the filter was meant for units."""
    log, keys = case.log, case.log.layout.keys
    if not (case.filtered and keys and log.options.outages):
        return None
    if log.options.fleet_size or log.options.roster is not None:
        return None
    whole = Contents(log.unfiltered, log.layout)
    size = whole.distinct(*keys)
    if size <= len(log.units) or any(whole.follows_from(name, *keys) for name in case.filtered):
        return None
    return (
        f"--where leaves {size - len(log.units):,} of the file's {counted(size, 'unit')} without "
        f"a row, so they do not count. If they were up, {case.advice(fleet_size=size)}"
    )


def placeholders(case: Case) -> str | None:
    """ "All" or "unknown" where a unit's name should be."""
    log, keys = case.log, case.log.layout.keys
    if not log.options.outages or len(keys) != 1 or not 1 < len(log.units) <= 10_000:
        return None
    odd = [u for u in log.units if u.casefold() in NO_TIME - {"na"} or label_says(u, "nobody")]
    odd = [unit for unit in odd if len(unit.split()) < 3 and not re.search(r"\d", unit)]
    odd += ["0"] * ("0" in log.units and min(len(u) for u in log.units if u != "0") > 2)
    if not odd:
        return None
    return (
        f"{listing(odd)} counts as a unit of its own. If such rows are about several units, give "
        f"each its row; to leave them out, {case.advice(where=f'{keys[0]}!=' + ','.join(odd))}"
    )


def other_shapes(log: Parsed) -> list[Way]:
    """Readings under which a unit would not be in two states at once."""
    contents, keys = Contents(log.table, log.layout), log.layout.keys
    names = [name for name in log.layout.labels if could_be_unit(contents, name)]
    names = [name for name in names if keeps_apart(contents, name, keys) is not False]
    ways = [unit_way(contents, [*keys, n]) for n in names if not contents.follows_from(n, *keys)]
    working = contents.shows_work(log.layout.roles["state"], surely=True)
    smaller = ("minutes", "seconds") if unit_is_assumed(log) else ()
    ways = [Way(f"if the durations are {unit}", time_unit=unit) for unit in smaller] + ways[:2]
    if "duration" in log.layout.roles and not log.options.duration and working:
        start = log.layout.roles["start"]
        ways.append(Way("if each state holds until the next row", time=start, start=None))
    return [Way(OUTAGES, **as_outages(contents))] * (not working) + ways

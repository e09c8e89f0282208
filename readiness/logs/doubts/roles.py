"""Signs that a column plays another role than it was given, or than none."""

import numpy as np
import pandas as pd

from readiness.errors import listing
from readiness.logs.cells.names import number_or_nan
from readiness.logs.cells.quantities import numbers_in
from readiness.logs.doubts.case import Case
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import label_says, looks_working, name_says, names_a_length
from readiness.logs.guessing.subjects import OUTAGES, could_be_unit, label_columns, unit_way
from readiness.logs.guessing.times import dated_columns, score
from readiness.logs.options import as_list
from readiness.logs.parsing import Parsed
from readiness.logs.vocabulary import roles_of
from readiness.logs.ways_out import Way


def nothing_works(case: Case) -> str | None:
    """A list of outages, read as if its reasons were states."""
    log, rows, contents = case.log, case.rows, case.contents
    if log.options.outages:
        return None
    state, labels = log.layout.roles["state"], log.states
    working = contents.shows_work(state)
    if log.layout.shape == "intervals":
        touching = (rows.start == np.roll(rows.end, 1))[rows.follows()]
        units = len(rows) - len(touching)
        share = float((rows.end - rows.start).sum() / (case.span * units))
        if share < 0.6 and (touching.mean() < 0.5 if len(touching) else not working):
            named = log.layout.keys or name_says(state, "category") or "state" in roles_of(state)
            cause = log.options.cause or (state if named else None)
            return (
                f"{'' if working else 'no state looks like working, and '}the rows cover only "
                f"{share:.0%} of the window. The shares are of that time alone. If each row is an "
                f"outage, {case.advice(outages=True, cause=cause, state=None)}"
            )
    if working or not np.isnan([number_or_nan(label) for label in labels]).any():
        return None
    for name in label_columns(contents) if log.options.state is None else ():
        likelier = contents.shows_work(name, surely=True)
        if likelier and contents.follows_from(state, *log.layout.keys):
            return f"{state!r} never changes. If the state is {name!r}, {case.advice(state=name)}"
    if not name_says(state, "cause") and not all(label_says(s, "broken") for s in labels):
        return None
    found = f"no state looks like working: {listing(labels, 5)}."
    if log.layout.shape == "intervals":
        return (
            f"{found} If each row is an outage, "
            f"{case.advice(outages=True, cause=state, state=None)}"
        )
    return f"{found} If the file lists failures without the time up, readiness cannot be told."


def unused_times(case: Case) -> str | None:
    """A column without a role that looks like the end, a length, the date or the time of day."""
    layout, options, contents = case.log.layout, case.log.options, case.contents
    start, dated = layout.roles.get("start"), dated_columns(contents)
    dated = [name for name in dated if not name_says(name, "bookkeeping")]
    if layout.shape == "statuses":
        assert start is not None
        ends = dated + [name for name in layout.unused if score(contents, name, "end") > 1]
        lengths = [name for name in layout.unused if score(contents, name, "duration") > 1]
        for role, name in [("end", n) for n in ends if contents.could_end(start, n)] + [
            ("duration", n) for n in lengths
        ]:
            working = contents.shows_work(layout.roles["state"])
            other = case.advice(
                **{role: name}, outages=True, state=None, cause=layout.roles["state"]
            )
            return (
                f"{name!r} looks like the {role}, but each row was taken to last until the next. "
                + f"If each row is an outage, {other} ; if it is a state, " * (not working)
                + "If it is, " * working
                + case.advice(**{role: name})
            )
    if start is None or not layout.is_dated(start):
        varied = [name for name in dated if not contents.follows_from(name, *layout.keys)]
        if varied and case.log.clock.origin is None and not (options.start or options.time):
            return (
                f"the dates in {varied[0]!r} were not used. If a row starts then, "
                f"{case.advice(start=varied[0])}"
            )
    elif start not in layout.dates and not np.nansum(contents.values(start) % 86_400):
        for name in layout.unused:
            timed = roles_of(name).keys() & {"time", "start"} and layout.kinds[name] not in (
                "date",
                "empty",
            )
            if timed and contents.distinct(start, *layout.keys) < contents.distinct(
                start, name, *layout.keys
            ):
                return (
                    f"{name!r} may be the time of day, but was not read as one, so each row starts "
                    "at 00:00. If it is, write it as 06:30 in the file."
                )
    return None


def odd_duration(case: Case) -> str | None:
    layout, contents = case.log.layout, case.contents
    if (name := layout.roles.get("duration")) is None:
        return None
    if name_says(name, "measure"):
        return (
            f"{name!r} was read as a duration, but is named like a share or a count. Name another "
            "with --duration or --end."
        )
    if contents.chance_of_rising(name) < 0.002:
        role = "time" if layout.shape == "durations" else "end"
        way = f"If it is a clock, {case.advice(**{role: name}, duration=None)}"
        meter = "If it is a meter, name another column with --duration or --end."
        dated = case.log.clock.origin is not None
        return f"the durations in {name!r} only rise within a unit. {meter if dated else way}"
    guessed = case.log.options.duration is None and score(contents, name, "duration") < 2
    if guessed and case.log.options.outages and not names_a_length(name):
        return (
            f"{name!r} was taken as the time down. If it is not, name that with --duration or "
            "--end."
        )
    return None


def other_units(case: Case) -> str | None:
    """The unit was guessed on little evidence, or needs a second column."""
    log, contents = case.log, case.contents
    keys = log.layout.keys
    if log.options.unit is not None or log.options.one_unit or log.table.roles:
        return None
    names = [n for n in label_columns(contents) if len(contents.labels(n)) > 1]
    if not keys:
        names = [n for n in names if log.layout.kinds[n] == "text" or log.options.outages]
        for name in (name for name in names if could_be_unit(contents, name)):
            if log.options.outages or contents.holds_identifiers(name):
                return (
                    f"all rows were taken as one unit. If {name!r} names the unit, "
                    f"{case.advice(unit=name)}"
                )
        return None
    numbered = all(
        len(unit.split()[-1]) <= 2 or unit[:4].lower() == "unit" for unit in log.units[:50]
    )
    for name in names:
        named = "unit" in roles_of(name) or name_says(name, "place")
        cuts = named and could_be_unit(contents, name) and not contents.follows_from(name, *keys)
        if cuts and (numbered or _overlap(case) > 0.1):
            return (
                f"one {keys[0]!r} comes with more than one {name!r}. If those are different "
                f"units, {case.advice(unit=[name, *keys])}"
            )
    weak = "unit" not in roles_of(keys[0]) and not contents.holds_identifiers(keys[0])
    if log.options.outages and weak and len(log.units) > 1:
        return (
            f"{listing(log.units, 3)} were taken as units. If all rows are about one thing, "
            + case.advice(one_unit=True)
        )
    return None


def _overlap(case: Case) -> float:
    """The share of rows that begin before the unit's row before them is over."""
    rows = case.held.rows
    return float(np.mean((rows.start < rows.reach()) | (rows.end == rows.start)))


def not_all_outages(case: Case) -> str | None:
    """Rows of an outage list that seem to be time up, mere warnings, or a partial loss."""
    log, contents = case.log, case.contents
    if not log.options.outages:
        return None
    filtered = " ".join(as_list(log.options.where)).casefold()
    names = [*label_columns(contents), *as_list(log.layout.roles.get("cause"))]
    for name in (name for name in names if name.casefold() not in filtered):
        if log.layout.kinds[name] == "number" and name_says(name, "loss"):
            if found := _partial(case, name):
                return found
        elif len(labels := contents.labels(name)) <= 12 and log.options.ignore is None:
            short = [label for label in labels if len(label.split()) < 3]
            odd = [s for s in short if label_says(s, "slight")]
            odd += [s for s in short if "state" in roles_of(name) and looks_working(s, surely=True)]
            if 0 < len(odd) < len(labels):
                return (
                    f"rows where {name!r} is {listing(odd)} count as outages too. If they are not, "
                    + case.advice(where=f"{name}!={','.join(odd)}")
                )
    return None


def _partial(case: Case, name: str) -> str | None:
    losses = pd.Series(numbers_in(case.log.table, name, case.log.options.decimal))
    largest = losses.groupby(case.log.owners).transform("max")
    if not (losses < 0.5 * largest).any():
        return None
    return (
        f"{name!r} runs from {losses.min():g} to {losses.max():g}, but each row counts as a whole "
        f"outage. To count only large ones, {case.advice(where=f'{name}>={largest.median():g}')}"
    )


def filtered_states(case: Case) -> str | None:
    """Without some states' rows, the state before each of them goes on."""
    state, where = case.log.layout.roles.get("state"), as_list(case.log.options.where)
    if case.log.layout.shape != "statuses" or state is None:
        return None
    if not any(text.casefold().split("=")[0].strip(" !<>") == state.casefold() for text in where):
        return None
    return (
        f"--where drops rows by {state!r}, so the state before each of them was taken to go on. To "
        "leave that time out, give --ignore with those states instead."
    )


def other_shapes(log: Parsed) -> list[Way]:
    """Readings under which a unit would not be in two states at once."""
    contents, keys = Contents(log.table, log.layout), log.layout.keys
    names = [n for n in label_columns(contents) if could_be_unit(contents, n)]
    ways = [unit_way(contents, [*keys, n]) for n in names if not contents.follows_from(n, *keys)]
    cause = log.options.cause or log.layout.roles["state"]
    outages = Way(OUTAGES.meaning, **OUTAGES.changes, cause=cause)
    return [outages] * (not contents.shows_work(log.layout.roles["state"], surely=True)) + ways[:2]

"""Which column is which: as the options say, else by names and contents."""

from dataclasses import replace
from typing import Any

from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.guessing import calendar, states, units
from readiness.logs.guessing.clocks import pair_with_dates
from readiness.logs.guessing.contents import Contents, kinds_of
from readiness.logs.guessing.layout import Layout
from readiness.logs.guessing.not_events import refuse_failures_only
from readiness.logs.guessing.times import check_duration, choose_times
from readiness.logs.options import Options
from readiness.tables.cells.names import find_column, split_names
from readiness.tables.table import Table

ROLES = ("state", "start", "end", "time", "duration", "cause")


def given_columns(options: Options) -> dict[str, Any]:
    """The columns that the user named, by role."""
    given = {role: getattr(options, role) for role in ROLES}
    return given | {"unit": [] if options.one_unit else options.unit}


def choose_columns(table: Table, options: Options) -> Layout:
    given = given_columns(options) | table.roles
    asked = [str(name).casefold() for name in given.values()]
    calendar.join_calendar(table, asked)
    kinds = kinds_of(table)
    calendar.split_ranges(table, kinds, asked)
    calendar.decode_serial_dates(table, kinds)
    calendar.join_lengths(table, kinds, asked)
    unit = given.pop("unit")
    roles = {role: find_column(table.columns, n) for role, n in given.items() if n is not None}
    keys = (
        []
        if unit is None
        else [find_column(table.columns, n) for n in split_names(unit, table.columns)]
    )
    if options.outages and "state" in roles:
        raise Refusal(
            "--outages takes every row as time down, so --state cannot go with it.",
            [
                Way(
                    f"if {roles['state']!r} says why a unit was down",
                    state=None,
                    cause=roles["state"],
                ),
                Way("if some rows are time up", outages=False),
            ],
        )
    cause = roles.pop("cause", None)
    if len(set(named := [*roles.values(), *keys])) < len(named):
        raise InputError(f"One column was given two roles: {listing(named)}.")
    layout = Layout(kinds, roles=roles | ({"cause": cause} if cause else {}), keys=keys)
    layout.dayfirst = options.day_is_first
    contents = Contents(table, layout)
    pair_with_dates(contents)
    choose_times(contents, replace(options, time=given["time"]))
    if not options.outages and "state" not in layout.roles:
        states.named_state(contents)
    unit_known = unit is not None or units.named_unit(contents)
    if not options.outages and "state" not in layout.roles:
        states.guess_state(contents, unit_known)
    if unit is None:
        units.settle_unit(contents, options.outages)
    check_duration(contents, options)
    if not table.roles:
        refuse_failures_only(contents, options)
    table.notes.append(_note(layout, options))
    return layout


def _note(layout: Layout, options: Options) -> str:
    roles = [f"{role} is {name!r}" for role, name in layout.roles.items()]
    unit = (
        f"unit is {listing(layout.keys)}"
        if layout.keys
        else "none names a unit, so the log is one unit"
    )
    grouping = [str(name).casefold() for name in split_names(options.by or [], layout.kinds)]
    unused = [
        n for n in layout.unused if layout.kinds[n] != "empty" and n.casefold() not in grouping
    ]
    return f"Columns: {'; '.join([unit, *roles])}." + f" Not used: {listing(unused)}." * bool(
        unused
    )


def settled(options: Options, table: Table, layout: Layout, kind: str) -> Options:
    """The options with each guess of a column, and of the kind of rows, spelt out."""
    if layout.shape == "statuses":
        options = replace(options, readings=kind == "readings")
    if table.roles:
        return options
    roles: dict[str, Any] = dict.fromkeys(ROLES) | layout.roles
    if layout.shape == "statuses":
        roles["time"], roles["start"] = roles["start"], None
    return replace(options, unit=layout.keys or None, one_unit=not layout.keys, **roles)

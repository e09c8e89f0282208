"""From a table to values: the rows that were asked for, their columns, and their cells."""

from dataclasses import dataclass

import numpy as np

from readiness.arrays import Array
from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.conditions import Condition, holds
from readiness.logs.guessing.layout import Layout
from readiness.logs.guessing.states import OUTAGES
from readiness.logs.options import Options
from readiness.logs.rows.shapes import check_times
from readiness.logs.rows.spells import DOWN
from readiness.logs.timing import read_times
from readiness.tables.cells.clock import Clock
from readiness.tables.cells.labels import classify_levels, read_labels, read_units
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.wording import counted

MANY_BAD = 0.05  # of the rows; to skip more earns a caution


@dataclass
class Parsed:
    """The arrays have an entry per row of `table`. `owners` and `codes` point into the lists."""

    table: Table
    unfiltered: Table
    layout: Layout
    options: Options
    owners: Array
    units: list[str]
    codes: Array
    states: list[str]
    times: dict[str, Array]
    clock: Clock


def keep_rows(table: Table, conditions: list[Condition], options: Options) -> None:
    """Apply --where."""
    if conditions:
        kept = np.all([holds(condition, table, options) for condition in conditions], axis=0)
        asked = listing(map(str, conditions))
        if not kept.any():
            raise InputError(f"--where leaves no rows: none meets {asked}.")
        table.notes.append(f"Kept {kept.sum():,} of {counted(len(kept), 'row')}, by {asked}.")
        table.keep(kept)


def parse(table: Table, unfiltered: Table, layout: Layout, options: Options) -> Parsed:
    if layout.shape == "statuses":
        classify_levels(table, layout.roles["state"], options.decimal)
    notes, faults = list(table.notes), Faults(table)
    faults.flag(
        table.too_long(),
        "there are more cells than the header has (put quotes round a value with the separator in "
        "it)",
    )
    if options.outages:
        codes, states = np.full(len(table.rows), DOWN, dtype=np.int32), ["up", "down"]
    else:
        try:
            codes, states = read_labels(table, layout.roles["state"], "state")
        except InputError as too_many:
            ways = [Way(OUTAGES, outages=True, state=None)] * (layout.shape == "intervals")
            raise Refusal(str(too_many), ways) from None
    owners, units = read_units(table, layout.keys, faults)
    times, clock = read_times(table, layout, owners, options, faults)
    check_times(owners, times, faults)
    if not faults:
        return Parsed(
            table, unfiltered, layout, options, owners, units, codes, states, times, clock
        )
    share = faults.bad.mean()
    if not options.skip_bad or share == 1:
        ways = _other_readings(layout, times, options, share)
        ways += [Way("to leave them out", skip_bad=True)] if share < 1 else []
        raise Refusal(f"{faults.report()}\n{_columns(layout)}Correct them in the file.", ways)
    table.notes[:] = notes
    table.notes.append(
        f"{'Caution: left' if share > MANY_BAD else 'Left'} out {faults.bad.sum():,} of "
        f"{counted(len(faults.bad), 'row')} as unreadable"
        + ", and the result lacks them. Correct them in the file" * bool(share > MANY_BAD)
        + f". {' '.join(faults.sentences())}"
    )
    table.keep(~faults.bad)
    # Once more, so that those rows leave no unit, state or date behind.
    return parse(table, unfiltered, layout, options)


def _columns(layout: Layout) -> str:
    times = [f"--{role} {layout.roles[role]!r}" for role in layout.roles if role != "cause"]
    return f"They were read with {', '.join(times)}. "


def _other_readings(
    layout: Layout, times: dict[str, Array], options: Options, share: float
) -> list[Way]:
    """The fault may lie in how the rows were read, above all if a large `share` is bad."""
    ways, roles = [], layout.roles
    if "end" in times and np.mean(times["end"] < times["start"]) > 0.5:
        swapped = {"start": roles["end"], "end": roles["start"], "time": None}
        ways.append(Way(f"if a row runs from {roles['end']!r} to {roles['start']!r}", **swapped))
    if "duration" in times and not options.time_unit and (times["duration"] > 800_000).any():
        ways += [Way(f"if the durations are {u}", time_unit=u) for u in ("seconds", "minutes")]
    if options.day_is_first is not None and share > 0.3:
        other = {"dayfirst": options.monthfirst, "monthfirst": options.dayfirst}
        ways.append(Way(f"if the {'day' if options.monthfirst else 'month'} is first", **other))
    return ways

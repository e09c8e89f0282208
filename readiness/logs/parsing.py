"""From a table to values: the rows that were asked for, their columns, and their cells."""

from dataclasses import dataclass

import numpy as np

from readiness.arrays import Array
from readiness.errors import Refusal, Way, caution
from readiness.logs.layout import Layout, Misfit
from readiness.logs.options import Options
from readiness.logs.rows.shapes import check_times
from readiness.logs.rows.spells import DOWN
from readiness.logs.timing import read_times
from readiness.logs.weighing.priors import A_LENGTH, as_duration
from readiness.logs.weighing.sample import Sample
from readiness.logs.weighing.times import scales_of
from readiness.tables.cells.clock import Clock
from readiness.tables.cells.labels import classify_levels, read_labels, read_units
from readiness.tables.cells.quantities import numbers_in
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
    sample: Sample
    options: Options
    owners: Array
    units: list[str]
    codes: Array
    states: list[str]
    times: dict[str, Array]
    clock: Clock
    left_out: dict[str, int]  # rows, by reason


def parse(
    table: Table,
    unfiltered: Table,
    layout: Layout,
    sample: Sample,
    options: Options,
    unreadable: int = 0,
) -> Parsed:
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
        codes, states = read_labels(table, layout.roles["state"], "state")
    owners, units = read_units(table, layout.keys, faults)
    times, clock = read_times(table, layout, owners, options, faults)
    if "end" in times and clock.origin is not None:
        _move_past_midnight(table, layout, sample, clock, times)
    check_times(owners, times, faults)
    if not faults:
        unwanted = len(unfiltered.rows) - len(table.rows) - unreadable
        left_out = {"by --where": unwanted, "unreadable": unreadable}
        values = owners, units, codes, states, times, clock
        return Parsed(table, unfiltered, layout, sample, options, *values, left_out)
    share = faults.bad.mean()
    if not options.skip_bad or share == 1:
        ways = _other_readings(layout, times, options, share)
        ways += [Way("to leave them out", skip_bad=True)] if share < 1 else []
        raise (Misfit if share > 0.1 else Refusal)(
            f"{faults.report()}\n{_columns(layout)}Correct them in the file.", ways
        )
    table.notes[:] = notes
    count, lines = f"{faults.bad.sum():,} of {counted(len(faults.bad), 'row')}", faults.sentences()
    if share > MANY_BAD:
        table.notes.append(
            caution(f"{count} are unreadable, and the result lacks them. {' '.join(lines)}")
        )
    else:
        table.notes.append(f"Left out {count} as unreadable. {' '.join(lines)}")
    table.keep(~faults.bad)
    # Once more, so that those rows leave no unit, state or date behind.
    return parse(table, unfiltered, layout, sample, options, unreadable + int(faults.bad.sum()))


def _columns(layout: Layout) -> str:
    times = [f"--{role}={layout.roles[role]!r}" for role in layout.roles if role != "cause"]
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


def stated_lengths(
    table: Table, layout: Layout, sample: Sample, clock: Clock, spans: Array
) -> tuple[list[str], Array] | None:
    """Of the columns that are headed as lengths, and their sum, whichever is nearest to `spans`."""
    if "duration" in layout.roles:
        return [layout.roles["duration"]], spans
    start = layout.moment("start")
    per_unit = 1 if clock.origin is None else clock.seconds / (sample.tick(start) or clock.seconds)

    def distance(lengths: Array) -> float:
        return float(np.nansum(abs(lengths - spans)[spans > 0]))

    found = []
    for name in (name for name in layout.unused if as_duration(sample, name) >= A_LENGTH - 1):
        values = numbers_in(table, name, None, guess=True)
        scales = scales_of(sample, name, start).values()
        found.append(([name], min((values * scale / per_unit for scale in scales), key=distance)))
    if len(found) > 1:
        found.append(([names[0] for names, _ in found], np.nansum([v for _, v in found], axis=0)))
    return min(found, key=lambda pair: distance(pair[1]), default=None)


def _move_past_midnight(
    table: Table, layout: Layout, sample: Sample, clock: Clock, times: dict[str, Array]
) -> None:
    """An end before its start is on the next day, if the length that the row states says so."""
    spans, day = times["end"] - times["start"], 86_400 / clock.seconds
    if (spans < 0).any() and (stated := stated_lengths(table, layout, sample, clock, spans)):
        moved = (spans < 0) & np.isclose(spans + day, stated[1], rtol=0.05, atol=day / 1440)
        if moved.any():
            times["end"] = times["end"] + day * moved
            rows = counted(moved.sum(), "row")
            table.notes.append(f"The end is on the next day in {rows}, as {stated[0][0]!r} shows.")

"""`read_log`: the steps of reading, in order."""

from typing import Any

import numpy as np

from readiness.checks import whole
from readiness.errors import InputError, unknown
from readiness.logs.cells.labels import read_labels, read_units
from readiness.logs.cells.timing import read_times
from readiness.logs.event_log import EventLog
from readiness.logs.files.sources import open_table
from readiness.logs.rows import cautions, spells
from readiness.logs.rows.columns import choose_columns
from readiness.logs.rows.shapes import GAP, Rows, to_rows
from readiness.logs.table import counted

MOST_UNITS = 5_000_000


def read_log(
    source: Any,
    *,
    unit: str | list[str] | None = None,
    state: str | None = None,
    start: str | None = None,
    end: str | None = None,
    time: str | None = None,
    duration: str | None = None,
    outages: bool = False,
    from_: Any = None,
    to: Any = None,
    fleet_size: int | None = None,
    time_unit: str | None = None,
    dayfirst: bool = False,
    monthfirst: bool = False,
    timezone: str | None = None,
    sheet: str | int | None = None,
    overlaps: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> EventLog:
    """Read delimited text, an xlsx workbook or a DataFrame. docs/logs.md has the rules.

    The keywords are the options of `readiness check`; `--from` is `from_`.

    >>> import pandas as pd
    >>> rows = pd.DataFrame({"state": ["up", "down", "up"], "duration": [9, 1, 10]})
    >>> read_log(rows).time_in_state().to_dict()
    {'down': 1.0, 'up': 19.0}
    """
    if dayfirst and monthfirst:
        raise InputError("Give --dayfirst or --monthfirst, not both.")
    if overlaps not in (None, "later", "earlier"):
        raise unknown("rule for overlaps", overlaps, ["later", "earlier"])
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, [".", ","])
    table = open_table(source, sheet, encoding)
    notes = table.notes
    given = {"state": state, "start": start, "end": end, "time": time, "duration": duration}
    columns, keys = choose_columns(table, given, unit, outages)
    if outages:
        codes, states = np.full(len(table.rows), spells.DOWN, dtype=np.int32), ["up", "down"]
    else:
        codes, states = read_labels(table, columns["state"], "state")
    owners, units = read_units(table, keys)
    order = dayfirst if dayfirst or monthfirst else None
    times, clock = read_times(table, columns, owners, time_unit, order, timezone, decimal)
    table.columns.clear()  # the text is by far the largest thing in memory

    rows, last_time = to_rows(table, owners, codes, times, trust_order=overlaps is not None)
    low = float(rows.start.min()) if from_ is None else clock.read(from_, "--from")
    high = last_time if to is None else clock.read(to, "--to")
    window, span = (low, high), f"from {clock.name(low)} to {clock.name(high)}"
    if not high > low:
        raise InputError(f"The window {span} has no length. Set it with --from and --to.")
    notes.append(f"The window runs {span}.")
    ends = rows.end[np.isfinite(rows.end) & (rows.end != np.roll(rows.start, -1))]
    moments = np.append(rows.start, ends)
    closing = rows[(rows.start == high) & np.isinf(rows.end) & (rows.state != GAP)]
    rows = spells.resolve_overlaps(spells.clip(rows, window, table, states), overlaps, table, units)
    if outages:
        units = _whole_fleet(units, fleet_size, bool(keys), notes)
        rows = spells.fill_with_up(rows, len(units), window)
    elif not len(rows):
        raise InputError(f"No row with a state has any length {span}.")
    else:
        units = _observed(rows, closing, units, fleet_size, notes)
    stays = spells.to_spells(rows, units, states, "start" not in times, notes)
    if "start" in times:
        notes += cautions.silence(moments, len(units), window, clock)
    readings = len(times) == 1 and len(rows) > 1.5 * len(stays)
    notes += cautions.sampling(moments, (stays["end"] - stays["start"]).to_numpy(), readings, clock)
    last_changes = dict(zip(closing.unit.tolist(), closing.state.tolist(), strict=True))
    kind = "changes" if "start" in times else "durations"
    return EventLog(stays, window, clock, notes, last_changes, kind, outages)


def _whole_fleet(units: list[str], size: int | None, named: bool, notes: list[str]) -> list[str]:
    notes.append("Each row is an outage; all other time in the window is up.")
    if size is None:
        if named:
            notes.append(
                "Caution: units without an outage are missing from such a list, which makes "
                f"readiness look lower. If the fleet has more than {len(units):,}, give "
                "--fleet-size."
            )
        return units
    if not named and size != 1:
        raise InputError("--fleet-size needs a column that names the unit: give --unit.")
    extra = _unlisted(units, size)
    notes.append(f"Added {counted(extra, 'unit')} that never had an outage.")
    return units + [f"(no outage {number})" for number in range(1, extra + 1)]


def _observed(
    rows: Rows, closing: Rows, units: list[str], size: int | None, notes: list[str]
) -> list[str]:
    """Keep the units that have some time in the window, and renumber them in place."""
    if size is not None and (extra := _unlisted(units, size)):
        notes.append(
            f"The log lacks {counted(extra, 'unit')} of the fleet; nothing is assumed about them."
        )
    seen = np.bincount(rows.unit[~rows.follows()], minlength=len(units)) > 0
    if not seen.all():
        notes.append(f"Left out {counted((~seen).sum(), 'unit')} with no time in the window.")
        numbers = np.where(seen, np.cumsum(seen) - 1, GAP).astype(np.int32)
        rows.unit, closing.unit = numbers[rows.unit], numbers[closing.unit]
    return [unit for unit, kept in zip(units, seen, strict=True) if kept]


def _unlisted(units: list[str], size: int) -> int:
    size = whole(size, "--fleet-size", 1)
    if size < len(units):
        raise InputError(f"--fleet-size is {size}, but the log names {len(units):,} units.")
    if size > MOST_UNITS:
        raise InputError(f"--fleet-size is {size:,}; the limit is {MOST_UNITS:,}.")
    return size - len(units)

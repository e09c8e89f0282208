"""From rows to spells: clipped to the window, without overlaps, one per unbroken sojourn."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, Way, listing
from readiness.logs.layout import Misfit
from readiness.logs.rows.shapes import GAP, Rows, joined
from readiness.tables.cells.labels import read_labels
from readiness.tables.table import Table
from readiness.wording import counted

UP, DOWN = 0, 1
Step = Callable[[Rows, str], None]  # is told what is left, and why the rest went


def clip(
    rows: Rows, window: tuple[float, float], states: list[str], notes: list[str], step: Step
) -> Rows:
    low, high = window
    empty = (rows.end == rows.start) | ((rows.start == high) & np.isinf(rows.end))
    instants = np.setdiff1d(rows.state[empty], GAP)
    step(rows := rows[~empty], "of no length")
    if (blank := rows.state == GAP).any():
        step(rows := rows[~blank], "without a state, which makes a gap")
    rows = rows[(rows.end > low) & (rows.start < high)]
    notes += [
        f"{states[state]!r} is seen only for an instant, so its exits are unknown."
        for state in instants
        if state not in rows.state
    ]
    still, rows.end = np.isinf(rows.end), np.minimum(rows.end, high)
    rows.end[still] = np.inf
    rows.start = np.maximum(rows.start, low)
    step(rows, "outside the window")
    rows.end[still] = high
    step(rows, "in rows that are still open")
    return rows


def resolve_overlaps(
    rows: Rows,
    rule: str | None,
    table: Table,
    units: list[str],
) -> Rows:
    """Merge overlapping rows of one state; between states, follow `rule` or refuse."""
    after = (rows.start[1:] == rows.end[:-1]) | (rows.unit[1:] != rows.unit[:-1])
    if after.all():
        return rows
    reach = rows.reach()
    # Times that a spreadsheet computed can miss each other in their last digit.
    noise = 1e-13 * max(abs(rows.start).max(initial=0), abs(rows.end).max(initial=0))
    touching = (abs(rows.start - reach) <= noise) & (rows.end > reach)
    rows.start = np.where(touching, reach, rows.start)
    inside = rows.start < reach
    if not inside.any():
        return rows
    clash = inside & (rows.state != np.roll(rows.state, 1))
    if not clash.any():
        table.notes.append(f"Merged {counted(inside.sum(), 'overlapping row')}.")
        rows.start = np.maximum(rows.start, reach)
        return rows[rows.end > rows.start]
    if rule is None:
        second = int(np.argmax(clash))
        first = np.flatnonzero(rows.end[:second] == reach[second])[-1]
        who = "The log's one unit" if units == ["unit"] else f"Unit {units[rows.unit[second]]!r}"
        raise Misfit(
            f"{who} is in two states at once, at "
            f"{table.where(rows.place[first])} and {table.where(rows.place[second])}. "
            f"That is so for {clash.sum():,} of {counted(len(rows), 'row')}. Say which row wins "
            "with --overlaps, or give --unit if these are two units.",
            [
                Way("if the row that starts later wins", overlaps="later"),
                Way("if the row that starts earlier wins", overlaps="earlier"),
            ],
        )
    table.notes.append(
        f"{counted(inside.sum(), 'row')} overlapped; the one that starts {rule} won."
    )
    firsts = np.flatnonzero(~inside)
    sizes = np.diff(firsts, append=len(rows))
    parts = [rows[firsts[sizes == 1]]]
    for first, size in zip(firsts[sizes > 1], sizes[sizes > 1], strict=True):
        group = rows[np.arange(first, first + size)]
        edges = np.unique(np.append(group.start, group.end))
        lows, highs = np.searchsorted(edges, group.start), np.searchsorted(edges, group.end)
        winner = np.empty(len(edges) - 1, dtype=int)
        for k in range(size) if rule == "later" else reversed(range(size)):
            winner[lows[k] : highs[k]] = k
        parts.append(group[winner])
        parts[-1].start, parts[-1].end = edges[:-1], edges[1:]
    return joined(parts).in_order()


def fill_with_up(outages: Rows, units: int, window: tuple[float, float]) -> Rows:
    """Add an `up` row wherever a unit has no outage."""
    before = np.maximum(outages.reach(), window[0])
    last = np.full(units, window[0])
    np.maximum.at(last, outages.unit, outages.end)
    unit = np.append(outages.unit, np.arange(units, dtype=np.int32))
    start, end = np.append(before, last), np.append(outages.start, np.full(units, window[1]))
    up = Rows(unit, np.full(len(unit), UP, dtype=np.int32), start, end, np.full(len(unit), -1))
    return joined([outages, up[end > start]]).in_order()


def to_spells(
    rows: Rows, units: list[str], states: list[str], first_start_seen: bool, notes: list[str]
) -> pd.DataFrame:
    touching = rows.touches()
    new = ~(touching & (rows.state == np.roll(rows.state, 1)))
    if not new.all():
        notes.append(f"Joined {counted((~new).sum(), 'row')} to a touching row of the same state.")
    if (gaps := rows.follows() & ~touching).any():
        notes.append(
            f"The rows leave {counted(gaps.sum(), 'gap')}; no transition is counted across a gap."
        )
    ends, entered, rows = rows.end[np.roll(new, -1)], touching[new], rows[new]
    state = rows.state

    def named(codes: Array, labels: list[str]) -> pd.Categorical:
        return pd.Categorical.from_codes(codes, labels, validate=False)

    return pd.DataFrame(
        {
            "unit": named(rows.unit, units),
            "state": named(state, states),
            "start": rows.start,
            "end": ends,
            "next": named(np.where(np.roll(entered, -1), np.roll(state, -1), GAP), states),
            "start_seen": entered | (first_start_seen & (rows.start == 0)),
        },
        copy=False,
    )


def clean_spells(frame: pd.DataFrame) -> pd.DataFrame:
    """The spells of a table that needs no reading."""
    names = ["unit", "state", "start", "end"]
    advice = "Give any other table to read_log."
    if not isinstance(frame, pd.DataFrame) or frame.empty or not set(names) <= set(frame):
        raise InputError(f"A clean table has rows, and the columns {listing(names)}. {advice}")
    if not all(frame[name].dtype.kind in "iuf" for name in names[2:]):
        raise InputError(f"In a clean table, 'start' and 'end' are numbers. {advice}")
    places = np.arange(len(frame))
    table = Table({name: frame[name] for name in names}, places, str, declared=True)
    (unit, units), (state, states) = (read_labels(table, name, name) for name in names[:2])
    start, end = (frame[name].to_numpy(float, na_value=np.nan) for name in names[2:])
    rows = Rows(unit, state, start, end, places)[end != start].in_order()
    sound = np.isfinite(rows.end) & (rows.end > rows.start) & (rows.start >= rows.reach())
    if not len(rows) or not (sound := sound & (rows.unit >= 0) & (rows.state >= 0)).all():
        row = frame.index[rows.place[np.argmin(sound)] if len(rows) else 0]
        raise InputError(f"Row {row} has a blank, no length, or an overlap. {advice}")
    return to_spells(rows, units, states, False, [])

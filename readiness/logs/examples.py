"""A few of the file's own lines as sentences, so that a wrong reading is seen at a glance."""

import numpy as np

from readiness.logs.parsing import Parsed
from readiness.logs.rows.shapes import GAP, Rows
from readiness.logs.rows.statuses import Held
from readiness.tables.cells.clock import Clock
from readiness.wording import amount

NEAR_THE_TOP = 2000  # rows


def examples(log: Parsed, held: Held) -> list[str]:
    """The first line, the next of another state or unit, and the longest of the first lines."""
    rows = held.rows
    rows = rows[np.flatnonzero((rows.place < NEAR_THE_TOP) & (rows.state != GAP))]
    rows = rows[np.argsort(rows.place, kind="stable")]
    if not len(rows):
        return []
    other = (
        (rows.state != rows.state[0])
        if len(log.states) > 1 and not log.options.outages
        else (rows.unit != rows.unit[0])
    )
    longest = np.argmax(np.nan_to_num(rows.end - rows.start, posinf=0))
    chosen = list(dict.fromkeys([0, int(np.argmax(other)), int(longest), len(rows) - 1]))[:3]
    return [_sentence(log, rows, k, held.looks is not None) for k in sorted(chosen)]


def _sentence(log: Parsed, rows: Rows, k: int, inspected: bool) -> str:
    line, clock = log.table.where(rows.place[k]), log.clock
    name = log.units[rows.unit[k]]
    who = "the unit" if not log.layout.keys else f"unit {name}" if name.isdecimal() else name
    what = "down" if log.options.outages else f"in the state {log.states[rows.state[k]]!r}"
    length = rows.end[k] - rows.start[k]
    lasting = f" for {_length(length, clock)}" if np.isfinite(length) else ", with no end"
    if log.layout.shape == "durations":
        when = lasting
    elif inspected:
        when = f" when it was seen at {_moment(rows.start[k], clock)}"
    else:
        when = f" from {_moment(rows.start[k], clock)}{lasting}"
    return f"{line[0].upper()}{line[1:]}: {who} was {what}{when}."


def _moment(time: float, clock: Clock) -> str:
    if clock.origin is None:
        return f"{clock.unit[:-1]} {round(time, 3):.10g}"
    date = clock.dates(time)
    return f"{date.day} {date:%B %Y %H:%M}"  # the month by name shows if day and month are swapped


def _length(length: float, clock: Clock) -> str:
    """In a log with dates, in the unit that a person would choose."""
    seconds, unit = length * clock.seconds, clock.unit
    if clock.origin is not None:
        scales = [("days", 86_400, 3), ("hours", 3600, 1), ("minutes", 60, 1), ("seconds", 1, 0)]
        unit, length = next((u, seconds / n) for u, n, least in scales if seconds >= least * n)
    return f"{amount(length)} {unit[:-1] if amount(length) == '1' else unit}"

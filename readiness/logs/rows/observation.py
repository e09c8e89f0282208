"""Which units were observed, and when: in the window, in service, and outside excluded periods."""

from dataclasses import dataclass

import numpy as np

from readiness.arrays import Array
from readiness.checks import whole
from readiness.errors import InputError
from readiness.logs.options import Options
from readiness.logs.parsing import Parsed
from readiness.logs.rows.roster import Roster
from readiness.logs.rows.shapes import Rows, joined
from readiness.notes import as_list
from readiness.tables.cells.clock import Clock
from readiness.wording import counted

Period = tuple[float, float]
MOST_UNITS = 5_000_000


@dataclass
class ObservedTime:
    """`entered` and `left` are by unit, and infinite where no roster gives a date."""

    window: Period
    excluded: list[Period]
    entered: Array
    left: Array

    def cut(self, rows: Rows) -> Rows:
        """The parts of ordered rows that were observed."""
        if np.isfinite(self.entered).any() or np.isfinite(self.left).any():
            start = np.maximum(rows.start, self.entered[rows.unit])
            end = np.minimum(rows.end, self.left[rows.unit])
            rows = Rows(rows.unit, rows.state, start, end, rows.place)[end > start]
        if not self.excluded:
            return rows
        edges, parts = [-np.inf, *np.ravel(self.excluded), np.inf], []
        for low, high in zip(edges[::2], edges[1::2], strict=True):
            part = rows[(rows.end > low) & (rows.start < high)]
            part.start, part.end = np.maximum(part.start, low), np.minimum(part.end, high)
            parts.append(part)
        return joined(parts).in_order()

    def covers(self, units: Array, times: Array) -> Array:
        """Whether each unit was observed at its time."""
        inside = (times >= self.window[0]) & (times <= self.window[1])
        inside &= (times >= self.entered[units]) & (times <= self.left[units])
        return np.asarray(inside & (self.edges_before(times) % 2 == 0))

    def edges_before(self, times: Array) -> Array:
        return np.searchsorted(np.ravel(self.excluded), times, side="right")


def choose_window(
    first: float, last: float, options: Options, clock: Clock, notes: list[str]
) -> tuple[Period, list[Period]]:
    """The window, and the excluded periods inside it. One that covers an edge moves that edge."""
    low = first if options.from_ is None else clock.read(options.from_, "--from")
    high = last if options.to is None else clock.read(options.to, "--to")
    if not high > low:
        raise InputError(
            f"The window from {clock.name(low)} to {clock.name(high)} has no length. The rows run "
            f"from {clock.name(first)} to {clock.name(last)}. Set it with --from and --to."
        )
    excluded: list[Period] = []
    for start, end in sorted(_period(text, clock) for text in as_list(options.exclude)):
        if end <= low or start >= high:
            notes.append("A period given to --exclude is outside the window, and changes nothing.")
        elif excluded and start <= excluded[-1][1]:
            excluded[-1] = excluded[-1][0], max(min(end, high), excluded[-1][1])
        else:
            excluded.append((max(start, low), min(end, high)))
    if excluded == [(low, high)]:
        raise InputError("--exclude covers the whole window, so nothing is left.")
    notes += [
        f"Nothing counts from {clock.name(start)} to {clock.name(end)}, as --exclude says."
        for start, end in excluded
    ]
    if excluded and excluded[0][0] == low:
        low = excluded.pop(0)[1]
    if excluded and excluded[-1][1] == high:
        high = excluded.pop()[0]
    notes.append(f"The window runs from {clock.name(low)} to {clock.name(high)}.")
    return (low, high), excluded


def _period(given: object, clock: Clock) -> Period:
    ends = [end.strip() for end in given.split("..")] if isinstance(given, str) else as_list(given)
    if len(ends) != 2 or ends == ["", ""]:
        example = "10..20" if clock.origin is None else "2024-07-31..2024-08-11"
        raise InputError(f"--exclude is {given!r}. Write it as FROM..TO, such as {example}")
    start, end = (
        edge if text in ("", None) else clock.read(text, "--exclude")
        for text, edge in zip(ends, (-np.inf, np.inf), strict=True)
    )
    if not end > start:
        raise InputError(
            f"--exclude {given} must end after it starts. A bare date means its 00:00."
        )
    return start, end


def whole_fleet(log: Parsed, roster: Roster | None) -> list[str]:
    """The log's units, the roster's, and in an outage list those that --fleet-size adds."""
    units = roster.units if roster else log.units
    size, notes = log.options.fleet_size, log.table.notes
    if not log.options.outages:
        if size is not None and (extra := _unlisted(units, size)):
            notes.append(
                f"The log lacks {counted(extra, 'unit')} of the fleet; nothing is assumed about "
                "them."
            )
        return units
    notes.append("Each row is an outage; all other time in the window is up.")
    if size is None:
        if log.layout.keys and not roster:
            notes.append(
                "Caution: units without an outage are missing from such a list, which makes "
                f"readiness look lower. If the fleet has more than {len(units):,}, give "
                "--fleet-size or --roster."
            )
        return units
    if not log.layout.keys and size != 1:
        raise InputError("--fleet-size needs a column that names the unit: give --unit.")
    extra = _unlisted(units, size)
    notes.append(f"Added {counted(extra, 'unit')} that never had an outage.")
    return units + [f"(no outage {number})" for number in range(1, extra + 1)]


def observed_time(
    units: int, roster: Roster | None, window: Period, excluded: list[Period]
) -> ObservedTime:
    entered, left = np.full(units, -np.inf), np.full(units, np.inf)
    if roster:
        entered[: len(roster.units)], left[: len(roster.units)] = roster.entered, roster.left
    return ObservedTime(window, excluded, entered, left)


def _unlisted(units: list[str], size: int) -> int:
    size = whole(size, "--fleet-size", 1)
    if size < len(units):
        raise InputError(f"--fleet-size is {size}, but the log names {len(units):,} units.")
    if size > MOST_UNITS:
        raise InputError(f"--fleet-size is {size:,}; the limit is {MOST_UNITS:,}.")
    return size - len(units)

"""The four shapes of log, each brought to rows with a unit, a state, a start and an end."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import Refusal, Way
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.wording import counted

GAP = -1  # the state of a row whose state is blank


@dataclass
class Rows:
    """Parallel arrays. `place` is the row's position in the table, or -1 if it was inferred."""

    unit: Array
    state: Array
    start: Array
    end: Array
    place: Array

    def __getitem__(self, chosen: Array) -> "Rows":
        if chosen.dtype == bool and chosen.all():
            return replace(self)  # the arrays are replaced, never written to, so they can be shared
        pick = np.ndarray.__getitem__ if chosen.dtype == bool else np.take  # each is the quicker
        unit, state, start, place = (
            pick(array, chosen) for array in (self.unit, self.state, self.start, self.place)
        )
        end = start if self.end is self.start else pick(self.end, chosen)
        return Rows(unit, state, start, end, place)

    def __len__(self) -> int:
        return len(self.unit)

    def follows(self) -> Array:
        """Whether each row is of the same unit as the one before it."""
        return np.append(False, self.unit[1:] == self.unit[:-1])[: len(self)]

    def touches(self) -> Array:
        """Whether each row starts just as the same unit's row before it ends."""
        return self._after(self.end)

    def ties(self) -> Array:
        """Whether each row starts together with the same unit's row before it."""
        return self._after(self.start)

    def _after(self, times: Array) -> Array:
        meets = self.follows()
        meets[1:] &= self.start[1:] == times[:-1]
        return meets

    def in_order(self) -> "Rows":
        """Sorted by unit and start; ties keep their order."""
        narrow = self.unit.astype(np.uint16) if self.unit.max(initial=0) < 2**16 else self.unit
        grouped = (narrow[1:] >= narrow[:-1]).all()
        # A radix sort, and often all that is needed.
        rows = replace(self) if grouped else self[np.argsort(narrow, kind="stable")]
        follows = rows.follows()[1:]
        if not (follows & (rows.start[1:] < rows.start[:-1])).any():
            return rows
        order = np.argsort(self.start)  # much quicker than a stable sort, but it mixes up ties
        order = order[np.argsort(narrow[order], kind="stable")]
        tied = np.flatnonzero(follows & (np.diff(self.start[order]) == 0))
        places = np.union1d(tied, tied + 1)
        mixed = order[places]
        order[places] = mixed[np.lexsort((mixed, self.start[mixed], narrow[mixed]))]
        return self[order]

    def reach(self) -> Array:
        """The latest end among the same unit's earlier rows."""
        previous = np.where(self.follows(), np.roll(self.end, 1), -np.inf)
        if (self.end >= previous).all():
            return previous
        return np.asarray(pd.Series(previous).groupby(self.unit, sort=False).cummax())


def joined(parts: list[Rows]) -> Rows:
    return Rows(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Rows)))


def check_times(units: Array, times: dict[str, Array], faults: Faults) -> None:
    if "duration" in times:
        faults.flag(times["duration"] < 0, "the duration is negative")
    if "start" in times:
        faults.flag(np.isnan(times["start"]), "the time is blank")
    elif (blank := np.isnan(times["duration"])).any():
        faults.flag(
            blank & np.asarray(pd.Series(units).duplicated("last")), "the duration is blank"
        )
    if "end" in times:
        faults.flag(times["end"] < times["start"], "the end is before the start")


def to_rows(
    table: Table, units: Array, states: Array, times: dict[str, Array], trust_order: bool
) -> Rows:
    """Rows in order. A blank end is NaN, and a status ends where it starts."""
    places = np.arange(len(units), dtype=np.int32)
    lengths = times.get("duration")
    if "start" not in times:
        assert lengths is not None
        rows = Rows(units, states, np.zeros(len(units)), lengths, places).in_order()
        # The sum is compensated, so even adding 0 could move it and give that row a length.
        sums = pd.Series(rows.end).where(rows.end != 0).groupby(rows.unit).cumsum()
        rows.end = sums.groupby(rows.unit).ffill().fillna(0).to_numpy().copy()
        rows.start = np.where(rows.follows(), np.roll(rows.end, 1), 0)
        table.notes.append("The rows are durations in order; each unit's time starts at 0.")
        return rows
    starts = times["start"]
    ends = times["end"] if "end" in times else starts if lengths is None else starts + lengths
    rows = Rows(units, states, starts, ends, places)
    is_status = len(times) == 1
    rows = _order_changes(rows, table, trust_order) if is_status else rows.in_order()
    rows = _without_duplicates(rows, table, is_status)
    if lengths is not None:
        _close_rounding(rows, lengths, table)
    return rows


def run_on(rows: Rows, notes: list[str]) -> None:
    """Let a row without an end run to the unit's next row, or else for ever."""
    if (blank := np.isnan(rows.end)).any():
        notes.append(
            f"The end is blank in {counted(blank.sum(), 'row')}. Such a row runs to the unit's "
            "next row, else to the end of the window."
        )
        following = np.where(np.roll(rows.follows(), -1), np.roll(rows.start, -1), np.inf)
        # A row that starts at the same moment is not the next one.
        later = np.where(following > rows.start, following, np.nan)
        rows.end = np.where(blank, pd.Series(later).bfill().to_numpy(), rows.end)


def _order_changes(rows: Rows, table: Table, trust_order: bool) -> Rows:
    """Two states at one moment are in the file's order, if the file has an order."""
    ordered = rows.in_order()
    tied = ordered.ties()
    tied &= ordered.state != np.roll(ordered.state, 1)
    if not tied.any() or trust_order:
        return ordered
    if not (ordered.follows()[1:] & (np.diff(ordered.place) < 0)).any():
        return ordered
    listed = rows[np.argsort(rows.unit, kind="stable")]
    steps = np.diff(listed.start)[listed.follows()[1:]]
    if (steps <= 0).all():
        return rows[np.arange(len(rows))[::-1]].in_order()
    first, second = (table.where(ordered.place[np.argmax(tied) - k]) for k in (1, 0))
    raise Refusal(
        f"At {first} and {second} one unit takes two states at the same moment, and the file is "
        "not in order of time. If these are two units, name their column with --unit.",
        [Way("if the lower row stands", overlaps="later")],
    )


def _without_duplicates(rows: Rows, table: Table, neighbours_only: bool) -> Rows:
    tied = rows.ties()
    if neighbours_only:
        repeated = tied & (rows.state == np.roll(rows.state, 1))
    else:
        repeated, near = np.zeros(len(rows), dtype=bool), tied | np.roll(tied, -1)
        if near.any():
            cells = {name: c.iloc[rows.place[near]].array for name, c in table.columns.items()}
            repeated[near] = pd.DataFrame(cells).duplicated()
    return rows[~repeated]


def one_after_another(rows: Rows, day: float, spread: bool, notes: list[str]) -> None:
    """A unit's rows on one bare date follow each other, if the day can hold them.

    Outages are `spread` over it, so that each still counts as one.
    """
    if not (tied := rows.ties()).any():
        return
    lengths = pd.Series(rows.end - rows.start)
    dates = lengths.groupby(np.cumsum(~tied))
    total, count = dates.transform("sum"), dates.transform("size")
    before = dates.cumsum().groupby(np.cumsum(~tied)).shift(fill_value=0)
    offsets = before + (dates.cumcount() * (day - total) / count if spread else 0)
    offsets = offsets.where(total <= day * (1 + 1e-9), 0).fillna(0).to_numpy()
    if offsets.any():
        rows.start, rows.end = rows.start + offsets, rows.end + offsets
        notes.append(
            "The dates have no time of day, so a unit's rows on one date follow each other."
        )


def _close_rounding(rows: Rows, lengths: Array, table: Table) -> None:
    """A start plus a rounded duration is meant to meet the next start."""
    known = lengths[~np.isnan(lengths)]
    digits = next((d for d in range(7) if np.allclose(known, known.round(d), 0, 1e-9)), 7)
    slack = 0.51 * 10.0**-digits if digits else 1e-7
    following = np.roll(rows.start, -1)
    near = np.roll(rows.follows(), -1) & (abs(rows.end - following) <= slack)
    near &= (rows.end > rows.start) & (following > rows.start)
    if (moved := near & (abs(rows.end - following) > 1e-7)).any():
        table.notes.append(
            f"In {counted(moved.sum(), 'row')} a rounded duration was made to meet the next row."
        )
    rows.end = np.where(near, following, rows.end)

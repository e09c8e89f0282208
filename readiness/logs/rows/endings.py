"""Each unit's last sojourn: whether its end was seen."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.logs.rows.shapes import GAP, Rows, joined
from readiness.logs.rows.spells import UP
from readiness.wording import counted


def last_rows(rows: Rows) -> Rows:
    return rows[~np.roll(rows.follows(), -1)]


def last_returns(outages: Rows, high: float, last_time: float, notes: list[str]) -> Rows:
    """The returns at the window's end, unless several come together at the file's last instant."""
    reaching = outages[(outages.end >= high) & (outages.start <= high)]
    reaching = reaching[reaching.end > reaching.start]
    ended = np.setdiff1d(reaching.unit, reaching.unit[reaching.end > high])
    if high == last_time and len(np.unique(reaching.unit[reaching.end == high])) > 1:
        notes.append(
            "Several units' outages end together at the file's last instant, as in an export that "
            "was cut off there, so they count as still running."
        )
        ended = ended[:0]
    times = np.full(len(ended), high)
    return Rows(ended, np.full(len(ended), UP, np.int32), times, times, np.zeros_like(ended))


def successors(rows: Rows, last: Rows, states: int) -> tuple[Rows, Array]:
    """What follows each of the `last` rows, if it had ended, and whether that is certain.

    The next states are dealt out in the shares of the transitions seen, so that those shares
    do not move. From a state that was never seen to end, a unit goes back to its first state.
    """
    before = np.roll(rows.state, 1)
    jumps = rows.touches() & (rows.state != before)
    firsts = rows[~rows.follows()]
    following = firsts.state[np.searchsorted(firsts.unit, last.unit)].copy()
    certain = np.full(len(last), states == 2)
    for state in np.unique(last.state):
        mine, seen = last.state == state, np.sort(rows.state[jumps & (before == state)])
        if len(seen):
            following[mine] = seen[
                ((np.arange(mine.sum()) + 0.5) / mine.sum() * len(seen)).astype(int)
            ]
            certain[mine] = seen[0] == seen[-1]
        elif states == 2:
            following[mine] = 1 - state
    known = following != last.state
    return Rows(last.unit, following, last.end, last.end, last.place)[known], certain[known]


def finish(
    rows: Rows, high: float, states: int, own_clocks: bool, cut: Array, notes: list[str]
) -> tuple[Rows, Rows]:
    """Apply --finished. Returns the rows, and the transitions that end a unit's observation.

    `cut` lists the units whose last row is open, or runs past the window.
    """
    last = last_rows(rows)
    jumps, certain = successors(rows, last[~np.isin(last.unit, cut)], states)
    notes.append(
        f"The last sojourn of {counted(len(jumps), 'unit')} had ended, as --finished says."
    )
    if not certain.all():
        notes.append("Where several states could follow it, they do so in their usual shares.")
    goes_on = certain & (jumps.start < high) & (not own_clocks)
    if goes_on.any():
        running = jumps[goes_on]
        running.end, running.place = np.full(len(running), high), np.full(len(running), -1)
        notes.append(
            f"For {counted(len(running), 'unit')} only one state can follow, and it holds until "
            "the window ends."
        )
        rows = joined([rows, running]).in_order()
    return rows, jumps[~goes_on]


def mark(stays: pd.DataFrame, jumps: Rows) -> None:
    """Record the transitions that end a unit's last sojourn, and lead to no further time."""
    if not len(jumps):
        return
    unit, following = stays["unit"].array.codes, stays["next"].array.codes.copy()
    last = np.searchsorted(unit, jumps.unit, side="right") - 1
    meets = (unit[last] == jumps.unit) & (stays["end"].to_numpy()[last] == jumps.start)
    meets &= (stays["state"].array.codes[last] != jumps.state) & (jumps.state != GAP)
    following[last[meets]] = jumps.state[meets]
    stays["next"] = pd.Categorical.from_codes(following, dtype=stays["next"].dtype)

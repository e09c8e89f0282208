"""A log seen simply: whole periods up and down, and what its stays cannot show."""

from dataclasses import dataclass

import numpy as np

from readiness.arrays import Array
from readiness.logs.event_log import EventLog

MOST_GLIMPSED = 0.05  # about as many stays again fall between two readings, unseen


@dataclass(frozen=True, eq=False)
class Periods:
    """A row per unbroken period up or down, which may span several states."""

    unit: Array
    up: Array
    start: Array
    end: Array
    length: Array
    seen: Array  # its start was seen
    ended: Array  # its end was seen

    def __getitem__(self, chosen: Array) -> "Periods":
        return Periods(*(column[chosen] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.unit)

    def count_at(self, moments: Array) -> Array:
        """How many of these periods are running at each moment."""
        begun, over = (
            np.searchsorted(np.sort(t), moments, "right") for t in (self.start, self.end)
        )
        return np.asarray(begun - over)


def opening(log: EventLog) -> Array:
    """Which stays open a stretch of observation, so that the stay before them is unknown."""
    spells = log.arrays
    return np.asarray((np.roll(spells["next"], 1) < 0) | (np.diff(spells["unit"], prepend=-1) != 0))


def periods(log: EventLog, ready: Array, left_out: Array | None = None) -> Periods:
    """Join each unit's successive stays on one side of `ready`. Some states may be `left_out`."""
    spells = log.arrays
    sides = ready.astype(int) if left_out is None else np.where(left_out, 2, ready)
    side = sides[spells["state"]]
    firsts = np.flatnonzero(opening(log) | (side != np.roll(side, 1)))
    lasts = np.append(firsts[1:], len(side)) - 1
    following, up = spells["next"][lasts], side[firsts] == 1
    start, end = spells["start"][firsts], spells["end"][lasts]
    # Equal stays must tie, whatever the subtraction of their dates has lost.
    digits = 12 - int(np.log10(max(abs(end).max(), abs(start).max(), 1e-200)))
    length = np.round(end - start, digits)
    ended = (following >= 0) & (up | ready[following])
    found = Periods(
        spells["unit"][firsts], up, start, end, length, spells["start_seen"][firsts], ended
    )
    return found[side[firsts] < 2]


def final_states(log: EventLog, ready: Array) -> Array:
    """The unready states that units enter and, it seems, never leave."""
    table = log.summary()
    time, stays, exits = (table[name].to_numpy() for name in (log.time_unit, "stays", "ended"))
    passing = ~ready & (exits > 0.1 * stays)
    usual = time[passing].sum() / max(exits[passing].sum(), 1)
    lasting = (time > 3 * usual * (exits + 1)) & ((exits == 0) | passing.any())
    return np.asarray(~ready & ~passing & lasting)


def mean_wait(log: EventLog) -> float:
    """The mean time from one of a unit's readings to its next; 0 if there is none."""
    if log.readings is None:
        return 0.0
    waits = np.diff(log.readings["time"].to_numpy())[log.readings["follows"].to_numpy()[1:]]
    return float(waits.mean()) if len(waits) else 0.0


def coarse_readings(log: EventLog) -> bool:
    """Whether the log holds readings that lie too far apart to show single stays."""
    if log.readings is None:
        return False
    whole = log.arrays["length"][log.arrays["start_seen"] & (log.arrays["next"] >= 0)]
    if not (wait := mean_wait(log)) or not len(whole):
        return True
    return bool(np.mean(whole < 1.5 * wait) > MOST_GLIMPSED)


def common_step(values: Array) -> float:
    """The step of which all the differences between these values are multiples; else 0."""
    gaps = np.diff(np.sort(values))
    gaps = gaps[gaps > 1e-11 * abs(values).max(initial=0)]
    if len(gaps) < 3:
        return 0.0
    multiples = gaps / gaps.min()
    return float(gaps.min()) if abs(multiples - multiples.round()).max() < 1e-3 else 0.0

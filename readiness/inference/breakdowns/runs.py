"""A log as whole runs up or down, and their sums by unit and by stretch of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.estimates.periods import coarse_readings
from readiness.logs.event_log import EventLog

SIDES = {"failures": True, "returns": False}  # each event, and whether it ends a run up
TOO_COARSE = "the readings are too far apart to see every failure and return"
UNCOUNTED = f"Failures and returns are not counted: {TOO_COARSE}."


@dataclass(frozen=True, eq=False)
class Runs:
    """A row per unbroken time ready, or not ready, which may span several states.

    `ended` says that it was seen to end in a failure or a return. `opens` says that the unit was
    not observed just before it.
    """

    log: EventLog
    unit: Array
    start: Array
    end: Array
    up: Array
    ended: Array
    opens: Array

    @property
    def length(self) -> Array:
        return np.asarray(self.end - self.start)

    def totals(self, up: bool) -> tuple[Array, Array]:
        """By unit: the exits from runs up (or down), and the time in them."""
        own, count = self.up == up, len(self.log.units)
        return (
            np.bincount(self.unit, own & self.ended, count),
            np.bincount(self.unit, own * self.length, count),
        )

    def tally(
        self, up: bool, edges: Array, rows: Array, early: bool = False
    ) -> tuple[Array, Array]:
        """The same by bin of time (columns), with each unit added into its entry of `rows`.

        An exit on an edge falls in the later bin, or with `early` in the one that led up to it.
        """
        own, bins = self.up == up, len(edges) - 1
        start, end, base = self.start[own], self.end[own], rows[self.unit[own]] * bins

        def spread(places: Array, weights: Array | None = None) -> Array:
            cells = np.bincount(base + places, weights, (rows.max() + 1) * bins)
            return cells.reshape(-1, bins)

        first = np.searchsorted(edges[1:-1], start, "right")
        last = np.maximum(np.searchsorted(edges[1:-1], end, "left"), first)
        crossed = np.cumsum(spread(first) - spread(last), axis=1) * np.diff(edges)
        time = crossed + spread(last, end - edges[last]) - spread(first, start - edges[first])
        noise = 1e-11 * (edges[-1] - edges[0])
        exits = last if early else np.searchsorted(edges[1:-1], end + noise, "right")
        return spread(exits, self.ended[own]), np.where(time > noise, time, 0)

    def why_uncounted(self) -> str:
        """Why failures and returns cannot be counted; nothing if they can."""
        return TOO_COARSE if coarse_readings(self.log) else ""


def runs_of(log: EventLog, ready: Array) -> Runs:
    spells, (low, high) = log.arrays, log.window
    up = ready[spells["state"]]
    opens = np.diff(spells["unit"], prepend=-1) != 0
    opens |= spells["start"] > np.roll(spells["end"], 1) + 1e-12 * (high - low)
    firsts = np.flatnonzero(opens | (up != np.roll(up, 1)))
    lasts = np.append(firsts[1:], len(up)) - 1
    following = spells["next"][lasts]
    ended = (following >= 0) & (ready[following] != up[firsts])
    unit, start, end = spells["unit"][firsts], spells["start"][firsts], spells["end"][lasts]
    return Runs(log, unit, start, end, up[firsts], ended, opens[firsts])


def bundles(units: int, most: int) -> Array:
    """A row for each unit, shared in a large fleet: sums of whole units have the same variance."""
    return np.arange(units) % most


def ratio(top: Array, bottom: Array) -> Array:
    """NaN where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def noted(table: pd.DataFrame, *notes: str) -> pd.DataFrame:
    """The table, with what it withholds and why in `attrs["notes"]`."""
    table.attrs["notes"] = [note for note in notes if note]
    return table

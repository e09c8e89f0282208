"""The landmark model's features: a unit's exponentially weighted record, and harmonics of time.

Everything here looks back only, so a later row of the log cannot change it.
"""

import numpy as np
from scipy.linalg import lapack

from readiness.arrays import Array
from readiness.inference.forecasts.landmarks import Index, Landmarks
from readiness.logs.event_log import EventLog

FADING = (1 / 256, 1 / 16, 4)  # of the training span
HARMONICS = np.arange(1, 4)
FEWEST_DAYS, FEWEST_WEEKS, RECENT_DAYS = 7, 5, 7


class UnitFeatures:
    """`span` and `rate`, the fleet's failures per unit of time ready, come from the training."""

    def __init__(self, log: EventLog, ready: Array, span: float, rate: float) -> None:
        spells = self._spells = log.arrays
        self._clock, self._span, self._rate = log.clock, span, rate
        self._day = 86_400 / log.clock.seconds
        self._dated = log.kind != "durations"
        self._index, self._up = Index(spells["unit"], spells["start"]), ready[spells["state"]]
        self._same_unit = np.diff(spells["unit"], prepend=-1) == 0
        failed = self._up & ~ready[spells["next"]] & (spells["next"] >= 0)
        self._faded = [self._fade(failed, share * span) for share in FADING]
        # A run is a time ready, or not ready, in however many states.
        new = ~self._same_unit | (self._up != np.roll(self._up, 1))
        self._run = np.cumsum(new) - 1
        self._run_start, self._run_unit = spells["start"][new], spells["unit"][new]
        self._run_length = np.bincount(self._run, spells["length"])

    def features(self, cases: Landmarks, horizon: float) -> list[Array]:
        rows = self._index(cases.unit, cases.time)
        return [
            *self._record(rows, cases.time),
            *self._ages(rows, cases, horizon),
            *self._calendar(cases, horizon),
        ]

    def _fade(self, failed: Array, memory: float) -> Array:
        """As each sojourn starts: the unit's failures, time ready and time down, discounted."""
        start, end, length = (self._spells[name] for name in ("start", "end", "length"))

        def left_of(times: Array) -> Array:
            """What is left, as the unit's next sojourn starts, of a weight of 1 at these times."""
            ages = np.maximum(start[1:] - times[:-1], 0)
            return np.asarray(np.exp(-ages / memory) * self._same_unit[1:])

        # In LAPACK's order, so that a large log is solved in place.
        own, bands = np.zeros((len(start), 3), order="F"), np.ones((2, len(start)), order="F")
        own[1:, 0], own[1:, 1], own[1:, 2] = failed[:-1], self._up[:-1], ~self._up[:-1]
        own[1:, 1:] *= -memory * np.expm1(-length[:-1, None] / memory)
        own[1:] *= left_of(end)[:, None]
        # Each total is the one before it, faded, plus one sojourn: a bidiagonal system.
        bands[1, :-1] = -left_of(start)
        return np.asarray(lapack.dtbtrs(bands, own, uplo="L", overwrite_b=True)[0])

    def _record(self, rows: Array, times: Array) -> list[Array]:
        elapsed, up, columns = times - self._spells["start"][rows], self._up[rows], []
        for share, totals in zip(FADING, self._faded, strict=True):
            memory = share * self._span
            failures, ready, down = totals[rows].T * np.exp(-elapsed / memory)
            lately = -memory * np.expm1(-elapsed / memory)
            ready, down = ready + lately * up, down + lately * ~up
            columns.append(np.log((failures + 1) / (self._rate * ready + 1)))
            columns.append(np.sqrt(down / np.maximum(ready + down, 1e-300)))
        return columns

    def _ages(self, rows: Array, cases: Landmarks, horizon: float) -> list[Array]:
        run = self._run[rows]
        lengths = [cases.age, cases.time - self._run_start[run]]
        for back in (1, 2):
            earlier = np.maximum(run - back, 0)
            known = (run >= back) & (self._run_unit[earlier] == cases.unit)
            lengths.append(np.where(known, self._run_length[earlier], lengths[1]))
        return [np.log(length + horizon / 20) for length in lengths]

    def _calendar(self, cases: Landmarks, horizon: float) -> list[Array]:
        if not self._dated or self._span < FEWEST_DAYS * self._day:
            return []
        targets, day = cases.time + horizon, self._day
        times, places = np.unique(targets, return_inverse=True)
        days = times / day
        if (origin := self._clock.origin) is not None and origin.tz is not None:
            wall = self._clock.dates(times).tz_localize(None) - origin.tz_localize(None)
            days = wall.total_seconds().to_numpy() / 86_400
        periods = [1, 7] if self._span >= 7 * FEWEST_WEEKS * day else [1]
        angles = np.outer(np.ravel([HARMONICS / period for period in periods]), 2 * np.pi * days)
        backs = day * (np.ceil(horizon / day - 1e-9) + np.arange(RECENT_DAYS))
        earlier = np.minimum(targets[:, None] - backs, cases.time[:, None])
        rows = self._index(cases.unit[:, None], earlier).T
        down = (rows >= 0) & ~self._up[rows]
        waves = np.vstack([np.sin(angles), np.cos(angles)])[:, places]
        return [*waves, down[0], down.mean(axis=0)]

"""Landmarking: where each unit stood at chosen moments, and its state a horizon later."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from readiness.arrays import Array
from readiness.logs.event_log import EventLog

GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Parallel arrays. A unit had been in its `state` for `age` at `time`, as last observed at
    the `moment` with this number. `seen` says whether the sojourn's start was seen.
    `lead` runs from `time` to the time that is forecast."""

    moment: Array
    unit: Array
    time: Array
    state: Array
    age: Array
    seen: Array
    lead: Array

    def __getitem__(self, chosen: Array) -> "Landmarks":
        return Landmarks(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __len__(self) -> int:
        return len(self.unit)

    def spread(self, values: Array) -> Array:
        """A row per moment with that moment's values, filled out with NaN."""
        order = np.argsort(self.moment, kind="stable")
        _, firsts, rows = np.unique(self.moment[order], return_index=True, return_inverse=True)
        columns = np.arange(len(self)) - firsts[rows]
        table = np.full((len(firsts), columns.max() + 1), np.nan)
        table[rows, columns] = values[order]
        return table


class Index:
    """Finds a unit's last row at or before a time, among rows in order of unit and time."""

    def __init__(self, units: Array, times: Array) -> None:
        self._units, self._keys = units, units + 1j * times  # NumPy sorts these by both parts

    def __call__(self, units: Array, times: Array) -> Array:
        """The row, or -1."""
        rows = np.searchsorted(self._keys, units + 1j * times, "right") - 1
        return np.where(self._units[rows] == units, rows, -1)


class ExactTimes:
    """A log that shows each unit's state at every observed time."""

    wait = 0.0

    def __init__(self, log: EventLog) -> None:
        self._spells = log.arrays
        self._index = Index(self._spells["unit"], self._spells["start"])

    def at(self, moments: Array, units: Array) -> Landmarks:
        """Those of the units that were observed at each of the moments."""
        moment, unit = _crossed(moments, units)
        rows = self._covering(unit, moments[moment])
        moment, unit, rows = (part[rows >= 0] for part in (moment, unit, rows))
        state, start, seen = (self._spells[name][rows] for name in ("state", "start", "start_seen"))
        time = moments[moment]
        return Landmarks(moment, unit, time, state, time - start, seen, 0 * time)

    def after(self, cases: Landmarks, horizon: float) -> tuple[Landmarks, Array]:
        """The cases with their leads; and each one's later state, or -1."""
        rows = self._covering(cases.unit, cases.time + horizon)
        later = np.where(rows >= 0, self._spells["state"][rows], -1)
        return replace(cases, lead=np.full(len(rows), horizon)), later

    def _covering(self, units: Array, times: Array) -> Array:
        rows = self._index(units, times)
        return np.where(times < self._spells["end"][rows], rows, -1)


class PanelData:
    """A log that shows each unit's state only at inspections."""

    def __init__(self, log: EventLog) -> None:
        assert log.readings is not None
        self._step = log.step
        self._unit, self._state = (
            log.readings[name].cat.codes.to_numpy(np.intp) for name in ("unit", "state")
        )
        self._time, follows = log.readings["time"].to_numpy(), log.readings["follows"].to_numpy()
        self._index = Index(self._unit, self._time)
        new = ~follows | (self._state != np.roll(self._state, 1))
        firsts = np.flatnonzero(new)[np.cumsum(new) - 1]
        self._age, self._seen = self._time - self._time[firsts], follows[firsts]
        self._waits = np.diff(self._time, prepend=0)[follows] if follows.any() else np.zeros(1)

    @cached_property
    def wait(self) -> float:
        """The usual time between readings."""
        return self._step or float(np.median(self._waits))

    def latest(self) -> Landmarks:
        """The last reading of each unit that has not gone unread for unusually long."""
        patience = max(2.5 * self.wait, 1.25 * float(np.quantile(self._waits, 0.995)))
        return self.at(self._time.max(keepdims=True), np.unique(self._unit), patience or 1e-300)

    def at(self, moments: Array, units: Array, within: float | None = None) -> Landmarks:
        """Each unit's last reading, if it is `within` the usual wait of the moment."""
        moment, unit = _crossed(moments, units)
        rows = self._index(unit, moments[moment])
        known = (rows >= 0) & (moments[moment] - self._time[rows] <= (within or self.wait))
        columns = (self._unit, self._time, self._state, self._age, self._seen, 0 * self._time)
        return Landmarks(moment[known], *(column[rows[known]] for column in columns))

    def after(self, cases: Landmarks, horizon: float) -> tuple[Landmarks, Array]:
        """The state at the reading nearest to the horizon, if one is near enough."""
        targets = cases.time + horizon
        early = self._index(cases.unit, targets)
        late = np.minimum(early + 1, len(self._unit) - 1)
        nearer = abs(self._time[late] - targets) < targets - self._time[early]
        rows = np.where(nearer & (self._unit[late] == cases.unit), late, early)
        leads = self._time[rows] - cases.time
        near = abs(leads - horizon) <= max(0.25 * min(self._step or np.inf, horizon), 0.1 * horizon)
        return replace(cases, lead=leads), np.where(near, self._state[rows], -1)


def observation_of(log: EventLog) -> ExactTimes | PanelData:
    return ExactTimes(log) if log.readings is None or log.readings.empty else PanelData(log)


def resolution(log: EventLog) -> float:
    """The step to which the log's times are rounded, or of its regular readings; else 0."""
    return log.step or (log.observation.step if log.readings is None else 0.0)


def fractions(count: int) -> Array:
    """Golden-ratio spacing is even, and cannot fall into step with days or weeks."""
    return np.sort(np.arange(count) * GOLDEN % 1)


def _crossed(moments: Array, units: Array) -> tuple[Array, Array]:
    return np.tile(np.arange(len(moments)), len(units)), np.repeat(units, len(moments))

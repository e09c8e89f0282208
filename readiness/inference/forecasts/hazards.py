"""A semi-Markov forecaster that knows each stay's age, with no family of laws assumed.

The rate of leaving a state, and where to, is constant within bins of age. The bins are narrow where
exits are many, so a large log gives the Aalen-Johansen estimate and a thin one the Markov model.
"""

import numpy as np

from readiness.arrays import Array
from readiness.logs.event_log import EventLog

FEWEST_EXITS = 8  # in a bin
STEPS = 120
MOST_AGES = 400


class Exits:
    """Competing risks of leaving one state. The last bin's rate holds for ever."""

    def __init__(self, lengths: Array, targets: Array, size: int) -> None:
        ended = targets >= 0
        self.edges = _edges(np.sort(lengths[ended]))
        bins = np.maximum(np.searchsorted(self.edges, lengths) - 1, 0)
        count = len(self.edges)
        passing = len(lengths) - np.cumsum(np.bincount(bins, minlength=count))
        exposure = np.bincount(bins, lengths - self.edges[bins], count)
        exposure = exposure + passing * np.diff(self.edges, append=self.edges[-1])
        exits = np.bincount((bins * size + targets)[ended], minlength=count * size).reshape(
            -1, size
        )
        self.rates = exits.sum(axis=1) / np.maximum(exposure, 1e-300)
        overall = exits.sum(axis=0) / max(ended.sum(), 1)
        self.targets = (exits + overall) / (exits.sum(axis=1, keepdims=True) + 1)
        self.levels = np.append(0, np.cumsum(self.rates[:-1] * np.diff(self.edges)))

    def leaving(self, ages: Array, times: Array) -> tuple[Array, Array]:
        """The chance of still being here at each time; and the bin of an exit in each step."""
        later = ages[:, None] + times
        bins = np.searchsorted(self.edges, later, "right") - 1
        hazard = self.levels[bins] + self.rates[bins] * (later - self.edges[bins])
        typical = hazard[:, :-1] + np.minimum(np.diff(hazard) / 2, np.log(2))
        return np.exp(hazard[:, :1] - hazard), np.searchsorted(self.levels, typical, "right") - 1


class Forecaster:
    def __init__(self, log: EventLog, ready: Array) -> None:
        spells, size = log.arrays, len(log.states)
        self._ready = ready.astype(float)
        # A stay whose start was not seen is older than it looks, so such stays get their own risks.
        self._exits: dict[tuple[int, bool], Exits] = {}
        for state in range(size):
            own = np.flatnonzero(spells["state"] == state)
            for seen in (True, False):
                alike = own[spells["start_seen"][own] == seen]
                used = alike if (spells["next"][alike] >= 0).sum() >= FEWEST_EXITS else own
                self._exits[state, seen] = Exits(spells["length"][used], spells["next"][used], size)

    def chances(self, states: Array, ages: Array, seen: Array, horizon: float) -> Array:
        """The chance that each unit is ready after `horizon`."""
        result = self._ready[states]
        if not horizon:
            return result
        fresh = self._after_entry(horizon)[::-1]
        midway = (fresh[1:] + fresh[:-1]) / 2
        for (state, start_seen), exits in self._exits.items():
            chosen = (states == state) & (seen == start_seen)
            grid = np.unique(ages[chosen])
            if not len(grid):
                continue
            if len(grid) > MOST_AGES:
                grid = np.quantile(grid, np.linspace(0, 1, MOST_AGES))
            staying, bins = exits.leaving(grid, np.linspace(0, horizon, STEPS + 1))
            onward = (exits.targets @ midway.T)[bins, np.arange(STEPS)]
            by_age = staying[:, -1] * self._ready[state] - (np.diff(staying) * onward).sum(axis=1)
            result[chosen] = np.interp(ages[chosen], grid, by_age)
        return np.asarray(np.clip(result, 0, 1))

    def _after_entry(self, horizon: float, split: int = 8) -> Array:
        """The Markov renewal equations on a grid: readiness by time since entering each state."""
        size = len(self._ready)
        early, late = np.zeros((2, STEPS, size, size))
        values = np.zeros((STEPS + 1, size))
        # An exit within a step is shared between the step's two ends, which keeps its mean time.
        within = (np.arange(split) + 0.5) / split
        for state in range(size):
            exits = self._exits[state, True]
            staying, bins = exits.leaving(np.zeros(1), np.linspace(0, horizon, STEPS * split + 1))
            masses = (-np.diff(staying[0])[:, None] * exits.targets[bins[0]]).reshape(
                STEPS, split, -1
            )
            early[:, state], late[:, state] = (1 - within) @ masses, within @ masses
            values[:, state] = staying[0, ::split] * self._ready[state]
        implicit = np.linalg.inv(np.eye(size) - early[0])
        lagged = (late[:-1] + early[1:]).transpose(1, 0, 2).reshape(size, -1)
        for step in range(1, STEPS + 1):
            history = lagged[:, : (step - 1) * size] @ values[step - 1 : 0 : -1].ravel()
            values[step] = implicit @ (values[step] + history + late[step - 1] @ values[0])
        return values


def _edges(events: Array) -> Array:
    """Bins with a twentieth of the exits each, and ever fewer in the long tail."""
    edges, done = [0.0], 0
    if len(events) >= 2 * FEWEST_EXITS:
        edges.append(events[0] * (1 - 1 / len(events) ** 0.5))
    while len(events) - done >= 2 * FEWEST_EXITS:
        done += max(FEWEST_EXITS, min(len(events) // 20, (len(events) - done) // 4))
        edge = events[done - 1]
        tied = np.searchsorted(events, [edge * (1 - 1e-6), edge * (1 + 1e-6)])
        if tied[1] - tied[0] >= FEWEST_EXITS:  # a fixed duration gets a bin of its own
            edges.append(max(edge * (1 - 1e-3), edges[-1]))
        done = int(tied[1])
        if done < len(events):
            edges.append(events[done - 1])
    return np.unique(edges)

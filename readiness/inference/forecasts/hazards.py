"""A semi-Markov forecaster: the chance of being ready, from a unit's state and its age in it."""

from copy import copy

import numpy as np

from readiness.arrays import Array
from readiness.inference.forecasts.piecewise_exponential import (
    FEWEST_EXITS,
    PiecewiseHazard,
    fit_hazard,
)
from readiness.logs.event_log import EventLog

STEPS = 160
MOST_STATES = 24
DIFFERENT = 6.63  # the log-rank statistic at the 1% level
FOR_EVER = 1e5  # times the longest sojourn: nothing changes after that


def classes_of(log: EventLog, ready: Array) -> Array:
    """A class for each state. Among very many states, the rarer share one for each side."""
    if len(ready) <= MOST_STATES:
        return np.arange(len(ready))
    ranks = np.argsort(np.argsort(-log.time_in_state().to_numpy(), kind="stable"))
    classes = np.where(ranks < MOST_STATES - 2, ranks, MOST_STATES - 2 + ready)
    return np.asarray(np.unique(classes, return_inverse=True)[1])


def rate_factors(ready: Array, failures: float, returns: float) -> Array:
    """From row to column: one factor for failures, one for repairs, and 1 for the rest."""
    return np.where(ready[:, None] == ready, 1, np.where(ready, returns, failures))


class Forecaster:
    """Fitted to the log's sojourns, or to those that are `chosen`."""

    def __init__(self, log: EventLog, ready: Array, chosen: Array | None = None) -> None:
        spells, self._classes = log.arrays, classes_of(log, ready)
        self._ready = np.bincount(self._classes, ready) > 0
        self._longest = spells["length"].max(initial=0)
        self._curves: dict[tuple[float, int, bool], tuple[Array, Array]] = {}
        self._entries: dict[float, Array] = {}
        used = np.arange(len(spells["state"])) if chosen is None else np.flatnonzero(chosen)
        used = used[np.argsort(spells["length"][used])]
        lengths, seen = spells["length"][used], spells["start_seen"][used]
        states, size = self._classes[spells["state"][used]], len(self._ready)
        targets = np.append(self._classes, -1)[spells["next"][used]]
        self._hazards: dict[tuple[int, bool], PiecewiseHazard] = {}
        for state in range(size):
            own = np.flatnonzero(states == state)
            pooled = fit_hazard(lengths[own], targets[own], size)
            # A sojourn whose start was not seen is older than it looks, so it gets its own risks,
            # unless that makes no difference: if age does not matter, or units began as new.
            exits = np.bincount(seen[own], targets[own] >= 0, 2)
            expected = np.bincount(seen[own], pooled.cumulative(lengths[own], np.ones(size)), 2)
            expected = expected * exits.sum() / max(expected.sum(), 1e-300)
            differ = (exits - expected)[0] ** 2 * exits.sum() > DIFFERENT * expected.prod()
            for start_seen in (True, False):
                alike = own[seen[own] == start_seen]
                apart = differ and exits[int(start_seen)] >= FEWEST_EXITS and len(alike) < len(own)
                self._hazards[state, start_seen] = (
                    fit_hazard(lengths[alike], targets[alike], size) if apart else pooled
                )

    def chances(self, states: Array, ages: Array, seen: Array, horizon: float) -> Array:
        """The chance that each unit is ready after `horizon`."""
        classes = self._classes[states]
        result = self._ready[classes].astype(float)
        if not horizon or not self._longest:
            return result
        horizon, kinds = min(horizon, FOR_EVER * self._longest), 2 * classes + seen
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            chosen = kinds == kind
            curve = self._by_age(horizon, kind // 2, bool(kind % 2))
            result[chosen] = np.interp(ages[chosen], *curve)
        return np.asarray(np.clip(result, 0, 1))

    def scaled(self, failures: float, returns: float) -> "Forecaster":
        """The same, with these factors on the rates of failure and of repair."""
        twin, factors = copy(self), rate_factors(self._ready, failures, returns)
        twin._hazards = {key: exits.scaled(factors[key[0]]) for key, exits in self._hazards.items()}
        twin._curves, twin._entries = {}, {}
        return twin

    def comparable(self, states: Array, seen: Array) -> Array:
        """Which sojourns share the risks of those whose start was seen."""
        size = len(self._ready)
        pooled = np.array([self._hazards[k, True] is self._hazards[k, False] for k in range(size)])
        return np.asarray(seen | pooled[self._classes[states]])

    def cumulative_hazard(self, states: Array, ages: Array, seen: Array) -> Array:
        """Of failure, or of repair, for sojourns of these ages."""
        result, kinds = np.zeros(len(states)), 2 * self._classes[states] + seen
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            chosen, across = kinds == kind, self._ready != self._ready[kind // 2]
            result[chosen] = self._hazards[kind // 2, bool(kind % 2)].cumulative(
                ages[chosen], across
            )
        return result

    def _by_age(self, horizon: float, state: int, seen: bool) -> tuple[Array, Array]:
        """Ages between which the chance is nearly straight, and the chance at each."""
        if (key := (horizon, state, seen)) not in self._curves:
            exits = self._hazards[state, seen]
            ages = np.append(exits.edges, np.maximum(exits.edges - horizon, 0))
            if exits.sharp.any():  # what follows a fixed duration is on a timetable too
                ages = np.append(ages, np.linspace(0, exits.edges[-1], 100))
            ages = np.unique(ages)
            ages = np.union1d(ages, (ages[1:] + ages[:-1]) / 2)
            times, later = np.linspace(0, horizon, STEPS + 1), self._after_entry(horizon)[::-1]
            self._curves[key] = ages, exits.outcomes(ages, times, self._ready[state], later)
        return self._curves[key]

    def _after_entry(self, horizon: float) -> Array:
        """The Markov renewal equations: mean readiness in each step since entering each state.

        Working with means over the steps, not values at their ends, keeps every mean sojourn exact,
        however short it is beside a step. So the long-run share is the limit.
        """
        if horizon not in self._entries:
            size = len(self._ready)
            values, tails = np.zeros((STEPS, size)), np.zeros((STEPS + 1, size, size))
            for state in range(size):
                exits = self._hazards[state, True]
                staying, tails[1:, state] = exits.remaining(np.linspace(0, horizon, STEPS + 1))
                values[:, state], tails[0, state] = staying * self._ready[state], exits.destinations
            masses = -np.diff(tails, axis=0)
            implicit = np.linalg.pinv(np.eye(size) - masses[0], rcond=1e-15)
            lagged = (implicit @ masses[:0:-1]).transpose(1, 0, 2).reshape(size, -1)
            flat = (values @ implicit.T).ravel()
            for done in range(size, STEPS * size, size):
                flat[done : done + size] += lagged[:, -done:] @ flat[:done]
            self._entries[horizon] = flat.reshape(STEPS, size)
        return self._entries[horizon]

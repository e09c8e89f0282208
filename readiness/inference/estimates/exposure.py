"""The table of exposure: time held and transitions made, by unit and by block of time.

Shares, mean times and rates are ratios of its sums, and `variance` gives their errors.
"""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.estimates.attributes import attributes
from readiness.inference.estimates.periods import final_states, opening, periods, stops
from readiness.inference.estimates.variance import (
    CONTRASTS,
    ENOUGH_UNITS,
    Error,
    Z,
    poisson_limits,
    total_error,
    wilson,
)
from readiness.logs.event_log import EventLog

BLOCKS, MOST_ROWS, COHORT_STEPS = 120, 2000, 10
FEW = 30  # events: so few cannot show their own spread, so that of exponential times is the least
TRANSITIONS_PER_CONTRAST, FEWEST_CONTRASTS = 4, 4


class Grid:
    """Sums by cell. `rows` has each unit's row, and `edges` bound the blocks."""

    def __init__(self, rows: Array, edges: Array) -> None:
        self.rows, self.edges = rows, edges
        self._noise = 1e-11 * (edges[-1] - edges[0])

    def held(self, unit: Array, start: Array, end: Array) -> Array:
        """The time within these intervals."""
        edges = self.edges
        first = np.searchsorted(edges[1:-1], start, "right")
        last = np.maximum(np.searchsorted(edges[1:-1], end), first)
        crossed = np.cumsum(self._sum(unit, first) - self._sum(unit, last), axis=1) * np.diff(edges)
        time = crossed + self._sum(unit, last, end - edges[last])
        time -= self._sum(unit, first, start - edges[first])
        return np.where(time > self._noise, time, 0)

    def count(
        self, unit: Array, times: Array, early: bool = True, weights: Array | None = None
    ) -> Array:
        """The events at these times. One on an edge is in the earlier block, or else the later."""
        moments = times - self._noise if early else times + self._noise
        return self._sum(unit, np.searchsorted(self.edges[1:-1], moments), weights).astype(float)

    def _sum(self, unit: Array, block: Array, weights: Array | None = None) -> Array:
        blocks = len(self.edges) - 1
        cells = self.rows[unit] * blocks + block
        return np.bincount(cells, weights, (self.rows.max() + 1) * blocks).reshape(-1, blocks)


class Exposure:
    """A log in blocks of equal exposure. In a huge fleet, like units share a row."""

    def __init__(self, log: EventLog, ready: Array, planned: list[str]) -> None:
        self.log, self.ready, self.stops = log, ready, stops(log, ready, planned)
        self.periods = runs = periods(log, ready, self.stops)
        self.attributes, self.final = attributes(log), final_states(log, ready)
        self.planned, self._opening = planned, opening(log)
        first = np.diff(runs.unit, prepend=-1) != 0
        spans = np.full((2, len(log.units)), log.window[0], float)
        spans[:, runs.unit[first]] = runs.start[first], runs.end[np.roll(first, -1)]
        steps = np.rint(COHORT_STEPS * (spans - log.window[0]) / np.ptp(log.window)).astype(int)
        rows = _rows([*steps, *(one.codes for one in self.attributes)])
        self.sample = np.unique(rows, return_index=True)[1]  # a unit of each row
        self.joined, self.left = steps[:, self.sample] / COHORT_STEPS  # as parts of the window
        marks = exposure_quantiles(log, np.linspace(0, 1, 2 * BLOCKS + 1))
        self.grid, self.middles = Grid(rows, marks[::2]), marks[1::2]
        self.time = self.grid.held(runs.unit, runs.start, runs.end)
        transitions = np.count_nonzero(log.arrays["next"] >= 0)
        contrasts = min(int(transitions) // TRANSITIONS_PER_CONTRAST, CONTRASTS)
        self.too_thin = contrasts < FEWEST_CONTRASTS and len(self.time) < ENOUGH_UNITS
        self.contrasts = max(contrasts, FEWEST_CONTRASTS)

    def time_in(self, states: Array) -> Array:
        spells = self.log.arrays
        own = states[spells["state"]]
        return self.grid.held(*(spells[name][own] for name in ("unit", "start", "end")))

    def transitions(self, sources: Array, targets: Array) -> Array:
        spells = self.log.arrays
        own = sources[spells["state"]] & np.append(targets, False)[spells["next"]]
        return self.grid.count(spells["unit"][own], spells["end"][own])

    def events(self, up: bool, grid: Grid | None = None, early: bool = True) -> tuple[Array, Array]:
        """The failures and the time up; or else the repairs and the unplanned time down."""
        runs, grid = self.periods, grid or self.grid
        rows, own = (vars(runs), runs.up) if up else (self.stops, ~self.stops["planned"])
        time = grid.held(*(np.asarray(rows[name][own]) for name in ("unit", "start", "end")))
        ended = (runs.up == up) & runs.ended & runs.failure
        return grid.count(runs.unit[ended], runs.end[ended], early), time

    def share(self, states: Array, groups: Array | None = None) -> Array:
        """The share of time in these states and its limits (columns), by the units' `groups`.

        The limits are Wilson's, for as many independent trials as would give the same variance.
        """
        spells = self.log.arrays
        groups = np.zeros(len(self.grid.rows), int) if groups is None else groups
        part = groups[self.sample]
        found = self.limits(self.time_in(states), self.time, self.visits(states), part)
        # The log's own sums have none of the rounding of the blocks.
        lengths = spells["length"] * states[spells["state"]], spells["length"]
        found[:, 0] = divide(*(np.bincount(groups[spells["unit"]], t, len(found)) for t in lengths))
        return found

    def visits(self, states: Array) -> Array:
        """Each row's number of unbroken visits to these states, and to the others."""
        spells = self.log.arrays
        inside = states[spells["state"]]
        begins = self._opening | (inside != np.roll(inside, 1))
        cells = 2 * self.grid.rows[spells["unit"][begins]] + inside[begins]
        return np.bincount(cells, minlength=2 * len(self.time)).reshape(-1, 2)

    def limits(
        self, top: Array, time: Array, visits: Array, part: Array | None = None, doubt: float = 1
    ) -> Array:
        """As `share`, for any part of the `time`. `doubt` is a factor on the variance."""
        part = np.zeros(len(time), int) if part is None else part
        total = np.bincount(part, time.sum(axis=1))
        share = np.minimum(divide(np.bincount(part, top.sum(axis=1)), total), 1)
        scores, weight = top - np.nan_to_num(share)[part, None] * time, share * (1 - share) * total
        error = total_error(scores, abs(time), part, contrasts=self.contrasts)
        fewest = np.minimum(*(np.bincount(part, side) for side in visits.T))
        trials = trials_for(error, weight, total, fewest)
        if len(total) > 1:  # a small part shows little of its own spread, so it borrows the fleet's
            error = total_error(scores, time, levels=len(total), contrasts=self.contrasts)
            pooled = trials_for(error, np.nansum(weight), total.sum(), visits.sum(axis=0).min())
            small = np.minimum(np.bincount(part), fewest) < FEW
            trials = np.where(small, np.fmin(trials, pooled * total / total.sum()), trials)
        trials = np.where(self.too_thin | (total == 0), np.nan, trials / doubt)
        return np.column_stack([share, *wilson(share, trials)])

    def ratio(self, top: Array, bottom: Array) -> tuple[float, Error]:
        """Σ top / Σ bottom, and the error of its logarithm. Neither sum may be 0."""
        scores = top / top.sum() - bottom / bottom.sum()
        error = total_error(scores, self.time, contrasts=self.contrasts)
        return float(top.sum() / bottom.sum()), error

    def mean_time(self, time: Array, count: Array) -> Array:
        """The time per event, and its limits."""
        if not count.sum() or not time.sum():
            return np.full(3, np.nan)
        mean, error = self.ratio(time, count)
        reach = np.nan if self.too_thin or error.reach[0] < 1e-9 else error.reach[0]
        low, high = mean * np.exp([-reach, reach])
        if count.sum() < FEW:
            slowest, fastest = poisson_limits(count.sum(), time.sum())
            low, high = np.minimum(low, 1 / fastest), np.maximum(high, 1 / slowest)
        return np.array([mean, low, high])

    def mean_times(self) -> Array:
        """Those of the periods up and down."""
        sides = self.ready, ~self.ready
        return np.array([self.mean_time(self.time_in(s), self.transitions(s, ~s)) for s in sides])


def trials_for(error: Error, weight: Array, total: Array, visits: Array | int) -> Array:
    """How many independent trials would give a share's numerator this error; NaN if it has none.

    `weight` is share × (1 - share) × `total`.
    """
    known = (error.reach > 1e-9 * weight) & (weight > 1e-12 * total)
    trials = divide(Z**2 * weight * total, known * error.reach**2)
    most = np.where(visits < FEW, divide(visits * total, 2 * weight), np.inf)
    return np.asarray(np.minimum(trials, np.where(visits > 0, most, np.nan)))


def _rows(keys: list[Array]) -> Array:
    """Each unit's row. Sums of whole units have the same variance, so like ones may share one."""
    if len(keys[0]) <= MOST_ROWS:
        return np.arange(len(keys[0]))
    kinds = pd.DataFrame(dict(enumerate(keys))).groupby(list(range(len(keys))))
    each = max(MOST_ROWS // kinds.ngroups, 1)
    rows = kinds.ngroup().to_numpy() * each + kinds.cumcount().to_numpy() % each
    return np.unique(rows, return_inverse=True)[1]


def exposure_quantiles(log: EventLog, levels: Array) -> Array:
    """The times by which these fractions of all observed unit-time have passed."""
    moments, present = presence(log)
    passed = np.append(0, np.cumsum(present * np.diff(moments)))
    return np.asarray(np.interp(levels * passed[-1], passed, moments))


def presence(log: EventLog) -> tuple[Array, Array]:
    """The moments at which units come and go, and how many are observed between each two."""
    opens = opening(log)
    moments = np.append(log.arrays["start"][opens], log.arrays["end"][np.roll(opens, -1)])
    order = np.argsort(moments, kind="stable")
    return moments[order], np.cumsum(np.repeat([1, -1], opens.sum())[order])[:-1]


def divide(top: Array | float, bottom: Array) -> Array:
    """NaN where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))

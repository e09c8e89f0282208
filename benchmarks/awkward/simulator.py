"""A fleet simulated event by event. It knows its truth, and can go on past the log's end."""

import copy
import heapq
import math
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from random import Random

import numpy as np
import pandas as pd

from awkward.laws import Law, exponential

YEAR, PEAK = 8760, 6900
WARM_UP = 8  # cycles before the log opens, so that it opens on a fleet in service
SHOCK, STUCK, PART = -1, -2, -3  # events that belong to no unit


@dataclass(frozen=True, eq=False)
class Fleet:
    """Times are in hours. The ready state is "up"; the log runs from 0 to `span`."""

    units: int = 20
    span: float = YEAR
    up: Law = field(default=exponential(200))
    down: Law | dict = field(default=exponential(20))  # or {state: (share of failures, law)}
    new: bool = False  # every unit starts its life as the log opens
    unlike: float = 0  # the standard deviation of the log of the units' failure rates
    bad: float = 1  # unit 0 fails this many times as often
    odd: float = 1  # the odd units fail this many times as often
    stuck: float = 0  # unit 0 has one outage of this length, in the middle of the log
    trend: float = 1  # the failure rate at the end, where `up` holds, over that at the start
    daily: bool = False  # units fail only from 8:00 to 16:00, and then three times as fast
    shocks: tuple = (0, 0, 1)  # common outages: how many a year, how long, what share they hit
    crews: int | None = None  # a failed unit is "waiting" until one is free
    depots: int = 1  # each has its own crews and common outages; unit k is at depot k % depots
    spares: tuple = ()  # the stock and its lead time; without a spare a unit waits for "parts"
    step: tuple = (0, 1)  # for this long at the end, repairs take this many times as long
    season: float = 0  # the failure rate swings by this part of its mean, and peaks in October
    batch: tuple = (0, 1)  # this many units enter half-way, and fail this many times as often
    planned: str | None = None  # the state in `down` that is no failure
    scrapped: float = 0  # the chance that a failure is final
    joined: int = 0  # this many units enter one by one, over the first 80% of the log
    left: tuple = (0, 0)  # how many units leave, and how long before the end
    rounded: float = 0  # the log's times are rounded to multiples of this
    read: tuple = ()  # the log holds readings: their step, and how far each may stray
    closed_only: bool = False  # each unit's open row is missing from the log
    work_orders: bool = False  # the log lists outages, and only those that have ended
    clockless: bool = False  # the log holds only durations

    @cached_property
    def faults(self):
        return self.down if isinstance(self.down, dict) else {"down": (1, self.down)}

    @cached_property
    def mean_down(self):
        return sum(share * law.mean for share, law in self.faults.values())

    @cached_property
    def observed(self):
        """When each unit enters and leaves."""
        enters, leaves = np.zeros(self.units), np.full(self.units, np.inf)
        enters[self.units - self.joined :] = np.linspace(0, 0.8 * self.span, self.joined + 1)[1:]
        enters[self.units - self.batch[0] :] = self.span / 2
        leaves[: self.left[0]] = self.span - self.left[1]
        return enters, leaves

    @cached_property
    def _wear(self):
        """Hours on the clock, and the wear that a working unit has gathered by each."""
        hours = np.arange(-self.span, 3 * self.span)
        pace = self.trend ** (np.clip(hours / self.span, 0, None) - 1)
        pace *= 1 + self.season * np.cos(2 * np.pi * (hours - PEAK) / YEAR)
        if self.daily:
            pace = pace * 3 * (hours % 24 // 8 == 1) + 1e-9
        return hours.tolist(), (np.cumsum(pace) - pace).tolist()

    def worn_out(self, start, life):
        """When a unit that starts work at `start` has used up this much life."""
        if self.trend == 1 and not (self.daily or self.season):
            return start + life
        hours, wear = self._wear
        return _between(_between(start, hours, wear) + life, wear, hours)

    def run(self, seed=0):
        return Run(self, seed)


class Run:
    """One history. `stays` has the whole truth, whatever the log shows of it."""

    def __init__(self, fleet, seed):
        self.fleet, self.seed, self._rng = fleet, seed, Random(seed)
        rng, count = self._rng, fleet.units
        self.rates = [
            rng.lognormvariate(-(fleet.unlike**2) / 2, fleet.unlike) for _ in range(count)
        ]
        self.rates[0] *= fleet.bad
        for unit in range(count):
            self.rates[unit] *= fleet.odd ** (unit % 2)
            self.rates[unit] *= fleet.batch[1] if unit >= count - fleet.batch[0] else 1
        self._orders = []  # when each part on order will come
        self.shocks = []  # when each common outage began
        self._past, self._events, self._queue, self._served = [], [], [], set()
        self._state, self._since, self._due = [None] * count, [0.0] * count, [0.0] * count
        self._law = [None] * count
        cycle = fleet.up.mean + fleet.mean_down
        for unit in range(count):
            born = 0 if fleet.new else -(WARM_UP + rng.random()) * cycle
            self._enter(unit, "up", born, fleet.up)
        self._plan_shock(-fleet.shocks[1])
        if fleet.stuck:
            heapq.heappush(self._events, ((fleet.span - fleet.stuck) / 2, STUCK))
        self._advance(fleet.span)

    @cached_property
    def stays(self):
        """Rows of unit, state, start and end, for the time in which each unit was observed."""
        open_ = [(u, s, self._since[u], np.inf) for u, s in enumerate(self._state)]
        rows = pd.DataFrame(self._past + open_, columns=["unit", "state", "start", "end"])
        enters, leaves = (times[rows["unit"]] for times in self.fleet.observed)
        last = np.minimum(leaves, self.fleet.span)
        rows["ended"] = rows["end"] < last
        rows["start"], rows["end"] = (
            np.maximum(rows["start"], enters),
            np.minimum(rows["end"], last),
        )
        rows = rows[rows["end"] > rows["start"]]
        return rows.sort_values(["unit", "start"], ignore_index=True)

    @property
    def present(self):
        """The units that are still in the fleet at the end."""
        return np.flatnonzero(self.fleet.observed[1] > self.fleet.span).tolist()

    def futures(self, horizons, count=200):
        """The number ready at each rising horizon (columns), in fresh continuations (rows)."""
        ready, present = np.zeros((count, len(horizons)), int), self.present
        rng = Random(f"after {self.seed}")
        for row in ready:
            future = self._branch(rng)
            for column, horizon in enumerate(horizons):
                future._advance(self.fleet.span + horizon)
                row[column] = sum(future._state[unit] == "up" for unit in present)
        return ready

    def _branch(self, rng):
        """The same present, with the rest of each stay drawn anew given its age."""
        twin = copy.copy(self)
        for name in ("_queue", "_served", "_state", "_since", "_due", "_law", "_orders", "shocks"):
            setattr(twin, name, copy.copy(getattr(self, name)))
        twin._rng, twin._past, twin._events = rng, [], []
        for unit, law in enumerate(self._law):
            if law is not None:
                while (due := twin._draw_end(unit)) <= self.fleet.span:
                    pass
                twin._due[unit] = due
            heapq.heappush(twin._events, (twin._due[unit], unit))
        for time in self._orders:
            heapq.heappush(twin._events, (time, PART))
        twin._plan_shock(self.fleet.span)
        return twin

    def _advance(self, until):
        events = self._events
        while events and events[0][0] <= until:
            time, unit = heapq.heappop(events)
            if unit == SHOCK:
                self._shock(time)
            elif unit == STUCK:
                self._enter(0, "down", time, until=time + self.fleet.stuck)
            elif unit == PART:
                self._orders.pop(0)
                if self._queue:
                    self._repair(self._queue.pop(0), time)
            elif time == self._due[unit]:  # otherwise a common outage cut the stay short
                (self._fail if self._state[unit] == "up" else self._return)(unit, time)

    def _fail(self, unit, time):
        if self.fleet.spares:
            self._orders.append(time + self.fleet.spares[1])
            heapq.heappush(self._events, (self._orders[-1], PART))
        if time > 0 and self._rng.random() < self.fleet.scrapped:
            self._enter(unit, "scrapped", time)
        elif self.fleet.spares and len(self._orders) > self.fleet.spares[0]:
            self._queue.append(unit)
            self._enter(unit, "parts", time)
        elif self.fleet.crews and len(self._at_depot(self._served, unit)) == self.fleet.crews:
            self._queue.append(unit)
            self._enter(unit, "waiting", time)
        else:
            self._repair(unit, time)

    def _repair(self, unit, time):
        self._served.add(unit)
        luck = self._rng.random()
        for state, (share, law) in self.fleet.faults.items():
            if (luck := luck - share) < 1e-12:
                return self._enter(unit, state, time, law)

    def _return(self, unit, time):
        self._enter(unit, "up", time, self.fleet.up)
        self._served.discard(unit)
        waiting = self._at_depot(self._queue, unit) if self.fleet.crews else []
        if waiting and len(self._at_depot(self._served, unit)) < self.fleet.crews:
            self._queue.remove(waiting[0])
            self._repair(waiting[0], time)

    def _at_depot(self, units, of):
        return [unit for unit in units if (unit - of) % self.fleet.depots == 0]

    def _shock(self, time):
        _, length, share = self.fleet.shocks
        self.shocks.append(time)
        depot = self._rng.randrange(self.fleet.depots) if self.fleet.depots > 1 else 0
        for unit in self._at_depot(range(self.fleet.units), depot):
            if self._state[unit] == "up" and self._rng.random() < share:
                self._enter(unit, "down", time, until=time + length)
        self._plan_shock(time)

    def _plan_shock(self, after):
        if rate := self.fleet.shocks[0] * self.fleet.depots / YEAR:
            heapq.heappush(self._events, (after + self._rng.expovariate(rate), SHOCK))

    def _enter(self, unit, state, time, law=None, until=math.inf):
        if time > 0:
            self._past.append((unit, self._state[unit], self._since[unit], time))
        self._state[unit], self._since[unit], self._law[unit] = state, time, law
        self._due[unit] = self._draw_end(unit) if law else until
        heapq.heappush(self._events, (self._due[unit], unit))

    def _draw_end(self, unit):
        length = self._law[unit].draw(self._rng)
        if self._state[unit] == "up":
            return self.fleet.worn_out(self._since[unit], length / self.rates[unit])
        slowed = self._since[unit] > self.fleet.span - self.fleet.step[0]
        return self._since[unit] + length * (self.fleet.step[1] if slowed else 1)


def _between(x, xs, ys):
    """Linear interpolation; outside the table, an hour of work is an hour of wear."""
    if not xs[0] <= x < xs[-1]:
        edge = 0 if x < xs[0] else -1
        return ys[edge] + x - xs[edge]
    k = bisect_right(xs, x)
    return ys[k - 1] + (x - xs[k - 1]) * (ys[k] - ys[k - 1]) / (xs[k] - xs[k - 1])

"""Discrete-event simulation of a fleet whose parts keep their ages, and wait for spares and crews.

It only lists the failures. Whatever can be worked out from that list is left to `outages.py`,
where NumPy does it for all runs at once.
"""

from collections import deque
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from heapq import heapify, heappop, heappush, heappushpop, heapreplace
from math import ceil, inf
from typing import Any

import numpy as np

from readiness.arrays import Array

Draw = Callable[[], float]
REPAIRED, DELIVERED, TESTED, DUE = range(4)  # the order of events at one instant
TOGETHER = 1 + 1e-13  # lives that end within rounding of each other


@dataclass(frozen=True, slots=True)
class Kind:
    """A kind of part. `shock` draws the operating time between common-cause failures."""

    count: int
    needed: int
    standby: bool
    test: float
    spares: int
    life: Draw
    repair: Draw
    resupply: Draw | None
    shock: Draw | None


@dataclass(slots=True)
class Unit:
    """Its operating time was `clock` at the time `since`."""

    due: list[tuple[float, int]]  # a heap of (operating time, kind); ~kind is that kind's shock
    out: list[int]  # by kind, the copies that are known to have failed
    since: float
    clock: float = 0.0
    alarm: float = -inf  # the time of its one DUE event that still holds
    lacking: int = 0  # a bit for each kind that has too few copies
    stopped: bool = False


class History:
    """One run. `due` has each unit's first failures, and `stops` says whether a unit that lacks
    these kinds stops ageing. Without `stops` parts always age, and without `crews` nobody waits.
    """

    def __init__(
        self,
        kinds: Sequence[Kind],
        due: list[list[tuple[float, int]]],
        stops: Callable[[int], bool] | None,
        crews: int | None,
        now: float,
    ) -> None:
        self.kinds, self.stops, self.now = kinds, stops, now
        self.units = [Unit(sorted(own), [0] * len(kinds), now) for own in due]
        self.crews = [-inf] * (crews or 0)  # a heap of the times at which each is free
        self.shelves = [[-inf] * kind.spares for kind in kinds]  # heaps of times of delivery
        self.backorders: list[deque[tuple[int, float, float]]] = [deque() for _ in kinds]
        self.events: list[tuple[Any, ...]] = [(inf, DUE, 0)]
        self.log: list[float] = []
        self.usage, self.pace, self.until = 0.0, 0.0, now

    def advance(self, until: float, usage: float) -> None:
        """Go on until a time, with so much operating time per unit of time."""
        events, units, kinds, order = self.events, self.units, self.kinds, self._order
        self.until = until
        if usage != self.usage or not self.pace:
            self._change_usage(usage)
        while events[0][0] < until:
            event = heappop(events)
            now, what, u = event[0], event[1], event[2]
            if what == DUE:
                unit = units[u]
                if now != unit.alarm:
                    continue
                due, unit.since, unit.alarm = unit.due, now, -inf
                unit.clock = clock = due[0][0]
                while due and due[0][0] <= clock * TOGETHER:
                    k = heappop(due)[1]
                    if k < 0:
                        self._shock(unit, ~k)
                    elif test := kinds[k].test:
                        heappush(events, (max(ceil(now / test) * test, now), TESTED, u, k, now))
                    else:
                        order(u, k, now, now)
            elif what == REPAIRED:
                self.log += event[3]
                self._restore(units[u], event[3][1], now)
            elif what == TESTED:
                order(u, event[3], event[4], now)
            elif (u := self._deliver(event[2], now)) is None:
                continue
            self._set_alarm(u)
        self.now = until

    def branch(self) -> "History":
        """A copy that goes its own way from now, with only the failures that are still open."""
        other = copy(self)
        other.units = [
            Unit(u.due[:], u.out[:], u.since, u.clock, u.alarm, u.lacking, u.stopped)
            for u in self.units
        ]
        other.crews, other.events, other.log = self.crews[:], self.events[:], []
        other.shelves = [shelf[:] for shelf in self.shelves]
        other.backorders = [waiting.copy() for waiting in self.backorders]
        return other

    def failures(self) -> Array:
        """A row per failure: unit, kind, and when it failed, was known, had its spare, had its
        crew, and was repaired. A time that is not settled yet is infinite.
        """
        rows = [event[3] for event in self.events if event[1] == REPAIRED]
        rows += [(*event[2:], inf, inf, inf, inf) for event in self.events if event[1] == TESTED]
        for k, waiting in enumerate(self.backorders):
            rows += [(u, k, failed, known, inf, inf, inf) for u, failed, known in waiting]
        return np.append(np.fromiter(self.log, float, len(self.log)), rows).reshape(-1, 7)

    def _order(self, u: int, k: int, failed: float, now: float) -> None:
        """A failure becomes known: it may stop the unit, and it orders one replacement."""
        kind, unit = self.kinds[k], self.units[u]
        unit.out[k] = out = unit.out[k] + 1
        short = out + kind.needed - kind.count
        if kind.standby and short <= 0:
            heappush(unit.due, (unit.clock + kind.life(), k))
        if short == 1 and self.stops:
            unit.lacking |= 1 << k
            if not unit.stopped and self.stops(unit.lacking):
                unit.clock += (now - unit.since) * self.usage
                unit.stopped, unit.alarm = True, -inf
        if kind.resupply:
            shelf, waiting, arrival = self.shelves[k], self.backorders[k], now + kind.resupply()
            if waiting or min(shelf[0] if shelf else inf, arrival) > now:
                heappush(shelf, arrival)
                waiting.append((u, failed, now))
                heappush(self.events, (shelf[0], DELIVERED, k))
                return
            heappushpop(shelf, arrival)
        self._repair(u, k, failed, now, now)

    def _deliver(self, k: int, now: float) -> int | None:
        """The unit that has waited longest gets the spare, unless it has gone to another."""
        shelf, waiting = self.shelves[k], self.backorders[k]
        if not waiting or shelf[0] > now:
            return None
        heappop(shelf)
        u, failed, known = waiting.popleft()
        if waiting:
            heappush(self.events, (shelf[0], DELIVERED, k))
        self._repair(u, k, failed, known, now)
        return u

    def _repair(self, u: int, k: int, failed: float, known: float, now: float) -> None:
        """First come, first served: a job's start is known as soon as it joins the queue."""
        kind, crews = self.kinds[k], self.crews
        start, length = now, kind.repair()
        if crews and length:
            if crews[0] > now:
                start = crews[0]
            heapreplace(crews, start + length)
        end = start + length
        if self.stops or kind.standby or kind.shock or end >= self.until:
            heappush(self.events, (end, REPAIRED, u, (u, k, failed, known, now, start, end)))
            return
        unit = self.units[u]  # nothing can move the next failure, so the repair needs no event
        unit.out[k] -= 1
        heappush(unit.due, (unit.clock + (end - unit.since) * self.usage + kind.life(), k))
        self.log += (u, k, failed, known, now, start, end)

    def _restore(self, unit: Unit, k: int, now: float) -> None:
        kind = self.kinds[k]
        short = unit.out[k] + kind.needed - kind.count
        unit.out[k] -= 1
        if short > 0 or not kind.standby:
            clock = unit.clock if unit.stopped else unit.clock + (now - unit.since) * self.usage
            heappush(unit.due, (clock + kind.life(), k))
        if short == 1 and self.stops:
            unit.lacking ^= 1 << k
            if unit.stopped and not self.stops(unit.lacking):
                unit.stopped, unit.since = False, now

    def _shock(self, unit: Unit, k: int) -> None:
        """Every working copy of the kind is due at once."""
        shock = self.kinds[k].shock
        assert shock is not None
        unit.due[:] = [(unit.clock if kind == k else due, kind) for due, kind in unit.due]
        unit.due.append((unit.clock + shock(), ~k))
        heapify(unit.due)

    def _set_alarm(self, u: int) -> None:
        unit = self.units[u]
        if unit.due and not unit.stopped:
            time = unit.since + (unit.due[0][0] - unit.clock) * self.pace
            if time != unit.alarm:
                unit.alarm = time
                heappush(self.events, (time, DUE, u))

    def _change_usage(self, usage: float) -> None:
        before, self.usage, self.pace = self.usage, usage, 1 / max(usage, 1e-200)
        for u, unit in enumerate(self.units):
            if not unit.stopped:
                clock = unit.clock + (self.now - unit.since) * before
                unit.clock = min(clock, unit.due[0][0]) if unit.due else clock  # despite rounding
                unit.since = self.now
                self._set_alarm(u)

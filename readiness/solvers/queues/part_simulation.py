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
from struct import Struct
from typing import Any

import numpy as np

from readiness.arrays import Array

Draw = Callable[[], float]
REPAIRED, DELIVERED, TESTED, DUE = range(4)  # the order of events at one instant
NEVER = -inf
TOGETHER = 1 + 1e-13  # lives that end within rounding of each other
ROW = Struct("7d").pack  # of `History.failures`; as bytes it is quicker and smaller


@dataclass(frozen=True, slots=True)
class Kind:
    """A kind of part. `shock` draws the operating time between common-cause failures.

    `related` has a bit for each kind whose lack could help this one's to stop a unit.
    """

    life: Draw
    repair: Draw
    resupply: Draw | None = None
    shock: Draw | None = None
    count: int = 1
    needed: int = 1
    standby: bool = False
    test: float = 0.0
    spares: int = 0
    related: int = -1


@dataclass(slots=True)
class Unit:
    """Its operating time was `clock` at the time `since`."""

    kinds: Sequence[Kind]
    due: list[tuple[float, int]]  # a heap of (operating time, kind); ~kind is that kind's shock
    out: list[int]  # by kind, the copies known to have failed, wherever that matters
    since: float
    clock: float = 0.0
    alarm: float = NEVER  # the time of its one DUE event that still holds
    lacking: int = 0  # a bit for each kind that has too few copies
    stopped: bool = False


class History:
    """One run. `units` has each one's kinds and first failures. `stops` says whether a unit that
    lacks some kinds stops ageing. Without it parts always age, and without `crews` nobody waits.
    """

    def __init__(
        self,
        units: Sequence[tuple[Sequence[Kind], list[tuple[float, int]]]],
        stops: Callable[[int], bool] | None,
        crews: int | None,
        now: float,
    ) -> None:
        self.stops, self.now, kinds = stops, now, units[0][0]
        self.units = [Unit(own, sorted(due), [0] * len(own), now) for own, due in units]
        self.crews = [-inf] * (crews or 0)  # a heap of the times at which each is free
        self.shelves = [[-inf] * kind.spares for kind in kinds]  # heaps of times of delivery
        self.backorders: list[deque[tuple[int, float, float]]] = [deque() for _ in kinds]
        self.events: list[tuple[Any, ...]] = [(inf, DUE, 0)]
        self.log = bytearray()
        self.usage, self.pace, self.until = 0.0, 0.0, now

    def advance(self, until: float, usage: float) -> None:
        """Go on until a time, with so much operating time per unit of time."""
        events, units, order = self.events, self.units, self._order
        self.until = until
        if usage != self.usage or not self.pace:
            self._change_usage(usage)
        pace, event = self.pace, heappop(events)
        while (now := event[0]) < until:
            what, u = event[1], event[2]
            if what == DUE:
                unit = units[u]
                if now == unit.alarm:
                    due, unit.since, unit.alarm = unit.due, now, NEVER
                    unit.clock = clock = due[0][0]
                    while due and due[0][0] <= clock * TOGETHER:
                        k = heappop(due)[1]
                        if k < 0:
                            self._shock(unit, ~k)
                        elif test := unit.kinds[k].test:
                            heappush(events, (max(ceil(now / test) * test, now), TESTED, u, k, now))
                        else:
                            order(unit, u, k, now, now)
            elif what == REPAIRED:
                self.log += event[4]
                self._restore(unit := units[u], event[3], now)
            elif what == TESTED:
                order(unit := units[u], u, event[3], event[4], now)
            else:
                unit = units[u := self._deliver(event[2], now)]
            if unit.due and not unit.stopped:
                time = unit.since + (unit.due[0][0] - unit.clock) * pace
                if time != unit.alarm:
                    unit.alarm = time
                    event = heappushpop(events, (time, DUE, u))
                    continue
            event = heappop(events)
        heappush(events, event)
        self.now = until

    def branch(self) -> "History":
        """A copy that goes its own way from now, with only the failures that are still open."""
        other = copy(self)
        other.units = [
            Unit(u.kinds, u.due[:], u.out[:], u.since, u.clock, u.alarm, u.lacking, u.stopped)
            for u in self.units
        ]
        other.crews, other.events, other.log = self.crews[:], self.events[:], bytearray()
        other.shelves = [shelf[:] for shelf in self.shelves]
        other.backorders = [waiting.copy() for waiting in self.backorders]
        return other

    def failures(self) -> Array:
        """A row per failure: unit, kind, and when it failed, was known, had its spare, had its
        crew, and was repaired. A time that is not settled yet is infinite.
        """
        rows = [event[4] for event in self.events if event[1] == REPAIRED]
        rows += [ROW(*e[2:], inf, inf, inf, inf) for e in self.events if e[1] == TESTED]
        for k, waiting in enumerate(self.backorders):
            rows += [ROW(u, k, failed, known, inf, inf, inf) for u, failed, known in waiting]
        return np.frombuffer(self.log + b"".join(rows)).reshape(-1, 7)

    def _order(self, unit: Unit, u: int, k: int, failed: float, now: float) -> None:
        """A failure becomes known: it may stop the unit, and it orders one replacement."""
        kind = unit.kinds[k]
        if self.stops or kind.standby:
            unit.out[k] += 1
            short = unit.out[k] + kind.needed - kind.count
            if kind.standby and short <= 0:
                heappush(unit.due, (unit.clock + kind.life(), k))
            if short == 1 and self.stops:
                unit.lacking |= 1 << k
                if not unit.stopped and self.stops(unit.lacking & kind.related):
                    unit.clock += (now - unit.since) * self.usage
                    unit.stopped, unit.alarm = True, NEVER
        if kind.resupply:
            shelf, waiting, arrival = self.shelves[k], self.backorders[k], now + kind.resupply()
            if waiting or (arrival > now and (not shelf or shelf[0] > now)):
                heappush(shelf, arrival)
                waiting.append((u, failed, now))
                heappush(self.events, (shelf[0], DELIVERED, k))
                return
            heappushpop(shelf, arrival)
        self._repair(unit, u, k, failed, now, now)

    def _deliver(self, k: int, now: float) -> int:
        """The unit that has waited longest gets the spare. Returns it, or any if that has gone."""
        shelf, waiting = self.shelves[k], self.backorders[k]
        if not waiting or shelf[0] > now:
            return 0
        heappop(shelf)
        u, failed, known = waiting.popleft()
        if waiting:
            heappush(self.events, (shelf[0], DELIVERED, k))
        self._repair(self.units[u], u, k, failed, known, now)
        return u

    def _repair(self, unit: Unit, u: int, k: int, failed: float, known: float, now: float) -> None:
        """First come, first served: a job's start is known as soon as it joins the queue."""
        kind, crews = unit.kinds[k], self.crews
        start, length = now, kind.repair()
        if crews and length:
            if crews[0] > now:
                start = crews[0]
            heapreplace(crews, start + length)
        row = ROW(u, k, failed, known, now, start, end := start + length)
        if self.stops or kind.standby or kind.shock or end >= self.until:
            heappush(self.events, (end, REPAIRED, u, k, row))
        else:  # nothing can move the next failure, so the repair needs no event
            heappush(unit.due, (unit.clock + (end - unit.since) * self.usage + kind.life(), k))
            self.log += row

    def _restore(self, unit: Unit, k: int, now: float) -> None:
        kind = unit.kinds[k]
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
        shock = unit.kinds[k].shock
        assert shock is not None
        unit.due[:] = [(unit.clock if kind == k else due, kind) for due, kind in unit.due]
        unit.due.append((unit.clock + shock(), ~k))
        heapify(unit.due)

    def _change_usage(self, usage: float) -> None:
        before, self.usage, self.pace = self.usage, usage, 1 / max(usage, 1e-200)
        for u, unit in enumerate(self.units):
            if not unit.stopped:
                clock = unit.clock + (self.now - unit.since) * before
                unit.clock = min(clock, unit.due[0][0]) if unit.due else clock  # despite rounding
                unit.since, unit.alarm = self.now, NEVER
                heappush(self.events, (self.now, DUE, u))  # does nothing but set its alarm

"""From simulated failures to the times at which units were down, and why.

Each unit of each run has its own stretch of one long time axis, so one sort serves them all.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from readiness.arrays import Array

Spans = tuple[Array, Array, Array]  # start, end, and the failure that is to blame


class Block(NamedTuple):
    """Down while `fatal` of its members are. Without any, these are the copies of one `kind`."""

    fatal: int
    members: tuple["Block", ...] = ()
    kind: int = -1


class Outages:
    """`runs` are tables from `History.failures`, which are read from time 0 to `length`.

    A time down goes to the earliest failure that still keeps the unit down. A failure that is
    repaired in no time makes an outage too, of the least length that floating point has.
    """

    def __init__(self, runs: Sequence[Array], length: float, units: int, root: Block) -> None:
        self.runs, self.length, self.units = len(runs), length, units
        self._stretch = 2.0 ** np.ceil(np.log2(1.01 * length))
        self.resolution = 4 * float(np.spacing(self._stretch * len(runs) * units))
        rows = np.concatenate(runs)
        lanes = np.repeat(np.arange(len(runs)) * units, list(map(len, runs))) + rows[:, 0]
        kept = np.flatnonzero((rows[:, 6] > 0) | (rows[:, 2] >= 0))
        order = kept[np.lexsort((rows[kept, 2], lanes[kept]))]
        self.lanes, self.kinds = lanes[order].astype(int), rows[order, 1].astype(np.int16)
        self.times = rows[order, 2:]
        start, end = (self._on_axis(self.times[:, k], self.lanes) for k in (0, -1))
        self._spans = start, np.maximum(end, np.nextafter(start, np.inf))
        self._by_kind = np.argsort(self.kinds, kind="stable")
        self._sorted_kinds = self.kinds[self._by_kind]
        self._start, self._end, self._blame = _overlap(self._down(root), 1)

    @cached_property
    def periods(self) -> tuple[Array, Array, Array]:
        """The lane (run × units + unit), start and end of each unbroken period down."""
        first, last = _ends_of_runs(self._start[1:] != self._end[:-1], len(self._start))
        lanes = self.lanes[self._blame[first]]
        return lanes, *(t - lanes * self._stretch for t in (self._start[first], self._end[last]))

    def per_run(self, lanes: Array, weights: Array) -> Array:
        """A total for each run, per unit and per unit of time."""
        return np.bincount(lanes // self.units, weights, self.runs) / (self.units * self.length)

    def stages(self) -> tuple[Array, Array]:
        """Each stretch that one failure is to blame for, and five times that cut it into stages:
        hidden, waiting for a spare, waiting for a crew, and repair.
        """
        apart = (self._start[1:] != self._end[:-1]) | (self._blame[1:] != self._blame[:-1])
        first, last = _ends_of_runs(apart, len(self._start))
        blame = self._blame[first]
        offsets = self.lanes[blame, None] * self._stretch
        cuts = self._on_axis(self.times[blame], self.lanes[blame, None])
        return blame, cuts.clip(self._start[first, None], self._end[last, None]) - offsets

    def ready_at(self, times: Array) -> Array:
        """The number of units that are ready, by run and time."""
        (lanes, start, end), width = self.periods, len(times) + 1
        rows = lanes // self.units * width
        fell, rose = (
            np.bincount(rows + np.searchsorted(times, side), minlength=self.runs * width)
            for side in (start, end)
        )
        return np.asarray(self.units - (fell - rose).reshape(-1, width).cumsum(axis=1)[:, :-1])

    def time_by_count(self) -> Array:
        """The share of time in which 0, 1, … units are ready, by run."""
        lanes, start, end = self.periods
        firsts = np.searchsorted(lanes, np.arange(1, self.runs) * self.units)
        runs = zip(np.split(start, firsts), np.split(end, firsts), strict=True)
        return np.array([time_by_count(*run, self.length, self.units) for run in runs])

    def ready_throughout(self, mission: float) -> Array:
        """By run, the share of moments from which a unit stays ready for so long."""
        lanes, start, end = self.periods
        after = np.where(np.diff(lanes, prepend=-1) == 0, np.roll(end, 1), 0)
        latest = self.length - mission  # the last moment from which a whole mission is seen
        lost = np.minimum(end, latest) - np.maximum(start - mission, after)
        return 1 - self.per_run(lanes, lost.clip(0)) * self.length / latest

    def _on_axis(self, times: Array, lanes: Array) -> Array:
        return np.asarray(times.clip(0, self.length) + lanes * self._stretch)

    def _down(self, block: Block) -> Spans:
        """Spans that cover the block's time down. They overlap only if one failure is fatal."""
        if not block.members:
            low, high = np.searchsorted(self._sorted_kinds, [block.kind, block.kind + 1])
            own = self._by_kind[low:high]
            spans = self._spans[0][own], self._spans[1][own], own
        else:
            members = [self._down(member) for member in block.members]
            members = [_overlap(each, 1) for each in members] if block.fatal > 1 else members
            start, end, blame = (np.concatenate(column) for column in zip(*members, strict=True))
            spans = start, end, blame
        return _overlap(spans, block.fatal) if block.fatal > 1 else spans


def time_by_count(start: Array, end: Array, length: float, units: int) -> Array:
    """The share of the time up to `length` in which 0, 1, … units are ready, given times down."""
    edges = np.append(start, end).clip(0, length)
    order = np.argsort(edges)
    down = np.cumsum(np.append(0, np.where(order < len(start), 1, -1))).clip(0, units)
    spent = np.diff(edges[order], prepend=0, append=length)
    return np.bincount(units - down, spent / length, units + 1)


def _overlap(spans: Spans, depth: int) -> Spans:
    """Where at least `depth` spans overlap, in order, and the lowest blame among them there."""
    start, end, blame = spans
    edges, places = np.unique(np.append(start, end), return_inverse=True)
    low, high, size = places[: len(start)], places[len(start) :], len(edges)
    covered = np.cumsum(np.bincount(low, minlength=size) - np.bincount(high, minlength=size))
    # A sparse table in reverse: two blocks of 2^level pieces cover a span, and each is then halved.
    levels, lowest = np.frexp(high - low)[1] - 1, np.full(size, blame.max(initial=0))
    for level in range(levels.max(initial=0), -1, -1):
        chosen = levels == level
        np.minimum.at(lowest, low[chosen], blame[chosen])
        np.minimum.at(lowest, high[chosen] - 2**level, blame[chosen])
        if half := 2**level // 2:
            lowest[half:] = np.minimum(lowest[half:], lowest[:-half])
    deep = np.flatnonzero(covered >= depth)
    return edges[deep], edges[deep + 1], lowest[deep]


def _ends_of_runs(apart: Array, size: int) -> tuple[Array, Array]:
    """Masks of the first and the last item of each run, given where neighbours are apart."""
    return np.append(True, apart)[:size], np.append(apart, True)[:size]

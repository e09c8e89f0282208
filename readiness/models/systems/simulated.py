"""Independent runs of a system: how they begin, how long they warm up, and how long they go on."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, reduce
from itertools import chain, count, repeat
from math import ceil, inf
from operator import or_

import numpy as np
from scipy import special

from readiness.arrays import Array, Seed
from readiness.errors import InputError
from readiness.models.laws import Law
from readiness.models.systems.design import Design, Part
from readiness.models.systems.metric import Flow, Metric
from readiness.models.systems.structures import Structure
from readiness.solvers.queues.outages import Block, Outages
from readiness.solvers.queues.part_simulation import Draw, History, Kind

RUNS = 20
FAILURES, MOST_FAILURES = 300_000, 3_000_000  # to simulate for one answer
MOST_BRANCHES = 10_000
# How many of these take as long as one failure: copies to start or to branch, units that change
# their usage, and spares to put on a shelf.
STARTS, BRANCHES, CHANGES, SHELVED = 2, 10, 2, 100
UNSETTLED = 1e-3  # the share of copies that may still remember the start, after the warm-up
LEVELS = special.ndtr(np.linspace(-7, 7, 1401))


class Residual:
    """What is left of a duration at a random moment: the equilibrium distribution."""

    def __init__(self, law: Law) -> None:
        times = np.unique(np.append(law.source.ppf(LEVELS), 0).clip(0))
        self._times = times[np.isfinite(times)]
        areas = np.diff(self._times) * law.sf((self._times[1:] + self._times[:-1]) / 2)
        self._levels = np.cumsum(np.append(0, areas)) / (areas.sum() or 1)

    def ppf(self, q: Array | float) -> Array:
        return np.asarray(np.interp(q, self._levels, self._times))


class Simulator:
    """`without` is a part that never fails. Each part has its own random numbers, so that the
    runs of two designs with one seed differ little by chance.
    """

    def __init__(self, design: Design, seed: Seed, without: int | None = None) -> None:
        self.design, self._without = design, without
        self._rng, *own = np.random.default_rng(seed).spawn(len(design.parts) + 1)
        self._root = self._block(design.structure)
        links = list(map(_bits, self._root.members if self._root.fatal == 1 else [self._root]))
        self._kinds = [
            _kind(part, own[k], reduce(or_, (bits for bits in links if bits >> k & 1), 0))
            for k, part in enumerate(design.parts)
        ]
        self._stops = lru_cache(1 << 16)(_lacks(self._root)) if design.ageing == "running" else None

    def long_run(self, effort: float = 1) -> Outages:
        """`RUNS` runs after a warm-up, with about `effort` × `FAILURES` failures in all."""
        design, length, runs = self.design, self.window(effort), []
        for _ in range(RUNS):
            history = self._warmed()
            history.advance(length, design.usage)
            runs.append(history.failures())
        return Outages(runs, length, design.fleet, self._root)

    def over_time(self, horizon: float, runs: int) -> tuple[Outages, Array]:
        """So many runs from time 0 through the phases, and the independent batch of each.

        A warm-up is costly, so the runs of a batch branch off one steady history, at intervals.
        """
        design, found = self.design, []
        batches = np.arange(runs) * self._batches(runs) // runs
        for size in np.bincount(batches):
            trunk = self._warmed() if design.start == "steady" else self._begun(0, aged=False)
            for k in range(size):
                if k:
                    trunk.advance(k * self._stride, design.usage)
                    trunk.log.clear()
                history = trunk.branch()
                for end, usage in design.schedule(horizon):
                    history.advance(trunk.now + end, usage)
                found.append(history.failures())
                found[-1][:, 2:] -= trunk.now
        return Outages(found, horizon, design.fleet, self._root), batches

    def window(self, effort: float = 1) -> float:
        """The length of a run. A system that takes too long to settle is refused."""
        flow, rate = self.flow, self.flow.failures.sum()
        self._allow(self.least_work, "to reach and measure its long run")
        down = flow.failures @ flow.down_time / rate or inf
        resolved = 1e13 * down / (RUNS * self.design.fleet)  # beyond, rounding would hide repairs
        length = max(min(effort * FAILURES / (RUNS * rate), resolved), self.warm_up)
        cycle = self.design.period if self.design.period < length else 0
        cycle = cycle or self.design.column("test").max()
        return float(ceil(length / cycle) * cycle if cycle else length)

    def runs_until(self, horizon: float, runs: int | None = None, effort: float = 1) -> int:
        """The runs that were asked for, or that the effort allows. Too much work is refused."""
        design, steady = self.design, self.design.start == "steady"
        rate, changes = self.flow.failures.sum(), len(design.schedule(horizon)) - 1
        each = Metric(design.averaged(horizon)).solve().failures.sum() * horizon
        each += rate * min(self._stride, self.warm_up) if steady else 0
        each += 10 + design.copies / BRANCHES + design.column("spares").sum() // SHELVED
        each += changes * (design.fleet + 1) // CHANGES
        if runs is None:
            runs = int(np.clip(effort * FAILURES / each, RUNS, effort * MOST_BRANCHES))
        warm = rate * self.warm_up if steady else 0
        self._allow(min(runs, RUNS) * warm + runs * each, "up to the horizon")
        return max(runs, 1)

    @property
    def least_work(self) -> float:
        """Of a long run, in failures: to start each run, warm it up, and go on as long again."""
        failures = 2 * self.flow.failures.sum() * self.warm_up
        return float(RUNS * max(failures, self.design.copies / STARTS))

    @cached_property
    def flow(self) -> Flow:
        return Metric(self.design).solve(without=self._without)

    @cached_property
    def warm_up(self) -> float:
        """Until the pipelines and the queue have filled, and the lives have made room for that."""
        design, flow, times = self.design, self.flow, [0.0]
        for k, part in enumerate(design.parts):
            stages = [law for law in (part.repair, part.resupply) if law]
            filled = sum(float(Residual(law).ppf(1 - UNSETTLED)) for law in stages)
            times.append(2 * (part.test + filled))
            failed = flow.failures[k] * flow.down_time[k] / (design.fleet * part.count)
            displaced = 1 if design.in_step[k] else failed
            if displaced > UNSETTLED and not part.memoryless:
                life = Residual(part.life).ppf(1 - UNSETTLED / displaced)
                times.append(life / (design.usage * flow.running[k]))
        if jobs := flow.failures @ (design.column("repair") > 0):
            # A queue of n jobs forgets its start in about n² jobs, or once all copies had a turn.
            queue = jobs * flow.crew_wait
            times.append(min(20 * queue * (queue + 1), 6 * design.copies) / jobs)
        return float(max(times))

    @cached_property
    def _stride(self) -> float:
        """The time between branches. The tests must fall as they do at time 0."""
        stride, period = self.warm_up / 8, self.design.period
        return ceil(stride / period) * period if period else stride

    def _batches(self, runs: int) -> int:
        branching = self.design.start == "steady" and self._stride < self.warm_up
        return min(runs, RUNS) if branching else runs

    def _warmed(self) -> History:
        history = self._begun(-self.warm_up, aged=True)
        history.advance(0, self.design.usage)
        history.log.clear()
        return history

    def _begun(self, now: float, aged: bool) -> History:
        """With every copy working: new, or at an independent random age.

        Copies that stay in step are never aged, but all those of a unit may be equally late.
        """
        design, draws = self.design, []
        in_step = design.in_step.tolist()
        for k, (part, kind) in enumerate(zip(design.parts, self._kinds, strict=True)):
            if k != self._without:
                own = self._first_lives[k] if aged and not in_step[k] else kind.life
                draws += [(own, k, in_step[k])] * (part.needed if part.standby else part.count)
                draws += [(kind.shock, ~k, False)] if kind.shock else []
        cycle = max(design.column("life") * in_step) if aged and design.drifts else 0
        units = [
            (self._kinds, [(draw() + late * shifted, k) for draw, k, shifted in draws])
            for late in self._rng.uniform(0, cycle, design.fleet).tolist()
        ]
        crews = design.crews and min(design.crews, design.copies)
        return History(units, self._stops, crews, now)

    @cached_property
    def _first_lives(self) -> list[Draw]:
        def aged(life: Residual) -> Draw:
            return _stream(lambda size: life.ppf(self._rng.random(size)))

        pairs = zip(self.design.parts, self._kinds, strict=True)
        return [kind.life if part.memoryless else aged(Residual(part.life)) for part, kind in pairs]

    def _block(self, member: str | Structure) -> Block:
        if isinstance(member, str):
            k = self.design.places[member]
            return Block(self.design.parts[k].fatal, kind=k)
        return Block(member._fatal, tuple(map(self._block, member.parts)))

    def _allow(self, failures: float, purpose: str) -> None:
        if not failures <= MOST_FAILURES:
            busiest = self.design.parts[self.flow.failures.argmax()].name
            raise InputError(
                f"Simulating this system {purpose} takes about {failures:.2g} failures or other "
                f"events, and the limit is {MOST_FAILURES:,}. {busiest!r} fails most often. Check "
                "that all times are in one unit, or take fewer units, fewer phases or a shorter "
                "horizon."
            )


def _kind(part: Part, rng: np.random.Generator, related: int) -> Kind:
    def stream(law: Law, share: float = 1) -> Draw:
        """The times between that share of the events."""
        if not share or law.source.support()[1] == law.mean:
            return repeat(law.mean if share else inf).__next__
        own = rng.spawn(1)[0]
        return _stream(lambda size: law.draw(size, own) / share)

    return Kind(
        stream(part.life, 1 - part.common),
        stream(part.repair),
        stream(part.resupply) if part.resupply else None,
        stream(part.life, part.common) if part.common else None,
        *(part.count, part.needed, part.standby, part.test, part.spares, related),
    )


def _stream(draw: Callable[[int], Array]) -> Draw:
    """One number per call, from ever larger batches."""
    batches: Iterator[list[float]] = (draw(64 << min(k, 6)).tolist() for k in count())
    return chain.from_iterable(batches).__next__


def _bits(block: Block) -> int:
    """A bit for each kind in the block."""
    return reduce(or_, map(_bits, block.members)) if block.members else 1 << block.kind


def _lacks(block: Block) -> Callable[[int], bool]:
    """The structure function: whether the block is down, given a bit for each kind that is."""
    if not block.members:
        return lambda bits: bool(bits >> block.kind & 1)
    members = [(_bits(member), _lacks(member)) for member in block.members]
    return lambda bits: sum(down(bits) for own, down in members if bits & own) >= block.fatal

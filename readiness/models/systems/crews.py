"""How many units of a fleet are ready in the long run, when they may have to wait for a crew.

A unit that enters a crew state waits its turn, and its clocks start when a crew arrives. The crew
stays with it until it enters a state that needs none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, islice
from struct import Struct
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.racing_clocks import RacingClocks, transitions_of
from readiness.models.families import is_exponential
from readiness.models.states import Label, position
from readiness.models.systems.fleets import ready_count
from readiness.solvers.queues.birth_death import machine_repair
from readiness.solvers.queues.lumped_chain import Phase, fleet_chain
from readiness.solvers.queues.outages import time_by_count
from readiness.solvers.queues.part_simulation import History, Kind

LARGEST_CHAIN = 2000
RUNS = 20
CYCLES = 12  # a run is at least this many times as long as what is slowest in it
POOL = 1 << 15  # sojourns of a state, from which those under way at the start are picked
INSTANT = 1e-300  # a job of no length still waits its turn
Stays = Iterator[tuple[float, int]]  # the lengths of a state's sojourns, and the next states
Sojourn = tuple[float, int, int]  # its end, its state and the next state


@dataclass(frozen=True)
class Count:
    """The chance of 0, 1, … units ready (columns): one row if exact, else one per simulated run."""

    chances: Array
    least_error: float = 0.0  # what the runs cannot resolve, even if they all agree

    @property
    def exact(self) -> bool:
        return len(self.chances) == 1

    def runs(self, needed: int) -> pd.DataFrame:
        expected = self.chances @ np.arange(self.chances.shape[1])
        enough = np.minimum(self.chances[:, needed:].sum(axis=1), 1)
        return pd.DataFrame({"expected": expected, "at_least": enough})


class Workshop:
    """Like units, each of which follows `process` from `start`."""

    def __init__(self, process: RacingClocks, ready: Any, crew: Any, start: Label) -> None:
        self._process, self._start = process, position(process.states, start)
        self._ready, self._crew = process.states.isin(ready), process.states.isin(crew)
        self._shares, self._visits, _ = process.tally(start).to_numpy().T
        self._jumps = process.jumps()
        self._targets = process.states.get_indexer(self._jumps["to"])

    def exact(self, units: int, crews: int) -> Count | None:
        """Binomial if nobody waits; else the fleet's Markov chain, if it has one that is small."""
        if crews >= units or not self._crew.any():
            share = min(float(self._shares @ self._ready), 1.0)
            return Count(ready_count(share, units)["exactly"].to_numpy()[None])
        if not self._phases or units > LARGEST_CHAIN:
            return None
        lumped = fleet_chain(self._phases, self._crew, self._ready, units, crews, LARGEST_CHAIN)
        if lumped is None:
            return None
        shares = ContinuousChain(lumped[0]).stationary(0).to_numpy()
        return Count(np.bincount(lumped[1], shares, units + 1)[None])

    def fewest_jumps(self, units: int) -> float:
        """How many transitions a simulation needs for its runs to forget how they began."""
        return RUNS * units * self._pace[0] * CYCLES * self._pace[1]

    def simulated(self, units: int, crews: int, jumps: float, seed: Seed) -> Count:
        """Independent runs with about so many transitions in all."""
        rng = np.random.default_rng(seed)
        horizon = max(jumps, self.fewest_jumps(units)) / (RUNS * units * self._pace[0])
        stays = [self._stays(state, rng) for state in self._process.states]
        runs = [self._run(first, stays, crews, horizon) for first in self._begun(units, crews, rng)]
        return Count(np.array(runs), 1 / max(jumps, self.fewest_jumps(units)))

    def _run(self, begun: list[Sojourn], stays: list[Stays], crews: int, horizon: float) -> Array:
        """To the simulator a unit is one part: its life is its time without a crew, and its repair
        the time with one. Its sojourns down are noted within these, and put on the clock later.
        """
        crew, ready, warm_up = self._crew.tolist(), self._ready.tolist(), horizon / 4
        noted, note = bytearray(), Struct("4d").pack

        def turns(unit: int, length: float, state: int, after: int) -> Iterator[float]:
            for turn in count():
                total, served = INSTANT, turn % 2
                while crew[state] == served and total < horizon:
                    if not ready[state]:
                        noted.extend(note(unit, turn, total, length))
                    total += length or INSTANT
                    state, (length, after) = after, next(stays[after])
                yield total

        draws = [turns(unit, *first).__next__ for unit, first in enumerate(begun)]
        history = History([([Kind(d, d)], [(d(), 0)]) for d in draws], None, crews, -warm_up)
        history.advance(horizon - warm_up, 1)
        jobs = np.vstack([history.failures(), np.full(7, np.inf)])  # so that it is never empty
        owner, _, called, _, _, began, ended = jobs[np.lexsort((jobs[:, 2], jobs[:, 0]))].T
        unit, turn, offset, length = np.frombuffer(bytes(noted)).reshape(-1, 4).T
        job, served = np.searchsorted(owner, unit) + (turn.astype(int) - 1) // 2, turn % 2 == 1
        start = np.where(served, began[job], np.where(turn, ended[job], -warm_up)) + offset
        end, waited = start + length, served & (offset == INSTANT)
        start[waited] = called[job[waited]]
        return time_by_count(start, end, horizon - warm_up, len(begun))

    @cached_property
    def _pace(self) -> tuple[float, float]:
        """A unit's rate of transitions; and its time between calls, or its longest sojourn."""
        means = self._process.mean_sojourns().to_numpy()
        visits, calls = self._visits, self._calls.sum()
        longest = means[(self._shares > 1e-3) & (visits > 0)].max(initial=0)
        return float(visits.sum()), float(max(1 / calls if calls else 0, longest))

    @cached_property
    def _calls(self) -> Array:
        """By state, the rate at which a unit enters it and so calls a crew, or goes down."""
        busy = self._crew if self._crew.any() else ~self._ready
        return np.asarray((self._visits * ~busy) @ self._process.arrows().to_numpy() * busy)

    @cached_property
    def _phases(self) -> list[Phase]:
        """None unless every time is exponential. Unlike sojourns in a state are separate phases."""
        if not all(is_exponential(move.law) for move in transitions_of(self._process) if move.law):
            return []
        table, states = (
            self._jumps.assign(to=self._targets).query("chance > 0"),
            self._process.states,
        )
        phases = [Phase(k, 1.0, []) for k in np.flatnonzero(~states.isin(table["from"])).tolist()]
        for (state, mean), rows in table.groupby(["from", "mean before"], sort=False):
            chance = rows["chance"].sum()
            exits = zip(rows["to"], rows["chance"] / chance / mean, strict=True)
            phases.append(Phase(position(states, state), chance, list(exits)))
        return sorted(phases, key=lambda phase: phase.state != self._start)

    def _stays(self, state: Label, rng: np.random.Generator) -> Stays:
        batches = (self._process.draw(state, 2048, rng) for _ in count())
        return chain.from_iterable(
            zip(lengths.tolist(), self._targets[rows].tolist(), strict=True)
            for rows, lengths in batches
        )

    def _begun(self, units: int, crews: int, rng: np.random.Generator) -> list[list[Sojourn]]:
        """Each run's first sojourns, with a queue as long as the machine-repair model makes it.

        If a queue had to build up, long lives would keep too many units out of it for a long time.
        """
        served, free = self._shares * self._crew, self._shares * ~self._crew
        chances = machine_repair(served.sum() / max(free.sum(), 1e-300), units, crews)
        held = rng.choice(units + 1, RUNS, p=chances)
        serving = np.minimum(held, crews)
        calls = self._calls if self._calls.any() else served
        groups = [(free, units - held), (served, serving), (calls, held - serving)]
        pools = [(iter(self._under_way(by, sizes.sum(), rng)), sizes) for by, sizes in groups]
        return [[s for pool, sizes in pools for s in islice(pool, sizes[k])] for k in range(RUNS)]

    def _under_way(self, shares: Array, total: int, rng: np.random.Generator) -> list[Sojourn]:
        """Sojourns as a random moment finds them: a long one more likely, and partly over."""
        begun = []
        for state, size in enumerate(rng.multinomial(total, shares / (shares.sum() or 1))):
            if not size:
                continue
            pool = min(POOL, 64 * size + 1024)
            rows, lengths = self._process.draw(self._process.states[state], pool, rng)
            weights = lengths / lengths.sum() if 0 < lengths.sum() < np.inf else None
            picked = rng.choice(pool, size, p=weights)
            ends = lengths[picked] * (1 - rng.random(size))
            targets = self._targets[rows[picked]].tolist()
            begun += list(zip(ends.tolist(), [state] * size, targets, strict=True))
        return [begun[k] for k in rng.permutation(total)]

"""Semi-Markov processes given as a list of transitions, whose clocks race."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import number, require_memory
from readiness.errors import InputError, listing
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.families import Family, Weibull, is_exponential
from readiness.models.laws import Empirical, Law
from readiness.models.states import Label, distribution, labels, position, selection
from readiness.solvers.chains.absorption import gains_until_leaving
from readiness.solvers.chains.graph_search import reachable
from readiness.solvers.renewal.duration import Duration
from readiness.solvers.renewal.equations import KernelEntry
from readiness.solvers.renewal.racing import race
from readiness.solvers.renewal.resolution_doubling import TOLERANCE


class Transition(NamedTuple):
    """A transition as a user gives it. Without a distribution it never happens."""

    source: Label
    target: Label
    law: Any
    probability: float | None = None
    cost: float = 0.0

    @property
    def instants(self) -> list[float]:
        """The times that a fixed or empirical clock can ring at; none for any other."""
        return self.law._atoms()[0].tolist() if isinstance(self.law, Empirical) else []


class RacingClocks(SemiMarkov):
    """Competing risks: each transition has a clock, and the first to ring picks the next state.

    `jumps` lists (from, to, distribution), and perhaps a probability and a cost after these. All
    clocks of a state start afresh when it is entered, even from itself. Clocks that ring together
    are equally likely to win. If a state's transitions have probabilities they do not race: the
    transition is drawn first, and its distribution is that of the sojourn. A state without
    transitions is final. `start` is the default for the long run, which needs one only if it
    depends on it.

    >>> from scipy import stats
    >>> from readiness import Fixed
    >>> wear, repair = stats.uniform(0, 100), stats.expon(scale=10)
    >>> pump = RacingClocks([("up", "repair", wear), ("up", "service", Fixed(20)),
    ...                      ("repair", "up", repair), ("service", "up", Fixed(1))])
    >>> round(pump.mean_up_time("up"), 6), round(pump.mean_down_time("up"), 6)
    (18.0, 2.8)
    """

    def __init__(
        self,
        jumps: Iterable[Sequence[Any]],
        states: Iterable[Label] | None = None,
        cost_per_time: Mapping[Any, float] | None = None,
        start: Any = None,
    ) -> None:
        self._start = start
        try:
            self._moves = [Transition(*jump) for jump in jumps]
        except TypeError:
            raise InputError("jumps must be a list of (from, to, distribution).") from None
        if not self._moves:
            raise InputError("There are no transitions: give a list of (from, to, distribution).")
        named = dict.fromkeys(state for move in self._moves for state in move[:2])
        names = list(named if states is None else states)
        self._states, size = labels(names, len(names)), len(names)
        ends = [[position(self._states, state) for state in move[:2]] for move in self._moves]
        self._sources, self._targets = np.array(ends).T
        self._chances, self._stays = np.zeros(len(ends)), np.zeros(len(ends))
        self._kernel, self._exits = [], []
        for source, name in enumerate(names):
            own = [k for k in np.flatnonzero(self._sources == source) if self._moves[k].law]
            self._exits.append(np.array(own, dtype=int))
            for k, (chance, law) in zip(own, _outcomes(name, self._own(source)), strict=True):
                if chance > 0:
                    self._chances[k], self._stays[k] = chance, law.mean
                    self._kernel.append(KernelEntry(source, ends[k][1], chance, law))
        self._jumps = np.diag(np.bincount(self._sources, self._chances, size) == 0).astype(float)
        np.add.at(self._jumps, (self._sources, self._targets), self._chances)
        self._sum_kernel()
        costs = np.array([move.cost for move in self._moves], dtype=float)
        self._costs = np.bincount(self._sources, self._chances * costs, size)
        self._running = np.zeros(size)
        for state, cost in (cost_per_time or {}).items():
            self._running[position(self._states, state)] += cost

    def jumps(self) -> pd.DataFrame:
        """A row per transition: its `chance` of coming next, the `mean before` it, its `cost`."""
        columns = {
            "from": self._states[self._sources],
            "to": self._states[self._targets],
            "chance": self._chances,
            "mean before": np.where(self._chances > 0, self._stays, np.nan),
            "cost": [float(move.cost) for move in self._moves],
        }
        return pd.DataFrame(columns)

    def arrows(self) -> pd.DataFrame:
        return self._square(self._jumps * ~self._final[:, None])

    def tally(self, start: Any = None, until: Any = None) -> pd.DataFrame:
        """The `time`, number of `stays` and `cost` in each state, per unit of time in the long run.

        With `until`, a state or several, they are the mean totals before it is reached: infinite
        if it may never be. A transition's cost belongs to the state that it leaves.
        """
        if until is None:
            times, stays = self._long_run(start)
        else:
            stays = self._stays_before(selection(self._states, until), start)
            if np.isinf(stays).any():
                return pd.DataFrame(dict.fromkeys(["time", "stays", "cost"], stays), self.states)
            times = stays * np.where(stays > 0, self._means, 0)
        cost = times * self._running + stays * self._costs
        return pd.DataFrame({"time": times, "stays": stays, "cost": cost}, self.states)

    def cost_rate(self, start: Any = None) -> float:
        """The long-run cost per unit of time: of being in states, and of making transitions."""
        return float(self.tally(start)["cost"].sum())

    def draw(self, state: Label, size: int, seed: Seed = None) -> tuple[Array, Array]:
        """Independent sojourns in `state`: the row of `jumps()` that ends each, and its length.

        Every clock is drawn, so this shares no step with the computed chances. In a final state
        the row is −1 and the length infinite.
        """
        return self._draw(position(self._states, state), size, np.random.default_rng(seed))

    def simulate(
        self, horizon: float, start: Any, *, units: int = 1, seed: Seed = None, jumps: bool = False
    ) -> pd.DataFrame:
        """Independent histories up to `horizon`, as a log of unit, state, start and end.

        With `jumps`, the column `jump` has the row of `jumps()` that ended a sojourn, or else −1.
        """
        rng, end = np.random.default_rng(seed), number(horizon, "horizon", positive=True)
        state = self._starts(start, units, rng)
        unit, clock, parts, total = np.arange(len(state)), np.zeros(len(state)), [], 0
        stock = [(np.empty(0, int), np.empty(0))] * len(self._states)
        while len(unit):
            jump, stay = np.empty(len(unit), int), np.empty(len(unit))
            counts = np.bincount(state)
            for source in np.flatnonzero(counts).tolist():
                here, count = state == source, counts[source]
                if len(stock[source][0]) < count:
                    stock[source] = self._draw(source, max(count, min(total, 20_000)), rng)
                jump[here], stay[here] = (column[:count] for column in stock[source])
                stock[source] = stock[source][0][count:], stock[source][1][count:]
            later = clock + stay
            going, total = later < end, total + len(unit)
            parts.append((unit, state, clock, later, np.where(going, jump, -1)))
            unit, clock, state = unit[going], later[going], self._targets[jump[going]]
            require_memory(120.0 * total + 800 * len(parts), f"Simulating over {total:,} sojourns")
        return self._as_log(parts if jumps else [part[:-1] for part in parts], end)

    def transient(self, times: Any, start: Any, *, tolerance: float = TOLERANCE) -> pd.DataFrame:
        if self._chain is None:
            return super().transient(times, start, tolerance=tolerance)
        return self._chain.transient(times, start)

    def reach_probability(
        self, target: Any, times: Any, start: Any, *, tolerance: float = TOLERANCE
    ) -> Any:
        if self._chain is None:
            return super().reach_probability(target, times, start, tolerance=tolerance)
        return self._chain.reach_probability(target, times, start)

    def _time_outside(
        self, inside: Array, start: Array, times: Array, tolerance: float
    ) -> tuple[Array, float]:
        if self._chain is None:
            return super()._time_outside(inside, start, times, tolerance)
        return self._chain._time_outside(inside, start, times, tolerance)

    @cached_property
    def _chain(self) -> ContinuousChain | None:
        """The same process as a Markov chain, if it is one; that is solved at any stiffness."""
        alike = np.isclose(self._stays, self._means[self._sources], 1e-13, 0) | (self._chances == 0)
        markov = alike.all() and all(is_exponential(move.law) for move in self._moves if move.law)
        return ContinuousChain(self._flows / self._means[:, None], self._states) if markov else None

    def _long_run(self, start: Any) -> tuple[Array, Array]:
        return super()._long_run(self._start if start is None else start)

    def _stays_before(self, arrived: Array, start: Any) -> Array:
        weights = distribution(self._states, self._start if start is None else start)
        stopped, stays = self._flows * ~arrived[:, None], np.zeros(len(weights))
        passed = reachable(stopped, weights > 0) & ~arrived
        if not reachable(stopped.T, arrived)[passed].all():
            stays[passed] = np.inf
        elif passed.any():
            each = gains_until_leaving(self._flows, passed, np.eye(passed.sum()))
            stays[passed] = weights[passed] @ each
        return stays

    def _own(self, source: int) -> list[Transition]:
        return [self._moves[k] for k in self._exits[source]]

    def _draw(self, source: int, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        moves = self._own(source)
        if not moves:
            return np.full(size, -1), np.full(size, np.inf)
        rings = np.array([_checked(move).draw(size, rng) for move in moves], dtype=float)
        if moves[0].probability is not None:
            chances = np.array([move.probability for move in moves], dtype=float)
            first = rng.choice(len(moves), size, p=chances / chances.sum())
        else:
            first = np.argmax((rings == rings.min(axis=0)) * (1 + rng.random(rings.shape)), axis=0)
        return self._exits[source][first], rings[first, np.arange(size)]


def transitions_of(process: SemiMarkov) -> list[Transition]:
    """The transitions of any semi-Markov process, each with the distribution that it was given."""
    if isinstance(process, RacingClocks):
        return list(process._moves)
    names = process.states
    return [
        Transition(names[source], names[target], law.source, float(chance))  # type: ignore[attr-defined]
        for source, target, chance, law in process._kernel
    ]


def _lasting(move: Transition) -> bool:
    """Whether its distribution is immutable, and so may be cached while other inputs are tried."""
    return isinstance(move.law, Family | Empirical)


def _checked(move: Transition) -> Law:
    return (_law if _lasting(move) else _law.__wrapped__)(*move[:3])


@lru_cache(1024)
def _law(source: Label, target: Label, law: Any) -> Law:
    return Law(law, f"The time from {listing([source])} to {listing([target])}")


def _outcomes(state: Label, moves: list[Transition]) -> list[tuple[float, Duration]]:
    """For each transition from a state: its chance, and the distribution of the time before it."""
    solver = _solved if all(map(_lasting, moves)) else _solved.__wrapped__
    return solver(state, tuple(Transition(*move[:4]) for move in moves)) if moves else []


@lru_cache(256)
def _solved(state: Label, moves: tuple[Transition, ...]) -> list[tuple[float, Duration]]:
    laws: Sequence[Duration] = [_checked(move) for move in moves]
    given = [move.probability for move in moves if move.probability is not None]
    if given:
        name = f"The transitions from {listing([state])}"
        if len(given) < len(moves):
            raise InputError(f"{name} must all have a probability, or none of them.")
        weights = [number(chance, f"{name} have a probability that", most=1) for chance in given]
        if abs(sum(weights) - 1) > 1e-6:
            raise InputError(f"{name} have probabilities that total {sum(weights):.7g}, not 1.")
    elif len(moves) == 1:
        weights = [1.0]
    elif all(is_exponential(move.law) for move in moves):
        weights = [1 / law.mean for law in laws]
        laws = [Law(Weibull(1, 1 / sum(weights)), "The first clock")] * len(moves)
    else:
        laws = winners = race(laws)
        weights = [winner.chance for winner in winners]
    return [(weight / sum(weights), law) for weight, law in zip(weights, laws, strict=True)]

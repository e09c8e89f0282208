"""A runway with any number of classes of damage, and the teams that repair it."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from math import comb, log, prod
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import number, numbers, whole
from readiness.errors import InputError
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.systems.fleets import ready_count
from readiness.models.systems.teams import Split, best_allocation, pooled_fleet

STATES = ["intact", "minor", "major", "destroyed"]
MOST_TEAMS = 200
MOST_QUEUE_WORK = 2e7  # states × classes², which is about the number of rates
MAP_SIDE = 12  # the most rows or columns of a heat map whose cells can hold their numbers


@dataclass(frozen=True)
class Runway:
    """Struck `strikes` times a period; a strike does damage of class j with probability q_j.

    The classes run from the lightest to the worst.
    """

    strikes: float
    damage_probabilities: Any
    repair_hours: Any
    period_hours: float = 24

    def __post_init__(self) -> None:
        number(self.strikes, "strikes")
        number(self.period_hours, "period_hours", positive=True)
        chances = numbers(self.damage_probabilities, "damage_probabilities", most=1)
        if chances.ndim != 1 or not len(chances):
            raise InputError("damage_probabilities must be a list, with one per class of damage.")
        name = "repair_hours (one for each of the damage_probabilities)"
        numbers(self.repair_hours, name, positive=True, shape=chances.shape)
        if (total := chances.sum()) > 1 + 1e-9:
            raise InputError(f"damage_probabilities sum to {total:g}; they may total 1 at most.")

    @property
    def states(self) -> list[str]:
        """The paper's names if there are three classes, and numbered ones otherwise."""
        numbered = ["intact", *(f"class {j + 1}" for j in range(len(self.repair_hours)))]
        return STATES if len(numbered) == len(STATES) else numbered

    def chain(self, split: Any) -> ContinuousChain:
        """The runway with `split[j]` teams for damage of class j + 1. Damage only gets worse."""
        size = len(self.states)
        rates = np.triu(np.tile([0, *self._hits()], (size, 1)), 1)
        rates[1:, 0] = numbers(split, "split", shape=(size - 1,)) / self.repair_hours
        return ContinuousChain(rates, self.states)

    def ready(self, split: Any) -> float:
        """The long-run chance of being intact, in closed form: a factor for each class."""
        return prod(self._factor(j, teams) for j, teams in zip(self._classes, split, strict=True))

    def best(self, teams: int) -> Split:
        """The best split, and its readiness. Of equal ones, the worst damage gets the teams."""
        split = self._best_among(self._classes, teams)
        return split, self.ready(split)

    @property
    def _classes(self) -> range:
        return range(len(self.repair_hours))

    def _hits(self) -> list[float]:
        return [self.strikes * q / self.period_hours for q in self.damage_probabilities]

    def _factor(self, j: int, teams: float) -> float:
        """Given no worse damage, class j is entered by a strike, and left by repair or by worse."""
        hits, *worse = self._hits()[j:]
        leaving = teams / self.repair_hours[j] + sum(worse)
        return float(leaving / (leaving + hits)) if hits else 1.0

    def _best_among(self, classes: range, teams: int) -> tuple[int, ...]:
        def score(j: int, count: int) -> float:
            return log(factor) if (factor := self._factor(j, count)) else -np.inf

        return best_allocation([partial(score, j) for j in reversed(classes)], teams)[0][::-1]


def checked_split(runway: Runway, split: Any, name: str) -> tuple[int, ...]:
    shape = (len(runway.repair_hours),)
    given = numbers(split, f"{name} (the teams for each class of damage)", shape=shape)
    return tuple(whole(count, f"Each count of teams in {name}") for count in given.tolist())


def nearby_splits(runway: Runway, teams: int) -> pd.DataFrame:
    """Readiness by the teams for the second worst class (rows) and for the worst (columns).

    The other teams go to the lighter classes, in the best way. It needs three classes or more.
    """
    best, lighter = runway.best(teams)[0], runway._classes[:-2]
    rows, columns = (
        range(max(min(count, 1), count - MAP_SIDE // 2), teams + 1)[:MAP_SIDE]
        for count in best[-2:]
    )
    most = teams - np.count_nonzero(best[:-2])  # a class left with no team would swamp the colours
    pairs = [(row, column) for row in rows for column in columns if row + column <= most]
    rest = {used: runway._best_among(lighter, teams - used) for used in set(map(sum, pairs))}
    return pd.Series({pair: runway.ready((*rest[sum(pair)], *pair)) for pair in pairs}).unstack()


def one_team_moved(runway: Runway, split: tuple[int, ...]) -> pd.Series:
    """The readiness of `split`, and of each split that differs from it by one team's class."""
    one = np.eye(len(split), dtype=int)
    moved = [tuple((split + to - away).tolist()) for away in one for to in one]
    splits = [near for near in dict.fromkeys([split, *moved]) if min(near) >= 0]
    return pd.Series(map(runway.ready, splits), pd.Index(splits, tupleize_cols=False))


def fewest_teams(
    runway: Runway, airfields: int, needed: int, confidence: float
) -> tuple[int, ...] | None:
    """The best split of the fewest teams that are enough, or None if `MOST_TEAMS` are not."""
    level, wanted = number(confidence, "confidence", most=1), whole(needed, "needed")

    def enough(teams: int) -> bool:
        return bool(ready_count(runway.best(teams)[1], airfields)["at_least"][wanted] >= level)

    teams = bisect_left(range(MOST_TEAMS + 1), True, key=enough)
    return runway.best(teams)[0] if teams <= MOST_TEAMS else None


def queue_is_solvable(runway: Runway, airfields: int) -> bool:
    classes = len(runway.repair_hours)
    return comb(whole(airfields, "airfields", 1) + classes, classes) * classes**2 <= MOST_QUEUE_WORK


def queueing(runway: ContinuousChain, airfields: int) -> pd.Series:
    """The chance that exactly k airfields are ready when they all share one set of teams."""
    repairs = [(state, "intact") for state in runway.states[1:]]
    fleet = pooled_fleet(runway, whole(airfields, "airfields", 1), shared=repairs)
    return fleet.stationary(start=(airfields, *[0] * len(repairs))).groupby("intact").sum()


def simulate_queue(runway: Runway, split: Any, airfields: int, runs: int, seed: Seed) -> Array:
    """The mean number ready in each run, runway by runway. Each run's first half is discarded."""
    rng, rows = np.random.default_rng(seed), np.arange(runs)
    hits, repairs = np.array(runway._hits()), np.divide(split, runway.repair_hours)
    rates = np.concatenate([airfields * hits, repairs])
    damage, ready = np.zeros((runs, airfields), dtype=int), np.zeros(runs)
    if not hits.any():
        return ready + airfields
    # Events come at the ticks of one Poisson clock, so an average over ticks is one over time.
    ticks = int(min(40 * rates.sum() / rates[rates > 0].min(), 20_000)) + 2000
    for tick, events in enumerate(rng.choice(len(rates), (2 * ticks, runs), p=rates / rates.sum())):
        kind, strike = events % len(hits) + 1, events < len(hits)
        queue = damage == kind[:, None]
        site = np.where(strike, rng.integers(airfields, size=runs), queue.argmax(axis=1))
        now = damage[rows, site]
        damage[rows, site] = np.where(strike, np.maximum(now, kind), now * (now != kind))
        if tick >= ticks:
            ready += (damage == 0).sum(axis=1)
    return ready / ticks

"""The best value of one choice, while the others stay as they are."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.model_files.description import Entry
from readiness.model_files.fields import evaluate, names_in
from readiness.model_files.model import FileModel
from readiness.model_report.studies.fleet import Fleet
from readiness.model_report.studies.measures import UNKNOWN, Evaluator, Outcome, prices
from readiness.models.continuous_time.racing_clocks import transitions_of
from readiness.solvers.queues.birth_death import machine_repair

NEARLY = 0.01  # of the best time down, cost or life
ROUNDING = 1e-9
BESIDE = 1e-7  # how far from a step the curve is tried, as a share of the value
MOST_STEPS = 200
SPREAD = 1.4  # the factor between the three values at which a fleet is solved
PRIOR = np.array([[1, 0, 0, 1], [0, 2, 0, 0], [0, 0, 4, 0]])  # terms, and what they should give


class Best(NamedTuple):
    """`value` is NaN if the curve is flat. `good` bounds the values around it that are as good."""

    value: float
    outcome: Outcome
    bound: str  # "lower", "upper" or ""
    good: tuple[float, float]
    level: bool = False  # at a bound, but no better than the next value in
    side: str = ""  # "under" or "over", if the curve has a step there
    alone: float = np.nan  # the best value if nobody waited, where that is worse for the fleet


@dataclass(frozen=True)
class Choice:
    name: str
    value: float
    curve: pd.DataFrame  # the outcome by value, from one bound to the other
    best: dict[str, Best]  # by aim: "readiness", and perhaps "life" and "cost"


def study_choice(study: Evaluator, name: str, aims: list[str], fleet: Fleet | None) -> Choice:
    """If the `fleet` queues for crews, the outcomes are those of one of its units."""
    value, low, high = study.model.description.values[name]
    assert low is not None and high is not None
    grid = np.linspace(low, high, 33)
    if low >= 0:
        grid = np.union1d(grid, np.geomspace(low or high / 1e4, high, 18)[1:-1])
    steps = _beside_steps(study.model, name)
    grid = np.union1d(grid, [x for x in (value, *steps) if low < x < high])

    def search(outcome: Callable[[float], Outcome]) -> dict[str, Best]:
        return {aim: _best(study, outcome, aim, grid, bool(steps)) for aim in aims}

    outcome: Callable[[float], Outcome] = cache(lambda x: study.trying({name: x}))
    best = search(outcome)
    if fleet and fleet.waits:
        waiting = Waiting(study, fleet, name)
        rough = _best(study, waiting.exponential, "readiness", grid, False).value
        outcome = waiting.calibrated(value if np.isnan(rough) else rough)
        alone, best = best, search(outcome)
        for aim, (own, *_) in alone.items():
            # The best without waiting is exact, so it stands wherever it is as good for the fleet.
            if best[aim].good[0] <= own <= best[aim].good[1] and not np.isnan(best[aim].value):
                best[aim] = alone[aim]._replace(outcome=outcome(own), good=best[aim].good)
            else:
                best[aim] = best[aim]._replace(alone=own)
    found = [each.value for each in best.values() if not np.isnan(each.value)]
    index = pd.Index(np.union1d(grid, found), name=name)
    return Choice(name, value, pd.DataFrame([outcome(x) for x in index], index), best)


def _best(
    study: Evaluator, outcome: Callable[[float], Outcome], aim: str, grid: Array, stepped: bool
) -> Best:
    """Search the grid, then between the best point's neighbours by Brent's method."""
    # Reaching a final state that is ready is the goal, and so is wanted soon.
    life_sign = 1 if set(study.final) <= set(study.model.ready) else -1

    def loss(x: float) -> float:
        found = outcome(float(x))
        losses = {"readiness": found.unready, "cost": found.cost, "life": life_sign * found.life}
        return float(np.nan_to_num(losses[aim], nan=1e150, posinf=1e150, neginf=-1e150))

    low, high, losses = float(grid[0]), float(grid[-1]), np.array([loss(x) for x in grid])
    known = losses[losses < 1e150]
    if not len(known) or np.ptp(known) <= ROUNDING * abs(known).max():
        return Best(np.nan, study.base, "", (low, high))
    k = int(np.argmin(losses))
    around = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]
    search = optimize.minimize_scalar(
        loss, bounds=around, method="bounded", options={"xatol": 1e-6 * np.ptp(around)}
    )
    least = min(search.fun, losses[k])
    x = next(x for x in (low, high, grid[k], search.x) if loss(x) <= least + 1e-12 * abs(least))
    limit, good = least + NEARLY * abs(least) + 1e-300, []
    for way in (grid[grid < x][::-1], grid[grid > x]):
        inner, outer = x, next((far for far in way if loss(far) > limit), None)
        if outer is not None:
            inner = optimize.brentq(lambda y: loss(y) - limit, x, outer, rtol=1e-4)
        good.append(float(inner if outer is not None or not len(way) else way[-1]))
    bound = {low: "lower", high: "upper"}.get(x, "")
    level = bool(bound) and losses[1 if x == low else -2] <= least + ROUNDING * abs(least)
    across = {"under": x * (1 + 1e-5), "over": x * (1 - 1e-5)} if stepped and not bound else {}
    side = next((s for s, y in across.items() if loss(y) > least + 1e-3 * abs(least)), "")
    return Best(float(x), outcome(float(x)), bound, (good[0], good[1]), bool(level), side)


def _beside_steps(model: FileModel, name: str) -> list[float]:
    """Values just under and over each instant at which a rival of a chosen time may ring.

    The curve has a step at each, and its best is often the edge of one, which a search would miss.
    """
    entries, steps = model.description.jumps, set()
    _, low, high = model.description.values[name]
    timed = [e for e in entries if e.family == "fixed" and name in names_in(e.numbers["mean"])]
    for entry in (entry for entry in timed if entry.probability is None):
        rings = [
            time
            for rival, move in zip(entries, transitions_of(model), strict=True)
            if rival.source == entry.source and rival not in timed
            for time in move.instants
        ]

        def gap(x: float, time: float, entry: Entry = entry) -> float:
            return evaluate(entry.numbers["mean"], model.values | {name: x}) - time

        for time in rings[:: 1 + len(rings) // MOST_STEPS]:
            with suppress(ValueError):  # no value between the bounds gives that time
                steps.add(optimize.brentq(gap, low, high, (time,)))
    return [value * factor for value in steps for factor in (1 - BESIDE, 1 + BESIDE)]


class Waiting:
    """A unit's outcome in a fleet that shares crews, for any value of the choice `name`.

    Simulating each value would be slow, and its noise would hide the best. But the share of time
    spent waiting has two known cases: flow balance, if nothing is random, and the machine-repair
    queue M/M/c//N. The fleet's own results at three values say where it lies on their line.
    """

    def __init__(self, study: Evaluator, fleet: Fleet, name: str) -> None:
        self._study, self._fleet, self._name = study, fleet, name
        self._cases = cache(self._solve)

    def exponential(self, value: float) -> Outcome:
        """As if each time with a crew were exponential."""
        return Outcome._make([*self._cases(value)[1], np.inf])

    def calibrated(self, near: float) -> Callable[[float], Outcome]:
        """By weighted least squares, with the exponential case as a weak prior."""
        _, low, high = self._study.model.description.values[self._name]
        values = np.unique(np.clip([near / SPREAD, near, near * SPREAD], low, high))

        def terms(value: float) -> Array:
            place = np.interp(value, values, np.linspace(-1, 1, len(values)))
            return np.array([1, place, place**2])

        rows = list(PRIOR)
        for value in values.tolist():
            least, random = self._cases(value)[:, 0] * self._fleet.units
            if np.isfinite(least):
                found = self._fleet.of(self._study.varied({self._name: value}))
                row = np.append((random - least) * terms(value), found["expected"] - least)
                rows.append(row / max(found["expected_error"], 1e-9))
        table = np.array(rows)[np.isfinite(rows).all(axis=1)]
        fitted = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]

        def outcome(value: float) -> Outcome:
            least, random = self._cases(value)
            found = least + max(fitted @ terms(value), 0) * (random - least)
            return Outcome._make([*found, np.inf])

        return outcome

    def _solve(self, value: float) -> Array:
        """Readiness, unavailability and cost (columns), in the two known cases (rows)."""
        try:
            model = self._study.varied({self._name: value})
        except InputError:
            return np.array([UNKNOWN[:3]] * 2)
        shares, visits, _ = model.tally().to_numpy().T
        crew, ready = model.states.isin(model.description.crew), self._study.is_ready
        alone = np.array(self._study.outcome(model)[:3])
        calls = (visits * ~crew) @ model.arrows().to_numpy() * crew
        if not calls.any():
            return np.array([alone] * 2)
        # A unit waits in the state that called the crew, and pays for that state's time.
        queue = np.array([ready, ~ready, prices(model)]) @ calls / calls.sum()
        if not model.description.cost_per_time:  # or the cheapest fleet would stand in the queue
            queue[2] = alone[2]
        waits = _waiting_shares(float(shares @ crew), self._fleet.units, self._fleet.crews or 1)
        return np.asarray(alone + np.outer(waits, queue - alone))


def _waiting_shares(busy: float, units: int, crews: int) -> tuple[float, float]:
    """In the two known cases, for a unit that alone would hold a crew for the share `busy`."""
    chances = machine_repair(busy / max(1 - busy, 1e-15), units, crews)
    waiting = chances @ np.maximum(np.arange(units + 1) - crews, 0)
    return 1 - crews / max(units * busy, crews), float(waiting) / units

"""The best value of one choice, while the others stay as they are."""

from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from readiness.model_files.fields import names_in
from readiness.model_files.model import FileModel
from readiness.model_report.studies.measures import Judge, Outcome
from readiness.models.continuous_time.racing_clocks import moves_of
from readiness.models.laws import Empirical, Law

NEARLY = 0.01  # of the best time down, cost or life
ROUNDING = 1e-9
BESIDE = 1e-7  # how far from a step the curve is tried, as a share of the value
MOST_STEPS = 200


class Best(NamedTuple):
    """`value` is NaN if the curve is flat. `good` bounds the values around it that are as good."""

    value: float
    outcome: Outcome
    bound: str  # "lower", "upper" or ""
    good: tuple[float, float]
    level: bool = False  # at a bound, but no better than the next value in
    side: str = ""  # "under" or "over", if the curve has a step there


@dataclass(frozen=True)
class Choice:
    name: str
    value: float
    curve: pd.DataFrame  # the outcome by value, from one bound to the other
    best: dict[str, Best]  # by aim: "readiness", and perhaps "life" and "cost"


def study_choice(judge: Judge, name: str, aims: list[str]) -> Choice:
    """Search a grid, then between the best point's neighbours. The curve may have steps."""
    value, low, high = judge.model.description.values[name]
    assert low is not None and high is not None

    @cache
    def outcome(x: float) -> Outcome:
        return judge.trying({name: x})

    grid = np.linspace(low, high, 33)
    if low >= 0:
        grid = np.union1d(grid, np.geomspace(low or high / 1e4, high, 18)[1:-1])
    steps = _beside_steps(judge.model, name)
    grid = np.union1d(grid, [x for x in (value, *steps) if low < x < high])
    # Reaching a final state that is ready is the goal, and so is wanted soon.
    life_sign = 1 if set(judge.final) <= set(judge.model.ready) else -1
    best, points = {}, set(grid.tolist())
    for aim in aims:

        def loss(x: float, aim: str = aim) -> float:
            found = outcome(float(x))
            losses = {
                "readiness": found.unready,
                "cost": found.cost,
                "life": life_sign * found.life,
            }
            return float(np.nan_to_num(losses[aim], nan=1e150, posinf=1e150, neginf=-1e150))

        losses = np.array([loss(x) for x in grid])
        known = losses[losses < 1e150]
        if not len(known) or np.ptp(known) <= ROUNDING * abs(known).max():
            best[aim] = Best(np.nan, judge.base, "", (low, high))
            continue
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
                inner = optimize.brentq(lambda y, top=limit: loss(y) - top, x, outer, rtol=1e-4)
            good.append(float(inner if outer is not None or not len(way) else way[-1]))
        bound = {low: "lower", high: "upper"}.get(x, "")
        level = bool(bound) and losses[1 if x == low else -2] <= least + ROUNDING * abs(least)
        across = {"under": x * (1 + 1e-5), "over": x * (1 - 1e-5)} if steps and not bound else {}
        side = next((s for s, y in across.items() if loss(y) > least + 1e-3 * abs(least)), "")
        best[aim] = Best(float(x), outcome(float(x)), bound, (good[0], good[1]), bool(level), side)
        points.add(float(x))
    index = pd.Index(sorted(points), name=name)
    return Choice(name, value, pd.DataFrame([outcome(x) for x in index], index), best)


def _beside_steps(model: FileModel, name: str) -> list[float]:
    """Values just under and over each instant at which a rival of a chosen time may ring.

    The curve has a step at each, and its best is often the edge of one, which a search would miss.
    """
    entries = model.description.jumps
    chosen = [e.family == "fixed" and name in names_in(e.numbers["mean"]) for e in entries]
    races = {e.source for e in compress(entries, chosen) if e.probability is None}
    _, low, high = model.description.values[name]
    steps = {
        time
        for move, own in zip(moves_of(model), chosen, strict=True)
        if move.source in races and isinstance(move.law, Empirical) and not own
        for time in Law(move.law, "A clock").atoms[0].tolist()
        if low <= time <= high
    }
    kept = sorted(steps)[:: 1 + len(steps) // MOST_STEPS]
    return [time * factor for time in kept for factor in (1 - BESIDE, 1 + BESIDE)]

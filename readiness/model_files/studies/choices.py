"""The best value of one choice, while the others stay as they are."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from readiness.model_files.studies.measures import Judge, Outcome

NEARLY = 0.01  # of the best time down, cost or life
ROUNDING = 1e-9


class Best(NamedTuple):
    """`value` is NaN if the curve is flat. `good` bounds the values around it that are as good."""

    value: float
    outcome: Outcome
    bound: str  # "lower", "upper" or ""
    good: tuple[float, float]
    level: bool = False  # at a bound, but no better than the next value in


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
    grid = np.union1d(grid, [value] * (low < value < high))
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
        for side in (grid[grid < x][::-1], grid[grid > x]):
            inner, outer = x, next((far for far in side if loss(far) > limit), None)
            if outer is not None:
                inner = optimize.brentq(lambda y, top=limit: loss(y) - top, x, outer, rtol=1e-4)
            good.append(float(inner if outer is not None or not len(side) else side[-1]))
        bound = {low: "lower", high: "upper"}.get(x, "")
        level = bool(bound) and losses[1 if x == low else -2] <= least + ROUNDING * abs(least)
        best[aim] = Best(float(x), outcome(float(x)), bound, (good[0], good[1]), bool(level))
        points.add(float(x))
    index = pd.Index(sorted(points), name=name)
    return Choice(name, value, pd.DataFrame([outcome(x) for x in index], index), best)

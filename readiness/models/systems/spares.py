"""Which spares to buy: marginal analysis for the curve, and a knapsack for the end of a budget."""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.models.systems.design import Design
from readiness.models.systems.metric import Flow, Metric

NEGLIGIBLE = 1e-6  # of the first loss: a spare that gains less is not bought
ALIKE = 0.9  # spares that gain this share of the best per unit of money are bought in one step
REACH = 12  # spares of a part that one pass may add or take back
BEAM, FINALISTS = 400, 8  # lists that the knapsack carries on, and that are then solved in full
PASSES, FEW_LISTS = 3, 500
MOST_WORK = 1e8  # steps of the curve × parts × the backorders that each step counts


class Step(NamedTuple):
    cost: float
    extra: Array  # spares to buy, by part
    flow: Flow


class Market:
    """Lists are judged by long-run readiness; with phases, at their mean usage."""

    def __init__(self, design: Design) -> None:
        self.design = design = design.averaged(design.duration) if design.phases else design
        self._offered = np.array([bool(part.price and part.lead) for part in design.parts])
        self._metric = Metric(design)
        if not self._offered.any():
            raise InputError(
                "No spare can be bought: no part has both a price and a resupply time."
            )
        self._prices = np.where(self._offered, design.column("price"), 0)
        ample = self._metric.solve(self._metric.stock + self._offered * 1e9)
        on_order = ample.failures * design.column("lead") * self._offered - self._metric.stock
        wanted = on_order.clip(0)
        if wanted.sum() * len(wanted) * wanted.max() > MOST_WORK:
            raise InputError(
                f"The parts could use {wanted.sum():,.0f} more spares, which are too many to "
                f"weigh. Raise parts.{design.parts[wanted.argmax()].name}.spares in the file: it "
                f"could use {wanted.max():,.0f} more."
            )

    @cached_property
    def curve(self) -> list[Step]:
        """Marginal analysis: again and again, buy what gains most per unit of money."""
        steps = [self._first]
        while True:
            _, extra, flow = steps[-1]
            worth = self._worth(self._losses(flow, extra + np.array([[0], [1]])))[0]
            if not worth.any():
                return steps
            steps.append(self._step(extra + (worth >= ALIKE * worth.max()), flow))

    def best(self, budget: float) -> Step:
        """From the last step of the curve that the budget allows, trade spares while that gains."""
        budget *= 1 + 1e-12
        best = [step for step in self.curve if step.cost <= budget][-1]
        # A well-stocked part hides what its backup could do, so those are also weighed as at first.
        views = [] if self.design.critical.all() else [self._first.flow]
        lists = self._every_list(budget) if views else []
        for _ in range(PASSES):
            for flow in [best.flow, *views]:
                lists += self._knapsack(best.extra, flow, budget)
            rivals = [self._step(extra, best.flow) for extra in np.unique(lists, axis=0)]
            last, lists = best, []
            best = min([best, *rivals], key=lambda step: step.flow.unavailability)
            if (best.extra == last.extra).all():
                break
        return best

    def _every_list(self, budget: float) -> list[Array]:
        """All that leave too little for one more useful spare; or none, if they are too many."""
        most = np.minimum(self.curve[-1].extra, budget // np.where(self._offered, self._prices, 1))
        if np.log1p(most).sum() > np.log(FEW_LISTS):
            return []
        lists = np.array(list(product(*(range(int(count) + 1) for count in most))))
        left = budget - lists @ self._prices
        full = ((self._prices > left[:, None]) | (lists == most)).all(axis=1)
        return list(lists[full & (left >= 0)])

    def _knapsack(self, near: Array, flow: Flow, budget: float) -> list[Array]:
        """Kettelle's algorithm: add part after part, and keep the lists that no cheaper one beats.

        Of too many, those stay whose loss is least once money is charged at the marginal rate.
        """
        options = (near - REACH).clip(0) + np.arange(2 * REACH + 1)[:, None]
        losses = self._losses(flow, options)
        worth, costs = self._worth(losses), (options - options[0]) * self._prices
        budget -= options[0] @ self._prices
        order = np.argsort(-worth, axis=None)
        beyond = np.cumsum(self._prices[order % len(self._prices)]) > budget
        rate = worth.flat[order[beyond.argmax()]] if beyond.any() else 0.0
        cost, loss, trail = np.zeros(1), np.zeros(1), []
        for k in np.flatnonzero(worth.any(axis=0)):
            count = 2 + np.flatnonzero(worth[:, k])[-1]
            cost = np.add.outer(cost, costs[:count, k]).ravel()
            loss = np.add.outer(loss, losses[:count, k]).ravel()
            kept = np.argsort(cost, kind="stable")[: (cost <= budget).sum()]
            kept = kept[loss[kept] < np.minimum.accumulate(np.append(np.inf, loss[kept]))[:-1]]
            kept = kept[np.argsort(loss[kept] + rate * cost[kept], kind="stable")[:BEAM]]
            cost, loss = cost[kept], loss[kept]
            trail.append((k, *np.divmod(kept, count)))
        chosen = np.argsort(loss)[:FINALISTS]
        lists = np.tile(options[0], (len(chosen), 1))
        for k, earlier, added in reversed(trail):
            lists[:, k] += added[chosen]
            chosen = earlier[chosen]
        return list(lists)

    def _worth(self, losses: Array) -> Array:
        """What each further spare gains per unit of money; 0 if it is not worth buying."""
        gains = -np.diff(losses, axis=0)
        useful = self._offered & (gains > self._negligible)
        return np.where(useful, gains / np.where(useful, self._prices, 1), 0)

    @cached_property
    def _first(self) -> Step:
        return self._step(np.zeros(len(self._prices), dtype=int), None)

    @cached_property
    def _negligible(self) -> float:
        losses = self._losses(self._first.flow, self._first.extra[None])
        return NEGLIGIBLE * min(float(losses.sum()), 1.0)

    def _losses(self, flow: Flow, extras: Array) -> Array:
        return self._metric.losses(flow, self._metric.stock + extras)

    def _step(self, extra: Array, near: Flow | None) -> Step:
        flow = self._metric.solve(self._metric.stock + extra, near)
        return Step(float(extra @ self._prices), extra, flow)

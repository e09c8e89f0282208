"""A quick approximation of any system's long run, after Sherbrooke's METRIC at one site.

By Palm's theorem the replacements on order are Poisson. Here that is amended, since a unit that
waits breaks nothing: each shelf, and the crews, are a queue with a finite number of sources. The
waits give readiness, readiness gives the demand, and the two are iterated until they agree.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.models.systems.design import Design
from readiness.solvers.queues.birth_death import backorders, birth_death, machine_repair

TOLERANCE, MOST_ROUNDS, MOST_SOLVED = 1e-7, 200, 30


class Flow(NamedTuple):
    """The steady state. Arrays are by part."""

    unavailability: float
    failures: Array  # in the whole fleet, per unit of time
    down_time: Array  # of a failed copy
    odds: Array  # that a unit has too few copies
    demand: Array  # failures per unit of time, if no copy waited for its own spare
    running: Array  # the share of time in which other parts let it age
    crew_wait: float


class Metric:
    def __init__(self, design: Design) -> None:
        self.design, column = design, design.column
        self.stock, self._lead, self._repair = column("spares"), column("lead"), column("repair")
        self._rate, self._common = design.usage / column("life"), column("common")
        self._hidden, self._fatal = column("test") / 2, column("fatal")
        self._stops, count = design.ageing == "running", column("count")
        stopping = self._stops & design.critical & (self._hidden == 0)
        self._sources = design.fleet * np.where(self.design.stopping, 1, count)
        failed = np.arange(count.max() + 1)
        self._too_few = failed >= self._fatal[:, None]
        most = np.where(column("standby"), column("needed"), count)
        ageing = (count[:, None] - failed).clip(0, most[:, None])
        self._ageing = np.where(stopping[:, None] & self._too_few, 0, ageing)

    def solve(
        self, stock: Array | None = None, near: Flow | None = None, without: int | None = None
    ) -> Flow:
        """With this stock, from a flow that is `near`, and `without` the failures of one part."""
        stock = self.stock if stock is None else stock
        rate = np.where(np.arange(len(stock)) == without, 0, self._rate)
        none = np.zeros(len(stock))
        flow = near or Flow(0, none, none, none, none, none + 1, 0)
        for _ in range(MOST_ROUNDS):
            last, flow = flow, self._round(stock, rate, flow)
            change = abs(flow.unavailability - last.unavailability)
            steady = abs(flow.demand - last.demand) <= 100 * TOLERANCE * flow.demand
            if change <= TOLERANCE * flow.unavailability and steady.all():
                break
        return flow

    def gains(self) -> Array:
        """In readiness, if a part never failed. The lesser ones are scaled from their losses."""
        flow = self.solve()
        losses = self.losses(flow, self.stock[None])[0]
        largest = np.argsort(-losses)[:MOST_SOLVED].tolist()
        left = np.array([self.solve(near=flow, without=k).unavailability for k in largest])
        gains = losses * (flow.unavailability - left[-1]) / (losses[largest[-1]] or 1)
        gains[largest] = flow.unavailability - left
        return np.asarray(gains.clip(0))

    def losses(self, flow: Flow, stocks: Array) -> Array:
        """Each part's term in a sum that rises with unavailability, for each row of stocks.

        Demand is held as it is in `flow`, so the terms can be traded against each other.
        """
        odds = np.array([self._parts(stock, self._rate, flow)[0] for stock in stocks])
        own = odds / flow.running if self._stops else np.log1p(odds)
        critical = self.design.critical
        if critical.all():
            return np.asarray(own)
        down = np.where(critical, 0, flow.odds / (1 + flow.odds))
        works = max(self.design.chances(down)[0], 1e-100)
        slope = self.design.importance(down) / works / (works * flow.running if self._stops else 1)
        return np.asarray(np.where(critical, own, slope * odds / (1 + odds)))

    def _round(self, stock: Array, rate: Array, flow: Flow) -> Flow:
        odds, failures, wait, down_time = self._parts(stock, rate, flow)
        critical, rest, running = self.design.critical, 0.0, flow.running
        if not critical.all():
            works, fails = self.design.chances(np.where(critical, 0, odds / (1 + odds)))
            rest = fails / max(works, 1e-100)
        if self._stops:
            own = np.where(critical, odds, rest) / running
            total = own[critical].sum() + own[~critical][:1].sum()
            unavailability, running = total / (1 + total), 1 / (1 + (total - own))
        else:
            unavailability = -np.expm1(-np.log1p(odds[critical]).sum() - np.log1p(rest))
        demand = failures / np.maximum(1 - failures * wait / self._sources, 1e-9)
        crew_wait = self._crew_wait(failures, flow.crew_wait)
        return Flow(float(unavailability), failures, down_time, odds, demand, running, crew_wait)

    def _parts(self, stock: Array, rate: Array, flow: Flow) -> tuple[Array, Array, Array, Array]:
        """The odds of too few copies, the failures, the wait for a spare and the time down."""
        sources, together = self._sources, np.minimum(self._fatal, 3)
        chances = backorders(flow.demand * self._lead, stock, sources)
        counts = np.arange(chances.shape[1])
        short = chances @ counts / sources
        wait = short * sources / np.maximum(flow.demand * (1 - short), 1e-300)
        down_time = self._hidden + wait + flow.crew_wait * (self._repair > 0) + self._repair
        load = rate * flow.running * down_time
        steps = self._ageing[:, :-1] / np.arange(1, self._ageing.shape[1])
        failed = birth_death(steps * (load * (1 - self._common))[:, None])
        down, works = ((failed * side).sum(axis=1) for side in (self._too_few, ~self._too_few))
        if together.max() > 1:
            # An empty shelf is empty for every copy, so redundant ones tend to wait together.
            ways = np.array([special.comb(counts, k) for k in (1, 2, 3)])[together.astype(int) - 1]
            jointly = (chances * ways).sum(axis=1) / special.comb(sources, together)
            bunching = jointly / np.maximum(short**together, 1e-200) - 1
            waiting = (wait / np.maximum(down_time, 1e-300)) ** together
            down = down * np.maximum(1 + bunching * waiting, 0)
        failures = self.design.fleet * rate * flow.running * (failed * self._ageing).sum(axis=1)
        return down / np.maximum(works, 1e-100) + self._common * load, failures, wait, down_time

    def _crew_wait(self, failures: Array, wait: float) -> float:
        """The machine-repair queue, with as many sources as match how a job slows the demand."""
        crews, jobs = self.design.crews, failures * (self._repair > 0)
        if crews is None or not (total := jobs.sum()):
            return 0.0
        shares, repair = jobs / total, jobs @ self._repair / total
        sources = 1 / (shares * np.where(self.design.stopping, 1, shares) / self._sources).sum()
        sources = min(sources, self._sources.sum())
        load = total * repair / max(sources - total * (wait + repair), 1e-9)
        chances = machine_repair(load, sources, crews)
        held = np.arange(len(chances))
        serving = np.minimum(held, crews)
        return float(repair * (chances @ (held - serving)) / max(chances @ serving, 1e-300))

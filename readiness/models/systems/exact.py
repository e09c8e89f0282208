"""A system's long run without simulation: a series that stops while down, or independent parts."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import stats

from readiness.arrays import Array
from readiness.models.families import is_exponential
from readiness.models.laws import Law
from readiness.models.systems.design import Design, Part
from readiness.solvers.chains.elimination import dense_balance

# By time: the chance that a part has too few copies, and the rate at which that comes about.
Group = Callable[[Array], tuple[Array, Array]]
REPAIR_NODES, PANEL_NODES = 48, 6
MOST_PANELS, MOST_WORK = 5000, 2e8
MOST_COMMON, MOST_TESTS_IN_A_LIFE = 8, 1000


class Exact:
    """`frequency` counts a unit's outages per unit of time. `gains` are by part."""

    method: str
    unavailability: float
    frequency: float
    gains: Array

    def down_at(self, times: Array) -> Array:
        """The chance that a unit is down, in the steady state. Only tests make it vary."""
        return np.full(len(times), self.unavailability)

    def nodes(self, horizon: float | None = None) -> tuple[Array, Array]:
        """Times, and weights that average over them up to the horizon or in the long run."""
        return np.zeros(1), np.ones(1)

    def at_least(self, needed: int, units: int, times: Array) -> Array:
        """The chance of so many ready. Units are tested together, but independent at each time."""
        return np.asarray(stats.binom.cdf(units - needed, units, self.down_at(times)))


def exact_route(design: Design) -> Exact | None:
    """None if the system must be simulated."""
    parts = design.parts
    if design.in_step.any() or any(part.spares for part in parts):
        return None
    jobs = sum(part.count for part in parts if part.repair.mean)
    crews = (design.crews or np.inf) / design.fleet
    if design.ageing == "running":
        if design.stopping.all() and not any(part.common for part in parts):
            return Series(design) if crews >= min(jobs, 1) else None
        last_one = design.chances(1 - np.eye(len(parts)))[1] == 0
        if not last_one.all() or any(part.needed > 1 for part in parts):
            return None  # a unit may stop while some copy still works, and so spare it
    groups = [group for part in parts if (group := _group(part, design.usage))]
    if crews < jobs or len(groups) < len(parts):
        return None
    edges = _edges(design)
    work = len(parts) * (~design.critical).sum() * 2 ** len(design.structure._shared)
    if edges is None or PANEL_NODES * len(edges) * work > MOST_WORK:
        return None
    return Independent(design, groups, edges)


class Series(Exact):
    """Each hour of running brings usage × time down / life hours down, for any distributions."""

    method = "the formula for a series that stops while it is down"

    def __init__(self, design: Design) -> None:
        rates = design.usage * design.column("count") / design.column("life")
        odds = rates * (design.column("repair") + design.column("lead"))
        cycle = 1 + odds.sum()
        # A life of no length only prolongs the outage before it.
        stops = rates @ [part.life.sf(0) for part in design.parts]
        self.unavailability, self.frequency = float(odds.sum() / cycle), float(stops / cycle)
        self.gains = odds / cycle / (cycle - odds)


class Independent(Exact):
    """The structure function of the parts' own chances, averaged over the cycle of the tests."""

    method = "the block diagram of independent parts"

    def __init__(self, design: Design, groups: list[Group], edges: Array) -> None:
        self._design, self._groups, self._edges = design, groups, edges
        times, weights = self.nodes()
        down, rates = np.array([group(times) for group in groups]).transpose(1, 0, 2)
        importance = design.importance(down)
        self.unavailability = min(float(design.chances(down)[1] @ weights), 1.0)
        self.frequency = float((importance * rates).sum(axis=0) @ weights)
        self.gains = (importance * down) @ weights

    def down_at(self, times: Array) -> Array:
        down = np.array([group(times)[0] for group in self._groups])
        return np.asarray(self._design.chances(down)[1]).clip(0, 1)

    def nodes(self, horizon: float | None = None) -> tuple[Array, Array]:
        if not (period := self._design.period):
            return super().nodes()
        cycles, rest = divmod(horizon or period, period)
        edges = np.union1d(self._edges, rest)
        (points, weights), half = leggauss(PANEL_NODES), np.diff(edges)[:, None] / 2
        times = (edges[:-1, None] + half * (1 + points)).ravel()
        return times, (half * weights).ravel() * (cycles + (times < rest)) / (horizon or period)


def _group(part: Part, usage: float) -> Group | None:
    coupled = part.standby or part.common
    if part.resupply and (coupled or part.test):
        return None
    if part.test:
        return _tested(part, usage)
    rate = usage / part.life.mean
    if not coupled:
        odds = rate * (part.repair.mean + part.lead)
        failed = _binomial(part.count, np.array([odds / (1 + odds)]))
    elif part.memoryless and is_exponential(part.repair.source):
        failed = _markov(part, rate)[None]
    else:
        return None
    down, onset = _too_few(part, failed, rate)
    return lambda times: (np.repeat(down, len(times)), np.repeat(onset, len(times)))


def _too_few(part: Part, failed: Array, rate: float) -> tuple[Array, Array]:
    """From the chances of 0, 1, … failed copies (columns), and a working copy's failure rate."""
    alone = (1 - part.common) * part.needed * failed[:, part.fatal - 1]
    together = part.common * failed[:, : part.fatal].sum(axis=1)
    return failed[:, part.fatal :].sum(axis=1), rate * part.life.sf(0) * (alone + together)


def _markov(part: Part, rate: float) -> Array:
    """The long run of the chain that counts the failed copies."""
    working = np.arange(part.count, 0, -1)
    ageing = np.minimum(working, part.needed) if part.standby else working
    flows = np.diag(ageing * rate * (1 - part.common), 1)
    flows += np.diag(working[::-1] / part.repair.mean, -1)
    flows[:-1, -1] += rate * part.common
    return dense_balance(flows)


def _tested(part: Part, usage: float) -> Group | None:
    """A test is a renewal point, provided that repairs end before the next one."""
    repairs, weights = _repair_nodes(part.repair)
    if part.repair.sf(part.test) > 1e-6 or repairs[-1] >= part.test:
        return None
    if part.memoryless:
        copies, rate = part.count if part.common else 1, usage / part.life.mean
        if copies > MOST_COMMON or rate * part.test > 100:
            return None
        after = partial(_after_a_test, copies, rate, part.common, repairs, weights)
        found = dense_balance(after(np.array([part.test]))[:, 0])

        def failed(phases: Array) -> Array:
            return np.tensordot(found, after(phases), 1)

    else:
        rate, tests = np.nan, part.life.quantiles[-1] / usage / part.test
        if len(part.life.atoms[0]) or len(part.life.ends) or not tests < MOST_TESTS_IN_A_LIFE:
            return None
        ages = usage * (part.test * np.arange(int(tests) + 3)[:, None] - repairs)
        cycle, before = part.life.sf(ages).sum(axis=0) @ weights, part.life.cdf(ages)

        def failed(phases: Array) -> Array:
            hidden = [(part.life.cdf(ages + usage * t) - before).sum(axis=0) for t in phases]
            down = (np.array(hidden) + (repairs > phases[:, None])) @ weights / cycle
            return np.column_stack([1 - down, down])

    def group(times: Array) -> tuple[Array, Array]:
        phases, places = np.unique((times / part.test).round(12) % 1, return_inverse=True)
        chances = failed(phases * part.test)
        if not part.common:
            chances = _binomial(part.count, chances[:, 1])
        return _too_few(part, chances[places], rate)

    return group


def _after_a_test(
    copies: int, rate: float, common: float, repairs: Array, weights: Array, phases: Array
) -> Array:
    """The chance of 0, 1, … failed copies, by the number that the test found and the time since.

    Given between which two ends of repairs the last shock came, if any, copies are independent.
    """
    time, own, shock = phases[:, None], rate * (1 - common), rate * common
    edges = np.minimum(np.concatenate([[0], repairs, [np.inf]]), time)
    between = np.exp(-shock * (time - edges[:, 1:])) * -np.expm1(-shock * np.diff(edges))
    last_shock = np.hstack([np.exp(-shock * time), between])
    lost = weights * np.where(repairs > time, 1, -np.expm1(-own * (time - repairs).clip(0)))
    struck = np.cumsum(np.pad(weights - lost, ((0, 0), (2, 0))), axis=1)
    if_found, if_sound = lost.sum(axis=1, keepdims=True) + struck, np.ones_like(struck)
    if_sound[:, 0] = -np.expm1(-own * phases)
    table = np.zeros((copies + 1, *struck.shape, copies + 1))
    table[..., 0] = 1
    for copy in range(copies):
        is_found = (copy < np.arange(copies + 1))[:, None, None]
        down = np.where(is_found, if_found, if_sound).clip(0, 1)[..., None]
        table = (1 - down) * table + down * np.roll(table, 1, axis=-1)
    return np.asarray(np.einsum("ftsn,ts->ftn", table, last_shock))


def _repair_nodes(repair: Law) -> tuple[Array, Array]:
    """A few values, with weights, that stand for the distribution and have its mean."""
    if 0 < len(repair.atoms[0]) <= REPAIR_NODES and repair.atoms[1].sum() > 1 - 1e-12:
        return repair.atoms
    points, weights = leggauss(REPAIR_NODES)
    values = repair.source.ppf((1 + points) / 2)
    return values * repair.mean / max(values @ weights / 2, 1e-300), weights / 2


def _edges(design: Design) -> Array | None:
    """Times in the tests' common period, between which all is smooth. None if they are too many."""
    edges = np.array([design.period])
    for part in (part for part in design.parts if part.test):
        if (tests := round(design.period / part.test)) > MOST_PANELS:
            return None
        graded = part.life.mean / design.usage * 2.0 ** np.arange(-3, 7)
        cuts = np.concatenate([np.arange(8) * part.test / 8, _repair_nodes(part.repair)[0], graded])
        edges = np.union1d(
            edges, np.add.outer(np.arange(tests) * part.test, cuts[cuts < part.test])
        )
    return edges if len(edges) <= MOST_PANELS else None


def _binomial(size: int, chances: Array) -> Array:
    return np.asarray(stats.binom.pmf(np.arange(size + 1), size, chances.clip(0, 1)[:, None]))

"""Systems of parts: the simulator and the exact routes beside repyability, and buying spares."""

from functools import partial

import numpy as np
import surpyval
import system_chains
from fleets import ROOT, command
from measure import Side, race, row
from repyability import BetaFactor, CCFGroup, RepairableRBD
from scipy import stats

import readiness as rd
from readiness.models.systems.spares import Market

ONCE = {"repeats": 1, "trace": False}


def exponential(mean):
    return surpyval.Exponential.from_params([1 / mean])


def component(life, repair, **more):
    return {"reliability": life, "repairability": repair, **more}


def part_simulation():
    """About 630,000 failures and repairs. The error is the gap in mean readiness."""
    lives = {f"p{k}": (1.5 + k / 20, 1000 + 40 * k) for k in range(20)}
    parts = {n: {"life": stats.weibull_min(c, scale=s), "repair": 5} for n, (c, s) in lives.items()}
    system = rd.System(parts, crews=1, ageing="always", start="new")
    weibulls = {n: surpyval.Weibull.from_params([s, c]) for n, (c, s) in lives.items()}
    components = {name: component(life, exponential(5)) for name, life in weibulls.items()}
    edges = list(zip(["in", *lives], [*lives, "out"], strict=True))
    diagram = RepairableRBD(edges, components, repair_crews=1)
    ours, theirs = race(
        lambda: system.over_time(20_000, runs=1000, seed=1).attrs,
        lambda: diagram.availability(20_000, mc_samples=1000, seed=1, engine="python"),
        repeats=3,
    )
    found = theirs.answer.mean_availability_interval()
    gap = abs(ours.answer["mean_readiness"] - found.estimate)
    yield row(
        "20 Weibull parts and one crew, 1,000 runs of 20,000 hours",
        ours,
        peer=("repyability, its Python engine", theirs),
        ratio=1,
        errors=(gap,),
        tolerance=4 * np.hypot(ours.answer["error"], found.standard_error),
    )


def block_diagrams():
    """Unavailability by the exact routes of both. The error is their relative difference."""
    pair = [("in", "a"), ("in", "b"), ("a", "out"), ("b", "out")]
    bridge = [("in", "a"), ("in", "c"), *map(tuple, ["ab", "cd", "ae", "ce", "eb", "ed"])]
    bridge += [("b", "out"), ("d", "out")]
    paths = rd.parallel(*(rd.series(*path) for path in ("ab", "cd", "aed", "ceb")))
    means = dict(zip("abcde", (300, 500, 700, 900, 200), strict=True))
    yearly = {"inspection": {"interval": 8760}}
    tested = {"count": 2, "needed": 1, "test": 8760}
    worn = surpyval.Weibull.from_params([60_000, 2])
    cases = {
        "a bridge": (
            rd.System({n: {"life": m, "repair": 20} for n, m in means.items()}, paths),
            RepairableRBD(
                bridge,
                {n: component(exponential(m), exponential(20)) for n, m in means.items()},
            ),
        ),
        "two of three on standby": (
            rd.System({"a": {"life": 500, "repair": 50, "count": 3, "needed": 2, "standby": True}}),
            RepairableRBD(
                pair[::2],
                {"a": component(exponential(500), exponential(50), standby={"units": 3, "k": 2})},
            ),
        ),
        "two tested channels with a common cause": (
            rd.System({"a": tested | {"life": 200_000, "common": 0.02}}),
            RepairableRBD(
                pair,
                {name: component(exponential(200_000), "instant", **yearly) for name in "ab"},
                ccf_groups=[CCFGroup(["a", "b"], BetaFactor(0.02, "rate"))],
            ),
        ),
        "two tested channels that wear": (
            rd.System({"a": tested | {"life": stats.weibull_min(2, scale=60_000)}}),
            RepairableRBD(pair, {name: component(worn, "instant", **yearly) for name in "ab"}),
        ),
    }
    for job, (system, diagram) in cases.items():
        always = system.replace(ageing="always")
        ours, theirs = race(always.long_run, diagram.mean_unavailability, repeats=3)
        error = abs(ours.answer["unavailability"] / theirs.answer - 1)
        yield row(job, ours, peer=("repyability", theirs), errors=(error,), tolerance=1e-6)


def long_list(count=500):
    rng = np.random.default_rng(0)
    parts = {
        f"part {k}": {
            "life": 10 ** rng.uniform(4, 6),
            "repair": rng.uniform(1, 8),
            "resupply": rng.uniform(100, 1500),
            "count": int(rng.integers(1, 4)),
            "price": round(10 ** rng.uniform(2, 5)),
        }
        for k in range(count)
    }
    return rd.System(parts, fleet=50, crews=10)


def spares():
    def curve_and_list():
        market = Market(long_list()._design)
        return market.best(market.curve[-1].cost / 5)

    (ours,) = race(curve_and_list, repeats=1)
    yield row("the curve of purchases, 500 parts and 50 units", ours, seconds=10, memory=1e9)
    gaps, misses, seconds = [], [], 0.0
    for parts, fleet, budget in map(system_chains.random_list, range(20)):
        exactly = partial(system_chains.shelf_readiness, fleet=fleet)
        market = Market(rd.System(parts, fleet=fleet)._design)
        (side,) = race(partial(market.best, budget), **ONCE)
        bought = exactly(system_chains.stocked(parts, side.answer.extra))
        misses.append(abs(1 - side.answer.flow.unavailability - bought))
        gaps.append(system_chains.best_list(parts, budget, exactly) - bought)
        seconds += side.seconds
    job = "20 random lists: readiness lost against the best by the exact chain, at worst"
    yield row(job, Side(seconds, None), errors=(max(gaps),), tolerance=0.003)
    job = "the same: METRIC's readiness against the exact chain's, at worst"
    yield row(job, Side(seconds, None), errors=(max(misses),), tolerance=0.02)


def squadron():
    solve = command(ROOT, "solve", ROOT / "data/models/squadron.toml", "--budget", "1000000")
    yield row("`readiness solve`, the squadron with a budget", *race(solve, **ONCE), seconds=20)


JOBS = [part_simulation, block_diagrams, spares, squadron]

"""Renewal and semi-Markov transients."""

import numpy as np
import surpyval
from measure import race, row
from repyability import RepairableRBD
from scipy import special, stats

import readiness as rd

TIMES = np.linspace(1, 1000, 1000)
CHECKED = np.unique(np.geomspace(1, 1000, 30).astype(int)) - 1


def by_euler_inversion(up, down, time, damping=23.0, terms=60, averaged=16):
    """A(t) by Abate and Whitt's method, with transforms by the trapezoid rule in log time."""
    index = np.arange(terms + averaged + 1)
    s = (damping + 2j * np.pi * index) / (2 * time)
    step = 0.002
    x = 4 * time * np.exp(-step * np.arange(30_000))
    f, g = (np.exp(-np.outer(s, x)) @ (law.pdf(x) * x * step) for law in (up, down))
    series = ((1 - f) / s / (1 - f * g)).real * (-1.0) ** index
    sums = np.cumsum(series)[terms:] - series[0] / 2
    weights = special.comb(averaged, np.arange(averaged + 1)) / 2**averaged
    return np.exp(damping / 2) / time * (sums @ weights)


def availability():
    for shape, median in ((1.5, 5), (0.7, 5), (1.5, 0.05)):
        yield _availability(shape, median)


def _availability(shape, median):
    up, down = stats.weibull_min(shape, scale=100), stats.lognorm(0.8, scale=median)
    laws = {
        "reliability": surpyval.Weibull.from_params([100, shape]),
        "repairability": surpyval.LogNormal.from_params([np.log(median), 0.8]),
    }
    sides = race(
        lambda: rd.AlternatingRenewal(up, down).availability(TIMES).to_numpy(),
        lambda: RepairableRBD([("s", "c"), ("c", "t")], {"c": laws}).point_availability(TIMES),
        repeats=51,
    )
    exact = [by_euler_inversion(up, down, time) for time in TIMES[CHECKED]]
    errors = tuple(abs(side.answer[CHECKED] - exact).max() for side in sides)
    job = f"A(t), 1,000 times, shape {shape}, median repair {median}"
    return row(
        job, sides[0], peer=("repyability", sides[1]), ratio=1, errors=errors, tolerance=errors[1]
    )


def semi_markov():
    jumps = np.random.default_rng(0).dirichlet(np.ones(6), 6)
    means, phases = np.array([2 / 60, 10 / 60, 1, 6, 24, 120]), 3
    laws = [stats.gamma(phases, scale=mean / phases) for mean in means]
    (ours,) = race(lambda: rd.SemiMarkov(jumps, laws).transient(TIMES, 0))
    moves = np.kron(np.eye(6), np.eye(phases, k=1)) + np.kron(jumps, np.eye(phases, k=1 - phases))
    chain = rd.ContinuousChain(moves * np.repeat(phases / means, phases)[:, None])
    exact = chain.transient(TIMES, 0).to_numpy().reshape(-1, 6, phases).sum(axis=2)
    errors = (abs(ours.answer.to_numpy() - exact).max(),)
    job = "semi-Markov transient, 6 states, 1,000 times, against a phase-type chain"
    yield row(job, ours, seconds=0.3, errors=errors, tolerance=1e-6)


JOBS = [availability, semi_markov]

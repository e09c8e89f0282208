"""The keys to the avionics chains' exercises."""

import numpy as np

from readiness.arrays import Array
from readiness.exercises import Key
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.discrete_time.varying import VaryingChain
from readiness.papers.avionics_chains import STATES, matrices, matrix, with_relapse


def worse_unit() -> Key:
    chain = MarkovChain(matrix(0.2), STATES)
    first, mean = chain.first_return("restoring", 4)[4], chain.mean_return("restoring")
    slips = {
        "The step in restoration counts towards the return time too.": (first, mean - 1),
        "That includes the paths that were back before.": (
            chain.transient(4, "restoring")["restoring"][4],
            mean,
        ),
    }
    return Key((first, mean), slips)


def slow_restoration() -> Key:
    mean = MarkovChain([[0.8, 0.2], [0.5, 0.5]], STATES).mean_return("restoring")
    return Key(mean, {"Staying in restoration counts as a return, after one step.": 7.0})


def recursion() -> Key:
    chains = [[[0.8, 0.2], [0.6, 0.4]], [[0.1, 0.6, 0.3], [0.5, 0, 0.5], [0.9, 0, 0.1]]]
    known = {}
    for chain in map(MarkovChain, chains):
        back = chain.transient(range(6), 1)[1]
        known[tuple(back)] = np.array([0, *chain.first_return(1, 5)])

    def right(back: Array) -> Array:
        return known[tuple(back)]

    slips = {"Subtract the returns that are not the first.": lambda back: np.array([0, *back[1:]])}
    return Key(right, slips, cases=[(np.array(back),) for back in known])


def with_memory() -> Key:
    path = ["restoring", "working", "restoring", "working", "working", "restoring"]
    slip = "Only the step just after a restoration has the chance of a relapse."
    return Key(with_relapse(0.1, 0.3).path_probability(path), {slip: 0.3 * 0.7 * 0.3})


def overhaul() -> Key:
    cycle = VaryingChain(matrices(0.01 * np.arange(1, 11)), STATES, then="repeat")
    slip = "That is the mean chance of failure, but a unit in restoration cannot fail."
    return Key(cycle.transient(range(200, 210), "restoring")["restoring"].mean(), {slip: 0.055})

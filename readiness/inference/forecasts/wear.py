"""The rate of leaving at ages that a young fleet has hardly reached."""

import numpy as np
from scipy import optimize, special

from readiness.arrays import Array

STEEPEST, TAIL_BINS = 10, 12


def wear_tail(
    lengths: Array, events: Array, edges: Array, exits: Array
) -> tuple[Array, Array] | None:
    """Edges and rates from the last edge on, if a Weibull law that clearly wears fits the bins.

    Without it the oldest units would get the rate of younger ones. `lengths` are in rising order.
    """
    ages, logs = lengths / lengths[-1], np.log(np.maximum(events / lengths[-1], 1e-300)).sum()

    def misfit(shape: float) -> float:
        return float(len(events) * np.log((ages**shape).sum() / shape) - shape * logs)

    best = optimize.minimize_scalar(misfit, bounds=(1, STEEPEST))
    if 2 * (misfit(1) - best.fun) < special.chdtri(1, 0.01):
        return None

    def hazard(age: Array) -> Array:
        return np.asarray(len(events) * (age / lengths[-1]) ** best.x / (ages**best.x).sum())

    risked = [hazard(np.minimum(lengths, edge)).sum() for edge in [*edges, np.inf]]
    expected = np.maximum(np.diff(risked), 1e-300)
    # The first bin ends just before the first exit, so it is empty by design.
    if 2 * special.kl_div(exits, expected)[1:].sum() > special.chdtri(max(len(exits) - 2, 1), 0.01):
        return None
    tail = np.linspace(edges[-1], 2 * lengths[-1], TAIL_BINS + 1)
    return tail[:-1], np.diff(hazard(tail)) / np.diff(tail)

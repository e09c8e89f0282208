"""Weibull extrapolation of the hazard, to ages that a young fleet has hardly reached."""

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.estimates.life_data import life_data
from readiness.inference.estimates.life_likelihood import Fitted

STEEPEST, TAIL_BINS = 10, 12


def wear_tail(
    lengths: Array, ended: Array, edges: Array, exits: Array
) -> tuple[Array, Array] | None:
    """Edges and rates from the last edge on, if a Weibull that clearly wears fits the bins.

    Without it the oldest units would get the rate of younger ones.
    """
    data = life_data(lengths, ~ended)
    try:
        weibull, exponential = Fitted("Weibull", data), Fitted("exponential", data)
    except ArithmeticError:
        return None
    gain = 2 * (weibull.log_likelihood - exponential.log_likelihood)
    if weibull.shape < 1 or gain < special.chdtri(1, 0.01):
        return None
    hazards = [-weibull.law.logsf(np.minimum(lengths, edge)).sum() for edge in [*edges, np.inf]]
    expected = np.maximum(np.diff(hazards), 1e-300)
    # The first bin ends just before the first exit, so it is empty by design.
    if 2 * special.kl_div(exits, expected)[1:].sum() > special.chdtri(max(len(exits) - 2, 1), 0.01):
        return None
    tail = np.linspace(edges[-1], 2 * lengths.max(), TAIL_BINS + 1)
    rates = -np.diff(weibull.law.logsf(tail)) / np.diff(tail)
    return tail[:-1], np.minimum(rates, rates[0] * 2**STEEPEST)  # so that sums keep their digits

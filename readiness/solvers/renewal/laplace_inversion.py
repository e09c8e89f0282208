"""Markov renewal equations for smooth distributions: Laplace transforms, inverted numerically.

A smooth filter on the series confines the effect of the kink at time 0 to small times, so at
later times the error falls faster than any power of the number of terms.
"""

from functools import lru_cache

import numpy as np
from scipy import fft, special

from readiness.arrays import Array
from readiness.solvers.renewal.duration import Duration
from readiness.solvers.renewal.equations import Problem
from readiness.solvers.renewal.quadrature import cell_weights, gauss

PERIOD = 3  # in horizons
DAMPING = 26.0  # over one period: what wraps around is e^-26 = 5e-12 of its size
ORDER = 8
STRIDE = 32


def solve_spectral(problem: Problem, times: Array, terms: int) -> Array:
    """What transitions add to the outputs at `times`, which lie within about a factor of 10."""
    period = PERIOD * times.max()
    scaled, phases, taper = _frequencies(terms)
    s = scaled / period
    known: dict[tuple[Duration, float], Array] = {}

    def survival(law: Duration, shift: float = 0.0) -> Array:
        """The Laplace transform of the survival function."""
        if (law, shift) not in known:
            if law.stages and not shift:
                total = np.zeros(terms, dtype=complex)
                for stage in law.stages:
                    total += survival(stage) * (1 - s * total)
            else:
                weights = cell_weights(law, period / terms, terms, ORDER, shift)
                damped = weights * np.exp(-DAMPING * np.arange(terms) / terms)[:, None]
                total = np.einsum("kn,kn->k", fft.fft(damped, axis=0), phases) * (period / terms)
            known[law, shift] = total
        return known[law, shift]

    lags = {law: s * survival(law) for law in problem.laws}
    first = problem.arrivals(problem.start, {law: 1 - lag for law, lag in lags.items()})
    entries = problem.renew(first, lags)
    series = np.zeros((terms, problem.columns), dtype=complex)
    for column, state, weight, law, shift in problem.terms:
        series[:, column] += weight * entries[:, state] * (survival(law, shift) if law else 1 / s)
    return _sum_series(series * (2 / period * taper[:, None]), times / period)


@lru_cache(8)
def _frequencies(terms: int) -> tuple[Array, Array, Array]:
    index = np.arange(terms)
    scaled = DAMPING + 2j * np.pi * index
    taper = special.erfc(11 * (index / terms - 0.5)) / 2
    taper[0] /= 2
    return scaled, np.exp(-np.outer(scaled / terms, gauss(ORDER)[0])), taper


def _sum_series(series: Array, fractions: Array) -> Array:
    """Σ series[k] e^(s_k t), split as k = STRIDE·a + b so that few exponentials are needed."""
    groups, columns = len(series) // STRIDE, series.shape[1]
    grouped = series.reshape(groups, STRIDE * columns)
    result = np.empty((len(fractions), columns))
    for low in range(0, len(fractions), 2048):
        angles = 2j * np.pi * fractions[low : low + 2048]
        coarse = np.vander(np.exp(angles * STRIDE), groups, increasing=True)
        fine = np.vander(np.exp(angles), STRIDE, increasing=True)
        partial = (coarse @ grouped).reshape(len(angles), STRIDE, columns)
        result[low : low + 2048] = np.einsum("tb,tbc->tc", fine, partial).real
    return np.asarray(result * np.exp(DAMPING * fractions)[:, None])

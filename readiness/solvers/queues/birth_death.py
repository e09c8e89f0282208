"""The long run of birth-death queues, in logarithms so that no size overflows."""

import numpy as np
from scipy import special

from readiness.arrays import Array


def birth_death(steps: Array, first: Array | float = 0.0) -> Array:
    """Chances from the ratios of neighbours, with the first one multiplied by exp(`first`)."""
    logs = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    with np.errstate(divide="ignore"):
        logs[..., 0], logs[..., 1:] = first, np.cumsum(np.log(steps), axis=-1)
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def machine_repair(load: float, sources: float, crews: int) -> Array:
    """The chances of 0, 1, … at the crews or in their queue. `load` is mean repair over mean life.

    It holds for exponential repairs and lives of any distribution.
    """
    held = np.arange(np.ceil(sources - 1e-9))
    return birth_death(load * (sources - held) / np.minimum(held + 1, crews))


def backorders(pipeline: Array, stock: Array, sources: Array) -> Array:
    """The chances of 0, 1, … backorders, by part. `pipeline` is Palm's mean number on order,
    and each backorder idles one of the `sources` of demand.
    """
    pipeline = np.maximum(pipeline, 1e-300)
    reach = np.minimum(sources, (pipeline - stock).clip(0) + 8 * np.sqrt(pipeline) + 10)
    short = np.arange(reach.max())
    ordering = pipeline[:, None] * (1 - short / sources[:, None]).clip(0)
    just_empty = special.xlogy(stock, pipeline) - pipeline - special.gammaln(stock + 1)
    with np.errstate(divide="ignore"):
        none_short = np.maximum(np.log(special.pdtr(stock, pipeline)) - just_empty, 0)
    return birth_death(ordering / (stock[:, None] + short + 1), none_short)

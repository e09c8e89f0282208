"""Local Poisson likelihood: the recent rates of failure and repair, over the fitted ones.

Time is cut into bins. At each edge, several kernels estimate that multiplier from the bins before
it, and are averaged by their prequential likelihood. Unless they clearly beat "no change", it is 1.
"""

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.forecasts.hazards import Forecaster
from readiness.logs.event_log import EventLog

BINS = 64  # in the training span
MOST_BINS, MOST_UNITS = 4 * BINS, 20_000
# Each kernel's memory in bins, and the prior spreads of the level and of the slope per span.
KERNELS = [(4, 0.4, 1e-3), (12, 0.4, 1e-3), (16, 1.0, 1.5), (256, 1.0, 1.5)]
HEAD_START = 4.0  # in log likelihood, for "no change"


class RateMultiplier:
    """`training` is when the training part starts and ends. The log may run on past it."""

    def __init__(
        self, log: EventLog, ready: Array, fitted: Forecaster, training: tuple[float, float]
    ) -> None:
        low, high = training
        count = int(np.clip(BINS * (log.window[1] - low) / (high - low) + 1e-9, BINS, MOST_BINS))
        self._edges = high + (high - low) * (np.arange(count + 1) / BINS - 1)
        tallies = _tally(log, ready, fitted, self._edges)
        self._logs = np.array([_follow(seen, expected) for seen, expected in tallies])

    def at(self, times: Array) -> Array:
        """The logs of the multipliers for failures and repairs (rows), as known at these times."""
        return self._logs[:, np.maximum(np.searchsorted(self._edges, times, "right") - 1, 0)]


def _tally(
    log: EventLog, ready: Array, fitted: Forecaster, edges: Array
) -> list[tuple[Array, Array]]:
    """The failures seen and expected in each bin; and the repairs."""
    used = log.arrays["unit"] % (1 + len(log.units) // MOST_UNITS) == 0
    # Sojourns that opened the log may have rates of their own, which already follow its start.
    used &= fitted.comparable(log.arrays["state"], log.arrays["start_seen"])
    state, start, end, target, seen = (
        log.arrays[name][used] for name in ("state", "start", "end", "next", "start_seen")
    )
    first, last = np.searchsorted(edges, start, "right"), np.searchsorted(edges, end)
    crossings = np.maximum(last - first, 0)
    running = np.repeat(np.arange(len(state)), crossings)
    edge = first[running] + np.arange(len(running)) - (np.cumsum(crossings) - crossings)[running]
    whole = fitted.cumulative_hazard(state, end - start, seen)
    so_far = fitted.cumulative_hazard(state[running], edges[edge] - start[running], seen[running])
    crossed, size, tallies = (target >= 0) & (ready[target] != ready[state]), len(edges) + 1, []
    for side in (ready[state], ~ready[state]):
        hazard = np.cumsum(np.bincount(last, whole * side, size))
        hazard = hazard + np.bincount(edge, so_far * side[running], size)
        events = np.bincount(last, crossed & side, size)
        tallies.append((events[1:-1], np.maximum(np.diff(hazard[:-1]), 0)))
    return tallies


def _follow(seen: Array, expected: Array) -> Array:
    # Bursts make counts overdispersed, and then each is less evidence.
    residuals = ((seen - expected) / np.sqrt(expected + 0.1))[:BINS][expected[:BINS] > 0]
    dispersion = max(np.sum(np.diff(residuals) ** 2) / max(2 * len(residuals) - 2, 1), 1)
    seen, expected = seen / dispersion, expected / dispersion
    logs = np.array([_local_line(seen, expected, *kernel) for kernel in KERNELS])
    gains = np.cumsum(seen * logs[:, :-1] - expected * np.expm1(logs[:, :-1]), axis=1)
    gains = gains[:, np.maximum(np.arange(len(seen) + 1), BINS) - 1]
    weights = special.softmax(np.vstack([gains, np.full(gains.shape[1], HEAD_START)]), axis=0)
    return np.asarray((weights[:-1] * logs).sum(axis=0) * (weights[-1] < 0.5))


def _local_line(seen: Array, expected: Array, memory: float, level: float, slope: float) -> Array:
    """At each edge, the value of a log-linear Poisson fit to the bins before it."""
    lags = np.arange(len(seen)) + 0.5 - np.arange(len(seen) + 1)[:, None]
    weights, x = np.exp(np.minimum(lags, 0) / memory) * (lags < 0), np.minimum(lags, 0) / BINS
    design, prior = np.stack([np.ones_like(x), x], axis=2), np.array([level, slope]) ** -2.0
    line = np.zeros((len(x), 2))
    for _ in range(10):
        means = weights * expected * np.exp(line[:, :1] + line[:, 1:] * x)
        gradient = ((weights * seen - means)[:, None] @ design)[:, 0] - prior * line
        curvature = design.transpose(0, 2, 1) * means[:, None] @ design + np.diag(prior)
        step = np.linalg.solve(curvature, gradient[..., None])[..., 0]
        line += step / np.maximum(abs(step).max(axis=1, keepdims=True), 1)
    return line[:, 0]

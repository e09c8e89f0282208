"""The probability and the rate of each transition, from its count."""

import numpy as np
import pandas as pd
from scipy import special

from readiness.arrays import Array
from readiness.inference.estimates.exposure import FEW, Exposure
from readiness.inference.estimates.variance import Error, Z, poisson_limits, wilson
from readiness.logs.event_log import EventLog

MOST_CHECKED = 150  # of the commonest transitions
LEVEL = 0.02


def tabulate(log: EventLog, estimates: Array) -> pd.DataFrame:
    """By (from, to), in the order of `pairs`. `estimates` are as `estimate` gives them."""
    sources, targets = pairs(log)
    index = pd.MultiIndex([log.states] * 2, [sources, targets], names=["from", "to"])
    names = [f"{name}{end}" for name in ("probability", "rate") for end in ("", " low", " high")]
    found = pd.DataFrame(estimates.reshape(-1, 6), index, names)
    found.insert(0, "count", log.transitions().to_numpy()[sources, targets])
    complete = log.spells[log.arrays["start_seen"] & (log.readings is None)]
    lengths, kinds = complete["end"] - complete["start"], [complete["state"], complete["next"]]
    found["mean before"] = lengths.groupby(kinds, observed=True).mean()
    return found


def pairs(log: EventLog) -> tuple[Array, ...]:
    return np.nonzero(1 - np.eye(len(log.states)))


def estimate(table: Exposure) -> Array:
    """For each transition, its probability and then its rate, each with its limits."""
    log, (sources, targets) = table.log, pairs(table.log)
    counts, states = log.transitions().to_numpy(), np.eye(len(log.states), dtype=bool)
    seen, totals = counts[sources, targets], (counts.sum(axis=1), log.time_in_state().to_numpy())
    exits, time = (np.where(total > 0, total, np.nan)[sources] for total in totals)
    shares = seen / exits
    found = np.array([[shares, *wilson(shares, exits)], [seen / time, *poisson_limits(seen, time)]])
    for row in np.argsort(-seen)[: min(np.sum(seen >= FEW), MOST_CHECKED)]:
        source = states[sources[row]]
        made, rest = table.transitions(source, states[targets[row]]), 1 - shares[row]
        _, error = table.ratio(made, table.transitions(source, ~source))
        if rest and _beyond(error, rest / seen[row]):
            _widen(
                found[0, :, row], wilson(shares[row], Z**2 * rest / shares[row] / error.reach**2)
            )
        rate, error = table.ratio(made, table.time_in(source))
        if _beyond(error, 1 / seen[row]):
            _widen(found[1, :, row], rate * np.exp(error.reach * [-1, 1]))
    return found.transpose(2, 0, 1)


def _beyond(error: Error, independent: float) -> bool:
    """Whether the variance is clearly more than that of independent transitions."""
    return bool(special.chdtrc(error.freedom, error.freedom * error.variance / independent) < LEVEL)


def _widen(estimate: Array, limits: Array | list[Array]) -> None:
    estimate[1:] = min(estimate[1], np.min(limits)), max(estimate[2], np.max(limits))

"""Right truncation: an export that lacks the open rows, and what those would have held.

`last` has the positions of the units' last rows, and `gaps` the times from there to the log's end.
"""

import numpy as np

from readiness.arrays import Array
from readiness.inference.estimates.periods import periods
from readiness.inference.forecasts.landmarks import GOLDEN, fractions
from readiness.logs.event_log import EventLog

CLEAR = np.log(20)
RARE = 0.05  # a share of the time; and of the outages running at a moment
LONGEST_LAG, RECENT = 0.1, 0.35  # of the window


def truncation_lag(log: EventLog, ready: Array) -> tuple[float, float]:
    """For a list of outages with none open: the length of its incomplete end, or 0 if it has none.

    The end is incomplete if the recent past hardly ever had every unit ready. It is as long as the
    95% quantile of a running outage's remaining time. The usual number down comes second.
    """
    runs, (low, high) = periods(log, ready), log.window
    outages = runs[~runs.up]
    if not (lengths := np.sort(outages.length)).any():
        return 0.0, 0.0
    lag = min(float(np.interp(1 - RARE, _age_below(lengths), lengths)), LONGEST_LAG * (high - low))
    down = outages.count_at(high - lag - RECENT * (high - low) * fractions(2000))
    return lag if np.mean(down == 0) < RARE else 0.0, float(down.mean())


def evidence_of_closing(log: EventLog, last: Array, gaps: Array, stay: float) -> float:
    """The log likelihood ratio that the last rows ended in a transition, and were not cut off.

    A row that is cut off is in a state as often as time is. A closed one is in the state before.
    """
    spells, size = log.arrays, len(log.states)
    ended = spells["next"] >= 0
    if log.last_changes or not gaps.any() or not ended.any():
        return -np.inf
    time = log.time_in_state().to_numpy()
    each = time / np.maximum(np.bincount(spells["next"][ended], minlength=size), 1)
    before = np.bincount(spells["state"][ended], each[spells["next"][ended]], size)
    floor = 0.1 / len(ended)
    ratios = np.log((before / before.sum() + floor) / (time / time.sum() + floor))
    ratios = ratios[spells["state"][last]]
    together = gaps == 0
    if together.sum() > 1 and (ratios[together].sum() < 0 or together.mean() > 0.7):
        return -np.inf
    scattered = len(np.unique(gaps)) >= 5 and np.median(gaps) > stay / 10
    return float(ratios.sum()) if scattered or ratios.sum() > CLEAR else -np.inf


def open_states(log: EventLog, last: Array, gaps: Array, sides: Array) -> Array | None:
    """The state after each last row, or -1 if the unit has left. None if its side is in doubt.

    A state is as likely as it is to follow that row and to last as long as the gap.
    """
    spells = log.arrays
    weights = log.transitions().to_numpy(float)[spells["state"][last]]
    for state in np.flatnonzero(weights.any(axis=0)):
        lengths = np.sort(spells["length"][spells["state"] == state])
        lasting = len(lengths) - np.searchsorted(1.25 * lengths, gaps)
        weights[:, state] *= (lasting + 0.5 * (gaps <= longest_likely(lengths))) / max(
            len(lengths), 1
        )
    stays = weights.any(axis=1)
    if not stays.any():
        return None
    weights = weights[stays] / weights[stays].sum(axis=1, keepdims=True)
    by_side = weights @ (sides[:, None] == sides)
    if (1 - by_side.max(axis=1)).sum() > max(0.5, 0.01 * len(last)):
        return None
    shares = np.cumsum(weights * (sides == sides[by_side.argmax(axis=1), None]), axis=1)
    draws = (0.5 + np.arange(len(shares)) * GOLDEN) % 1 * shares[:, -1]
    states = np.full(len(last), -1)
    states[stays] = (shares <= draws[:, None]).sum(axis=1)
    return None if _too_old(log, states, gaps) else states


def longest_likely(lengths: Array) -> float:
    """A running sojourn may well be longer than any that has ended."""
    return (
        float(max(1.25 * lengths.max(), lengths.max() + 5 * lengths.std())) if len(lengths) else -1
    )


def _age_below(lengths: Array) -> Array:
    """The equilibrium distribution at these sorted lengths: E[min(length, a)] / E[length]."""
    below = np.cumsum(lengths) + lengths * np.arange(len(lengths))[::-1]
    return np.asarray(below / below[-1])


def _too_old(log: EventLog, states: Array, ages: Array) -> bool:
    """Whether running sojourns would hardly be this old, as when each unit's rows just run out."""
    ranks = []
    for state in np.unique(states[states >= 0]):
        lengths = np.sort(log.arrays["length"][log.arrays["state"] == state])
        ranks += [*np.interp(ages[states == state], [0, *lengths], [0, *_age_below(lengths)])]
    ranks = sorted(ranks)[1:]  # the youngest is 0 by definition
    return bool(ranks) and np.mean(ranks) - 0.5 > max(0.12, 2.5 / np.sqrt(12 * len(ranks)))

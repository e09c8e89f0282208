"""An export that lacks each unit's open row: how it shows, and what those rows would have held.

`last` has the positions of the units' last stays, and `gaps` the times from there to the log's end.
"""

import numpy as np

from readiness.arrays import Array
from readiness.inference.forecasts.cases import GOLDEN
from readiness.logs.event_log import EventLog

CLEAR = np.log(20)


def evidence_of_closing(log: EventLog, last: Array, gaps: Array, stay: float) -> float:
    """The log likelihood ratio that the last rows ended in a jump, and not with the observation.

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
    """A running stay may well be longer than any that has ended."""
    return (
        float(max(1.25 * lengths.max(), lengths.max() + 5 * lengths.std())) if len(lengths) else -1
    )


def _too_old(log: EventLog, states: Array, ages: Array) -> bool:
    """Whether running stays would hardly be this old, as when each unit's rows just run out."""
    ranks = []
    for state in np.unique(states[states >= 0]):
        lengths = np.sort(log.arrays["length"][log.arrays["state"] == state])
        # The age of a running stay is under a with the chance E[min(length, a)] / E[length].
        below = np.cumsum(lengths) + lengths * np.arange(len(lengths))[::-1]
        ranks += [*np.interp(ages[states == state], [0, *lengths], [0, *below / below[-1]])]
    ranks = sorted(ranks)[1:]  # the youngest is 0 by definition
    return bool(ranks) and np.mean(ranks) - 0.5 > max(0.12, 2.5 / np.sqrt(12 * len(ranks)))

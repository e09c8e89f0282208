"""Who is in the fleet at the end of a log, in which state, and since when."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.forecasts.cases import Cases, Readings, looks_of
from readiness.logs.event_log import EventLog

RECENT = 0.05  # of the window: a unit last seen earlier than that has left the fleet
CLEAR = np.log(20)
LACKING = "Units' last rows end at scattered times, as when an export leaves out the open rows"


@dataclass(frozen=True, eq=False)
class Present:
    """`log` has gained the stays that are known to have begun, but have no row of their own.

    `note` says how the states were inferred, or why they are not `known`.
    """

    log: EventLog
    cases: Cases
    note: str = ""
    known: bool = True

    def leads(self, horizon: float) -> Array:
        """From each unit's last reading to this long after the fleet's last."""
        return np.asarray(horizon + self.cases.time.max() - self.cases.time)

    def table(self) -> pd.DataFrame:
        cases, spells = self.cases, self.log.spells
        columns = {
            "state": pd.Categorical.from_codes(cases.state, dtype=spells["state"].dtype),
            "age": cases.age,
            "start_seen": cases.seen,
            "end": cases.time,
        }
        units = pd.Categorical.from_codes(cases.unit, dtype=spells["unit"].dtype)
        return pd.DataFrame(columns, pd.CategoricalIndex(units, name="unit"))


def find_present(log: EventLog) -> Present:
    if log.readings is not None and isinstance(looks := looks_of(log), Readings):
        return Present(log, looks.latest())
    spells, (low, high) = log.arrays, log.window
    last = np.flatnonzero(np.diff(spells["unit"], append=-1))
    units, ends, following = (spells[name][last] for name in ("unit", "end", "next"))
    changed = pd.Series(log.last_changes, dtype=int).reindex(units, fill_value=-1).to_numpy()
    closing = (changed >= 0) & (changed != spells["state"][last])
    following = np.where(closing, changed, following)
    if log.kind == "durations":  # every unit has its own clock, so none is late
        return _now(_continued(log, last, following, ends, ends), units)
    ends = np.where(changed >= 0, high, ends)
    gaps = ends.max() - ends
    near = gaps <= _longest_likely(spells["length"])
    stay = spells["length"].mean()
    evidence = _evidence_of_closing(log, last[near], gaps[near], stay)
    if evidence > -CLEAR:
        return _without_open_rows(log, last[near], evidence > CLEAR)
    recent = gaps[gaps <= RECENT * (high - low)]
    # If several units run to the very end, one that stops sooner was not merely polled earlier.
    slack = stay / 10 if (gaps == 0).sum() > 1 else stay
    patience = min(max(slack, 16 * np.quantile(recent, 0.25, method="lower")), recent.max())
    return _now(_continued(log, last, following, ends, ends), units[gaps <= patience])


def _now(log: EventLog, units: Array, note: str = "", known: bool = True) -> Present:
    rows = np.searchsorted(log.arrays["unit"], units, "right") - 1
    columns = (log.arrays[name][rows] for name in ("unit", "end", "state", "length", "start_seen"))
    return Present(log, Cases(np.zeros(len(rows), int), *columns), note, known)


def _continued(log: EventLog, last: Array, states: Array, starts: Array, ends: Array) -> EventLog:
    """The log with a stay added after each of these last ones, where a state is given."""
    last, states, starts, ends = (part[states >= 0] for part in (last, states, starts, ends))
    if not len(last):
        return log
    old, targets = log.arrays, log.arrays["next"].copy()
    targets[last] = np.where(old["end"][last] == starts, states, -1)
    added = {"unit": old["unit"][last], "state": states, "start": starts, "end": ends}
    added |= {"next": np.full(len(last), -1), "start_seen": np.ones(len(last), bool)}
    spells = pd.DataFrame(
        {
            name: np.insert(targets if name == "next" else old[name], last + 1, column)
            for name, column in added.items()
        }
    )
    for name in ("unit", "state", "next"):
        spells[name] = pd.Categorical.from_codes(spells[name], dtype=log.spells[name].dtype)
    return replace(log, _spells=spells, last_changes={})


def _evidence_of_closing(log: EventLog, last: Array, gaps: Array, stay: float) -> float:
    """The log likelihood ratio that the last rows ended in a jump, and not with the observation.

    A row that is cut off is in a state as often as time is. A closed one is in the state before.
    """
    spells, size = log.arrays, len(log.states)
    ended = spells["next"] >= 0
    if log.last_changes or not gaps.any() or not ended.any():
        return -np.inf
    if ended[last[gaps > 0]].mean() > 0.5:  # the reader was told so
        return np.inf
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


def _without_open_rows(log: EventLog, last: Array, sure: bool) -> Present:
    """Each unit is in the state that usually follows its last row and lasts as long as it has."""
    spells = log.arrays
    states, starts = spells["state"][last], spells["end"][last]
    gaps, jumps = starts.max() - starts, log.transitions().to_numpy()
    best, total, likeliest = np.zeros(len(last)), np.zeros(len(last)), np.full(len(last), -1)
    for state in np.flatnonzero(jumps[states].any(axis=0)):
        lengths = np.sort(spells["length"][spells["state"] == state])
        lasting = len(lengths) - np.searchsorted(1.25 * lengths, gaps)
        lasting = lasting + 0.5 * (gaps <= _longest_likely(lengths))
        weights = jumps[states, state] * lasting / max(len(lengths), 1)
        likeliest[weights > best] = state
        best, total = np.maximum(best, weights), total + weights
    # A unit that has been silent for longer than any such stay has left.
    stays = (total > 0) | ~jumps[states].any(axis=1)
    doubt = (1 - best / np.maximum(total, 1e-300))[stays].sum()
    unsure = not sure or doubt > max(0.5, 0.01 * len(last)) or not stays.any()
    if unsure or _too_old(log, likeliest[stays], gaps[stays]):
        note = (
            f"Caution: {LACKING[0].lower()}{LACKING[1:]}. So the states at the end are unknown, "
            "and there is no forecast. Export the open rows too, or forecast from when every unit "
            f"was last seen, with --to '{log.clock.name(starts.min())}'"
        )
        return _now(log, spells["unit"][last], note, known=False)
    note = f"{LACKING}, so the forecast puts each unit in the state that follows its last row."
    continued = _continued(log, last, likeliest, starts, starts + gaps)
    return _now(continued, spells["unit"][last[stays]], note)


def _longest_likely(lengths: Array) -> float:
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

"""Who is in the fleet at the end of a log, in which state, and since when."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.forecasts.landmarks import Landmarks, PanelData, observation_of
from readiness.inference.forecasts.open_rows import (
    CLEAR,
    evidence_of_closing,
    longest_likely,
    open_states,
    truncation_lag,
)
from readiness.logs.event_log import EventLog
from readiness.notes import caution

RECENT = 0.05  # of the window: a unit last seen earlier than that has left the fleet
LACKING = "last rows end at scattered times, as when an export leaves out the open rows"
INFERRED = (
    f"units' {LACKING}. So the forecast puts each unit in a state that follows its last row, and "
    "may count units that have left, which a --roster would settle. Export the open rows too, or"
)
UNKNOWN = (
    f"units' {LACKING}. So the states at the end are unknown, and there is no forecast. "
    "Export the open rows too, or forecast from when every unit was last seen:"
)
CLOSED_ONLY = (
    "no outage is open at the end, where about {usual:,.0f} usually are, as when only "
    "closed work orders are exported. So the number ready now and later is estimated from how the "
    "fleet stood at {since}, and no unit is named as down. Export the open outages too."
)


@dataclass(frozen=True, eq=False)
class Present:
    """`log` has gained the sojourns that are known to have begun, but have no row of their own.

    `note` says how the states were inferred, or why they are not `known`. If the open outages are
    missing, `log` stops a `lag` before the end, where it is still complete.
    """

    log: EventLog
    cases: Landmarks
    note: str = ""
    known: bool = True
    lag: float = 0.0

    def ahead(self, horizon: float) -> Landmarks:
        """Where a forecast starts. A unit that joined within the lag starts as its neighbour."""
        cases = _now(self.log, self.cases.unit).cases if self.lag else self.cases
        return replace(cases, lead=horizon + cases.time.max() - cases.time)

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


def find_present(log: EventLog, ready: Array | None = None) -> Present:
    """Given the `ready` states, a unit may be put in one of several that are on the same side."""
    if log.readings is not None and isinstance(observation := observation_of(log), PanelData):
        return Present(log, observation.latest())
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
    stay, closed, evidence = spells["length"].mean(), (following >= 0) & (gaps > 0), np.inf
    if not closed.any():  # the reader was not told that the last rows had ended
        closed = gaps <= longest_likely(spells["length"])
        evidence = evidence_of_closing(log, last[closed], gaps[closed], stay)
    if evidence > -CLEAR:
        sides = np.arange(len(log.states)) if ready is None else ready
        guessed = open_states(log, last[closed], gaps[closed], sides) if evidence > CLEAR else None
        if guessed is None:
            note = caution(UNKNOWN, to=log.clock.typed(ends[closed].min()))
            return _now(log, units[closed | (gaps == 0)], note, known=False)
        following[closed] = guessed
        present = units[(following >= 0) | (gaps == 0)]
        note = caution(INFERRED, finished=True)
        return _now(_continued(log, last, following, ends, ends + gaps), present, note)
    recent = gaps[gaps <= RECENT * (high - low)]
    # If several units run to the very end, one that stops sooner was not merely polled earlier.
    slack = stay / 10 if (gaps == 0).sum() > 1 else stay
    patience = min(max(slack, 16 * np.quantile(recent, 0.25, method="lower")), recent.max())
    now = _now(_continued(log, last, following, ends, ends), units[gaps <= patience])
    if log.outages and ready is not None and ready[now.cases.state].all():
        lag, usual = truncation_lag(log, ready)
        if lag:
            note = caution(CLOSED_ONLY.format(usual=usual, since=log.clock.name(high - lag)))
            return Present(log.until(high - lag), now.cases, note, lag=lag)
    return now


def _now(log: EventLog, units: Array, note: str = "", known: bool = True) -> Present:
    rows = np.searchsorted(log.arrays["unit"], units, "right") - 1
    unit, end, state, age = (log.arrays[name][rows] for name in ("unit", "end", "state", "length"))
    cases = Landmarks(0 * rows, unit, end, state, age, log.arrays["start_seen"][rows], 0 * end)
    return Present(log, cases, note, known)


def _continued(log: EventLog, last: Array, states: Array, starts: Array, ends: Array) -> EventLog:
    """The log with a sojourn added after each of these last ones, where a state is given."""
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

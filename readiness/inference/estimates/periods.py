"""A log seen simply: whole periods up and down, and the time down by its cause."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.logs.event_log import EventLog
from readiness.tables.cells.names import matching


@dataclass(frozen=True, eq=False)
class Periods:
    """A row per unbroken period up or down, which may span several states.

    A failure is an outage that has any unplanned time.
    """

    unit: Array
    up: Array
    start: Array
    end: Array
    length: Array
    opens: Array  # the unit was not observed just before
    seen: Array  # its start was seen
    ended: Array  # its end was seen
    failure: Array  # a period down is one; a period up ended in one
    planned: Array  # its time in planned stops
    final: Array  # its time in final states

    def __getitem__(self, chosen: Array) -> "Periods":
        return Periods(*(column[chosen] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.unit)

    def count_at(self, moments: Array) -> Array:
        """How many of these periods are running at each moment."""
        begun, over = (
            np.searchsorted(np.sort(t), moments, "right") for t in (self.start, self.end)
        )
        return np.asarray(begun - over)

    def in_service(self) -> "Periods":
        """Each period cut off where the unit reached a final state."""
        cut = replace(self, end=self.end - self.final, length=self.length - self.final)
        return cut[cut.length > 1e-9 * self.length] if self.final.any() else self

    def unplanned(self) -> "Periods":
        """Without planned time or final states. A planned stop only censors a period up."""
        length = self.length - self.planned - self.final
        net = replace(self, end=self.end - self.final, length=length)
        return replace(net, ended=self.ended & self.failure)

    @property
    def faults(self) -> Array:
        """Which periods are outages with unplanned time in service."""
        return np.asarray(~self.up & (self.planned + self.final < (1 - 1e-9) * self.length))


def opening(log: EventLog) -> Array:
    """Which sojourns open a stretch of observation, so that the one before them is unknown."""
    spells = log.arrays
    gap = spells["start"] > np.roll(spells["end"], 1) + 1e-12 * np.ptp(log.window)
    new_unit = np.diff(spells["unit"], prepend=-1) != 0
    return np.asarray(new_unit | gap | (np.roll(spells["next"], 1) < 0))


def period_numbers(log: EventLog, ready: Array) -> Array:
    """The period up or down that each of the log's sojourns is part of."""
    side = ready[log.arrays["state"]]
    return np.asarray(np.cumsum(opening(log) | (side != np.roll(side, 1))) - 1)


def periods(log: EventLog, ready: Array, stops: pd.DataFrame | None = None) -> Periods:
    """Join each unit's successive sojourns on one side of `ready`. `stops` say what is planned."""
    spells, period = log.arrays, period_numbers(log, ready)
    firsts = np.flatnonzero(np.diff(period, prepend=-1))
    lasts = np.append(firsts[1:], len(period)) - 1
    following, up, opens = (
        spells["next"][lasts],
        ready[spells["state"][firsts]],
        opening(log)[firsts],
    )
    start, end = spells["start"][firsts], spells["end"][lasts]
    # Equal sojourns must tie, whatever the subtraction of their dates has lost.
    digits = 12 - int(np.log10(max(abs(end).max(), abs(start).max(), 1e-200)))
    length = np.round(end - start, digits)
    ended = (following >= 0) & (ready[following] != up)
    planned = np.zeros(len(up))
    if stops is not None:
        planned += np.bincount(stops["period"], stops["length"] * stops["planned"], len(up))
    failed = (planned == 0) | (planned < (1 - 1e-9) * (end - start))
    failure = np.where(up, ended & np.roll(failed | opens, -1), failed)
    final = np.bincount(period, spells["length"] * final_states(log, ready)[spells["state"]])
    unit, seen = spells["unit"][firsts], spells["start_seen"][firsts]
    return Periods(unit, up, start, end, length, opens, seen, ended, failure, planned, final)


def planned_names(log: EventLog, ready: list[str], planned: object) -> list[str]:
    """The log's own spelling of the planned states and causes."""
    if planned is None:
        return []
    names = matching(planned, _labels(log), "state or cause")
    if both := [name for name in names if name in ready]:
        raise InputError(f"{listing(both)} cannot be both ready and planned: planned time is down.")
    return names


def stops(log: EventLog, ready: Array, planned: list[str]) -> pd.DataFrame:
    """The time down, with a row wherever the state or the cause changes.

    Time without a `cause` goes under the name of its state.
    """
    spells, labels = log.arrays, _labels(log)
    spell = np.flatnonzero(~ready[spells["state"]])
    unit, start, end, cause = (spells[name][spell] for name in ("unit", "start", "end", "state"))
    rows = None if log.causes is None else log.causes[~ready[log.causes["state"].cat.codes]]
    if rows is not None and len(rows) and len(spell):
        rows = rows.sort_values(["unit", "start"])
        # Complex numbers sort by unit and then by time, with no loss of digits.
        begun, over = (
            rows["unit"].cat.codes.to_numpy() + 1j * rows[side].to_numpy()
            for side in ("start", "end")
        )
        cuts = np.sort(np.r_[unit + 1j * start, unit + 1j * end, begun, over], kind="stable")
        within = np.searchsorted(unit + 1j * start, cuts[:-1], "right") - 1
        kept = (within >= 0) & (cuts[1:] <= (unit + 1j * end)[within])
        kept &= np.diff(cuts.imag) > 1e-12 * np.ptp(log.window)
        spell, unit, cause = (column[within[kept]] for column in (spell, unit, cause))
        start, end = cuts.imag[:-1][kept], cuts.imag[1:][kept]
        row = np.searchsorted(begun, unit + 1j * start, "right") - 1
        named = pd.Categorical(rows["cause"]).set_categories(labels).codes[row]
        cause = np.where((row >= 0) & (unit + 1j * start < over[row]), named, cause)
    is_planned = pd.Index(labels).isin(planned)
    return pd.DataFrame(
        {
            "period": period_numbers(log, ready)[spell],
            "unit": unit,
            "start": start,
            "end": end,
            "length": end - start,
            "cause": pd.Categorical.from_codes(cause, labels),
            "planned": is_planned[cause] | is_planned[spells["state"][spell]],
        }
    )


def _labels(log: EventLog) -> list[str]:
    causes = [] if log.causes is None else list(log.causes["cause"].cat.categories)
    return list(dict.fromkeys([*log.states, *causes]))


def final_states(log: EventLog, ready: Array) -> Array:
    """The unready states that units enter and, it seems, never leave."""
    state, size = log.arrays["state"], len(ready)
    weights = log.arrays["length"], None, log.arrays["next"] >= 0
    time, stays, exits = (np.bincount(state, column, size) for column in weights)
    passing = ~ready & (exits > 0.1 * stays)
    usual = time[passing].sum() / max(exits[passing].sum(), 1)
    lasting = (time > 3 * usual * (exits + 1)) & ((exits == 0) | passing.any())
    return np.asarray(~ready & ~passing & lasting)


def expected_exits(lengths: Array, ended: Array, strata: Array) -> Array:
    """Each sojourn's cumulative hazard under its stratum's pooled Nelson-Aalen estimate."""
    expected = np.zeros(len(lengths))
    for stratum in np.unique(strata):
        chosen = strata == stratum
        _, slots, counts = np.unique(lengths[chosen], return_inverse=True, return_counts=True)
        at_risk = np.cumsum(counts[::-1])[::-1]
        expected[chosen] = np.cumsum(np.bincount(slots, ended[chosen]) / at_risk)[slots]
    return expected


def coarse_readings(log: EventLog) -> bool:
    return log.observation.scheme == "readings" and log.observation.coarse


def untimed(log: EventLog) -> str:
    """Why the log cannot show what happened to different units at one moment, if it cannot."""
    if log.kind == "durations":
        return "each unit's durations have their own clock"
    return "the readings are too uneven" if coarse_readings(log) and log.step is None else ""

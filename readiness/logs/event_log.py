"""A log after reading: who was in which state, from when to when."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, unknown
from readiness.html_tables import table_html
from readiness.logs.rows.spells import clean_spells
from readiness.notes import spelt
from readiness.tables.cells.clock import Clock
from readiness.tables.cells.names import matching
from readiness.tables.vocabulary import TIME_UNITS
from readiness.wording import counted

FORMAT = 1
MOST_BRIEF = {"rounded": 0.1, "readings": 0.05}  # of the sojourns may last just one step


@dataclass(frozen=True)
class Observation:
    """How a log was observed.

    `scheme` is "exact" times of change, times "rounded" so far that it matters, "readings" (panel
    data), or "durations" on each unit's own clock. `step` is what times are rounded to, or the
    mean wait between readings; 0 if there is none. `coarse` says that it hides single sojourns.
    `closed_only` says that no row is open at the end, as in an export of closed work orders.
    """

    scheme: str
    step: float
    coarse: bool
    closed_only: bool


@dataclass(frozen=True, eq=False)
class EventLog:
    """Made by `read_log`. `notes` tells every decision that was taken in reading it, and
    `examples` gives a few of the file's lines as sentences.

    `spells` has a row per sojourn, ordered by unit and time: `unit`, `state`, `start`, `end`,
    the `next` state (missing if the end was not seen, so the spell is censored) and `start_seen`.

    `kind` says what the times are: exact "changes", "readings" of the state, or "durations", where
    each unit has its own clock. `outages` says that the file listed outages only.

    `readings` has a row per look at a unit, in order: `unit`, `time`, `state`, and `follows`, which
    is false for a unit's first and after unobserved time. `step` is the wait between regular ones.

    `causes` splits the time down into rows of `unit`, `state`, `start`, `end` and `cause` that do
    not overlap; in a log of states it covers them all, ready or not. `attributes` has a row per
    unit and a column per attribute.
    """

    _spells: pd.DataFrame
    window: tuple[float, float]
    clock: Clock
    notes: list[str]
    last_changes: dict[int, int] = field(default_factory=dict)  # at the window's very end, by unit
    kind: str = "changes"
    outages: bool = False
    readings: pd.DataFrame | None = None
    step: float | None = None
    causes: pd.DataFrame | None = None
    attributes: pd.DataFrame | None = None
    _state_column: str = ""  # whose name may tell which states are ready
    _closed_only: bool = False
    examples: list[str] = field(default_factory=list)

    @classmethod
    def from_table(cls, table: pd.DataFrame, time_unit: str = "hours") -> "EventLog":
        """A clean table of `unit`, `state`, `start` and `end`, as `simulate` gives it.

        Nothing is guessed: times are numbers, and a unit's rows may not overlap.

        >>> rows = {"unit": "a", "state": ["up", "down"], "start": [0, 9], "end": [9, 10]}
        >>> EventLog.from_table(pd.DataFrame(rows)).time_in_state().to_dict()
        {'down': 1.0, 'up': 9.0}
        """
        if time_unit not in TIME_UNITS:
            raise unknown("time unit", time_unit, TIME_UNITS)
        spells = clean_spells(table)
        window = float(spells["start"].min()), float(spells["end"].max())
        return cls(spells, window, Clock(time_unit), [])

    @property
    def cautions(self) -> list[str]:
        """The notes that could change the answer."""
        return [note for note in self.notes if note.startswith("Caution")]

    @cached_property
    def observation(self) -> Observation:
        whole = self.arrays["length"][self.arrays["start_seen"] & (self.arrays["next"] >= 0)]
        if self.readings is None:
            scheme, step = "rounded", common_step(whole[:50_000])
        else:
            waits = np.diff(self.readings["time"])[self.readings["follows"].to_numpy()[1:]]
            scheme, step = "readings", float(waits.mean()) if len(waits) else 0.0
        if step and len(whole):
            coarse = bool(np.mean(whole < 1.5 * step) > MOST_BRIEF[scheme])
        else:
            coarse = scheme == "readings"
        if scheme == "rounded" and (self.kind == "durations" or not coarse):
            scheme = "durations" if self.kind == "durations" else "exact"
        return Observation(scheme, step, coarse, self._closed_only)

    @property
    def spells(self) -> pd.DataFrame:
        return self._spells.copy()

    @property
    def time_unit(self) -> str:
        return self.clock.unit

    @property
    def states(self) -> list[str]:
        return list(self._spells["state"].cat.categories)

    @property
    def units(self) -> list[str]:
        return list(self._spells["unit"].cat.categories.tolist())

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """The columns of `spells`, and `length`, as read-only arrays.

        Labels are positions in `units` and `states`, and `next` is -1 where no end was seen.
        """
        columns = {
            name: np.asarray(column.cat.codes, dtype=np.intp)
            if column.dtype == "category"
            else column.to_numpy()
            for name, column in self._spells.items()
        }
        columns["length"] = columns["end"] - columns["start"]
        for column in columns.values():
            column.setflags(write=False)
        return columns

    def time_in_state(self) -> pd.Series:
        total = np.bincount(self.arrays["state"], self.arrays["length"], len(self.states))
        return pd.Series(total, self.states, name="time")

    def transitions(self) -> pd.DataFrame:
        """The number of transitions, from row to column."""
        size, source, target = len(self.states), self.arrays["state"], self.arrays["next"]
        counts = np.bincount((source * size + target)[target >= 0], minlength=size * size)
        return pd.DataFrame(counts.reshape(size, size), self.states, self.states)

    def until(self, time: float) -> "EventLog":
        """The log as it stood at `time`, with nothing of what came later."""
        spells = self._spells[self._spells["start"] < time].reset_index(drop=True)
        spells["next"] = spells["next"].where(spells["end"] < time)
        spells["end"] = spells["end"].clip(upper=time)
        readings, causes = self.readings, self.causes
        if readings is not None:
            readings = readings[readings["time"] < time].reset_index(drop=True)
        if causes is not None:
            causes = causes[causes["start"] < time].reset_index(drop=True)
            causes["end"] = causes["end"].clip(upper=time)
        cut: dict[str, Any] = {"_spells": spells, "readings": readings, "causes": causes}
        cut["_closed_only"] = self._closed_only and time >= self.window[1]
        return replace(self, window=(self.window[0], time), last_changes={}, **cut)

    def match(self, states: Any) -> list[str]:
        """The log's own spelling of some states: a list, or one text with commas between them.

        A threshold such as ">0" stands for every numeric state that meets it.
        """
        if states is None or not (found := matching(states, self.states, "state")):
            raise InputError(
                spelt("Say which states count as ready, with --ready: ")
                + f"{', '.join(self.states)}."
            )
        return found

    def summary(self) -> pd.DataFrame:
        time = self.time_in_state()
        stays = self._spells["state"].value_counts(sort=False).to_numpy()
        exits = self.transitions().sum(axis=1)
        columns = {self.time_unit: time, "share": time / time.sum(), "stays": stays, "ended": exits}
        return pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        """What `readiness check --json` prints."""
        time = self.time_in_state()
        return {
            "format": FORMAT,
            "units": len(self.units),
            "time_unit": self.time_unit,
            "time_in_state": time.to_dict(),
            "observed_share": (time / time.sum()).to_dict(),
            "transitions": {s: row[row > 0].to_dict() for s, row in self.transitions().iterrows()},
            "notes": list(self.notes),
            "cautions": self.cautions,
            "examples": list(self.examples),
        }

    def _heading(self) -> str:
        return (
            f"EventLog with {counted(len(self.units), 'unit')} and "
            f"{counted(len(self._spells), 'spell')}"
        )

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.summary().to_string(float_format='{:.6f}'.format)}"

    def _repr_html_(self) -> str:
        return table_html(self._heading(), "", self.summary(), float_format="{:,.4f}".format)


def common_step(values: Array) -> float:
    """The step of which all the differences between these values are multiples; else 0."""
    gaps = np.diff(np.sort(values))
    gaps = gaps[gaps > 1e-9 * abs(values).max(initial=0)]
    if len(gaps) < 3:
        return 0.0
    multiples = gaps / gaps.min()
    return float(f"{gaps.min():.9g}") if abs(multiples - multiples.round()).max() < 1e-3 else 0.0

"""Why a unit was down, and the time that counts neither way."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.parsing import Parsed
from readiness.logs.rows.roster import NOT_GIVEN
from readiness.logs.rows.shapes import Rows
from readiness.tables.cells.labels import read_labels
from readiness.tables.cells.names import matching, places_of, split_names


class Causes:
    """The cause of each row of the table, and which rows --ignore names."""

    def __init__(self, log: Parsed) -> None:
        self.labels: list[str] = []
        self._codes: Array | None = None
        if column := log.layout.roles.get("cause"):
            codes, self.labels = read_labels(log.table, column, "cause")
            if (codes < 0).any():
                codes = np.where(codes < 0, len(self.labels), codes)
                self.labels.append(NOT_GIVEN)
            self._codes = codes
        states = [] if log.options.outages else log.states
        named = _ignored(log, list(dict.fromkeys(states + self.labels)))
        self.ignored_states = np.flatnonzero([state in named for state in states])
        self._ignored_causes = np.flatnonzero([cause in named for cause in self.labels])

    def counts(self, rows: Rows) -> Array:
        """Whether each row's time counts."""
        counts = ~np.isin(rows.state, self.ignored_states)
        if self._codes is not None and len(self._ignored_causes):
            counts &= ~((rows.place >= 0) & np.isin(self._codes[rows.place], self._ignored_causes))
        return counts

    def frame(self, rows: Rows, units: list[str], states: list[str]) -> pd.DataFrame | None:
        """A row per unbroken stretch of one state and cause."""
        if self._codes is None:
            return None
        rows = rows[rows.place >= 0]
        causes = self._codes[rows.place]
        goes_on = rows.touches()
        new = ~(goes_on & (rows.state == np.roll(rows.state, 1)) & (causes == np.roll(causes, 1)))
        return pd.DataFrame(
            {
                "unit": pd.Categorical.from_codes(rows.unit[new], units),
                "state": pd.Categorical.from_codes(rows.state[new], states),
                "start": rows.start[new],
                "end": rows.end[np.roll(new, -1)],
                "cause": pd.Categorical.from_codes(causes[new], self.labels),
            }
        )


def _ignored(log: Parsed, labels: list[str]) -> list[str]:
    if log.options.ignore is None:
        return []
    try:
        named = matching(log.options.ignore, labels, "state or cause")
    except InputError as error:
        ways = []
        for name in log.layout.unused:
            cells = list(map(str, log.table.columns[name].unique()[:5000]))
            if any(places_of(split_names(log.options.ignore, cells), cells)):
                ways.append(Way(f"if {name!r} says why a unit was down", cause=name))
        raise Refusal(f"--ignore takes states, or causes from --cause. {error}", ways) from None
    if named:
        log.table.notes.append(f"Time in {listing(named)} counts neither way, as --ignore says.")
    return named

"""Whether failures, returns and the time down drift over the window."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.breakdowns.rates import Rates, widest
from readiness.inference.breakdowns.runs import SIDES, UNCOUNTED, Runs, noted
from readiness.inference.breakdowns.shares import memory

BLOCKS, BINS_PER_BLOCK, FEWEST_BLOCKS = 20, 5, 4
COHORT_STEPS, MOST_BUNDLES, ENOUGH_UNITS = 5, 60, 10
FEWEST_EVENTS = 10
COLUMNS = ["ratio", "low", "high", "p"]
UNKNOWN = [np.nan] * 4
NO_CALENDAR = "No trend is given: a log of durations does not say when each unit's record began."


class Trends:
    """Counts by unit and by bin of time. Units that joined and left together form a cohort."""

    def __init__(self, runs: Runs) -> None:
        self._runs, (low, high) = runs, runs.log.window
        self._edges = np.linspace(runs.start.min(), runs.end.max(), BLOCKS * BINS_PER_BLOCK + 1)
        self._moments = ((self._edges[1:] + self._edges[:-1]) / 2 - low) / (high - low) - 0.5
        firsts = np.diff(runs.unit, prepend=-1) != 0
        spans = [runs.start[firsts], runs.end[np.roll(firsts, -1)]]
        joined, left = np.rint(COHORT_STEPS * (np.array(spans) - low) / (high - low)).astype(int)
        cohorts = np.zeros(len(runs.log.units), dtype=int)
        cohorts[runs.unit[firsts]] = joined * (COHORT_STEPS + 1) + left
        most = max(MOST_BUNDLES // len(np.unique(cohorts)), ENOUGH_UNITS)
        places = pd.Series(cohorts).groupby(cohorts).cumcount().to_numpy() % most
        names, self._rows = np.unique(cohorts * most + places, return_inverse=True)
        self._cohorts = names // most
        self._undated = runs.log.kind == "durations" and len(runs.log.units) > 1

    def events(self) -> pd.DataFrame:
        table = pd.DataFrame(np.nan, list(SIDES), COLUMNS)
        if self._undated or self._runs.why_uncounted():
            return noted(table, NO_CALENDAR if self._undated else UNCOUNTED)
        notes = []
        for name, up in SIDES.items():
            counts, time = self._runs.tally(up, self._edges, self._rows, early=True)
            table.loc[name], note = self._fit(name, counts, time, counts.sum())
            notes.append(note)
        return noted(table, *notes)

    def time_down(self) -> pd.DataFrame:
        table, runs = pd.DataFrame(np.nan, ["time down"], COLUMNS), self._runs
        if self._undated:
            return noted(table, NO_CALENDAR)
        up, down = (runs.tally(side, self._edges, self._rows)[1] for side in (True, False))
        # In units of an outage's usual weight, the time down varies at least as a count does.
        weight = memory(runs, np.ptp(self._edges)) * up.sum() / (up + down).sum()
        outages = np.sum(~runs.up) if weight > 0 else 0
        table.iloc[0], note = self._fit("time down", down / (weight or 1), up + down, outages)
        return noted(table, note)

    def _fit(self, name: str, counts: Array, time: Array, events: int) -> tuple[list[float], str]:
        """The fleet's trend, unless it comes only from a change in which units are in the fleet."""
        whole = self._slope(counts, time, 0 * self._cohorts) if events >= FEWEST_EVENTS else UNKNOWN
        if np.isnan(whole[0]):
            return whole, f"The log is too thin to show a trend in {name}."
        if np.ptp(self._cohorts) and whole[3] < 0.05:
            own = self._slope(counts, time, self._cohorts)
            weaker = np.log(own[0]) / np.log(whole[0]) < 1
            if weaker and not own[1] <= whole[0] <= own[2]:
                return own, (
                    f"Over the whole fleet the rate of {name} changed by a factor of "
                    f"{whole[0]:.2g}, but partly because units joined or left. The trend given "
                    "compares units that were in the fleet together."
                )
        return whole, ""

    def _slope(self, counts: Array, time: Array, strata: Array) -> list[float]:
        telling = np.bincount(strata, counts.sum(axis=1))[strata] > 0
        row, column = np.nonzero((time > 0) & telling[:, None])
        block, seen = column // BINS_PER_BLOCK, counts[row, column]
        if len(np.unique(block)) < FEWEST_BLOCKS or len(np.unique(block[seen > 0])) < 2:
            return UNKNOWN
        levels = strata[row, None] == np.unique(strata[row])
        rates = Rates(seen, time[row, column], np.column_stack([self._moments[column], levels]))
        # Units differ, and good and bad spells hit them all: the wider interval allows for both.
        error, freedom = rates.clustered(block)
        errors = [(rates.errors(rates.expected), np.inf), (error, freedom - 1)]
        if len(np.unique(row)) >= ENOUGH_UNITS:
            errors.append(rates.clustered(row))
        found = [float(values[0]) for values in widest(rates.coefficients, errors)]
        return found if 1e-9 < found[1] <= found[2] < 1e9 else UNKNOWN

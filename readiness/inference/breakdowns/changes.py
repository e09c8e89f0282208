"""How a fleet changed: by a slope, a step, a season, or in which units there are.

Each is a Poisson regression on the table of exposure, tried on the time down, the failures and the
repairs. The test is the fall in deviance over the dispersion, which is measured and not assumed.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from readiness.arrays import Array
from readiness.inference.estimates.exposure import BLOCKS, Exposure, divide
from readiness.inference.estimates.notes import LIMITS, UNCOUNTED, noted
from readiness.inference.estimates.periods import coarse_readings, expected_exits
from readiness.inference.estimates.variance import Regression

LEVEL = 0.01  # of each test; together they find a change in under 5% of steady fleets
DATES_TRIED = 12  # in effect, since neighbouring dates give nearly the same test
SHORTEST = 6  # blocks on either side of a step
PRICES = {"slope": 0, "step": 4, "season": 8}  # for their freedom, in deviance over dispersion
CHOSEN = 1.5  # times the variance of today's level, for a shape and date chosen from the same data
MIX_MATTERS = 0.1  # of a rate
FEWEST_EVENTS = 10
YEAR = 365.25 * 86_400
MEASURES = ["readiness", "failures", "outages"]
NO_CALENDAR = "No trend is given: a log of durations does not say when each unit's record began."
THIN = "The log is too thin to show a trend."
BY_COHORT = "Units joined or left, so this trend compares units that were in the fleet together."


@dataclass(frozen=True, eq=False)
class Change:
    """`kind` is "slope", "step", "season", "units", "none", or "unknown" with a `note`.

    `table` sets the stretch `after` against the one `before`, as observed: in readiness, in
    failures per time up, and in the mean length of outages. Its `ratio` for readiness is of the
    time down. `way` is 1 for clearly worse, and -1 for clearly better.

    `today` is the readiness to plan on, without final states: that since a step, at the end of a
    slope, or of today's mix of units; otherwise the whole log's. `date` is that of a step, or when
    units joined or left, and `cohorts` compares those if they matter. `peak` is a season's worst.
    """

    kind: str
    table: pd.DataFrame
    before: tuple[float, float]
    after: tuple[float, float]
    today: pd.Series
    cohorts: pd.DataFrame
    date: float = np.nan
    peak: float = np.nan
    may_be_season: bool = False  # under two years cannot tell a season from a lasting change
    may_be_backlog: bool = False  # a queue's bad spells come by chance, and can be long
    note: str = ""
    shape: Array = field(default_factory=lambda: np.zeros((BLOCKS, 0)), repr=False)  # by block


class Candidate(NamedTuple):
    p: float
    deviance: float
    dispersion: float
    kind: str
    measure: str
    shape: Array


class Trends:
    """`occasions` numbers the periods that began in a common-cause failure; the rest are -1."""

    def __init__(self, table: Exposure, occasions: Array) -> None:
        self._table, self._common, log = table, occasions >= 0, table.log
        self._year = YEAR / log.clock.seconds
        self._years = np.ptp(log.window) / self._year
        self._line = ((table.middles - log.window[0]) / np.ptp(log.window) - 0.5)[:, None]
        turns = 2 * np.pi * table.middles / self._year
        waves = np.column_stack([wave(k * turns) for k in (1, 2) for wave in (np.cos, np.sin)])
        self._waves = waves if 0.9 < self._years < BLOCKS / 6 else waves[:, :0]
        # From two years on, like months are compared.
        self._months = self._waves if self._years > 1.9 else waves[:, :0]
        self._whole = np.ones((len(table.time), 1))
        self._cohorts = np.unique(table.joined + 1j * table.left, return_inverse=True)[1]
        self._final = table.time_in(table.final)
        self._down = table.time_in(~table.ready)
        self._undated = log.kind == "durations" and len(log.units) > 1

    def rates(self) -> pd.DataFrame:
        """The slopes of the failures and of the repairs."""
        found = self._slopes({"failures": "failures", "returns": "outages"}, self._levels)
        if coarse_readings(self._table.log):
            return noted(found, UNCOUNTED)
        return noted(found, *found.attrs["notes"], BY_COHORT if self._mix_matters else "")

    def time_down(self) -> pd.DataFrame:
        return self._slopes({"time down": "readiness"}, self._whole)

    def change(self) -> Change:
        table, middles = self._table, self._table.middles
        clear = sorted(self._candidates(), key=lambda found: found.p)
        seasons = [found for found in clear if found.kind == "season"]
        kind, measure, shape = "units" if self._mix_matters else "none", "", self._line[:, :0]
        if clear:
            rivals = [found for found in clear if found.measure == clear[0].measure]
            price = min(found.dispersion for found in rivals)
            best = min(rivals, key=lambda found: found.deviance + price * PRICES[found.kind])
            kind, measure, shape = best.kind, best.measure, best.shape
        if seasons and (kind == "season" or self._years > 1.9):
            shape = np.column_stack([shape, self._waves]) if kind != "season" else shape
            peak = self._peak(measure if kind == "season" else seasons[0].measure)
        else:
            peak = np.nan
        date = table.grid.edges[shape[:, 0].argmax()] if kind == "step" else np.nan
        date = self._turnover() if kind == "units" else date
        spans = self._stretches(kind, date, peak)
        # A season's stretches are those months in every year.
        cycle = self._year if kind == "season" else np.inf
        before, after = ((middles - start) % cycle < end - start for start, end in spans)
        compared = self._compare(before, after, kind, measure)
        worsening = compared["ratio"]["readiness"] > 1 and np.isnan(peak)
        note = "" if self._measures else NO_CALENDAR if self._undated else THIN
        return Change(
            "unknown" if note else kind,
            compared,
            spans[0],
            spans[1],
            self._today(kind, after, worsening, date + 1.5 * compared["after"]["outages"]),
            self._cohort_table(),
            date,
            peak,
            kind in ("slope", "step", "season") and 1 / 12 < self._years <= 1.9,
            note=note,
            shape=shape,
        )

    @cached_property
    def _measures(self) -> dict[str, tuple[Array, Array]]:
        """Counts and their exposure, for each measure that the log can tell."""
        table, runs, found = self._table, self._table.periods, {}
        share = 1 - self._down.sum() / table.time.sum()
        rare = runs.length[runs.up == (share < 0.5)]
        if len(rare) >= FEWEST_EVENTS and 0 < share < 1:
            # In units of an outage's usual weight, the time down varies at least as a count does.
            weight = share * max(share, 1 - share) * (rare @ rare) / rare.sum()
            found["readiness"] = self._down / weight, table.time
        if not coarse_readings(table.log):
            repairs, time = table.events(False)
            rates = {"failures": table.events(True), "outages": (repairs, time - self._final)}
            for name, (counts, time) in rates.items():
                if counts.sum() >= FEWEST_EVENTS and counts.any(axis=0).sum() >= SHORTEST:
                    found[name] = counts, time.clip(0)
        return {} if self._undated else found

    @cached_property
    def _ordinary(self) -> dict[str, tuple[Array, Array]]:
        """The measures as they are tested: without common-cause failures, which do not last.

        An outage counts where it began, against its cumulative hazard, so no long one rules.
        """
        grid, runs = self._table.grid, self._table.periods
        # Where most outages are common, they are the fleet's ordinary life.
        common = self._common & (self._common.sum() < 0.75 * runs.faults.sum())
        storms, own = runs.unplanned()[common], runs.unplanned()[runs.faults & ~common]
        found = dict(self._measures)
        if "readiness" in found:
            held = grid.held(storms.unit, storms.start, storms.end)
            down, time = found["readiness"]
            found["readiness"] = (down - held * down.sum() / self._down.sum()).clip(0), time
        if "failures" in found:
            counts, time = found["failures"]
            found["failures"] = (counts - grid.count(storms.unit, storms.start)).clip(0), time
        if "outages" in found:
            due = expected_exits(own.length, own.ended, own.seen)
            counts, time = (grid.count(own.unit, own.start, weights=w) for w in (own.ended, due))
            found["outages"] = counts, time
        return {name: cells for name, cells in found.items() if cells[0].any()}

    def _fit(self, measure: str, by_unit: Array, *shapes: Array) -> Regression:
        return Regression(*self._ordinary[measure], by_unit, np.column_stack(shapes))

    def _slopes(self, names: dict[str, str], levels: Array) -> pd.DataFrame:
        found = pd.DataFrame(np.nan, list(names), ["ratio", "low", "high", "p"])
        shape = np.column_stack([self._line, self._months])
        for name, measure in names.items():
            if measure in self._measures:
                found.loc[name] = _ratio(Regression(*self._measures[measure], levels, shape))
        thin = [f"{THIN[:-1]} in {name}." for name in found.index[found["ratio"].isna()]]
        return noted(found, *([NO_CALENDAR] if self._undated else thin))

    def _candidates(self) -> list[Candidate]:
        """The changes in time that are clear."""
        found, levels, months = [], self._levels, self._months
        for measure, (counts, _) in self._ordinary.items():
            steady = self._fit(measure, levels, months)
            trials = [("slope", self._line, months, steady, 1)]
            if (step := _best_step(counts, steady.expected)) is not None:
                trials.append(("step", step, months, steady, DATES_TRIED))
            if self._waves.size:
                others = np.c_[self._line, months[:, 2:]] if months.size else months
                null = self._fit(measure, levels, others)
                trials.append(("season", self._waves[:, :2], others, null, 2))
            for kind, shape, others, null, tries in trials:
                fitted, count = self._fit(measure, levels, shape, others), shape.shape[1]
                error, dispersion = fitted.block_error()
                gain = max(null.deviance - fitted.deviance, 0) / dispersion
                p = tries * float(special.fdtrc(count, error.freedom, gain / count))
                # Beside a season that is sure, it is the rest that has changed.
                deviance = np.inf if kind == "season" and months.size else fitted.deviance
                if p < LEVEL:
                    found.append(Candidate(p, deviance, dispersion, kind, measure, shape))
        return found

    @cached_property
    def _mix_matters(self) -> bool:
        """Whether units of the later days differ from those of the earlier, at the same dates."""
        table = self._table
        if not self._cohorts.any():
            return False
        lateness = (table.joined + table.left) / 2
        first, last = lateness @ table.time[:, [0, -1]] / table.time[:, [0, -1]].sum(axis=0)
        for measure, (counts, time) in self._ordinary.items():
            step = _best_step(counts, time * counts.sum() / time.sum())
            shapes = [self._line, self._months] + ([] if step is None else [step])
            fitted = self._fit(measure, np.column_stack([lateness, self._whole]), *shapes)
            effect, p = fitted.unit_effects[0], fitted.unit_errors().p(fitted.unit_effects)[0]
            if p < LEVEL / 2 and abs(effect * (last - first)) > MIX_MATTERS:
                return True
        return False

    @cached_property
    def _levels(self) -> Array:
        """A level for each cohort, if they differ: the units that joined and left together."""
        return np.eye(self._cohorts.max() + 1)[self._cohorts] if self._mix_matters else self._whole

    def _turnover(self) -> float:
        """The middle one of the dates on which units joined or left."""
        table, seen, edges = self._table, self._table.time > 0, self._table.grid.edges
        joined = edges[seen.argmax(axis=1)][table.joined > 0]
        left = edges[BLOCKS - seen[:, ::-1].argmax(axis=1)][table.left < 1]
        date = np.quantile(np.append(joined, left), 0.5, method="lower")
        return float(np.clip(date, edges[SHORTEST], edges[-SHORTEST - 1]))

    def _peak(self, measure: str) -> float:
        """When the season is at its worst, in the log's last year."""
        waves = self._fit(measure, self._levels, self._waves[:, :2], self._months[:, 2:])
        across, along = waves.block_effects[:2] * (-1 if measure == "outages" else 1)
        end = self._table.log.window[1]
        phase = np.arctan2(along, across) / (2 * np.pi) * self._year
        return float(end - (end - phase) % self._year)

    def _stretches(self, kind: str, date: float, peak: float) -> list[tuple[float, float]]:
        edges, year = self._table.grid.edges, self._year
        low, high = float(edges[0]), float(edges[-1])
        if kind == "season":
            quiet = peak + (year / 2 if peak + year / 2 < high else -year / 2)
            return [(middle - year / 8, middle + year / 8) for middle in (quiet, peak)]
        if kind == "slope" and np.isfinite(peak):
            return [(low, low + year), (high - year, high)]
        if kind == "slope":
            return [(low, edges[BLOCKS // 4]), (edges[-BLOCKS // 4 - 1], high)]
        middle = date if np.isfinite(date) else edges[BLOCKS // 2]
        return [(low, middle), (middle, high)]

    def _compare(self, before: Array, after: Array, kind: str, shown_by: str) -> pd.DataFrame:
        found = pd.DataFrame(np.nan, MEASURES, ["before", "after", "ratio", "low", "high", "way"])
        both, later = before | after, 1.0 * after[:, None]
        for name, (counts, time) in self._measures.items():
            top = self._down if name == "readiness" else counts
            rates = divide(*(part.sum(axis=0) @ np.c_[before, after] for part in (top, time)))
            if min(before.sum(), after.sum()) < 2 or np.isnan(rates).any() or not rates.any():
                continue
            fitted = Regression(counts[:, both], time[:, both], self._whole, later[both])
            *limits, p = _ratio(fitted)
            worse = np.sign(rates[1] - rates[0])
            if name == "outages":
                rates, limits, worse = divide(1, rates), 1 / np.array(limits)[[0, 2, 1]], -worse
            clear = name == shown_by or p < (0.05 if name == "readiness" else LEVEL)
            values = 1 - rates if name == "readiness" else rates
            found.loc[name] = [*values, *limits, worse * (clear and kind != "none")]
        return found.assign(way=found["way"].fillna(0).astype(int))

    def _today(self, kind: str, after: Array, worsening: bool, settled: float) -> pd.Series:
        """A step takes until `settled` to show in full."""
        middles = self._table.middles
        tried: list[Array] = [np.ones(BLOCKS)]
        if kind == "slope" and worsening:
            # The end of a least-squares line through all the blocks, or through the later half.
            tried = [np.r_[np.zeros(k), np.linspace(-2, 4, BLOCKS - k)] for k in (0, BLOCKS // 2)]
        elif kind in ("slope", "step"):
            tried = [1.0 * (after & ~(middles < min(settled, middles[-SHORTEST])))]
        return pd.Series(min(map(self._level, tried), key=lambda level: level[0]), LIMITS)

    def _level(self, weights: Array) -> Array:
        """The readiness in service and its limits, with these weights on the blocks."""
        table, used = self._table, weights != 0
        time, up = table.time - self._final, table.time - self._down
        cells = np.outer(self._whole, weights[used])
        if self._mix_matters:  # each cohort counts as much as it does now
            now, ever = (np.bincount(self._cohorts, t) for t in (time[:, -1], time @ used))
            cells *= np.nan_to_num(divide(now, ever))[self._cohorts, None]
        visits = table.visits(table.ready) * used.mean()
        doubt = 1 if (weights == 1).all() else CHOSEN
        limits = table.limits(cells * up[:, used], cells * time[:, used], visits, doubt=doubt)
        return np.asarray(limits[0])

    def _cohort_table(self) -> pd.DataFrame:
        table = self._table
        names = np.select([table.left < 1, table.joined > 0], ["left", "joined"], "stayed")
        columns = {"units": np.bincount(table.grid.rows), "time": table.time.sum(axis=1)}
        sums = pd.DataFrame({**columns, "down": self._down.sum(axis=1)}).groupby(names).sum()
        found = sums.assign(readiness=1 - sums["down"] / sums["time"])[["units", "readiness"]]
        return found if self._mix_matters else found[:0]


def _ratio(fitted: Regression) -> list[float]:
    """The first of the effects in time as a ratio, its limits and its p-value."""
    log, (error, _) = fitted.block_effects[0], fitted.block_error()
    if not abs(log) + error.reach < 20:
        return [np.nan] * 4
    return [*np.exp(log + error.reach * np.array([0, -1, 1])), float(error.p(log))]


def _best_step(counts: Array, expected: Array) -> Array | None:
    """The column that marks the blocks since the likeliest date, if the step there lasts.

    A storm does not last: it leaves half of the shorter side nearer to the other side's level.
    """
    seen, due = (np.append(0, np.cumsum(cells.sum(axis=0))) for cells in (counts, expected))
    sides = [(seen, due), (seen[-1] - seen, due[-1] - due)]
    early, since = (special.xlogy(top, top / np.maximum(time, 1e-300)) for top, time in sides)
    cut = SHORTEST + int(np.argmax((early + since)[SHORTEST:-SHORTEST]))
    late = cut > BLOCKS / 2
    marks = [0, cut, (cut + BLOCKS) // 2, BLOCKS] if late else [0, cut // 2, cut, BLOCKS]
    rates = divide(np.diff(seen[marks]), np.diff(due[marks]))
    other, *halves = np.sqrt(rates if late else rates[::-1])
    gaps = np.subtract(halves, other)
    if not gaps[0] * gaps[1] > 0 or abs(gaps).min() < abs(gaps).max() / 3:
        return None
    return 1.0 * (np.arange(BLOCKS) >= cut)[:, None]

"""The forecast that a report gives: the semi-Markov one, corrected by what its own past shows.

For each horizon it replays its training log, learns a correction from each unit's record and the
calendar, and measures how far units go down together. docs/forecast.md has the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.estimates.bootstrap import exposure_quantiles
from readiness.inference.estimates.panel import Panel
from readiness.inference.forecasts.cases import Cases, fractions, looks_of
from readiness.inference.forecasts.chains import PanelForecaster
from readiness.inference.forecasts.correction import BLOCKS, Correction, fit_correction, thinned
from readiness.inference.forecasts.counts import CALM, Counts, Shock, best_shock
from readiness.inference.forecasts.hazards import Forecaster
from readiness.inference.forecasts.pace import Pace
from readiness.inference.forecasts.records import Records
from readiness.logs.event_log import EventLog

FOLDS = 5
FEWEST_FAILURES = 100  # to learn a correction from
LONG_STAY = 10  # readings: stays this long are as good as seen
FURTHEST = 1 / 8  # of the span: beyond it a log holds too few forecasts to learn from
MOMENTS, MOST_CASES, MOST_UNITS = 2000, 600_000, 4000
FLEET_MOMENTS, FLEET_CASES = 300, 40_000
NUDGE = 1.5  # a factor on the rates, to see how the chances follow them
SURE = 1e-6

Base = Forecaster | PanelForecaster


@dataclass(frozen=True, eq=False)
class Hindsight:
    """What a log tells about any moment in it, from before that moment."""

    pace: Pace | None
    records: Records | None


@dataclass(frozen=True, eq=False)
class Lesson:
    """What was learnt about one horizon. `corrections` are for units that are down, and ready."""

    corrections: tuple[Correction | None, ...]
    shock: Shock = CALM


class Adaptive:
    def __init__(self, log: EventLog, ready: Array, panel: Panel | None) -> None:
        self._log, self._ready, self._looks = log, ready, looks_of(log)
        spells, self._units = log.arrays, len(log.units)
        up = ready[spells["state"]]
        crossed = (spells["next"] >= 0) & (ready[spells["next"]] != up)
        self._returns, self._failures = np.bincount(up, crossed, 2)
        time = np.bincount(up, spells["length"], 2)
        self._rate = self._failures / max(time[1], 1e-300)
        early, late = exposure_quantiles(log, np.array([0.005, 0.995]))
        self._start, self._span = early, late - early
        self.semi_markov = Forecaster(log, ready)
        self.base: Base = self.semi_markov
        brief = time < LONG_STAY * self._looks.wait * np.array([self._returns, self._failures])
        if panel is not None and brief.any():
            self.base = PanelForecaster.of(panel, ready)
        # Between uneven readings, a unit's stays say more about the looks than about the unit.
        self._has_stays = self.base is self.semi_markov or log.step is not None
        self._lessons: dict[float, Lesson] = {}

    def hindsight(self, log: EventLog) -> Hindsight:
        """Of the training log, or of a longer one that begins with it."""
        if not self._has_stays or not self._span > 0:
            return Hindsight(None, None)
        pace = Pace(log, self._ready, self.semi_markov, (self._start, self._log.window[1]))
        if self._failures < FEWEST_FAILURES:
            return Hindsight(pace, None)
        return Hindsight(pace, Records(log, self._ready, self._span, self._rate))

    @cached_property
    def own(self) -> Hindsight:
        return self.hindsight(self._log)

    def plain(self, cases: Cases, horizon: float, leads: Array, base: Base | None = None) -> Array:
        """The chances before any correction. `leads` run from each unit's last reading."""
        base = base or self.base
        if isinstance(base, PanelForecaster):
            return base.chances(cases.state, cases.age, cases.seen, leads)
        return base.chances(cases.state, cases.age, cases.seen, horizon)

    def chances(self, known: Hindsight, cases: Cases, horizon: float, leads: Array) -> Array:
        """The chance that each unit is ready."""
        plain = self.plain(cases, horizon, leads)
        if not horizon:
            return plain
        corrections = self._lesson(horizon).corrections
        return self._corrected(known, cases, horizon, leads, plain, corrections)

    def shock(self, cases: Cases, horizon: float, leads: Array) -> Shock:
        """What moves units together: what was seen of that, and what the fit's error adds."""
        plain = self.plain(cases, horizon, leads)
        pull = Counts(1 - plain[None]).pull[0] if len(cases) else 0
        if not pull > 1e-9:
            return CALM
        moves = self._slopes(cases, horizon, leads, plain) @ (plain * (1 - plain))
        variance = moves**2 @ (1 / np.maximum([self._failures, self._returns], 1))
        refitted = [self.plain(cases, horizon, leads, fold).sum() for fold in self._folds]
        if refitted:  # the jackknife also sees the error in how the rates change with age
            variance = max(variance, (FOLDS - 1) * np.var(refitted))
        seen = self._lesson(min(horizon, self._furthest)).shock if horizon else CALM
        return Shock(float(min(seen.rho + variance / pull**2, 0.7)), seen.burst)

    @cached_property
    def _furthest(self) -> float:
        wait = self._looks.wait
        return max(FURTHEST * self._span // wait, 1) * wait if wait else FURTHEST * self._span

    @cached_property
    def _folds(self) -> list[Forecaster]:
        """Each leaves out a fifth of the units; or of the time, if they are few."""
        if self.base is not self.semi_markov:
            return []
        folds = self._fold_of(self._log.arrays["unit"], self._log.arrays["start"])
        return [Forecaster(self._log, self._ready, folds != k) for k in range(FOLDS)]

    def _fold_of(self, units: Array, starts: Array) -> Array:
        if self._units >= 2 * FOLDS:
            return np.asarray(units % FOLDS)
        return np.asarray((units + (starts - self._start) * 50 // self._span).astype(int) % FOLDS)

    @cached_property
    def _nudged(self) -> list[Base]:
        return [self.base.paced(NUDGE, 1), self.base.paced(1, NUDGE)]

    def _slopes(self, cases: Cases, horizon: float, leads: Array, plain: Array) -> Array:
        """How each logit moves with the logs of the rates of failing and of returning (rows)."""
        nudged = [_logit(self.plain(cases, horizon, leads, base)) for base in self._nudged]
        return np.asarray((nudged - _logit(plain)) / np.log(NUDGE))

    def _shift(self, known: Hindsight, cases: Cases, horizon: float, leads: Array) -> Array:
        """What the fleet's recent pace adds to each logit. Far ahead it is forgotten."""
        if known.pace is None or not (paces := known.pace.at(cases.time)).any():
            return np.zeros(len(cases))
        slopes = self._slopes(cases, horizon, leads, self.plain(cases, horizon, leads))
        return np.asarray((slopes * paces).sum(axis=0) * np.exp(-horizon / self._span))

    def _features(
        self, known: Hindsight, cases: Cases, horizon: float, offsets: Array, shifts: Array
    ) -> Array:
        assert known.records is not None
        first = [np.ones(len(cases)), np.clip(offsets, -9, 9), shifts]
        return np.array([*first, *known.records.features(cases, horizon)]).T

    def _corrected(
        self,
        known: Hindsight,
        cases: Cases,
        horizon: float,
        leads: Array,
        plain: Array,
        corrections: tuple[Correction | None, ...],
        blocks: Array | None = None,
    ) -> Array:
        shifts = self._shift(known, cases, horizon, leads)
        logits = _logit(plain) + shifts
        for side, correction in enumerate(corrections):
            if correction and (own := self._ready[cases.state] == side).any():
                features = self._features(known, cases[own], horizon, logits[own], shifts[own])
                logits[own] += correction(features, None if blocks is None else blocks[own])
        return np.where(abs(plain - 0.5) < 0.5 - SURE, special.expit(logits), plain)

    @cached_property
    def _past(self) -> tuple[Cases, int]:
        """The moments to learn from, and how many they are."""
        units = np.arange(0, self._units, 1 + self._units // MOST_UNITS)
        count = min(max(MOMENTS, 10 * MOMENTS // len(units)), MOST_CASES // len(units))
        moments = exposure_quantiles(self._log, fractions(count))
        if wait := self._looks.wait:  # no two moments share their readings
            moments = moments[0] + (np.unique((moments - moments[0]) // wait) + 0.5) * wait
        return self._looks.at(moments, units), len(moments)

    def _lesson(self, horizon: float) -> Lesson:
        if horizon not in self._lessons:
            self._lessons[horizon] = self._learn(horizon)
        return self._lessons[horizon]

    def _learn(self, horizon: float) -> Lesson:
        if not 0 < horizon <= self._furthest:
            return Lesson(())
        cases, count = self._past
        later, leads = self._looks.after(cases, horizon)
        if not (known := np.flatnonzero(later >= 0)).size:
            wait = self._looks.wait  # between readings, the shock is that of the next one
            again = wait and not np.isclose(whole := np.ceil(horizon / wait) * wait, horizon)
            return Lesson((), self._lesson(whole).shock if again else CALM)
        outcomes, up = self._ready[later], self._ready[cases.state]
        blocks = cases.moment * BLOCKS // (cases.moment[known].max() + 1)

        def held_out(rows: Array) -> tuple[Cases, Array]:
            some = cases[rows]
            if not self._folds:
                return some, self.plain(some, horizon, leads[rows])
            plain, folds = np.zeros(len(rows)), self._fold_of(some.unit, some.time - some.age)
            for k, fold in enumerate(self._folds):
                plain[folds == k] = self.plain(some[folds == k], horizon, leads[rows], fold)
            return some, plain

        corrections = []
        for side in (False, True) if self.own.records else ():
            rows, weights = thinned(known[up[known] == side], outcomes)
            some, plain = held_out(rows)
            shifts = self._shift(self.own, some, horizon, leads[rows])
            offsets = _logit(plain) + shifts
            features = self._features(self.own, some, horizon, offsets, shifts)
            weights = weights * min(1, self._span / count / horizon)
            weights *= abs(plain - 0.5) < 0.5 - SURE
            corrections.append(
                fit_correction(features, offsets, outcomes[rows], weights, blocks[rows])
            )
        wanted = np.clip(FLEET_CASES * count // len(cases), 40, FLEET_MOMENTS)
        rows = known[np.isin(cases.moment[known], (fractions(wanted) * count).astype(int))]
        if len(np.unique(cases.moment[rows])) < BLOCKS or self._units == 1:
            return Lesson(tuple(corrections))
        some, plain = held_out(rows)
        chances = self._corrected(
            self.own, some, horizon, leads[rows], plain, tuple(corrections), blocks[rows]
        )
        return Lesson(tuple(corrections), best_shock(some, chances, outcomes[rows]))


def _logit(chances: Array) -> Array:
    return np.asarray(special.logit(np.clip(chances, SURE, 1 - SURE)))

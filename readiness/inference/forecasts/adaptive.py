"""The adaptive forecast: semi-Markov chances, corrected by a landmark model for each horizon.

A ridge logistic regression on past moments corrects each unit's chance, and a Gaussian copula joins
the units. docs/forecast.md has the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.estimates.exposure import exposure_quantiles
from readiness.inference.estimates.panel import Panel
from readiness.inference.forecasts.copula import INDEPENDENT, Copula, CountDistribution, fit_copula
from readiness.inference.forecasts.features import UnitFeatures
from readiness.inference.forecasts.hazards import Forecaster
from readiness.inference.forecasts.landmarks import Landmarks, fractions, observation_of
from readiness.inference.forecasts.local_likelihood import RateMultiplier
from readiness.inference.forecasts.markov import PanelForecaster
from readiness.inference.forecasts.ridge_logistic import BLOCKS, Correction, fit_correction, thinned
from readiness.logs.event_log import EventLog

FOLDS = 5
FEWEST_FAILURES = 100  # to learn a correction from
LONG_SOJOURN = 10  # readings: sojourns this long are as good as seen
FURTHEST = 1 / 8  # of the span: beyond it a log holds too few forecasts to learn from
MOMENTS, MOST_CASES, MOST_UNITS = 2000, 600_000, 4000
FLEET_MOMENTS, FLEET_CASES = 300, 40_000
NUDGE = 1.5  # a factor on the rates, to see how the chances follow them
SURE = 1e-6

Base = Forecaster | PanelForecaster


@dataclass(frozen=True, eq=False)
class HorizonFit:
    """The landmark model of one horizon. `corrections` are for units that are down, and ready."""

    corrections: tuple[Correction | None, ...]
    copula: Copula = INDEPENDENT


class Adaptive:
    """Fitted to `log`. To forecast from later moments, it follows the `whole` that `log` begins.

    At each moment, the covariates use only what came before.
    """

    def __init__(
        self, log: EventLog, ready: Array, panel: Panel | None, whole: EventLog | None = None
    ) -> None:
        self._log, self._ready, self._observation = log, ready, observation_of(log)
        self._whole = log if whole is None else whole
        spells, self._units = log.arrays, len(log.units)
        up = ready[spells["state"]]
        crossed = (spells["next"] >= 0) & (ready[spells["next"]] != up)
        self._repairs, self._failures = exits = np.bincount(up, crossed, 2)
        time = np.bincount(up, spells["length"], 2)
        self._rate = self._failures / max(time[1], 1e-300)
        early, late = exposure_quantiles(log, np.array([0.005, 0.995]))
        self._start, self._span = early, late - early
        self.semi_markov = Forecaster(log, ready)
        self.base: Base = self.semi_markov
        brief = time < LONG_SOJOURN * self._observation.wait * exits
        if panel is not None and brief.any():
            self.base = PanelForecaster.of(panel, ready)
        # Between uneven readings, a unit's sojourns reflect the inspections, and not the unit.
        has_sojourns = self.base is self.semi_markov or log.step is not None
        self._has_covariates = has_sojourns and self._span > 0
        self._fits: dict[float, HorizonFit] = {}

    def plain(self, cases: Landmarks, horizon: float, base: Base | None = None) -> Array:
        """The chances before any correction."""
        base = base or self.base
        if isinstance(base, PanelForecaster):
            return base.chances(cases.state, cases.lead)
        return base.chances(cases.state, cases.age, cases.seen, horizon)

    def chances(self, cases: Landmarks, horizon: float) -> Array:
        """The chance that each unit is ready."""
        plain = self.plain(cases, horizon)
        if not horizon:
            return plain
        return self._corrected(cases, horizon, plain, self._fit_for(horizon).corrections)

    def copula(self, cases: Landmarks, horizon: float) -> Copula:
        """The fitted copula, with the rates' sampling error added to its correlation."""
        plain = self.plain(cases, horizon)
        sensitivity = CountDistribution(1 - plain[None]).sensitivity[0] if len(cases) else 0
        if not sensitivity > 1e-9:
            return INDEPENDENT
        moves = self._slopes(cases, horizon, plain) @ (plain * (1 - plain))
        variance = moves**2 @ (1 / np.maximum([self._failures, self._repairs], 1))
        refitted = [self.plain(cases, horizon, fold).sum() for fold in self._folds]
        if refitted:  # the jackknife also sees the error in how the rates change with age
            variance = max(variance, (FOLDS - 1) * np.var(refitted))
        seen = self._fit_for(min(horizon, self._furthest)).copula if horizon else INDEPENDENT
        return Copula(float(min(seen.rho + variance / sensitivity**2, 0.7)), seen.burst)

    @cached_property
    def _multiplier(self) -> RateMultiplier:
        training = self._start, self._log.window[1]
        return RateMultiplier(self._whole, self._ready, self.semi_markov, training)

    @cached_property
    def _history(self) -> UnitFeatures:
        return UnitFeatures(self._whole, self._ready, self._span, self._rate)

    @cached_property
    def _furthest(self) -> float:
        wait = self._observation.wait
        return max(FURTHEST * self._span // wait, 1) * wait if wait else FURTHEST * self._span

    @cached_property
    def _folds(self) -> list[Forecaster]:
        """For cross-fitting: each leaves out a fifth of the units, or of the time if few."""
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
        return [self.base.scaled(NUDGE, 1), self.base.scaled(1, NUDGE)]

    def _slopes(self, cases: Landmarks, horizon: float, plain: Array) -> Array:
        """How each logit moves with the logs of the rates of failure and of repair (rows)."""
        nudged = [_logit(self.plain(cases, horizon, base)) for base in self._nudged]
        return np.asarray((nudged - _logit(plain)) / np.log(NUDGE))

    def _shift(self, cases: Landmarks, horizon: float) -> Array:
        """What the fleet's recent rates add to each logit. It fades far ahead."""
        if not self._has_covariates or not (logs := self._multiplier.at(cases.time)).any():
            return np.zeros(len(cases))
        slopes = self._slopes(cases, horizon, self.plain(cases, horizon))
        return np.asarray((slopes * logs).sum(axis=0) * np.exp(-horizon / self._span))

    def _features(self, cases: Landmarks, horizon: float, offsets: Array, shifts: Array) -> Array:
        first = [np.ones(len(cases)), np.clip(offsets, -9, 9), shifts]
        return np.array([*first, *self._history.features(cases, horizon)]).T

    def _corrected(
        self,
        cases: Landmarks,
        horizon: float,
        plain: Array,
        corrections: tuple[Correction | None, ...],
        blocks: Array | None = None,
    ) -> Array:
        shifts = self._shift(cases, horizon)
        logits = _logit(plain) + shifts
        for side, correction in enumerate(corrections):
            if correction and (own := self._ready[cases.state] == side).any():
                features = self._features(cases[own], horizon, logits[own], shifts[own])
                logits[own] += correction(features, None if blocks is None else blocks[own])
        return np.where(abs(plain - 0.5) < 0.5 - SURE, special.expit(logits), plain)

    @cached_property
    def _past(self) -> tuple[Landmarks, int]:
        """The moments to learn from, and how many they are."""
        units = np.arange(0, self._units, 1 + self._units // MOST_UNITS)
        count = min(max(MOMENTS, 10 * MOMENTS // len(units)), MOST_CASES // len(units))
        moments = exposure_quantiles(self._log, fractions(count))
        if wait := self._observation.wait:  # no two moments share their readings
            moments = moments[0] + (np.unique((moments - moments[0]) // wait) + 0.5) * wait
        return self._observation.at(moments, units), len(moments)

    def _fit_for(self, horizon: float) -> HorizonFit:
        if horizon not in self._fits:
            self._fits[horizon] = self._fit_horizon(horizon)
        return self._fits[horizon]

    def _fit_horizon(self, horizon: float) -> HorizonFit:
        if not 0 < horizon <= self._furthest:
            return HorizonFit(())
        cases, count = self._past
        cases, later = self._observation.after(cases, horizon)
        if not (known := np.flatnonzero(later >= 0)).size:
            wait = self._observation.wait  # between readings, the copula is that of the next one
            again = wait and not np.isclose(whole := np.ceil(horizon / wait) * wait, horizon)
            return HorizonFit((), self._fit_for(whole).copula if again else INDEPENDENT)
        outcomes, up = self._ready[later], self._ready[cases.state]
        blocks = cases.moment * BLOCKS // (cases.moment[known].max() + 1)

        def held_out(rows: Array) -> tuple[Landmarks, Array]:
            some = cases[rows]
            if not self._folds:
                return some, self.plain(some, horizon)
            plain, folds = np.zeros(len(rows)), self._fold_of(some.unit, some.time - some.age)
            for k, fold in enumerate(self._folds):
                plain[folds == k] = self.plain(some[folds == k], horizon, fold)
            return some, plain

        corrections = []
        learns = self._has_covariates and self._failures >= FEWEST_FAILURES
        for side in (False, True) if learns else ():
            rows, weights = thinned(known[up[known] == side], outcomes)
            some, plain = held_out(rows)
            shifts = self._shift(some, horizon)
            offsets = _logit(plain) + shifts
            features = self._features(some, horizon, offsets, shifts)
            weights = weights * min(1, self._span / count / horizon)
            weights *= abs(plain - 0.5) < 0.5 - SURE
            corrections.append(
                fit_correction(features, offsets, outcomes[rows], weights, blocks[rows])
            )
        wanted = np.clip(FLEET_CASES * count // len(cases), 40, FLEET_MOMENTS)
        rows = known[np.isin(cases.moment[known], (fractions(wanted) * count).astype(int))]
        if len(np.unique(cases.moment[rows])) < BLOCKS or self._units == 1:
            return HorizonFit(tuple(corrections))
        some, plain = held_out(rows)
        chances = self._corrected(some, horizon, plain, tuple(corrections), blocks[rows])
        return HorizonFit(tuple(corrections), fit_copula(some, chances, outcomes[rows]))


def _logit(chances: Array) -> Array:
    return np.asarray(special.logit(np.clip(chances, SURE, 1 - SURE)))

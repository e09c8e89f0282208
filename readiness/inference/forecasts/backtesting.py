"""The backtest: fit on the earlier part of a log, and score the later by Brier score and CRPS."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from readiness import progress
from readiness.arrays import Array
from readiness.inference.estimates.exposure import exposure_quantiles
from readiness.inference.estimates.panel import fit_panel
from readiness.inference.forecasts.adaptive import Adaptive
from readiness.inference.forecasts.copula import INDEPENDENT, Copula, CountDistribution, scores
from readiness.inference.forecasts.landmarks import (
    ExactTimes,
    Landmarks,
    PanelData,
    fractions,
    observation_of,
    resolution,
)
from readiness.inference.forecasts.markov import PanelForecaster, markov_chances
from readiness.inference.forecasts.present import find_present
from readiness.logs.event_log import EventLog

TRAINING = 0.7
MOST_ORIGINS, MOST_FORECASTS, MOST_UNITS = 499, 200_000, 5000
FLEET = ["horizon", "model", "coverage", "crps"]


@dataclass(frozen=True, eq=False)
class Backtest:
    """`scores` has rows of horizon, model, brier and forecasts; lower is better.

    `fleet` scores the number ready: rows of horizon, model, the `coverage` of the 90% range, and
    the `crps` in units. `trials` says, by horizon, how many of those forecasts did not overlap.
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    cut: float
    notes: list[str]
    fleet: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=FLEET))
    trials: dict[float, int] = field(default_factory=dict)


def backtest(log: EventLog, ready: Array, horizons: Array) -> Backtest:
    """Fit on the first 70% of the time; then forecast every unit from many later moments."""
    progress.step("Testing the forecast")
    cut, observation = _cut(log), observation_of(log)
    past = log.until(cut)
    panel = fit_panel(past, ready)
    model, now = Adaptive(past, ready, panel, log), find_present(past, ready)
    time = past.time_in_state()
    units = np.arange(0, len(log.units), 1 + len(log.units) // MOST_UNITS)
    briers, bins, fleet, trials, notes = [], [], [], {}, []
    for horizon in horizons.tolist():
        origins = _origins(log, observation, cut, horizon, len(units))
        cases, later = observation.after(observation.at(origins, units), horizon)
        scored = (later >= 0) & (cases.time + cases.lead >= cut)
        if not scored.any() or (log.readings is not None and panel is None):
            notes.append(_untested(log, observation, cut, horizon))
            continue
        cases, outcome = cases[scored], ready[later[scored]]
        forecasts = {
            "long_run": np.full(len(cases), time @ ready / time.sum()),
            "persistence": ready[cases.state].astype(float),
            "markov": PanelForecaster.of(panel, ready).chances(cases.state, cases.lead)
            if panel
            else markov_chances(past, ready, horizon)[cases.state],
            "semi_markov": model.plain(cases, horizon),
            "adaptive": model.chances(cases, horizon),
        }
        for name, chances in forecasts.items():
            briers.append((horizon, name, np.mean((chances - outcome) ** 2), len(outcome)))
            pairs = pd.DataFrame({"forecast": chances, "observed": outcome})
            tenths = pairs.groupby(np.minimum(chances * 10, 9).astype(int))
            bins += [(horizon, name, *part.mean(), len(part)) for _, part in tenths]
        copula = model.copula(now.ahead(horizon), horizon)
        for name, common in {"semi_markov": INDEPENDENT, "adaptive": copula}.items():
            fleet.append((horizon, name, *_fleet_scores(cases, forecasts[name], outcome, common)))
        used = origins[np.unique(cases.moment)]
        trials[horizon] = int(min(len(used), 1 + np.ptp(used) // horizon))
    if briers and model.base is not model.semi_markov:
        notes.append(
            "Forecasts are scored against actual readings only. Those do not show sojourn "
            "times, so the semi-Markov forecast is the Markov one."
        )
    if briers and not observation.wait and min(trials) < (step := resolution(log)):
        notes.append(
            f"The log's times move in steps of {step:.3g} {log.time_unit}, so the scores for less "
            "than that flatter every forecast: they miss what rounding hides."
        )
    if briers and len(units) < len(log.units):
        notes.append(f"The backtest follows an even sample of {len(units):,} units.")
    return Backtest(
        pd.DataFrame(briers, columns=["horizon", "model", "brier", "forecasts"]),
        pd.DataFrame(bins, columns=["horizon", "model", "forecast", "observed", "forecasts"]),
        cut,
        notes,
        pd.DataFrame(fleet, columns=FLEET),
        trials,
    )


def _cut(log: EventLog) -> float:
    low, high = log.window
    cut = low + TRAINING * (high - low)
    busy, middle, quiet = exposure_quantiles(log, np.array([0.3, TRAINING, 0.9]))
    # If few units cover the whole window, cut where the data are.
    return cut if busy < cut < quiet else float(middle)


def _origins(
    log: EventLog, observation: ExactTimes | PanelData, cut: float, horizon: float, units: int
) -> Array:
    shares, high = fractions(min(MOST_FORECASTS // units, MOST_ORIGINS)), log.window[1]
    if not observation.wait:
        return cut + shares * max(high - horizon - cut, 0)
    return np.asarray(cut + observation.wait * np.unique(shares * (high - cut) // observation.wait))


def _fleet_scores(
    cases: Landmarks, chances: Array, outcome: Array, copula: Copula
) -> tuple[float, float]:
    down = np.nansum(cases.spread(~outcome), axis=1)
    return scores(CountDistribution(cases.spread(1 - chances)).at_most(copula), down)


def _untested(
    log: EventLog, observation: ExactTimes | PanelData, cut: float, horizon: float
) -> str:
    ahead = f"{horizon:g} {log.time_unit}"
    if observation.wait and horizon < log.window[1] - cut:
        return f"Too few readings are {ahead} apart to test a forecast that far ahead."
    return f"The later part of the log is too short to test {ahead} ahead."

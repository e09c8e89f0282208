"""Curves against time: the chance of each state, of having no failure yet, and of a mission."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import AccuracyWarning
from readiness.model_files.model import FileModel
from readiness.model_report.studies.measures import Evaluator
from readiness.model_report.studies.simulated import dotted, states_seen, until
from readiness.models.continuous_time.racing_clocks import RacingClocks, transitions_of
from readiness.models.families import Weibull, is_exponential
from readiness.models.laws import Empirical

FOR_THE_EYE, NEAR_STEPS, WORST_DRAWN = 2e-3, 0.01, 0.05
MANY_TRANSITIONS = 3000


class Accuracy(NamedTuple):
    """`error` is the solver's own estimate. It leaves out the effect of having `smoothed`."""

    error: float = 0.0
    smoothed: bool = False  # sojourns far shorter than the horizon were taken as exponential


class Curve(NamedTuple):
    computed: pd.Series
    runs: pd.DataFrame | None  # a column for each of some of the times
    accuracy: Accuracy


def solved(
    study: Evaluator, ask: Callable[[RacingClocks], Any], horizon: float, drawn: bool = True
) -> tuple[Any, Accuracy]:
    """What `ask` finds of the model, and how accurately: the report says that, and does not warn.

    Over thousands of regular sojourns the renewal equations need too fine a grid, but by then those
    sojourns count only through their means. A curve that is only `drawn` may be smoothed further.
    """
    crowded = horizon * study.tally(study.model)[0]["stays"].sum() > MANY_TRANSITIONS
    tried = None
    for longest in [horizon / 500 * crowded] + [horizon / 50] * drawn:
        model, changed = _smoothed(study.model, longest)
        if changed != tried:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AccuracyWarning)
                result, tried = ask(model), changed
        if (error := float(result.attrs.get("error", 0))) <= WORST_DRAWN:
            break
    return result, Accuracy(error, bool(tried))


def _smoothed(model: FileModel, longest: float) -> tuple[RacingClocks, set[Any]]:
    """The model with exponential sojourns where the mean is below `longest`; and those states."""
    means, moves = model.mean_sojourns(), transitions_of(model)
    short = {state for state in _regular(model) if 0 < means[state] < longest}
    for k, chance in enumerate(model.jumps()["chance"]):
        if (source := moves[k].source) in short:
            moves[k] = moves[k]._replace(law=Weibull(1, means[source]), probability=chance)
    return RacingClocks(moves, model.states, start=model.start) if short else model, short


def _regular(model: FileModel) -> set[Any]:
    return {
        move.source for move in transitions_of(model) if move.law and not is_exponential(move.law)
    }


def span(horizon: float, points: int) -> Array:
    """Times from 0, at an odd spacing, so that none falls on the step of a fixed time."""
    return np.linspace(0, float(f"{horizon:.2g}") * 1.0013717, points + 1)


def approach(study: Evaluator, seed: int) -> tuple[pd.DataFrame, Curve]:
    """The chance of each state after the start, and that of being ready."""
    model = study.model
    times = span(2.5 * study.base.life if study.ends else _settling_time(model), 640)
    # Some of the times lie close to a step, where the last digits would take seconds.
    steps = any(isinstance(move.law, Empirical) for move in transitions_of(model))
    tolerance = NEAR_STEPS if steps else FOR_THE_EYE

    def solve(at: Array) -> tuple[pd.DataFrame, Accuracy]:
        return solved(study, lambda m: m.transient(at, model.start, tolerance=tolerance), times[-1])

    chances, accuracy = solve(times)
    # A long tail keeps the curve on one side of its long run for longer than the means suggest.
    for _ in range(0 if study.ends else 2):
        gap = chances[model.ready].sum(axis=1).iloc[len(times) // 2 :] - study.base.readiness
        if max(gap.min(), -gap.max()) <= near(study, accuracy):
            break
        times = span(4 * times[-1], 640)
        chances, accuracy = solve(times)
    means = model.mean_sojourns()
    pace = max(study.tally(model)[0]["stays"].sum(), (chances.mean() / means[means > 0]).sum())
    seen = states_seen(model, pace * times[-1], times, seed)
    if seen is not None and len(dips := np.setdiff1d(seen.columns, times)):
        more, there = solve(dips)
        chances = pd.concat([chances, more]).sort_index()
        accuracy = Accuracy(max(accuracy.error, there.error), accuracy.smoothed or there.smoothed)
    runs = None if seen is None else seen.isin(model.ready)
    if runs is not None and runs.to_numpy().all():
        runs = None  # failures are too rare to have been seen
    return chances, Curve(chances[model.ready].sum(axis=1), runs, accuracy)


def near(study: Evaluator, accuracy: Accuracy) -> float:
    """The gap within which the chance of being ready counts as near its long run."""
    return max(0.1 * min(study.base.readiness, study.base.unready), accuracy.error, 1e-12)


def _settling_time(model: FileModel) -> float:
    """A few relaxation times of the chain with the same means, or a few of its regular sojourns."""
    live = model.reachable(model.start)
    means, jumps = model.mean_sojourns()[live], model.arrows().loc[live, live].to_numpy()
    means = means.clip(lower=1e-3 * means[means > 0].min())
    rates = np.sort(
        -np.linalg.eigvals((jumps - np.eye(len(live))) / means.to_numpy()[:, None]).real
    )
    classes = model.classes().loc[live]
    slowest = max(rates[classes["class"][classes["recurrent"]].nunique()], 1e-15 * rates[-1])
    regular, shares = _regular(model), model.stationary()
    stays = [means[state] for state in live if state in regular and shares[state] > 0.01]
    return float(max([5 / slowest, *(3.5 * stay for stay in stays)]))


class Arrival(NamedTuple):
    """The time from `start` until any of some states: its mean, simulated values, and survival."""

    start: str
    mean: float
    times: pd.Series | None
    curve: Curve


def arrival(study: Evaluator, stop: list[str], start: str, seed: int) -> Arrival | None:
    """None if no `stop` state can be reached."""
    model = study.model
    if not set(stop) & set(model.reachable(start)):
        return None
    safe = [state for state in model.states if not set(stop) & set(model.reachable(state))]
    mean, horizon = (
        float(model.mean_time_to(stop)[start]),
        4 * model.mean_time_to(stop + safe)[start],
    )
    histories, times = until(model, stop + safe, start, seed), None
    if histories is not None:
        last = histories.drop_duplicates("unit", keep="last").set_index("unit")
        times, horizon = (
            last["start"].where(last["state"].isin(stop), np.inf),
            1.15 * last["start"].quantile(0.98),
        )
    grid = span(horizon or 1.0, 320)
    reached, accuracy = solved(
        study, lambda m: m.reach_probability(stop, grid, start, tolerance=FOR_THE_EYE), grid[-1]
    )
    runs = None if times is None else pd.DataFrame({t: times > t for t in dotted(grid)})
    return Arrival(start, mean, times, Curve(1 - reached, runs, accuracy))

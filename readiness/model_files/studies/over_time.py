"""Curves against time: the chance of each state, of having no failure yet, and of a mission."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import AccuracyWarning
from readiness.model_files.model import FileModel
from readiness.model_files.studies.measures import Judge
from readiness.model_files.studies.simulated import states_seen, until
from readiness.models.continuous_time.racing_clocks import moves_of
from readiness.models.families import is_exponential

FOR_THE_EYE = 2e-3
DOTS = 16


class Curve(NamedTuple):
    """`runs` has a column for some of the times. `error` is the solver's own estimate."""

    computed: pd.Series
    runs: pd.DataFrame | None
    error: float


def solved(method: Callable[..., Any], *arguments: Any, tolerance: float) -> tuple[Any, float]:
    """A result and its estimated error, which the report states in place of a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        result = method(*arguments, tolerance=tolerance)
    return result, float(result.attrs.get("error", 0))


def span(horizon: float, points: int) -> Array:
    """Times from 0, at an odd spacing, so that none falls on the step of a fixed time."""
    return np.linspace(0, float(f"{horizon:.2g}") * 1.0013717, points + 1)


def dotted(times: Array) -> Array:
    stride = len(times) // DOTS
    return times[stride // 2 :: stride]


def approach(judge: Judge, seed: int) -> tuple[pd.DataFrame, Curve]:
    """The chance of each state after the start, and that of being ready."""
    model = judge.model
    times = span(2.5 * judge.base.life if judge.ends else _settling_time(model), 640)
    chances, error = solved(model.transient, times, model.start, tolerance=FOR_THE_EYE)
    means = model.mean_sojourns()
    pace = max(judge.tally(model)[0]["stays"].sum(), (chances.mean() / means[means > 0]).sum())
    seen = states_seen(model, pace * times[-1], dotted(times), seed)
    runs = None if seen is None else seen.isin(model.ready)
    return chances, Curve(chances[model.ready].sum(axis=1), runs, error)


def _settling_time(model: FileModel) -> float:
    """A few relaxation times of the chain with the same means, or a few of its regular stays."""
    live = model.reachable(model.start)
    means, jumps = model.mean_sojourns()[live], model.arrows().loc[live, live].to_numpy()
    means = means.clip(lower=1e-3 * means[means > 0].min())
    rates = np.sort(
        -np.linalg.eigvals((jumps - np.eye(len(live))) / means.to_numpy()[:, None]).real
    )
    classes = model.classes().loc[live]
    slowest = max(rates[classes["class"][classes["recurrent"]].nunique()], 1e-15 * rates[-1])
    regular = {m.source for m in moves_of(model) if m.law and not is_exponential(m.law)}
    shares = model.stationary()
    stays = [means[state] for state in live if state in regular and shares[state] > 0.01]
    return float(max([5 / slowest, *(3.5 * stay for stay in stays)]))


class Arrival(NamedTuple):
    """The time from `start` until any of some states: its mean, simulated values, and survival."""

    start: str
    mean: float
    times: pd.Series | None
    curve: Curve


def arrival(model: FileModel, stop: list[str], start: str, seed: int) -> Arrival | None:
    """None if no `stop` state can be reached."""
    if not set(stop) & set(model.reachable(start)):
        return None
    mean, classes = float(model.mean_time_to(stop)[start]), model.classes()
    settled = [*stop, *classes.index[classes["recurrent"]]]
    scale = mean if np.isfinite(mean) else model.mean_time_to(settled)[start]
    histories, times = until(model, stop, start, seed), None
    horizon = 4 * scale
    if histories is not None:
        times = histories.groupby("unit")["start"].max()
        horizon = 1.15 * times.quantile(0.98)
    grid = span(horizon, 320)
    reached, error = solved(model.reach_probability, stop, grid, start, tolerance=FOR_THE_EYE)
    runs = None if times is None else pd.DataFrame({t: times > t for t in dotted(grid)})
    return Arrival(start, mean, times, Curve(1 - reached, runs, error))

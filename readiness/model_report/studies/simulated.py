"""The same results by simulation: a row per independent run, and a column per result.

Where the events that matter are too rare for a simulation of a few seconds, there is none.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.model_files.model import FileModel
from readiness.model_report.studies.measures import Evaluator, prices
from readiness.models.continuous_time.racing_clocks import RacingClocks, transitions_of

RUNS = 200
FEWEST_STEPS, MOST_STEPS = 500, 4000  # transitions in one run
FOR_EVER = 1e300
DOTS, MOST_DIPS = 16, 40


class Runs:
    """Runs of a model in which only the time inside each run's window counts."""

    def __init__(
        self, study: Evaluator, model: FileModel, histories: pd.DataFrame, opens: Any, closes: Any
    ) -> None:
        self._study, self._model, self._unit = study, model, histories["unit"].to_numpy()
        self._state = histories["state"].cat.codes.to_numpy()
        self._start, self._end, self._jump = (
            histories[k].to_numpy() for k in ("start", "end", "jump")
        )
        self._opens, self._closes = opens[self._unit], closes[self._unit]
        self._up = model.states.isin(model.ready)[self._state]
        self.lengths = closes - opens

    def times(self) -> pd.DataFrame:
        """The time in each state."""
        size = len(self._model.states)
        spent = self._within(self._start, self._end)
        totals = np.bincount(self._unit * size + self._state, spent, len(self.lengths) * size)
        return pd.DataFrame(totals.reshape(-1, size), columns=self._model.states)

    def shares(self) -> pd.DataFrame:
        return self.times().apply(lambda spent: ratio(spent, self.lengths))

    def measures(self) -> pd.DataFrame:
        model, times = self._model, self.times()
        seen = (self._jump >= 0) & (self._end > self._opens) & (self._end <= self._closes)
        jumps, up = model.jumps(), times[model.ready].sum(axis=1).to_numpy()
        failures = self._by_run(
            seen & self._up & ~jumps["to"].isin(model.ready).to_numpy()[self._jump]
        )
        cost = self._by_run(seen * jumps["cost"].to_numpy()[self._jump])
        cost += times.to_numpy() @ prices(model)
        # What the runs have seldom seen may be much of the cost, which they then cannot check.
        shares, stays, _ = (column for _, column in self._study.tally(model)[0].items())
        visits = stays[jumps["from"]].to_numpy() * jumps["chance"]
        entries = visits.groupby(jumps["to"]).sum().reindex(model.states, fill_value=0)
        stakes = abs(np.append(visits * jumps["cost"], shares * prices(model)))
        seldom = (
            np.append(visits, entries + (model.states == model.start)) * self.lengths.sum() < 20
        )
        if stakes[seldom].sum() > 0.02 * stakes.sum():
            cost *= np.nan
        going = (failures > 0) | (self._study.fates == 1)
        columns = {
            "readiness": ratio(up, self.lengths),
            "unready": ratio(self.lengths - up, self.lengths),
            "mean_up_time": ratio(up * going, failures),
            "mean_down_time": ratio((self.lengths - up) * going, failures),
            "cost": ratio(cost, self.lengths),
            "life": self.lengths,
        }
        return pd.DataFrame(columns)

    def endings(self) -> pd.DataFrame:
        """Whether each run ended in each state."""
        last = self._state[np.diff(self._unit, append=-1) != 0]
        return pd.DataFrame(np.eye(len(self._model.states))[last], columns=self._model.states)

    def missions(self, lengths: Sequence[float]) -> pd.DataFrame:
        """The share of moments after which the unit stays ready for each length."""
        other_run = np.diff(self._unit, prepend=-1) > 0
        first = np.flatnonzero(other_run | np.diff(self._up, prepend=False))
        ends = np.maximum.reduceat(self._end, first)[
            np.searchsorted(first, np.arange(len(self._up)), "right") - 1
        ]
        return pd.DataFrame(
            {
                length: self._by_run(
                    self._up * self._within(self._start, np.minimum(self._end, ends - length))
                )
                / self.lengths
                for length in lengths
            }
        )

    def _within(self, starts: Array, ends: Array) -> Array:
        return np.asarray(
            (np.minimum(ends, self._closes) - np.maximum(starts, self._opens)).clip(0)
        )

    def _by_run(self, values: Array) -> Array:
        return np.bincount(self._unit, values, len(self.lengths))


def ratio(above: Any, below: Array) -> Array:
    """Values whose mean is the ratio of the totals, and whose spread gives its standard error."""
    if not below.any():
        return np.full(len(below), np.nan)
    estimate = above.sum() / below.sum()
    return np.asarray(estimate + (above - estimate * below) / below.mean())


def runs_of(
    study: Evaluator, model: FileModel, seed: int, ahead: float = 0, brief: bool = False
) -> Runs | None:
    """Whole lives if the model ends; else the long run, seen `ahead` beyond each window."""
    if study.ends:
        lives = until(model, study.final, model.start, seed)
        if lives is None:
            return None
        ends = lives.groupby("unit")["start"].max().to_numpy()
        return Runs(study, model, lives, 0 * ends, ends)
    tally, classes = model.tally(), model.classes()
    shares, pace = tally["time"], tally["stays"].sum()
    # A run must be long beside the time it takes to come upon any state that matters.
    sides = [shares[study.is_ready], shares[~study.is_ready]]
    targets = [[state] for side in sides for state in side.index[side > 0.02 * side.sum()]]
    waits = pd.concat(map(model.mean_time_to, [*targets, classes.index[classes["recurrent"]]]))
    slowest = waits[waits < np.inf].max()
    if not pace or pace * (7 * slowest + ahead) > MOST_STEPS / (1 + brief):
        return None
    window = max(4.5 * slowest, FEWEST_STEPS / pace)
    rng = np.random.default_rng(seed)
    opens = slowest * rng.uniform(1.5, 2.5, RUNS)  # at random, since a cycle may be regular
    horizon = 2.5 * slowest + window + ahead
    histories = model.simulate(horizon, model.start, units=RUNS, seed=rng, jumps=True)
    return Runs(study, model, histories, opens, opens + window)


def until(
    model: FileModel, stop: list[str], start: str, seed: int, most: int = 4000
) -> pd.DataFrame | None:
    """Histories that each end in a `stop` state, if that is sure and soon enough."""
    steps = model.tally(start, stop)["stays"].sum()
    if not steps < MOST_STEPS / 4:
        return None
    moves = [m._replace(law=None) if m.source in stop else m for m in transitions_of(model)]
    units = int(np.clip(200_000 / steps, 400, most))
    stopped = RacingClocks(moves, model.states)
    return stopped.simulate(FOR_EVER, start, units=units, seed=seed, jumps=True)


def states_seen(model: FileModel, steps: float, times: Array, seed: int) -> pd.DataFrame | None:
    """Each run's state at some times after the start. A run will make `steps` transitions.

    The times are a few of the evenly spaced `times`, and any dips that could fall between them.
    """
    if not steps < MOST_STEPS:
        return None
    units = int(np.clip(400_000 / (steps + 1), 200, 4000))
    runs = model.simulate(1.001 * times[-1], model.start, units=units, seed=seed)
    starts, ends, states = runs["start"].to_numpy(), runs["end"].to_numpy(), runs["state"].array
    seen = np.union1d(dotted(times), _dips(starts, ends, times, units))
    return pd.DataFrame({t: states[(starts <= t) & (t < ends)] for t in seen})


def _dips(starts: Array, ends: Array, times: Array, units: int) -> Array:
    """Moments at which many runs are in a sojourn shorter than a step, as for a planned service."""
    short = (ends - starts < times[1]) & (ends < times[-1])
    starts, ends = starts[short], ends[short]
    middles = pd.Series((starts + ends) / 2).groupby(starts // times[1]).median().to_numpy()
    inside = np.sort(starts).searchsorted(middles) - np.sort(ends).searchsorted(middles)
    usual = (ends - starts).sum() / times[-1]
    deepest = np.argsort(-inside)[:MOST_DIPS]
    return np.asarray(middles[deepest[inside[deepest] > 0.03 * units + 3 * usual]])


def dotted(times: Array) -> Array:
    """The few times of a curve at which it is simulated."""
    stride = len(times) // DOTS
    return times[stride // 2 :: stride]

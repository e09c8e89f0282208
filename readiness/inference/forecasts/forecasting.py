"""The forecast from the end of a log."""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness import progress
from readiness.arrays import Array
from readiness.inference.estimates.panel import Panel
from readiness.inference.forecasts.adaptive import Adaptive
from readiness.inference.forecasts.backtesting import Backtest, backtest
from readiness.inference.forecasts.copula import CountDistribution, limits
from readiness.inference.forecasts.landmarks import resolution
from readiness.inference.forecasts.present import Present, find_present
from readiness.logs.event_log import EventLog
from readiness.models.continuous_time.markov_chain import ContinuousChain

__all__ = ["Backtest", "Forecast", "backtest", "latest", "markov_chain"]
FINE = 20  # steps of rounding, beyond which it does not matter


def markov_chain(log: EventLog) -> ContinuousChain:
    """Each rate is transitions over time at risk. A state never seen to end gets no exits."""
    time = log.time_in_state()
    return ContinuousChain(log.transitions().div(time.where(time > 0, 1), axis=0))


def latest(log: EventLog) -> pd.DataFrame:
    """Each present unit's state at the end of the log, and how long it has been in it."""
    return find_present(log).table()


class Forecast:
    """What the log cannot tell is NaN."""

    def __init__(self, now: Present, ready: Array, panel: Panel | None) -> None:
        self._now, self._ready, self._panel = now, ready, panel
        self._chances: dict[float, Array] = {}

    @cached_property
    def model(self) -> Adaptive:
        return Adaptive(self._now.log, self._ready, self._panel)

    def chances(self, time: float) -> Array:
        """That each present unit is ready."""
        if time not in self._chances:
            progress.step("Making the forecast")
            now, shortest = self._now, self._panel.shortest if self._panel else 0
            if not now.known or 0 < time < 0.9 * shortest:
                found = np.full(len(now.cases), np.nan)
            elif shortest and not time:
                found = self._ready[now.cases.state].astype(float)
            elif len(around := self._around(time)) > 1:
                early, late = map(self.chances, around)
                found = early + (late - early) * (time - around[0]) / (around[1] - around[0])
            else:
                found = self.model.chances(now.ahead(time + now.lag), time + now.lag)
            self._chances[time] = found
        return self._chances[time]

    def fleet(self, time: float, needed: int) -> tuple[float, float, float, float]:
        """The expected number ready, its 90% range, and the chance of at least `needed`."""
        chances, now = self.chances(time), self._now
        if np.isnan(chances).any():
            return (np.nan,) * 4
        later = self._around(time)[-1] + now.lag
        copula = self.model.copula(now.ahead(later), later)
        size, at_most = len(chances), CountDistribution(1 - chances[None]).at_most(copula)
        fewest, most = limits(at_most)
        spare = min(size - needed, at_most.shape[1] - 1)
        enough = at_most[0, spare] if spare >= 0 else 0.0
        return chances.sum(), size - most[0], size - fewest[0], enough

    def _around(self, time: float) -> list[float]:
        """Rounded times change only at whole steps, but units do not: so the two steps around."""
        steps = time / self._step if self._step else FINE
        if steps >= FINE or abs(steps - round(steps)) < 1e-9:
            return [time]
        return [int(steps) * self._step, (int(steps) + 1) * self._step]

    @cached_property
    def _step(self) -> float:
        return resolution(self._now.log) if self.model.base is self.model.semi_markov else 0.0

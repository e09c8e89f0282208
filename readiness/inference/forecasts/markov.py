"""Forecasts of Markov chains, which know a unit's state but not its age."""

from dataclasses import dataclass, replace

import numpy as np

from readiness.arrays import Array
from readiness.inference.estimates.panel import Panel
from readiness.inference.estimates.panel_likelihood import Exponential
from readiness.inference.forecasts.hazards import classes_of, rate_factors
from readiness.logs.event_log import EventLog
from readiness.models.continuous_time.markov_chain import ContinuousChain


@dataclass(frozen=True, eq=False)
class PanelForecaster:
    """The chain that was fitted to readings."""

    generator: Array
    classes: Array
    ready: Array

    @classmethod
    def of(cls, panel: Panel, ready: Array) -> "PanelForecaster":
        classes = ready.astype(int) if panel.merged else np.arange(len(ready))
        return cls(panel.fitted.generator, classes, panel.fitted.ready)

    def chances(self, states: Array, leads: Array) -> Array:
        starts = self.classes[states]
        later = Exponential(self.generator, leads).among(starts, self.ready)
        return np.where(leads > 0, later, self.ready[starts])

    def scaled(self, failures: float, returns: float) -> "PanelForecaster":
        rates = np.maximum(self.generator, 0) * rate_factors(self.ready, failures, returns)
        return replace(self, generator=rates - np.diag(rates.sum(axis=1)))


def markov_chances(log: EventLog, ready: Array, horizon: float) -> Array:
    """By state, with each rate taken as transitions over time at risk."""
    classes, spells = classes_of(log, ready), log.arrays
    size, sources, ended = classes.max() + 1, classes[spells["state"]], spells["next"] >= 0
    jumps = np.bincount((sources * size + classes[spells["next"]])[ended], minlength=size**2)
    time = np.bincount(sources, spells["length"], size)
    rates = jumps.reshape(size, size) * (1 - np.eye(size)) / np.where(time > 0, time, 1)[:, None]
    chain, working = ContinuousChain(rates), np.bincount(classes, ready) > 0
    return np.array([chain.transient(horizon, k).iloc[0] @ working for k in range(size)])[classes]

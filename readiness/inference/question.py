"""What every part of a fit starts from."""

from functools import cached_property
from typing import Any

import numpy as np

from readiness.arrays import Array, Seed
from readiness.errors import InputError
from readiness.inference.estimates.panel import Panel, fit_panel
from readiness.inference.estimates.periods import Periods, coarse_readings, final_states, periods
from readiness.inference.estimates.ratios import Ratios
from readiness.inference.forecasts.present import Present, find_present
from readiness.logs.event_log import EventLog
from readiness.models.states import Immutable


class Question(Immutable):
    """A log, and which of its states count as ready."""

    def __init__(self, log: EventLog, ready: Any, seed: Seed = 0) -> None:
        if not isinstance(log, EventLog):
            raise InputError("fit needs an EventLog: pass the file or table to read_log first.")
        self._log, self._ready_states, self._seed = log, log.match(ready), seed
        self._ready = np.isin(log.states, self._ready_states)

    @property
    def log(self) -> EventLog:
        return self._log

    @property
    def ready(self) -> list[str]:
        return list(self._ready_states)

    @property
    def final_states(self) -> list[str]:
        """The unready states that units enter and, it seems, never leave."""
        return [state for state, final in zip(self._log.states, self._final, strict=True) if final]

    @property
    def cautions(self) -> list[str]:
        """What fitting found that could change the answer. The log has its own, from reading."""
        return list(self._all_cautions)

    def _cautions(self) -> list[str]:
        """Each part of a fit adds its own to those of `super()`."""
        return []

    @cached_property
    def _all_cautions(self) -> list[str]:
        return self._cautions()

    @cached_property
    def _present(self) -> Present:
        return find_present(self._log, self._ready)

    @property
    def _whole_log(self) -> EventLog:
        """The log, with the open stays that an export of closed rows left out."""
        return self._present.log if self._present.note else self._log

    @cached_property
    def _periods(self) -> Periods:
        return periods(self._log, self._ready)

    @cached_property
    def _final(self) -> Array:
        return final_states(self._log, self._ready)

    @cached_property
    def _coarse(self) -> bool:
        return coarse_readings(self._log)

    @cached_property
    def _ratios(self) -> Ratios:
        return Ratios(self._log, self._seed)

    @cached_property
    def _panel(self) -> Panel | None:
        return fit_panel(self._log, self._ready)

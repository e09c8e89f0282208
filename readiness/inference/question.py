"""What every part of a fit starts from."""

from typing import Any

import numpy as np

from readiness.arrays import Seed
from readiness.errors import InputError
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
    def cautions(self) -> list[str]:
        """What fitting found that could change the answer. The log has its own, from reading."""
        return self._cautions()

    def _cautions(self) -> list[str]:
        """Each part of a fit adds its own to those of `super()`."""
        return []

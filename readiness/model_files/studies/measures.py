"""The numbers by which a model is judged, for its own inputs and for others."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.model_files.model import FileModel


class Outcome(NamedTuple):
    """In the long run; or, if the model ends, over its life, which is otherwise infinite."""

    readiness: float
    unready: float  # 1 − readiness, but precise where it is small
    cost: float  # per unit of time
    life: float


UNKNOWN = Outcome(np.nan, np.nan, np.nan, np.nan)


class Judge:
    """`final` are the states that are never left, or from which no ready state is ever reached.

    The model `ends` if it is sure to reach one.
    """

    def __init__(self, model: FileModel) -> None:
        self.model, self.is_ready = model, model.states.isin(model.ready)
        classes = model.classes().assign(ready=self.is_ready).loc[model.reachable(model.start)]
        closed = [rows for _, rows in classes[classes["recurrent"]].groupby("class")]
        dead = [rows for rows in closed if len(rows) == 1 or not rows["ready"].any()]
        self.final = [state for rows in dead for state in rows.index]
        self.ends = len(dead) == len(closed)
        if model.start in self.final:
            raise InputError(
                f"With these values a unit never leaves {model.start!r} for a ready state or any "
                "other, so there is nothing to solve. Check the rates and probabilities that are 0."
            )
        self.target = "life" if self.ends else "readiness"
        self.base = self.outcome(model)

    def shares(self, model: FileModel) -> tuple[pd.Series, float]:
        """The share of time in each state, and the mean time that they are shares of."""
        if self.ends:
            times = model.time_until(self.final, model.start)
            if np.isfinite(life := times.to_numpy().sum()):
                return times / life, float(life)
        return model.stationary(), np.inf

    def outcome(self, model: FileModel) -> Outcome:
        shares, life = self.shares(model)
        weights = shares.to_numpy()
        ready, unready = weights[self.is_ready].sum(), weights[~self.is_ready].sum()
        cost = weights @ model.state_costs().to_numpy()
        return Outcome(min(float(ready), 1.0), float(unready), float(cost), life)

    def varied(
        self, changes: Mapping[str, float], stretches: Mapping[int, float] | None = None
    ) -> FileModel:
        return FileModel(self.model.description, changes, stretches)

    def trying(
        self, changes: Mapping[str, float], stretches: Mapping[int, float] | None = None
    ) -> Outcome:
        """The outcome with other inputs; NaN if they make no model, as with a mean of 0."""
        try:
            return self.outcome(self.varied(changes, stretches))
        except InputError:
            return UNKNOWN

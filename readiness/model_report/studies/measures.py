"""The numbers by which a model is judged, for its own inputs and for others."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.model_files.fields import evaluate
from readiness.model_files.model import FileModel


class Outcome(NamedTuple):
    """In the long run; or, if the model ends, over its life, which is otherwise infinite."""

    readiness: float
    unready: float  # 1 − readiness, but precise where it is small
    cost: float  # per unit of time
    life: float


RARE = 1e-7  # below this unavailability, readiness is a row of nines that shows no change
UNKNOWN = Outcome(np.nan, np.nan, np.nan, np.nan)


def prices(model: FileModel) -> Array:
    """Each state's cost per unit of time."""
    costs = model.description.cost_per_time
    return np.array([evaluate(costs.get(state, 0.0), model.values) for state in model.states])


class Evaluator:
    """`final` are the states that are never left, or from which no ready state is ever reached.

    The model `ends` if it is sure to reach one. `fates` counts the closed classes it may end up in.
    `target` is the field of `Outcome` by which it is judged.
    """

    def __init__(self, model: FileModel) -> None:
        self.model, self.is_ready = model, model.states.isin(model.ready)
        classes = model.classes().assign(ready=self.is_ready).loc[model.reachable(model.start)]
        closed = [rows for _, rows in classes[classes["recurrent"]].groupby("class")]
        dead = [rows for rows in closed if len(rows) == 1 or not rows["ready"].any()]
        self.final = [state for rows in dead for state in rows.index]
        self.ends, self.fates = len(dead) == len(closed), len(closed)
        if model.start in self.final:
            raise InputError(
                f"With these values a unit never leaves {model.start!r} for a ready state or any "
                "other, so there is nothing to solve. Check the rates and probabilities that are 0."
            )
        self.base = self.outcome(model)
        self.rare = not self.ends and 0 < self.base.unready < RARE
        self.target = "life" if self.ends else "unready" if self.rare else "readiness"

    def tally(self, model: FileModel) -> tuple[pd.DataFrame, float]:
        """Each state's time, sojourns and cost per unit of time, and how long that goes on."""
        if self.ends:
            totals = model.tally(until=self.final)
            if not (life := float(totals["time"].to_numpy().sum())):
                raise InputError("A unit ends in a final state at once: no sojourn has any length.")
            if np.isfinite(life):
                return totals / life, life
        return model.tally(), np.inf

    def outcome(self, model: FileModel) -> Outcome:
        table, life = self.tally(model)
        shares, _, costs = table.to_numpy().T
        ready, unready = shares[self.is_ready].sum(), shares[~self.is_ready].sum()
        return Outcome(min(float(ready), 1.0), float(unready), float(costs.sum()), life)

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

"""Summaries of simulated histories, to set beside a model's answers."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import moments
from readiness.errors import InputError


def time_shares(histories: pd.DataFrame, until: float = np.inf) -> pd.DataFrame:
    """Each unit's share of time (rows) in each state (columns), from `simulate()`'s table."""
    lengths = (histories["end"].clip(upper=until) - histories["start"]).clip(lower=0)
    time = lengths.groupby([histories["unit"], histories["state"]], observed=False).sum().unstack()
    return time.div(time.sum(axis=1), axis=0).set_axis(list(time.columns), axis=1)


def states_at(histories: pd.DataFrame, times: Any) -> pd.DataFrame:
    """Each unit's state (rows) at each of `times` (columns), from `simulate()`'s table."""
    asked, horizon = moments(times), histories["end"].max()
    if asked.max() > horizon:
        raise InputError(f"The histories end at {horizon:g}, before the time {asked.max():g}.")
    by_unit = histories.sort_values(["start", "end"]).set_index("unit")
    columns = [by_unit["state"][by_unit["start"] <= t].groupby("unit").last() for t in asked]
    return pd.concat(columns, axis=1).set_axis(np.atleast_1d(times), axis=1)

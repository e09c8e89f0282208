"""State labels, and the base of every model that has them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import number, numbers, whole
from readiness.errors import InputError, listing, unknown
from readiness.html_tables import table_html

Label = Hashable
LARGEST_SHOWN = 20


def labels(states: Iterable[Label] | None, count: int | None = None) -> pd.Index:
    if states is None:
        return pd.RangeIndex(count)
    if isinstance(states, str | set | frozenset) or not isinstance(states, Iterable):
        raise InputError(f"states must be a list of labels, in order, but it is {states!r}.")
    index = states if isinstance(states, pd.Index) else pd.Index(list(states), tupleize_cols=False)
    if count is not None and len(index) != count:
        raise InputError(f"There are {len(index)} state labels for a matrix of {count} states.")
    if not index.is_unique:
        raise InputError(f"The state label {listing(index[index.duplicated()])} is used twice.")
    return index


def position(states: pd.Index, state: Any) -> int:
    place = states.get_loc(state) if _is_label(states, state) else None
    if not isinstance(place, int | np.integer):
        raise unknown("state", state, states)
    return int(place)


def selection(states: pd.Index, chosen: Any) -> Array:
    """A mask of the chosen states: one label, several, or true and false by label."""
    if isinstance(chosen, Mapping | pd.Series):
        flags = all(isinstance(flag, bool | np.bool_) for _, flag in chosen.items())
        if flags and (isinstance(chosen, Mapping) or states.dtype != bool):
            chosen = [state for state, flag in chosen.items() if flag]
    single = _is_label(states, chosen) or isinstance(chosen, str)
    several = [chosen] if single or not isinstance(chosen, Iterable) else list(chosen)
    if not several:
        raise InputError(f"No state was named. Choose from {listing(states)}.")
    mask = np.zeros(len(states), dtype=bool)
    mask[[position(states, state) for state in several]] = True
    return mask


def distribution(states: pd.Index, start: Any) -> Array:
    """Start probabilities, from a label, a mapping of labels, or a list in the states' order."""
    weights = np.zeros(len(states))
    if isinstance(start, Mapping | pd.Series):
        for state, weight in start.items():
            weights[position(states, state)] += number(weight, f"start[{state!r}]")
    elif isinstance(start, list | np.ndarray):
        weights = numbers(start, "start", shape=(len(states),))
    else:
        weights[position(states, start)] = 1
    if abs(weights.sum() - 1) > 1e-9:
        raise InputError(f"The start probabilities sum to {weights.sum():.10g}, not 1.")
    return np.asarray(weights / weights.sum())


def _is_label(states: pd.Index, state: Any) -> bool:
    try:
        return state in states
    except (TypeError, pd.errors.InvalidIndexError):
        return False


class Immutable:
    """Public attributes cannot be set: a model is checked once, when it is built."""

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"Models are immutable: build a new one to change {name!r}.")
        super().__setattr__(name, value)


class Model(Immutable):
    """A model with labelled states, which shows itself as a table."""

    _states: pd.Index

    @property
    def states(self) -> pd.Index:
        return self._states.copy()

    def arrows(self) -> pd.DataFrame:
        """What a state diagram writes on each arrow, from row to column; 0 where there is none."""
        raise NotImplementedError

    def _table(self) -> tuple[str, pd.DataFrame]:
        """A caption and the numbers that define the model."""
        raise NotImplementedError

    def _by_state(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self.states, name=name)

    def _square(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.states, self.states, copy=True)

    def _starts(self, start: Any, units: int, rng: np.random.Generator) -> Array:
        """Each simulated unit's first state."""
        weights = distribution(self._states, start)
        return rng.choice(len(weights), whole(units, "units", 1), p=weights)

    def _named(self, codes: Array) -> pd.Categorical:
        return pd.Categorical.from_codes(codes, self._states.to_flat_index(), validate=False)

    def _heading(self) -> str:
        return f"{type(self).__name__} with {len(self._states):,} states"

    def __repr__(self) -> str:
        if len(self._states) > LARGEST_SHOWN:
            return self._heading()
        caption, table = self._table()
        return f"{self._heading()}: {caption}\n{table.to_string(float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str | None:
        if len(self._states) > LARGEST_SHOWN:
            return None
        caption, table = self._table()
        return table_html(self._heading(), f": {caption}", table, float_format="{:.4g}".format)

"""Numbers that carry labels are matched by those labels, never by their order."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.checks import floats
from readiness.errors import InputError, listing
from readiness.models.states import Label, labels, position

Labelled = Mapping | pd.Series
LARGEST_DENSE = 200


def square(values: Any, states: Iterable[Label] | None) -> tuple[Any, Any]:
    """A matrix in the order of its states, and those states if any are named.

    It may be a table, a list of labelled rows, a mapping of such rows, or a mapping by pair.
    """
    if isinstance(values, pd.DataFrame):
        index = labels(values.index if states is None else states, len(values))
        return by_state(values, index), index
    if isinstance(values, Labelled):
        entries = pairs(values)
        if states is None:
            named = [key for key, row in values.items() if isinstance(row, Labelled)]
            states = dict.fromkeys(chain(named, *zip(*entries, strict=True)))
        return _from_pairs(entries, labels(states))
    rows = values if isinstance(values, list | tuple) else ()
    if labelled := [row for row in rows if isinstance(row, Labelled)]:
        orders = {tuple(row.keys()) for row in labelled}
        if states is None and _row_names(rows) is None and len(orders) > 1:
            raise InputError("The rows list their states in different orders: give states=.")
        index = labels(labelled[0].keys() if states is None else states, len(rows))
        return by_state(rows, index), index
    return values, states


def by_state(values: Any, states: pd.Index) -> Any:
    """Nested lists, tables and mappings, with every labelled axis put in the order of `states`."""
    if isinstance(values, pd.DataFrame):
        if values.index.equals(values.columns) and _only_numbered(values.index, states):
            return values.to_numpy()
        rows = _places(values.index, states, "table's rows")
        return values.to_numpy()[np.ix_(rows, _places(values.columns, states, "table's columns"))]
    if isinstance(values, Labelled):
        keys = pd.Index(list(values.keys()), tupleize_cols=False)
        items = [item for _, item in values.items()]
        if not _only_numbered(keys, states):
            items = [items[place] for place in _places(keys, states, "labels")]
        return [by_state(item, states) for item in items]
    if isinstance(values, list | tuple):
        names = _row_names(values)
        if names is not None and set(names) == set(states):
            values = [values[place] for place in _places(names, states, "rows")]
        return [by_state(item, states) for item in values]
    return values


def in_order(values: Any, name: str, *orders: pd.Index) -> Any:
    """A Series in the first of `orders` that has its labels. Anything else stays as it is."""
    if not isinstance(values, pd.Series) or not orders:
        return values
    for order in orders:
        if values.index.equals(order):
            return values
        if values.index.is_unique and len(order) == len(values) and set(order) == set(values.index):
            return values.reindex(order)
    if values.index.dtype.kind in "iu" and values.index.is_monotonic_increasing:
        return values  # row numbers
    raise InputError(f"{name} is labelled {listing(values.index)}, not {listing(orders[0])}.")


def pairs(values: Any) -> dict[tuple[Label, Label], Any]:
    """The entries of a mapping by pair, or of a mapping of labelled rows."""
    found: dict[tuple[Label, Label], Any] = {}
    for key, value in items_once(values):
        if isinstance(value, Labelled):
            found |= {(key, target): entry for target, entry in items_once(value)}
        elif isinstance(key, tuple) and len(key) == 2:
            found[key] = value
        else:
            raise InputError(
                f"A matrix given as a mapping needs pairs (from, to) as keys, not {listing([key])}."
            )
    return found


def items_once(values: Any) -> list[tuple[Any, Any]]:
    """The labels and values of a mapping, Series or table; a label may not repeat."""
    keys = values.keys()
    if isinstance(keys, pd.Index) and not keys.is_unique:
        raise InputError(f"The label {listing(keys[keys.duplicated()])} is used twice.")
    return list(values.items())


def _from_pairs(entries: dict[Any, Any], index: pd.Index) -> tuple[Any, pd.Index]:
    places = np.array([[position(index, state) for state in pair] for pair in entries], dtype=int)
    numbers = floats(list(entries.values()), "The matrix")
    if numbers.ndim != 1:
        raise InputError("A matrix given as a mapping needs one number for each pair (from, to).")
    matrix = sparse.coo_array((numbers, tuple(places.reshape(-1, 2).T)), shape=(len(index),) * 2)
    return matrix if len(index) > LARGEST_DENSE else matrix.toarray(), index


def _row_names(rows: Any) -> pd.Index | None:
    """The names of a list of Series, if these name the same states as their labels."""
    if not len(rows) or not all(isinstance(row, pd.Series) for row in rows):
        return None
    names = pd.Index([row.name for row in rows], tupleize_cols=False)
    return names if set(names) == set(rows[0].index) else None


def _only_numbered(found: pd.Index, states: pd.Index) -> bool:
    """Whether the labels merely count up, and `states` gives other names to the same places."""
    counting = found.dtype.kind in "iu" and bool((np.diff(found) == 1).all())
    return counting and set(found) != set(states)


def _places(found: pd.Index, states: pd.Index, side: str) -> list[int]:
    places = {label: place for place, label in enumerate(found)}
    if len(found) != len(states) or places.keys() != set(states):
        raise InputError(f"The {side} are {listing(found)}, but the states are {listing(states)}.")
    return [places[state] for state in states]

"""Simulated paths as labelled tables."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import require_memory
from readiness.solvers.chains.random_walks import walk
from readiness.solvers.dense_or_sparse import Matrix


def readings(path: Array, states: pd.Index) -> pd.DataFrame:
    """A walk as a table of unit, step and state, ordered by step."""
    steps, units = path.shape
    columns = {
        "unit": np.tile(np.arange(units, dtype=np.int32), steps),
        "step": np.repeat(np.arange(steps, dtype=np.int32), units),
        "state": _named(path.ravel(), states),
    }
    return pd.DataFrame(columns, copy=False)


def spells(
    jumps: Matrix,
    stay: Callable[[Array, Array], Array],
    states: pd.Index,
    first: Array,
    horizon: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Walk until the horizon, staying `stay(from, to)` before each transition; a row each."""
    units, clock, current = np.arange(len(first)), np.zeros(len(first)), first
    parts, steps, total = [], 16, 0
    while len(units):
        path = walk(jumps, current, steps, rng)
        edges = np.cumsum(np.vstack([clock, stay(path[:-1], path[1:])]), axis=0)
        seen = edges[:-1] < horizon
        owners = np.broadcast_to(units, seen.shape)
        parts.append([column[seen] for column in (owners, path[:-1], edges[:-1], edges[1:])])
        going = edges[-1] < horizon
        units, clock, current = units[going], edges[-1, going], path[-1, going]
        total += int(seen.sum())
        require_memory(120.0 * total, f"Simulating more than {total:,} sojourns")
        steps = min(2 * steps, max(16, 2_000_000 // max(len(units), 1)))
    unit, state, start, end = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(unit, kind="stable")
    return pd.DataFrame(
        {
            "unit": unit[order],
            "state": _named(state[order], states),
            "start": start[order],
            "end": np.minimum(end[order], horizon),
        }
    )


def _named(codes: Array, states: pd.Index) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, states.to_flat_index(), validate=False)

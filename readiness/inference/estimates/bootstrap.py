"""Markov chains refitted to resampled units, or to blocks of time when there are few units."""

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.inference.estimates.exposure import MOST_ROWS, Grid, exposure_quantiles
from readiness.inference.estimates.variance import ENOUGH_UNITS
from readiness.logs.event_log import EventLog

MOST_BLOCKS, TRANSITIONS_PER_BLOCK = 10, 4  # shorter blocks would not be independent


def markov_shares(log: EventLog, replicates: int, rng: np.random.Generator) -> pd.DataFrame:
    """The long-run shares (columns) in each replicate (rows)."""
    spells, size, units = log.arrays, len(log.states), len(log.units)
    unit, start, end, state = (spells[name] for name in ("unit", "start", "end", "state"))
    ended = spells["next"] >= 0
    rows, blocks = min(units, MOST_ROWS), 1
    if units < ENOUGH_UNITS:
        rows, blocks = 1, np.clip(ended.sum() // TRANSITIONS_PER_BLOCK, 1, MOST_BLOCKS)
    grid = Grid(np.arange(units) % rows, exposure_quantiles(log, np.linspace(0, 1, blocks + 1)))
    own = (state == code for code in range(size))
    held = np.transpose([grid.held(unit[k], start[k], end[k]).ravel() for k in own])
    cluster = unit % rows + np.searchsorted(grid.edges[1:-1], end)
    cells = cluster[ended], (state * size + spells["next"])[ended]
    made = sparse.csr_array((np.ones(ended.sum()), cells), shape=(len(held), size**2))
    draws, parts = rng.integers(len(held), size=(replicates, len(held))), []
    for chunk in np.array_split(draws, min(1 + replicates * size**2 // 2_000_000, replicates)):
        weights = np.array([np.bincount(drawn, minlength=len(held)) for drawn in chunk], float)
        time, counts = weights @ held, (weights @ made).reshape(-1, size, size)
        # Forgetting at a negligible rate gives one solution even if the chain falls apart.
        forget = 1e-9 / time.sum(axis=1, keepdims=True)
        rates = counts / np.where(time > 0, time, 1)[..., None]
        system = -rates.transpose(0, 2, 1)
        system[:, range(size), range(size)] = rates.sum(axis=2) + forget
        system[:, -1] = 1
        known = forget * time / time.sum(axis=1, keepdims=True)
        known[:, -1] = 1
        parts.append(np.linalg.solve(system, known[..., None])[..., 0])
    return pd.DataFrame(np.clip(np.vstack(parts), 0, 1), columns=log.states)

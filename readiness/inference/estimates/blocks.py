"""The error that units share, which resampling them cannot see."""

import numpy as np
from scipy import signal, sparse, stats

from readiness.arrays import Array
from readiness.logs.event_log import EventLog

BLOCKS, MOST_GROUPS = 40, 200
LEVEL = 0.02


class Blocks:
    """Time in each state and jumps of each kind, by cell: a group of units in a block of time."""

    def __init__(self, log: EventLog, edges: Array) -> None:
        spells, size = log.arrays, len(log.states)
        self._groups = min(len(log.units), MOST_GROUPS)
        shape = (self._groups, BLOCKS, size)
        row, passed = spells["unit"] % self._groups * BLOCKS, np.zeros(shape)
        for times, sign in ((spells["start"], 1), (spells["end"], -1)):
            cell = row + np.searchsorted(edges[1:-1], times)
            count, total = (
                np.bincount(cell * size + spells["state"], weights, passed.size).reshape(shape)
                for weights in (None, times - edges[0])
            )
            passed += sign * (count.cumsum(1) * (edges[1:, None] - edges[0]) - total.cumsum(1))
        self.time = np.diff(passed, axis=1, prepend=0).clip(0).reshape(-1, size)
        jumped = spells["next"] >= 0
        kinds = (spells["state"] * size + spells["next"])[jumped]
        self.jumps = sparse.csr_array(
            (np.ones(len(kinds)), (cell[jumped], kinds)), shape=(len(self.time), size * size)
        )
        exposure = self.time.sum(axis=1).reshape(self._groups, BLOCKS)
        self._shares = exposure / np.maximum(exposure.sum(axis=1, keepdims=True), 1e-300)

    def shared_error(self, top: Array, bottom: Array) -> tuple[float, float]:
        """The variance that units moving together add to Σ top / Σ bottom, and its freedom.

        It is the excess of the blocks' variance over the sum of their cells', if that is clear in
        40 blocks or in 10. A steady trend is taken out, since the estimate is of this period.
        """
        found = (0.0, np.inf)
        if not top.sum() or not bottom.sum():
            return found
        misses = (top - bottom * top.sum() / bottom.sum()).reshape(self._shares.shape)
        misses = (misses - misses.sum(axis=1, keepdims=True) * self._shares) / bottom.sum()
        for count in (BLOCKS, BLOCKS // 4):
            cells, freedom = (
                signal.detrend(misses.reshape(self._groups, count, -1).sum(2)),
                count - 2,
            )
            together, apart = (cells.sum(axis=0) ** 2).sum(), (cells**2).sum()
            if together > apart * stats.chi2.isf(LEVEL, freedom) / freedom + 1e-24:
                found = max(found, ((together - apart) * count / freedom, freedom))
        return found

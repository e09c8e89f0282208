"""The best evidence for a unit: it is in one row at a time."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.logs.guessing.contents import Contents

SHUFFLES = 4
FEWEST_OVERLAPS = 4  # that chance must give, for their absence to mean something


def keeps_apart(contents: Contents, name: str, within: list[str] | None = None) -> bool | None:
    """Whether rows that share a column's value overlap far less often than by chance.

    None if the rows are too few, or the evidence is mixed. Only rows that agree `within` some other
    columns are compared.
    """
    if "start" not in contents.layout.roles:
        return None
    start, end = contents.spans()
    outer, inner = (contents.groups(names, len(start)) for names in (within or [], [name]))
    if _overlaps(outer, start, end) < FEWEST_OVERLAPS:
        return None
    random, outer = np.random.default_rng(0), outer * len(start)
    seen = _overlaps(outer + inner, start, end)
    shuffles = [random.permutation(inner) for _ in range(SHUFFLES)]
    by_chance = sum(_overlaps(outer + groups, start, end) for groups in shuffles) / SHUFFLES
    if by_chance < FEWEST_OVERLAPS or 0.2 * by_chance < seen < 0.6 * by_chance:
        return None
    return seen <= 0.2 * by_chance


def _overlaps(groups: Array, start: Array, end: Array) -> int:
    order = np.lexsort((start, groups))
    groups, start = groups[order], start[order]
    reach = pd.Series(end[order]).groupby(groups).cummax().to_numpy()
    return int(np.sum((groups[1:] == groups[:-1]) & (start[1:] < reach[:-1])))

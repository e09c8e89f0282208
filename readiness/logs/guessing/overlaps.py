"""The best evidence for a unit: it is in one row at a time."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.logs.guessing.contents import Contents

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
    shuffled = np.random.default_rng(0).permutation(inner)
    seen, by_chance = (_overlaps(outer * len(start) + g, start, end) for g in (inner, shuffled))
    if by_chance < FEWEST_OVERLAPS or 0.2 * by_chance < seen < 0.6 * by_chance:
        return None
    return seen <= 0.2 * by_chance


def _overlaps(groups: Array, start: Array, end: Array) -> int:
    order = np.lexsort((start, groups))
    rows = pd.DataFrame({"group": groups[order], "start": start[order], "end": end[order]})
    reach = rows.groupby("group")["end"].cummax().groupby(rows["group"]).shift()
    return int((rows["start"] < reach).sum())

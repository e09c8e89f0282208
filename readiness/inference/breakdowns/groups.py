"""Readiness by the attributes of the units."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.breakdowns.runs import Runs, noted
from readiness.inference.breakdowns.shares import memory, share_limits
from readiness.logs.event_log import EventLog

BLANK = "(not given)"
FEW_VALUES, UNITS_PER_VALUE, BANDS = 12, 3, 5
MEASURES = re.compile(r"(?<![a-z])(age|years?|built|mile|km|hours|size|weight|capacity)", re.I)
NO_ATTRIBUTES = "To compare sites or types of unit, name the columns that hold them with --by."


@dataclass(frozen=True, eq=False)
class Attribute:
    """Each unit's position in `names`. `values` are the numbers behind them, if they are bands."""

    column: str
    names: list[str]
    codes: Array
    values: Array | None = None


def attributes(log: EventLog) -> list[Attribute]:
    table = pd.DataFrame() if log.attributes is None else log.attributes
    return [_attribute(str(name), column) for name, column in table.items()]


def groups(runs: Runs, shared: float) -> pd.DataFrame:
    """`shared` is the variance of readiness that comes from times that are bad for all units."""
    up, down = (runs.totals(side)[1] for side in (True, False))
    least, rows = memory(runs, np.ptp(runs.log.window)), []
    common = shared * (up + down).sum() ** 2 / max(up.sum() * down.sum(), 1e-300)
    for found in attributes(runs.log):
        count = len(found.names)
        limits = share_limits(up, up + down, found.codes, count, least, common=common)
        columns = [found.names, np.bincount(found.codes, minlength=count).tolist(), *limits]
        rows += [(found.column, *row) for row in zip(*columns, strict=True)]
    table = pd.DataFrame(rows, columns=["column", "group", "units", "readiness", "low", "high"])
    thin = "There are too few outages to give a group an interval." * bool(np.isnan(least))
    return noted(table, thin if rows else NO_ATTRIBUTES)


def _attribute(column: str, cells: pd.Series) -> Attribute:
    """A number with nearly a value per unit, such as an age, is cut into bands."""
    given = cells.notna().to_numpy()
    codes, names = pd.factorize(cells.astype(object).where(given, BLANK).astype(str), sort=True)
    numbers = pd.to_numeric(pd.Series(names, dtype=object), errors="coerce").to_numpy(float)
    known = np.isfinite(numbers)
    measured = MEASURES.search(column) or (numbers[known] % 1).any()  # else they may be codes
    many = known.sum() > max(FEW_VALUES, len(cells) / (UNITS_PER_VALUE if measured else 1.25))
    if (~known).sum() > 1 or not many:
        order = np.argsort(numbers, kind="stable")
        return Attribute(column, list(names[order]), np.argsort(order)[codes])
    values, labels = numbers[codes], []
    cuts = np.quantile(values[known[codes]], np.arange(1, BANDS) / BANDS)
    bands = np.where(known[codes], np.searchsorted(cuts, values), BANDS)
    bands = np.unique(bands, return_inverse=True)[1]
    for band in range(bands.max() + 1):
        own = np.unique(codes[bands == band])
        own = own[np.argsort(numbers[own])]
        labels.append(" to ".join(dict.fromkeys(names[own[[0, -1]]])))
    return Attribute(column, labels, bands, np.where(known[codes], values, 0))

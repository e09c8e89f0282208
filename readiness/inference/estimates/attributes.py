"""The groups into which each attribute divides the units."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.logs.event_log import EventLog

BLANK = "(not given)"
FEW_VALUES, UNITS_PER_VALUE, BANDS = 12, 3, 5
MEASURES = re.compile(r"(?<![a-z])(age|years?|built|mile|km|hours|size|weight|capacity)", re.I)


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

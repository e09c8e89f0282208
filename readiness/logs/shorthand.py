"""What people leave out of a sheet: a name that repeats, or a row for each of several units."""

import re

import numpy as np
import pandas as pd

from readiness.errors import listing
from readiness.logs.headings import roles_of
from readiness.tables.cells.names import key_of, text_of
from readiness.tables.files.joining import as_text
from readiness.tables.table import SAMPLE, Table
from readiness.wording import counted

BETWEEN_UNITS = re.compile(r"\s*[,;|/&+]\s*| and |(?<=\d) (?=[A-Z]+\d)")


def fill_down(table: Table) -> None:
    """A leading unit or date that is written once, above a block of rows that leave it blank."""
    for name in list(table.columns)[:2]:
        roles = roles_of(name)
        if set(roles) not in ({"unit"}, {"time"}) or max(roles.values()) < 2:
            continue
        top = as_text(table.columns[name].iloc[:SAMPLE]).str.strip()
        heads = top[top != ""]
        if top.iloc[0] and 1 < len(heads) <= 0.7 * len(top) and heads.is_unique:
            cells = as_text(table.columns[name])
            blank = (cells.str.strip() == "").to_numpy()
            above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
            table.columns[name] = cells.iloc[above].reset_index(drop=True)
            table.notes.append(
                f"Caution: {name!r} is blank in {counted(blank.sum(), 'row')}, which were given "
                "the value above them. If that is wrong, fill them in."
            )


def split_shared(table: Table, name: str) -> bool:
    """Repeat a row such as "API, Web" for each unit. In some list, all must also stand alone."""
    codes, found = pd.factorize(table.columns[name], use_na_sentinel=False)
    labels = ["" if pd.isna(label) else text_of(label) for label in found]
    lists = {label: BETWEEN_UNITS.split(label) for label in labels if BETWEEN_UNITS.search(label)}
    alone = set(map(key_of, labels)) - {""} if lists else set()
    sure = [label for label, parts in lists.items() if alone.issuperset(map(key_of, parts))]
    if not sure:
        return False
    mark = re.findall(BETWEEN_UNITS, sure[0])[0].strip()
    between = re.compile(re.escape(mark)) if len(mark) == 1 else BETWEEN_UNITS
    splits = [list(filter(None, between.split(label))) for label in labels]
    known = [len(split) > 1 and not alone.isdisjoint(map(key_of, split)) for split in splits]
    rows = zip(labels, splits, known, strict=True)
    parts = pd.Series([split if ok else [label] for label, split, ok in rows]).iloc[codes]
    units = parts.reset_index(drop=True).explode()
    table.keep(units.index.to_numpy())
    table.columns[name] = units.reset_index(drop=True)
    table.notes.append(f"A row of several units, such as {listing(sure[:1])}, counts for each.")
    return True

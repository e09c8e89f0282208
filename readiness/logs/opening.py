"""Files or DataFrames in, one long table of events out, with what people leave out filled in."""

import re
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing
from readiness.logs.headings import roles_of
from readiness.logs.wide import long_form, named_columns
from readiness.tables.cells.names import as_text, key_of, text_of
from readiness.tables.files.joining import join
from readiness.tables.files.layout import Expected, drop_summaries
from readiness.tables.files.sources import open_parts, open_table
from readiness.tables.table import SAMPLE, Table
from readiness.tables.vocabulary import folded, time_unit_of
from readiness.wording import counted

BETWEEN_UNITS = re.compile(r"\s*[,;|/&+]\s*| and |(?<=\d) (?=[A-Z]+\d)")


def open_log(
    source: Any,
    sheet: str | int | None,
    encoding: str | None,
    given: dict[str, Any],
    outages: bool = False,
) -> Table:
    """One long table of events. `given` holds the columns that the user named, by role."""

    def reshape(table: Table, origin: dict[str, str]) -> Table:
        unit = given.get("unit") or []
        for name in unit.split(",") if isinstance(unit, str) else unit:
            if name in origin and not named_columns(table, name):
                codes = np.zeros(len(table.rows), dtype=np.int8)
                table.columns[name] = pd.Series(pd.Categorical.from_codes(codes, [origin[name]]))
        fill_down(table)
        table.roles |= _with_time_units(table, given)
        return long_form(table, given | table.roles, outages)

    parts, notes = open_parts(source, sheet, encoding, Expected(True, roles_of), reshape)
    numbered = [t for t in parts.values() if "state" in t.roles and t.roles["time"] in t.columns]
    if len(numbered) > 1 and all(t.sample(t.roles["time"])[:1] == ["1"] for t in numbered):
        raise InputError(
            "Each sheet numbers its days from 1, so their order is unknown. Write the days as "
            "dates, such as 2024-12-31, or read one sheet at a time."
        )
    table = join(parts)
    table.notes += notes
    unnamed = given.get("unit") is None and not any("unit" in roles_of(n) for n in table.columns)
    if len(parts) > 1 and unnamed and "unit" not in table.roles:
        origin = "file" if isinstance(source, list | tuple) and len(source) > 1 else "sheet"
        table.notes.append(f"If each {origin} is a unit of its own, give --unit={origin}.")
    return table


def open_roster(source: Any) -> Table:
    try:
        roster = open_table(source, expected=Expected(False, roles_of))
    except InputError as error:
        raise InputError(f"In the roster: {error}") from None
    drop_summaries(roster)
    return roster


def _with_time_units(table: Table, given: dict[str, Any]) -> dict[str, str]:
    """The columns that an option names without their unit: "length" for "length (min)"."""
    parts = {name: name.rpartition(" (") for name in table.columns}
    bare = {
        folded(head): name for name, (head, _, unit) in parts.items() if head and time_unit_of(unit)
    }
    return {
        role: bare[folded(str(wanted))]
        for role, wanted in given.items()
        if folded(str(wanted)) in bare and not named_columns(table, wanted)
    }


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

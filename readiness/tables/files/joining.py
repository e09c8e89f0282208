"""Several tables with the same columns, as one."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing
from readiness.tables.cells.names import as_text
from readiness.tables.table import Table
from readiness.tables.vocabulary import folded, kind_of

FRACTION = {mark: re.compile(rf"-?\d+\{mark}(\d\d?|\d{{4,}})") for mark in ".,"}


def join(parts: dict[str, Table]) -> Table:
    """The rows of each part in turn. The keys name the parts in messages."""
    labels, tables = list(parts), list(parts.values())
    if len(tables) == 1:
        return tables[0]
    keyed = [_keyed(table) for table in tables]
    names = {key: name for keys in reversed(keyed) for key, name in keys.items()}
    names = {key: names[key] for keys in keyed for key in keys}
    _check_columns(parts, keyed)
    columns = {}
    for key, name in names.items():
        pieces = [
            table.columns[keys[key]] if key in keys else pd.Series([""] * len(table.rows))
            for table, keys in zip(tables, keyed, strict=True)
        ]
        columns[name] = _stacked(_with_one_decimal_mark(pieces, tables))
    firsts = np.cumsum([0] + [len(table.rows) for table in tables])

    def locate(row: int) -> str:
        part = int(np.searchsorted(firsts, row, "right")) - 1
        return f"{tables[part].where(row - firsts[part])} of {labels[part]}"

    holders = defaultdict(list)
    for label, table in parts.items():
        for note in table.notes:
            holders[note].append(label)
    notes = [f"Read {len(tables):,} tables as one log: {listing(labels)}."]
    for note, where in holders.items():
        notes.append(note if len(where) == len(tables) else f"{note} ({listing(where, 3)})")
    delimiters = {table.delimiter for table in tables}
    delimiter = delimiters.pop() if len(delimiters) == 1 else ""
    roles = {role: names[folded(name)] for t in tables for role, name in t.roles.items()}
    declared = all(table.declared for table in tables)
    ragged = np.flatnonzero(np.concatenate([table.too_long() for table in tables]))
    return Table(columns, np.arange(firsts[-1]), locate, delimiter, notes, declared, roles, ragged)


def _keyed(table: Table) -> dict[str, str]:
    """The columns' names without case and accents, unless only those tell them apart."""
    keys: dict[str, str] = {}
    for name in table.columns:
        keys[f"{name} " if folded(name) in keys else folded(name)] = name
    return keys


def _check_columns(parts: dict[str, Table], keyed: list[dict[str, str]]) -> None:
    """A column may be missing from one part only if it is empty in the others."""
    for (label, table), keys in zip(parts.items(), keyed, strict=True):
        for other, others in zip(parts, keyed, strict=True):
            extra = [name for key, name in keys.items() if key not in others and table.sample(name)]
            if extra:
                instead = [name for key, name in others.items() if key not in keys]
                raise InputError(
                    f"{label} has {listing(extra)}, which {other} lacks"
                    + (f"; that has {listing(instead)}" if instead else "")
                    + ". The parts of one log need the same columns, in any order. Rename or add "
                    "columns, or read the files one at a time. A list of units goes after --roster."
                )


def _with_one_decimal_mark(pieces: list[pd.Series], tables: list[Table]) -> list[pd.Series]:
    """Where parts write 1,5 and 1.5, or may do so, bring all to the point."""
    tops = [[str(cell).strip() for cell in piece.iloc[:2000].unique()] for piece in pieces]
    marks = [{m for m in ".," if any(map(FRACTION[m].fullmatch, top))} for top in tops]
    commas = [
        piece.dtype.kind == "O" and (seen == {","} or (not seen and table.delimiter == ";"))
        for piece, seen, table in zip(pieces, marks, tables, strict=True)
    ]
    if not any(commas) or (all(commas) and len({table.delimiter for table in tables}) == 1):
        return pieces

    def pointed(cell: object) -> object:
        number = isinstance(cell, str) and kind_of(cell) == "number"
        return str(cell).replace(".", "").replace(",", ".") if number else cell

    for k in np.flatnonzero(commas):
        if any("," in cell and kind_of(cell) == "number" for cell in tops[k]) or any(
            re.fullmatch(r"\d{1,3}(\.\d{3})+", cell) for cell in tops[k]
        ):
            pieces[k] = pieces[k].astype(object).map({c: pointed(c) for c in pieces[k].unique()})
    return pieces


def _stacked(pieces: list[pd.Series]) -> pd.Series:
    kinds = {str(piece.dtype) for piece in pieces}
    if kinds == {"category"} and len({str(p.cat.categories.dtype) for p in pieces}) == 1:
        return pd.Series(pd.api.types.union_categoricals(pieces, ignore_order=True))
    if len(kinds) > 1 or kinds == {"category"}:
        pieces = [as_text(piece) for piece in pieces]
    return pd.concat(pieces, ignore_index=True)

"""The names of units and states, with different spellings of one name brought together."""

import re
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.tables.cells.names import CLASS, key_of, text_of
from readiness.tables.cells.quantities import numbers_in
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import kind_of

MOST_STATES = 500
LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")
PUNCTUATION = re.compile(r"(?<!\d)[\s.,_*-]|[\s.,_*-](?!\d)")


def read_labels(table: Table, name: str, role: str) -> tuple[Array, list[str]]:
    """A code per row (-1 for a blank), and the labels in natural order: 2 before 10."""
    column = table.columns[name]
    coded = isinstance(column.dtype, pd.CategoricalDtype)
    declared = coded and table.declared
    codes, found = (column.array.codes, column.cat.categories) if coded else pd.factorize(column)
    if (
        role == "state"
        and len({key_of(value) for value in found[: 20 * MOST_STATES]}) > MOST_STATES
    ):
        raise InputError(
            f"The column {name!r} has {len(found):,} different values, and the limit is "
            f"{MOST_STATES} states. Is it the state? Name the right column with --state."
        )
    found = found.tolist()
    codes = np.add(codes, 1, dtype=np.intp)  # a blank is 0
    counts = np.bincount(codes, minlength=len(found) + 1)[1:]
    spellings: dict[str, list[int]] = {}
    for place in np.argsort(-counts, kind="stable").tolist():
        if counts[place] or (declared and role == "state"):
            spellings.setdefault(key_of(found[place]), []).append(place)
    spellings.pop("", None)
    ordered = declared or (coded and column.cat.ordered)
    groups = sorted(spellings.values(), key=min if ordered else lambda g: _natural(found[g[0]]))
    recode = np.full(len(found) + 1, -1, dtype=np.int32)
    for code, group in enumerate(groups):
        recode[group] = code
    if merged := [text_of(found[group[0]]) for group in groups if len(group) > 1]:
        table.notes.append(
            f"Spellings that differ only in case or spaces are one {role}: {listing(merged)}."
        )
    labels = [text_of(found[group[0]]) for group in groups]
    if role == "unit" or (role == "state" and not CLASS.fullmatch("".join(labels[:1]))):
        _caution_alike(labels, role, table.notes)
    return np.roll(recode, 1).take(codes), labels


def classify_levels(table: Table, name: str, decimal: str | None) -> None:
    """Put a measurement with too many values to be states into classes, such as (10..20]."""
    kinds = [kind_of(cell) for cell in set(table.sample(name))]
    if kinds.count("number") < max(0.9 * len(kinds), 12):
        return
    if table.columns[name].nunique() <= MOST_STATES:
        return
    values = numbers_in(table, name, decimal)
    known = ~np.isnan(values)
    spread = np.ptp(np.quantile(values[known], [0.01, 0.99])) or np.ptp(values[known]) or 1
    width = 10.0 ** np.ceil(np.log10(spread / 300))
    codes, tops = pd.factorize(np.ceil(np.round(values / width, 9)) + 0, sort=True)
    classes = [f"({(top - 1) * width:.12g}..{top * width:.12g}]" for top in tops]
    table.columns[name] = pd.Series(pd.Categorical.from_codes(codes, classes, ordered=True))
    table.notes.append(
        f"{name!r} is a measurement, so its states are classes {width:g} wide. Choose the ready "
        "ones with a threshold, such as --ready='>0'. A cell that is no number is a gap."
    )


def _caution_alike(labels: list[str], role: str, notes: list[str]) -> None:
    """Labels that differ only in punctuation, unless between digits, or in leading zeros."""
    groups: dict[str, list[str]] = {}
    for label in labels:
        key = PUNCTUATION.sub("", key_of(label))
        groups.setdefault(LEADING_ZEROS.sub("", key) if role == "unit" else key, []).append(label)
    worded = [
        group
        for key, group in groups.items()
        if group[1:] and (role == "unit" or re.search(r"[^\d.,]", key))
    ]
    if worded:
        notes.append(
            f"Caution: the {role}s {listing(chain(*worded))} look alike, but were kept apart. If "
            f"they are one {role}, correct the file."
        )


def read_units(table: Table, names: list[str], faults: Faults) -> tuple[Array, list[str]]:
    codes, labels = np.zeros(len(table.rows), dtype=np.int64), ["unit"]
    for number, name in enumerate(names):
        part, parts = read_labels(table, name, "unit")
        if (blank := part < 0).any():
            faults.flag(blank, f"the unit ({name!r}) is blank")
            part, parts = np.where(blank, len(parts), part), [*parts, ""]
        if number:
            codes, pairs = pd.factorize(codes.astype(np.int64) * len(parts) + part, sort=True)
            labels = [f"{labels[k // len(parts)]} / {parts[k % len(parts)]}" for k in pairs]
        else:
            codes, labels = part, parts
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    return codes.astype(np.int32, copy=False), labels


def _natural(value: Any) -> list[Any]:
    pieces = re.split(r"([0-9]{1,18})", key_of(value))
    return [(int(piece), piece) if k % 2 else piece for k, piece in enumerate(pieces)]

"""The names of units and states, with different spellings of one name brought together."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.logs.table import Table

MOST_STATES = 500


def text_of(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer()
    return (
        unicodedata.normalize("NFC", str(int(value) if whole else value))
        .strip()
        .strip("\u200b\ufeff")
    )


def key_of(value: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", text_of(value)).casefold().split())


def read_labels(table: Table, name: str, role: str) -> tuple[Array, list[str]]:
    """A code per row (-1 for a blank), and the labels in natural order: 2 before 10."""
    column = table.columns[name]
    coded = isinstance(column.dtype, pd.CategoricalDtype)
    declared = coded and table.declared
    codes, found = (
        (column.array.codes.astype(np.intp), column.cat.categories)
        if coded
        else pd.factorize(column)
    )
    if (
        role == "state"
        and len({key_of(value) for value in found[: 20 * MOST_STATES]}) > MOST_STATES
    ):
        raise InputError(
            f"The column {name!r} has {len(found):,} different values, and the limit is "
            f"{MOST_STATES} states. Is it the state? Name the right column with --state."
        )
    counts = np.bincount(codes + 1, minlength=len(found) + 1)[1:]
    spellings: dict[str, list[int]] = {}
    for place in np.argsort(-counts, kind="stable").tolist():
        if counts[place] or (declared and role == "state"):
            spellings.setdefault(key_of(found[place]), []).append(place)
    spellings.pop("", None)
    groups = sorted(spellings.values(), key=min if declared else lambda g: _natural(found[g[0]]))
    recode = np.full(len(found) + 1, -1, dtype=np.int32)
    for code, group in enumerate(groups):
        recode[group] = code
    if merged := [text_of(found[group[0]]) for group in groups if len(group) > 1]:
        table.notes.append(
            f"Spellings that differ only in case or spaces are one {role}: {listing(merged)}."
        )
    labels = [text_of(found[group[0]]) for group in groups]
    if role == "state":
        bare = pd.Series([re.sub(r"[\s.,_*-]", "", key_of(label)) for label in labels], labels, str)
        if len(alike := bare.index[bare.duplicated(keep=False) & bare.str.contains("[^0-9]")]):
            table.notes.append(
                f"Caution: the states {listing(alike)} look alike, but were kept apart. If they "
                "are one state, correct the file."
            )
    return recode[codes], labels


def read_units(table: Table, names: list[str]) -> tuple[Array, list[str]]:
    codes, labels = np.zeros(len(table.rows), dtype=np.int64), ["unit"]
    for number, name in enumerate(names):
        part, parts = read_labels(table, name, "unit")
        if (part < 0).any():
            where = table.where(int(np.argmin(part)))
            raise InputError(
                f"At {where} the unit ({name!r}) is blank. Fill it in, or remove the row."
            )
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

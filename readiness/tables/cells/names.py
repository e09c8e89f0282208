"""Finding what a user typed among the names of columns, states and causes."""

import operator
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing, unknown
from readiness.tables.vocabulary import folded

ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
SIGN = re.compile(r"!=|>=|<=|==|=|>|<")
CLASS = re.compile(r"\(([-+.e\d]+?)\.\.([-+.e\d]+)\]")  # of a measurement, such as (10..20]


def filled(column: pd.Series) -> pd.Series:
    """With "" for each blank. On pandas 2.2, `fillna` would warn and change the type."""
    return pd.Series(np.where(column.isna(), "", column.astype(object)), column.index, object)


def text_of(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer()
    return (
        unicodedata.normalize("NFC", str(int(value) if whole else value))
        .strip()
        .strip("\u200b\ufeff")
    )


def key_of(value: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", text_of(value)).casefold().split())


def number_or_nan(label: str) -> float:
    """A class counts as its highest value."""
    if found := CLASS.fullmatch(label):
        label = found[2]
    try:
        return float(label.replace(",", ".").replace("−", "-").removesuffix("%"))
    except ValueError:
        return np.nan


def find_column(columns: Iterable[str], name: object) -> str:
    known, wanted = list(columns), " ".join(str(name).split())
    matches = [c for c in known if c == wanted] or [c for c in known if folded(c) == folded(wanted)]
    if len(matches) != 1:
        raise unknown("column", name, known)
    return matches[0]


def split_names(names: Any, labels: Iterable[str]) -> list[Any]:
    """A list as it is, or a text split at those commas that are not part of a label."""
    if not isinstance(names, str):
        return list(names) if pd.api.types.is_list_like(names) else [names]
    known, parts, found = {key_of(label) for label in labels}, names.split(","), []
    most = 1 + max((key.count(",") for key in known), default=0)
    while parts:
        sizes = range(min(len(parts), most), 1, -1)
        size = next((n for n in sizes if key_of(",".join(parts[:n])) in known), 1)
        found.append(",".join(parts[:size]).strip())
        parts = parts[size:]
    return [name for name in found if name]


def places_of(names: list[Any], labels: list[str]) -> list[list[int]]:
    """Where each name is among the labels. 1 finds 1.0, but not 001."""
    places: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        places.setdefault(_without_trailing_zeros(label), []).append(place)
    return [places.get(_without_trailing_zeros(name), []) for name in names]


def _without_trailing_zeros(label: Any) -> str:
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", key_of(label))


def matching(names: Any, labels: list[str], what: str) -> list[str]:
    """The labels that are named. A threshold such as >0 names every number that meets it."""
    asked, found = split_names(names, labels), []
    for name, places in zip(asked, places_of(asked, labels), strict=True):
        sign = SIGN.match(text := text_of(name))
        limit = number_or_nan(text[sign.end() :] if sign else text)
        if not places and not np.isnan(limit):
            _check_threshold(text, limit, labels)
            numbers = np.array([number_or_nan(label) for label in labels])
            compare = {**ORDERS, "!=": operator.ne}.get(sign[0] if sign else "", operator.eq)
            places = np.flatnonzero(compare(numbers, limit) & ~np.isnan(numbers)).tolist()
            if sign and not places:
                raise InputError(f"No {what} is a number {text}. They are {listing(labels, 24)}.")
        if not places:
            raise unknown(what, name, labels)
        found += [labels[place] for place in places]
    return list(dict.fromkeys(found))


def _check_threshold(text: str, limit: float, labels: list[str]) -> None:
    """No class may lie on both sides of a threshold."""
    for found in filter(None, map(CLASS.fullmatch, labels)):
        low, high = map(number_or_nan, found.groups())
        if low < limit <= high and not (limit == high and re.match(">(?!=)|<=", text)):
            raise InputError(
                f'{text} would split the class {found[0]}. Give ">{found[1]}" or ">{found[2]}", '
                "or the same with <=."
            )


def as_text(column: pd.Series) -> pd.Series:
    """The cells as a text file would hold them."""
    if column.dtype.kind == "M":
        cells = column.astype(str).astype(object)
        return cells.where(column.notna(), "")
    codes, found = pd.factorize(column)
    if column.dtype.kind == "m":
        found = [f"{span.total_seconds():f} s" for span in found]
    texts = [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in found]
    return pd.Series(np.array([*texts, ""], dtype=object)[codes], dtype=object)

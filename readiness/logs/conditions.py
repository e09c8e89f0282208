"""Conditions such as site=north or power>0. They are parsed, never evaluated."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing, unknown
from readiness.logs.options import Options
from readiness.notes import caution
from readiness.tables.cells.clock import in_utc, shared_zone, zone_named
from readiness.tables.cells.dates import day_comes_first, read_dates
from readiness.tables.cells.names import (
    ORDERS,
    SIGN,
    find_column,
    key_of,
    number_or_nan,
    places_of,
    split_names,
    text_of,
)
from readiness.tables.cells.quantities import numbers_in
from readiness.tables.table import Table
from readiness.tables.vocabulary import NO_TIME, kind_of
from readiness.wording import counted


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.value}"


def parse_condition(text: str, columns: Iterable[str]) -> Condition:
    """A column's name may itself hold a sign, so each place to split is tried."""
    signs = list(SIGN.finditer(text := str(text)))
    if not signs:
        raise InputError(
            f"--where is {text!r}. Write it as 'COLUMN=A,B', or with !=, >, >=, < or <=, and keep "
            "the quotes, or the shell takes > and < for its own."
        )
    names = list(dict.fromkeys(columns))
    known = {key_of(name) for name in names}
    sign = next((s for s in reversed(signs) if key_of(text[: s.start()]) in known), signs[0])
    column = find_column(names, text[: sign.start()])
    return Condition(column, sign[0].replace("==", "="), text[sign.end() :].strip())


def holds(condition: Condition, table: Table, options: Options) -> Array:
    """For each row, whether it meets the condition."""
    column = table.columns[condition.column]
    dated = kind_of(condition.value) == "date"
    if condition.sign in ORDERS:
        values, limit = (_dates if dated else _numbers)(condition, table, options)
        return np.asarray(ORDERS[condition.sign](values, limit))
    if column.dtype.kind == "M" and dated:
        days = [Condition(condition.column, "=", day) for day in condition.value.split(",")]
        found = np.any([np.equal(*_dates(day, table, options)) for day in days], axis=0)
    else:
        codes, cells = pd.factorize(column)
        labels = [*map(text_of, cells), ""]
        asked = split_names(condition.value, labels) or [""]
        places = places_of(asked, labels)
        if absent := [name for name, at in zip(asked, places, strict=True) if name and not at]:
            error = unknown(f"value of {condition.column!r},", absent[0], labels[:-1])
            if condition.sign == "=" and not any(places):
                raise InputError(f"--where leaves no rows. {error}")
            table.notes.append(f"Caution: a part of --where matches no row. {error}")
        found = np.isin(codes % len(labels), [place for at in places for place in at])
    return np.asarray(found if condition.sign == "=" else ~found)


def _numbers(condition: Condition, table: Table, options: Options) -> tuple[Array, Any]:
    limit: Any = number_or_nan(condition.value)
    if np.isnan(limit) and key_of(condition.value) in map(key_of, table.columns):
        limit = numbers_in(table, find_column(table.columns, condition.value), options.decimal)
    elif np.isnan(limit):
        raise InputError(
            f"In {str(condition)!r}, {condition.value!r} is not a number, a date or a column. "
            "Give one condition to each --where."
        )
    values = numbers_in(table, condition.column, options.decimal)
    if np.isnan(values).all():
        cells = listing(dict.fromkeys(table.sample(condition.column)), 3)
        raise InputError(f"{condition.column!r} holds no numbers to compare, but {cells}.")
    if (missing := np.isnan(values)).any():
        cells = table.columns[condition.column][missing].dropna().unique()
        odd = [text_of(cell) for cell in cells if key_of(cell) not in NO_TIME]
        found = f"{condition.column!r} is no number in {counted(missing.sum(), 'row')}"
        found += f", so {str(condition)!r} does not hold there."
        table.notes.append(
            caution(f"{found} Correct cells such as {listing(odd, 3)}.") if odd else found
        )
    return values, limit


def _dates(condition: Condition, table: Table, options: Options) -> tuple[Array, Any]:
    column = table.columns[condition.column]
    dayfirst = options.day_is_first
    dayfirst = day_comes_first([column], []) if dayfirst is None else dayfirst
    stamps, zoned, _ = read_dates(column, dayfirst)
    limit, limit_zoned, _ = read_dates(pd.Series([condition.value]), dayfirst)
    if np.isnat(limit[0]) or np.isnat(stamps).all():
        raise InputError(f"{str(condition)!r} must compare a column of dates with a date.")
    if zoned.any() and not limit_zoned[0]:
        zone = (
            zone_named(options.timezone)
            if options.timezone
            else shared_zone(table, condition.column)
        )
        limit = in_utc(limit, zone, True, "shift_forward")
    return stamps, limit[0]


def keep_rows(table: Table, conditions: list[Condition], options: Options) -> None:
    """Apply --where."""
    if conditions:
        kept = np.all([holds(condition, table, options) for condition in conditions], axis=0)
        asked = listing(map(str, conditions))
        if not kept.any():
            raise InputError(f"--where leaves no rows: none meets {asked}.")
        table.keep(kept)

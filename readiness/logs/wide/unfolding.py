"""A sheet with a column per day or per unit, turned into rows of unit, time and state."""

import re
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.logs.headings import roles_of
from readiness.logs.wide.unit_columns import clock_columns, named_columns, unit_columns
from readiness.tables.files.day_headings import MONTH, as_day, lacks_year, numbered_times
from readiness.tables.files.joining import as_text
from readiness.tables.files.layout import unique_names
from readiness.tables.table import Table, check_size
from readiness.tables.vocabulary import TOTALS, kind_of

WEEKDAYS = re.compile(
    r"(?i)(mo|tu|we|th|fr|sa|su|di|mi|do|so|pn|po|wt|śr|cz|pt|sb|nd|ni|пн|вт|ср|чт|пт|сб|вс)\w*\.?"
    r"|[mtwfs]"
)


def long_form(table: Table, given: dict[str, Any], outages: bool = False) -> Table:
    """The long form of a wide sheet, with its `roles` set. Any other table is returned as it is."""
    named = {role: named_columns(table, wanted) for role, wanted in given.items()}
    states = named.get("state", [])
    if len(states) == 1 or any(named.get(role) for role in ("start", "end", "duration")):
        return table
    days = {name: day for name in table.columns if (day := as_day(name))}
    clocks = clock_columns(table, named.get("time", []))
    clock, times = ("time", days) if len(days) > 1 else numbered_times(list(table.columns))
    # Beside another clock, headings such as 101 or 10.0.0.1 are more likely the names of units.
    clocked = next(iter(table.columns)) in clocks if len(days) > 1 else bool(clocks)
    ordinary = clocked or (len(days) < 4 and _has_start_or_end(table))
    if times and not (ordinary or named.get("time")):
        if outages:
            raise InputError(
                "This sheet has a column per day, and its cells are states. Leave out --outages."
            )
        return _from_days(table, clock, times, given.get("unit"))
    if not clocks and len(undated := list(filter(lacks_year, table.columns))) > 2:
        raise InputError(
            f"The headings {listing(undated, 3)} look like days, but lack the year. Write them as "
            "2024-12-31."
        )
    if outages or not clocks or named.get("unit") or given.get("unit") == []:
        return table
    units = states or unit_columns(table, clocks, named.get("cause", []))
    return _from_units(table, clocks, units) if units else table


def _has_start_or_end(table: Table) -> bool:
    roles = (roles_of(name) for name in table.columns)
    return any(found.get(role, 0) > 1 for found in roles for role in ("start", "end"))


def _from_days(table: Table, clock: str, times: dict[str, str], unit: Any) -> Table:
    codes, labels = _cells(table, list(times))
    others = [name for name in table.columns if name not in times and table.sample(name)]
    dated = np.array([as_day(label) is not None for label in labels])[codes].sum(axis=1)
    if (again := 2 * dated > len(times)).any():
        raise InputError(
            f"At {table.where(int(np.argmax(again)))} the days begin again. Put each block in a "
            "file or sheet of its own, and give them together."
        )
    if not (unwanted := _other_rows(codes, labels)).all():
        codes = codes[~unwanted]
        table.drop(unwanted, "stateless row")
    kept = _between_first_and_last(codes.max(axis=0) >= 0)
    if _are_amounts(labels) and all(MONTH.fullmatch(heading) for heading in times):
        raise InputError(
            "This sheet holds totals per month, not states or events. Readiness needs each unit's "
            "state by day or finer, or the start and end of each outage."
        )
    headings = np.array(list(times), dtype=object)[kept]
    roles = {}
    if not others:
        table.columns["unit"] = pd.Series([table.where(k) for k in range(len(table.rows))])
        others = ["unit"]
    if unit is None:
        distinct = [n for n in others if table.columns[n].is_unique and n.casefold() not in TOTALS]
        best = max(distinct, key=lambda name: roles_of(name).get("unit", 0), default=None)
        roles = {"unit": best} if best else {}
    count, width = len(table.rows), len(headings)
    rows, places = np.repeat(np.arange(count), width), np.tile(np.arange(width), count)
    time, state = unique_names([*others, clock, "state"])[-2:]
    moments = np.array([times[heading] for heading in headings], dtype=object)
    added = {time: pd.Series(moments[places], dtype=object)}
    added[state] = _coded(codes[:, kept].ravel(), labels)
    table.notes.append(
        f"The sheet has a column per time, from {headings[0]!r} to {headings[-1]!r}, and a row "
        "per unit. Its cells were read as states."
    )
    return _unfolded(table, others, added, rows, headings, places, roles | {"time": time})


def _other_rows(codes: Array, labels: list[str]) -> Array:
    """The rows that are no units: of weekdays, of counts below the states, or without a state."""
    filled = codes >= 0
    weekday = np.array([bool(WEEKDAYS.fullmatch(label)) for label in labels])[codes] | ~filled
    number = np.array([kind_of(label) == "number" for label in labels])[codes] & filled
    unwanted = codes.max(axis=1) < 0
    unwanted[0] |= weekday[0].all() and len(set(codes[0])) >= min(4, codes.shape[1])
    worded = np.flatnonzero((filled & ~number).any(axis=1) & ~unwanted)
    if len(worded) and not number[: worded[-1] + 1].any():
        unwanted[worded[-1] + 1 :] = True
    return np.asarray(unwanted)


def _from_units(table: Table, clocks: list[str], units: list[str]) -> Table:
    codes, labels = _cells(table, units)
    kept = np.flatnonzero(_between_first_and_last(codes.max(axis=1) >= 0))
    others = [name for name in table.columns if name not in units]
    rows, places = np.tile(kept, len(units)), np.repeat(np.arange(len(units)), len(kept))
    unit, state = unique_names([*others, "unit", "state"])[-2:]
    added = {unit: _coded(places, units), state: _coded(codes[kept].T.ravel(), labels)}
    table.notes.append(
        f"The sheet has a column per unit: {listing(units)}. Their cells were read as states. To "
        "read one column alone, name it with --state."
    )
    headings = np.array(units, dtype=object)
    return _unfolded(
        table, others, added, rows, headings, places, {"unit": unit, "time": clocks[0]}
    )


def _cells(table: Table, names: list[str]) -> tuple[Array, list[str]]:
    """A code for each cell of these columns, -1 for a blank, and the labels, a blank last."""
    check_size(len(table.rows) * len(names))
    cells = np.column_stack([as_text(table.columns[name]).to_numpy() for name in names])
    codes, found = pd.factorize(cells.ravel())
    blank = np.array([not label.strip() for label in found], dtype=bool)
    if blank.all():
        raise InputError(f"The columns {listing(names, 3)} hold no states.")
    recode = np.where(blank, -1, np.cumsum(~blank) - 1)
    codes, labels = recode[codes].reshape(cells.shape), [*found[~blank], ""]
    if _are_amounts(labels):
        table.notes.append(
            "Caution: the cells hold many different numbers, and each was read as a state. That "
            "suits levels, with --ready='>0'. Totals, such as hours down per day, are no states."
        )
    if (share := np.mean(codes < 0)) > (0.5 if len(labels) > 2 else 0):
        table.notes.append(
            f"Caution: {share:.0%} of the cells are blank, and count as not observed. If a blank "
            "means that the unit worked, or that nothing changed, fill those cells in."
        )
    return codes, labels


def _are_amounts(labels: list[str]) -> bool:
    return sum(kind_of(label.rstrip("%")) == "number" for label in labels[:100]) > 10


def _coded(codes: Array, labels: list[str]) -> pd.Series:
    return pd.Series(pd.Categorical.from_codes(codes % len(labels), labels))


def _between_first_and_last(filled: Array) -> Array:
    """Days that were laid out ahead and never filled in are not part of the log."""
    return np.asarray(np.maximum.accumulate(filled) & np.maximum.accumulate(filled[::-1])[::-1])


def _unfolded(
    table: Table,
    others: list[str],
    added: dict[str, pd.Series],
    rows: Array,
    headings: Array,
    places: Array,
    roles: dict[str, str],
) -> Table:
    """A row for each cell, which stood in `rows` under `headings[places]`. The state comes last."""
    columns = {name: table.columns[name].iloc[rows].reset_index(drop=True) for name in others}
    table.columns = {}

    def locate(row: int) -> str:
        return f"{table.where(rows[row])}, column {headings[places[row]]!r}"

    long = Table(columns | added, np.arange(len(rows)), locate, table.delimiter, table.notes)
    long.roles = roles | {"state": list(added)[-1]}
    long.ragged = np.flatnonzero(table.too_long()[rows])
    return long

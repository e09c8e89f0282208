"""Files or DataFrames in, one long table of events out."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.logs.headings import roles_of
from readiness.logs.shorthand import fill_down
from readiness.logs.wide.unfolding import long_form
from readiness.logs.wide.unit_columns import named_columns
from readiness.tables.files.joining import join
from readiness.tables.files.layout import Expected, drop_summaries
from readiness.tables.files.sources import open_parts, open_table
from readiness.tables.table import Table
from readiness.tables.vocabulary import folded, time_unit_of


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

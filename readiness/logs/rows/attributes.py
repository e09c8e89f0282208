"""What is known about each unit, from the log or the roster."""

import numpy as np
import pandas as pd

from readiness.errors import Refusal, Way
from readiness.logs.parsing import Parsed
from readiness.logs.rows.roster import Roster
from readiness.tables.cells.labels import read_labels
from readiness.tables.cells.names import find_column, split_names

NOT_GIVEN = "(not given)"


def read_attributes(log: Parsed, roster: Roster | None) -> pd.DataFrame | None:
    """A row per unit and a column for each of --by. The roster's word stands over the log's."""
    table, options, owners, keys = log.table, log.options, log.owners, log.layout.keys
    units = roster.units if roster else log.units
    listed = roster.table.columns if roster else {}
    if not options.by:
        return None
    known = list(dict.fromkeys([*listed, *table.columns]))
    asked = split_names(options.by, known)
    names = list(dict.fromkeys(find_column(known, name) for name in asked))
    columns = {}
    for name in names:
        if roster and name in listed:
            codes, labels = read_labels(roster.table, name, "group")
            groups = np.append(codes, -1)[roster.rows]
        else:
            codes, labels = read_labels(table, name, "group")
            groups, given = np.full(len(units), -1), np.flatnonzero(codes >= 0)
            groups[owners[given[::-1]]] = codes[given[::-1]]
            if len(other := given[codes[given] != groups[owners[given]]]):
                first = given[np.argmax(owners[given] == owners[other[0]])]
                raise Refusal(
                    f"--by needs a column that stays the same within a unit, but {name!r} changes: "
                    f"{units[owners[first]]!r} has {labels[codes[first]]!r} at "
                    f"{table.where(first)} and {labels[codes[other[0]]]!r} at "
                    f"{table.where(other[0])}. If units move, give each one group in a --roster.",
                    _ways(name, names, keys),
                )
        columns[name] = np.array([*labels, NOT_GIVEN], dtype=object)[groups]
    return pd.DataFrame(columns, pd.Index(units, name="unit")) if columns else None


def _ways(name: str, names: list[str], keys: list[str]) -> list[Way]:
    others = [other for other in names if other != name] or None
    apart = {"unit": [*keys, name], "one_unit": False}
    return [
        Way(f"if {name!r} says why a unit was down", by=others, cause=name),
        Way(f"if one name in two groups of {name!r} means two units", **apart),
    ]

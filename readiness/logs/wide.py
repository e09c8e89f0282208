"""A sheet with a column per day or per unit, turned into rows of unit, time and state."""

import re
import shlex
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, listing
from readiness.logs.headings import roles_of
from readiness.tables.cells.names import as_text, find_column, split_names
from readiness.tables.files.layout import (
    MONTH,
    as_day,
    counts_up,
    lacks_year,
    numbered_times,
    unique_names,
)
from readiness.tables.table import Table, check_size
from readiness.tables.vocabulary import NO_TIME, TOTALS, kind_of, time_unit_of, words_of

WEEKDAYS = re.compile(
    r"(?i)(mo|tu|we|th|fr|sa|su|di|mi|do|so|pn|po|wt|śr|cz|pt|sb|nd|ni|пн|вт|ср|чт|пт|сб|вс)\w*\.?"
    r"|[mtwfs]"
)
ROWS = 5000  # that are looked at
FLAGS = {"true", "false", "yes", "no", "y", "n", "on", "off"}
# Columns with such names describe one unit in several ways.
ASPECTS = set(
    "old new previous prev prior next before after last current planned plan actual expected "  # noqa: SIM905
    "running run fault faulted alarm error warning failure failed up down on off ok ready active "
    "available online idle busy stopped standby maintenance flag is has code level value "
    "note notes comment comments remark remarks reason cause description weekday shift".split()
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


def named_columns(table: Table, wanted: Any) -> list[str]:
    """The columns that an option names, or none if the table lacks any of them."""
    try:
        return [find_column(table.columns, n) for n in split_names(wanted or [], table.columns)]
    except InputError:
        return []


def clock_columns(table: Table, named: list[str]) -> list[str]:
    """The column of times, or those of the date and the time of day, among the first few."""
    kinds = {name: _kind(_values(table, name, 20)) for name in list(table.columns)[:4]}
    dated = [name for name, kind in kinds.items() if kind in ("date", "clock")]
    timed = [n for n, kind in kinds.items() if kind != "text" and roles_of(n).get("time", 0) > 1]
    lead = next(iter(kinds))
    if kinds[lead] == "number" and time_unit_of(lead):  # "hour" is a clock if it counts up
        timed += [lead] if counts_up(list(as_text(table.columns[lead].iloc[:20]))) else []
    return list(dict.fromkeys(named + (dated or timed[:1])))


def unit_columns(table: Table, clocks: list[str], taken: list[str]) -> list[str]:
    """Columns that hold the same kind of states, beside a clock that gives each time once."""
    names = [name for name in table.columns if name not in clocks + taken]
    if len(names) < 2 or [_kind(_values(table, name, 20)) for name in clocks].count("date") > 1:
        return []
    roles = {name: roles_of(name) for name in names}
    family = _family(names)
    if any(name not in family and _is_of_a_log(name, roles[name]) for name in names):
        return []
    moments = list(zip(*(table.columns[name].iloc[:ROWS] for name in clocks), strict=True))
    if len(set(moments)) < 0.75 * len(moments):
        return []
    values = {name: found for name in names if (found := _values(table, name, ROWS))}
    kinds = {name: _kind(found) for name, found in values.items()}
    plain = [n for n in values if kinds[n] in ("text", "number") and n.casefold() not in TOTALS]
    plain = [n for n in plain if n in family or not ASPECTS & set(words_of(n))]
    family = [name for name in family if name in plain]
    texts = [name for name in plain if kinds[name] == "text"]
    if shared := _sharing({name: values[name] for name in texts}):
        units = [name for name in plain if name in shared or name in family]
    elif not texts and len(levels := _on_one_scale(values, plain)) > 2:
        units = [name for name in plain if name in levels or name in family]
    elif len(family) > 1 and (set(texts) <= set(family) or all(map(_names_a_period, texts))):
        seen = set().union(*(values[name] for name in family))
        units = [n for n in plain if n in family or (len(seen) < 10 and set(values[n]) <= seen)]
    else:
        few = {name: values[name] for name in plain if len(values[name]) <= 5}
        units = _sharing(few) if len(few) == len(values) else []
    left = [name for name in values if name not in units]
    if len(units) < 2 or any(roles[name].get("unit", 0) > 1 for name in left):
        return []
    worded = any(kinds[name] == "text" and not set(values[name]) <= FLAGS for name in units)
    if not worded and any(
        kinds[name] == "text" and not _names_a_period(name) for name in left if name in plain
    ):
        return []  # the states are more likely in that column
    doubtful = [name for name in left if name in plain and not _names_a_period(name)]
    if len(units) == 2 and any(kinds[n] == "text" and len(values[n]) > 1 for n in doubtful):
        return []
    if len(family) < 2 and not worded:
        if any(roles[name].get("unit", 0) == 3 for name in units):
            return []
        if len(units) == 2:
            raise InputError(
                f"The columns {listing(units)} could be two units, or two facts about one. For two "
                f"units give --state={shlex.quote(','.join(units))}; for one, name its column, as "
                f"in --state={shlex.quote(units[0])}."
            )
        table.notes.append(
            f"Caution: {listing(units, 4)} were taken as units. If they are facts about one unit, "
            f"name the column of its state, as in --state={shlex.quote(units[0])}."
        )
    if doubtful:
        table.notes.append(
            f"Caution: the cells of {listing(doubtful)} are unlike those of the units, and were "
            f"not used. To count them too, give --state={shlex.quote(','.join(units + doubtful))}."
        )
    return units


def _names_a_period(name: str) -> bool:
    return bool({"day", "week", "month", "year"} & set(words_of(name)))


def _is_of_a_log(name: str, roles: dict[str, int]) -> bool:
    """A state or an end has its own column only in an ordinary log. "D-ABCD" is a unit, though."""
    numbered = re.search(r"\d", name) and not name.startswith("column ")
    strong = any(roles.get(role, 0) > 1 for role in ("start", "end", "duration"))
    return not numbered and ("state" in roles or strong)


def _family(names: list[str]) -> list[str]:
    """The most names that differ only in a number or a code: E1 and E2, or Pump A and Pump B."""
    code = r"\d+|(?<![^\W_])[A-Z](?![^\W_])|(?<=[A-Z]-)[A-Z]{3,4}\b"
    stems = {n: re.sub(code, "#", n) for n in names if not re.fullmatch(r"column \d+", n)}
    counts = Counter(stem for name, stem in stems.items() if stem != name)
    families = {stem for stem, count in counts.items() if count > 1}
    return [name for name, stem in stems.items() if stem in families]


def _on_one_scale(values: dict[str, Counter[str]], names: list[str]) -> list[str]:
    """The columns, if most have one highest value, such as 100, and none goes above it."""
    numbers = {n: pd.to_numeric(pd.Series(list(values[n])), errors="coerce") for n in names}
    tops = pd.Series({name: found.max() for name, found in numbers.items()}, dtype=float)
    return names if len(names) == len(values) and (tops == tops.max()).mean() > 0.7 else []


def _sharing(values: dict[str, Counter[str]]) -> list[str]:
    """The columns most of whose cells hold a value that another column holds too."""
    holders = Counter(value for found in values.values() for value in found)
    shared = [
        name
        for name, found in values.items()
        if 2 * sum(count for value, count in found.items() if holders[value] > 1) >= found.total()
    ]
    return shared if len(shared) > 1 else []


def _values(table: Table, name: str, most: int) -> Counter[str]:
    column = table.columns[name]
    found: Counter[str] = Counter()
    for cell, count in Counter(as_text(column.iloc[:: 1 + len(column) // most])).items():
        if (key := cell.strip().casefold()) not in NO_TIME - {"open"}:
            found[key] += count
    return found


def _kind(values: Counter[str]) -> str:
    kinds = Counter(kind_of(value.upper()) for value, _ in values.most_common(9))
    return kinds.most_common(1)[0][0] if kinds else "text"

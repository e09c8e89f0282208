"""The evidence that a table has a column per unit, and is no ordinary log."""

import re
import shlex
from collections import Counter
from typing import Any

import pandas as pd

from readiness.errors import InputError, listing
from readiness.logs.headings import roles_of
from readiness.tables.files.day_headings import counts_up
from readiness.tables.files.joining import as_text
from readiness.tables.table import Table
from readiness.tables.vocabulary import NO_TIME, TOTALS, folded, kind_of, time_unit_of, words_of

ROWS = 5000  # that are looked at
FLAGS = {"true", "false", "yes", "no", "y", "n", "on", "off"}
# Columns with such names describe one unit in several ways.
ASPECTS = set(
    "old new previous prev prior next before after last current planned plan actual expected "  # noqa: SIM905
    "running run fault faulted alarm error warning failure failed up down on off ok ready active "
    "available online idle busy stopped standby maintenance flag is has code level value "
    "note notes comment comments remark remarks reason cause description weekday shift".split()
)


def named_columns(table: Table, wanted: Any) -> list[str]:
    """The columns that an option names: one, or several with commas between."""
    known = {folded(name): name for name in table.columns} if wanted else {}
    whole = [wanted] if not isinstance(wanted, list | tuple) else wanted
    for names in (whole, str(wanted).split(",")):
        keys = [folded(" ".join(str(name).split())) for name in names]
        if set(keys) <= set(known):
            return [known[key] for key in keys]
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

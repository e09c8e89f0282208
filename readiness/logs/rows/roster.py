"""What is known of each unit: when it entered and left the fleet, and its attributes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.conditions import Condition, holds
from readiness.logs.headings import service_role
from readiness.logs.options import Options
from readiness.logs.parsing import Parsed
from readiness.logs.weighing.sample import kinds_of
from readiness.tables.cells.clock import Clock
from readiness.tables.cells.dates import day_comes_first, read_dates
from readiness.tables.cells.labels import read_labels, read_units
from readiness.tables.cells.names import find_column, key_of, split_names
from readiness.tables.cells.quantities import read_quantities, serial_dates
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import folded, kind_of
from readiness.wording import counted

NOT_GIVEN = "(not given)"


@dataclass
class Roster:
    """`units` are the log's, then those that only the roster has. The arrays are by unit.

    `rows` are positions in `table`, and -1 for a unit that it lacks.
    """

    table: Table
    units: list[str]
    rows: Array
    entered: Array
    left: Array


def filter_by_roster(
    roster: Table, conditions: list[Condition], log: Table, keys: list[str], options: Options
) -> None:
    """Apply --where to the roster too. A column that the log lacks then chooses the log's units."""
    if not conditions:
        return
    owners, units = read_units(log, keys, Faults(log))
    names = _unit_columns(roster, keys, units)
    same = {folded(name): name for name in roster.columns}
    same |= {folded(key): name for key, name in zip(keys, names, strict=False)}
    for condition in conditions:
        if name := same.get(folded(condition.column)):
            # A value that the log has need not be in the roster as well.
            roster.notes = [] if condition.column in log.columns else log.notes
            roster.keep(holds(replace(condition, column=name), roster, options))
            log.notes.append(f"{str(condition)!r} was applied to the roster.")
    if any(condition.column not in log.columns for condition in conditions):
        kept = np.isin(owners, _places(read_units(roster, names, Faults(roster))[1], units))
        if not kept.any():
            raise InputError("--where leaves no rows: none is of a unit that meets it.")
        log.keep(kept)


def read_roster(table: Table, log: Parsed) -> Roster:
    options, keys, units, notes = log.options, log.layout.keys, log.units, log.table.notes
    try:
        names = _unit_columns(table, keys, units)
        faults = Faults(table)
        codes, listed = read_units(table, names, faults)
        if not keys and len(listed) > 1:
            raise InputError("it lists several units, but the log names none. Give --unit.")
        places = _places(listed, units) if keys else [0]
        fleet = units + [name for name, k in zip(listed, places, strict=True) if k >= len(units)]
        owners = np.array(places, dtype=int)[codes]
        dates = _dates(table, names, owners, log, faults)
        faults.flag(dates[1] < dates[0], "the unit leaves before it enters")
        again = pd.Series(owners).duplicated() & ~pd.DataFrame(table.columns).duplicated()
        faults.flag(again.to_numpy(), "a unit is listed again, but a roster has one row for each")
        if faults:
            raise InputError(f"{faults.report()}\nCorrect the roster.")
    except InputError as error:
        raise Refusal(f"In the roster: {error}", getattr(error, "ways", [])) from None
    rows = np.full(len(fleet), -1)
    rows[owners] = np.arange(len(owners))
    notes.append(f"The roster lists {counted(len(listed), 'unit')}, in {listing(names)}.")
    if missing := [fleet[k] for k in np.flatnonzero(rows < 0)]:
        found = (
            f"the roster lacks {counted(len(missing), 'unit')} of the log, {listing(missing, 5)}. "
            "They count for the whole window. List them in the roster"
        )
        if len(keys) == 1 and len(missing) <= 20:
            where = f"{keys[0]}!={','.join(missing)}"
            notes.append(options.caution(f"{found} or, to leave them out,", where=where))
        else:
            notes.append(options.caution(f"{found}."))
    entered, left = (np.append(column, np.nan)[rows] for column in dates)
    entered[np.isnan(entered)], left[np.isnan(left)] = -np.inf, np.inf
    return Roster(table, fleet, rows, entered, left)


def _unit_columns(table: Table, keys: list[str], units: list[str]) -> list[str]:
    """The columns named as in the log, or else the one that holds most of the log's units."""
    same = {folded(name): name for name in table.columns}
    if len(keys) > 1 and all(folded(key) in same for key in keys):
        return [same[folded(key)] for key in keys]
    known = set(map(_bare, units))
    shared = {name: len(known & set(map(_bare, c.unique()))) for name, c in table.columns.items()}
    best = max(shared, key=lambda name: (shared[name], folded(name) in map(folded, keys)))
    if keys and not shared[best]:
        raise InputError(
            f"none of its columns, {listing(table.columns)}, holds a unit of the log, such as "
            f"{listing(units[:3])}. Spell the units alike in both, or choose the log's with --unit."
        )
    return [best]


def _bare(name: object) -> str:
    """A spreadsheet drops the zeros from 007."""
    key = key_of(name)
    return key.lstrip("0") if key.isdecimal() else key


def _places(listed: list[str], units: list[str]) -> list[int]:
    """The number of each listed unit. Those that the log lacks are numbered after its own."""
    exact, spelt = {key_of(unit): k for k, unit in enumerate(units)}, set(map(key_of, listed))
    loose = {_bare(unit): k for k, unit in enumerate(units) if key_of(unit) not in spelt}
    fresh = iter(range(len(units), len(units) + len(listed)))
    found = [exact.get(key_of(name), loose.get(_bare(name))) for name in listed]
    return [next(fresh) if place is None else place for place in found]


def _dates(
    table: Table, names: list[str], owners: Array, log: Parsed, faults: Faults
) -> tuple[Array, Array]:
    """When the unit in each row entered and left, with NaN for no date."""
    kinds = {name: kind for name, kind in kinds_of(table).items() if name not in names}
    for name in filter(service_role, kinds):
        if "date" in map(kind_of, set(table.sample(name))):  # a word among them is then named
            kinds[name] = "date"
        elif log.clock.origin is not None and (dates := serial_dates(table, name)) is not None:
            table.columns[name], kinds[name] = dates, "date"
    wanted = "number" if log.clock.origin is None else "date"
    timed = [
        name
        for name, kind in kinds.items()
        if "start" in log.times and kind == wanted and (kind == "date" or service_role(name))
    ]
    found: dict[str, Array] = {}
    unused = [n for n, k in kinds.items() if k == "date" or (k == "number" and service_role(n))]
    for name in sorted(timed, key=lambda name: not service_role(name)):
        role = service_role(name)
        if role in found or len(found) == 2:
            continue
        times = _times(table, name, log.clock, faults if role else Faults(table))
        role = role or _role_by_content(times, owners, log, "entered" in found)
        if role:
            found[role], unused = times, [other for other in unused if other != name]
            log.table.notes.append(f"In the roster, {name!r} is when a unit {role}.")
    if unused:
        log.table.notes.append(
            f"{'The' if len(found) == 2 else 'Caution: the'} roster's dates in {listing(unused)} "
            "were not used. Those of entering and leaving may be headed 'entered' and 'left', "
            "and must be dates if the log's times are, else numbers."
        )
    blank = np.full(len(owners), np.nan)
    return found.get("entered", blank), found.get("left", blank)


def _times(table: Table, name: str, clock: Clock, faults: Faults) -> Array:
    if clock.origin is None:
        return read_quantities(table, [name], clock.seconds, None, faults)[0]
    try:
        dayfirst = day_comes_first(list(table.columns.values()), [])
    except Refusal:
        if (dayfirst := clock.dayfirst) is None:
            raise
    stamps, zoned, bad = read_dates(table.columns[name], dayfirst)
    faults.flag_cells(bad, name, "a date such as 2024-12-31")
    return clock.place(stamps, zoned)


def _role_by_content(times: Array, owners: Array, log: Parsed, has_entry: bool) -> str | None:
    """Units enter before their first row, and those that leave do so after their last."""
    spans = pd.Series(log.times["start"]).groupby(log.owners).agg(["min", "max"]).reindex(owners)
    if not has_entry:
        return None if (times > spans["min"]).any() else "entered"
    return "left" if np.isnan(times).any() and not (times < spans["max"]).any() else None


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

"""Which column is which: as the options say, else by names and contents."""

import re
from collections import Counter

import pandas as pd

from readiness.errors import InputError, listing, unknown
from readiness.logs.table import Table
from readiness.logs.vocabulary import NO_TIME, folded, kind_of, roles_of

TIMES = ("start", "end", "time", "duration")
REMARKS = re.compile("note|comment|remark|descr|reason|cause|uwagi|opis|примеч|коммент")


def choose_columns(
    table: Table, given: dict[str, str | None], unit: str | list[str] | None, outages: bool
) -> tuple[dict[str, str], list[str]]:
    """The column for each role, and the columns that together name the unit."""
    chosen = {role: _find(table, name) for role, name in given.items() if name is not None}
    units = None if unit is None else _unit_columns(table, unit)
    named = [*chosen.values(), *(units or [])]
    if len(set(named)) < len(named):
        raise InputError(f"One column was given two roles: {listing(named)}.")
    if outages and "state" in chosen:
        raise InputError("--outages takes every row as time down, so --state cannot go with it.")
    kinds = {name: _kind(table, name) for name in table.columns}
    dates = _join_dates_and_clocks(table, kinds, chosen)
    free = [name for name in table.columns if name not in named and name not in dates]

    def take(role: str, candidates: list[str], least: int = 1) -> str | None:
        scores = {name: roles_of(name).get(role, 0) for name in candidates if name in free}
        best = [name for name, score in scores.items() if score == max(*scores.values(), least)]
        if len(best) > 1:
            extra = ", or give --outages if each row is an outage" if role == "state" else ""
            raise InputError(
                f"The columns {listing(best)} could each be the {role}. Choose with "
                f"--{role}{extra}."
            )
        if best:
            free.remove(best[0])
        return best[0] if best else None

    # --time alone asks for status changes, and --duration alone for durations.
    settled = chosen.keys() & set(TIMES) == {"time"} and not outages
    for role in () if settled else TIMES:
        has_start = chosen.keys() & {"start", "time"}
        unneeded = {
            "start": has_start,
            "time": has_start,
            "end": "duration" in chosen,
            "duration": "end" in chosen,
        }
        timed = [name for name in free if _may_be(role, name, kinds[name], table)]
        if role not in chosen and not unneeded[role] and (name := take(role, timed)):
            chosen[role] = name
    labels = [name for name in free if kinds[name] in ("text", "number", "span")]
    if not outages and "state" not in chosen and (name := take("state", labels, 2)):
        chosen["state"] = name
    if units is None and (name := take("unit", labels, 2)):
        units = [name]
    if not chosen.keys() & {"start", "time", "duration"}:
        _times_by_content(table, kinds, free, chosen)
    if units is None and (name := take("unit", [n for n in labels if _repeats(table, n)])):
        units = [name]
    texts = [n for n in free if kinds[n] == "text" and not REMARKS.search(folded(n))]
    if not outages and "state" not in chosen:
        plain = [n for n in texts if not all(re.search(r"\d", cell) for cell in table.sample(n))]
        candidates = (plain if units is None else []) or texts or [n for n in labels if n in free]
        hinted = [n for n in candidates if "state" in roles_of(n)]
        if not (name := take("state", hinted or candidates, 0)):
            raise InputError(
                f"No column with states in it was found among {listing(table.columns)}. Name it "
                "with --state, or give --outages if each row is an outage."
            )
        chosen["state"] = name
    if units is None:
        candidates = [n for n in labels if n in free and _separates(table, n, kinds[n], chosen)]
        name = take("unit", candidates, 0)
        units = [name] if name else []
    _check_shape(chosen, outages)
    roles = [f"{role} is {name!r}" for role, name in chosen.items()]
    roles.insert(
        0, f"unit is {listing(units)}" if units else "none names a unit, so the log is one unit"
    )
    unused = [name for name in free if kinds[name] != "empty"]
    table.notes.append(
        f"Columns: {'; '.join(roles)}." + f" Not used: {listing(unused)}." * bool(unused)
    )
    return chosen, units


def _find(table: Table, name: str) -> str:
    wanted = " ".join(str(name).split())
    matches = [c for c in table.columns if c == wanted]
    matches = matches or [c for c in table.columns if folded(c) == folded(wanted)]
    if len(matches) != 1:
        raise unknown("column", name, table.columns)
    return matches[0]


def _unit_columns(table: Table, unit: str | list[str]) -> list[str]:
    if isinstance(unit, str):
        unit = [unit] if unit in table.columns else [n for n in unit.split(",") if n.strip()]
    return [_find(table, name) for name in unit]


def _kind(table: Table, name: str) -> str:
    cells = table.sample(name)
    kind = {cell: kind_of(cell) for cell in set(cells) if cell.casefold() not in NO_TIME}
    kinds = Counter(kind[cell] for cell in cells if cell in kind)
    return kinds.most_common(1)[0][0] if kinds else "empty"


def _may_be(role: str, name: str, kind: str, table: Table) -> bool:
    if kind == "text":  # then its cells are misspelt, and reading them will say where
        return roles_of(name).get(role) == 3 and any(
            re.search(r"\d", c) for c in table.sample(name)
        )
    return role == "end" if kind == "empty" else not (role == "duration" and kind == "date")


def _join_dates_and_clocks(
    table: Table, kinds: dict[str, str], chosen: dict[str, str]
) -> list[str]:
    """Put the nearest date on its left before each time of day. Returns the dates so used."""
    used, date = [], None
    for name, kind in kinds.items():
        if kind == "date":
            date = (
                None
                if any(":" in cell.replace("00:00:00", "") for cell in table.sample(name))
                else name
            )
        elif (
            kind == "clock"
            and date
            and "duration" not in roles_of(name)
            and name != chosen.get("duration")
        ):
            days = table.columns[date].astype(str).str.replace(" 00:00:00", "").fillna("")
            clocks = table.columns[name].astype(str).fillna("").str.strip()
            table.columns[name] = (days + " " + clocks).where(clocks != "", "").astype(object)
            table.notes.append(f"The times of day in {name!r} are on the dates in {date!r}.")
            chosen.update({role: name for role, column in chosen.items() if column == date})
            kinds[name] = "date"
            used.append(date)
    return used


def _times_by_content(
    table: Table, kinds: dict[str, str], free: list[str], chosen: dict[str, str]
) -> None:
    dates = [name for name in free if kinds[name] == "date"]
    if len(dates) == 1 or (len(dates) == 2 and "end" not in chosen):
        chosen.update(zip(["time"] if len(dates) == 1 else ["start", "end"], dates, strict=True))
        free[:] = [name for name in free if name not in dates]
        return
    raise InputError(
        f"It is not clear which of the columns {listing(table.columns)} hold the times. Name them "
        "with --start and --end, or with --time, or with --duration."
    )


def _repeats(table: Table, name: str) -> bool:
    """A column with a new value in every row numbers the rows, not the units."""
    return not table.columns[name].iloc[:100_000].is_unique


def _separates(table: Table, name: str, kind: str, chosen: dict[str, str]) -> bool:
    """Whether a column looks like the unit: it leads, or it tells simultaneous rows apart."""
    if REMARKS.search(folded(name)) or not _repeats(table, name):
        return False
    if name == next(iter(table.columns)):
        return True
    clock = chosen.get("start") or chosen.get("time")
    if kind != "text" or clock is None:
        return False
    pairs = pd.DataFrame({"unit": table.columns[name], "time": table.columns[clock]}).iloc[:100_000]
    pairs = pairs.drop_duplicates()
    return not pairs["time"].is_unique


def _check_shape(chosen: dict[str, str], outages: bool) -> None:
    if "time" in chosen and "start" in chosen:
        raise InputError("Give --time or --start, not both.")
    if "time" in chosen:
        chosen["start"] = chosen.pop("time")
    if "start" not in chosen and ("end" in chosen or outages):
        raise InputError("No column says when a row starts. Name it with --start.")
    if "end" in chosen and "duration" in chosen:
        raise InputError("Give --end or --duration, not both.")
    if outages and not chosen.keys() & {"end", "duration"}:
        raise InputError("No column says when an outage ends. Name it with --end or --duration.")

"""A table with a row per part, as the content of a file of parts."""

import re
from dataclasses import replace
from itertools import product
from typing import Any

from readiness.errors import InputError, listing
from readiness.model_files.transition_tables import numbers_or_texts
from readiness.tables.cells.names import filled, key_of, text_of
from readiness.tables.table import Table
from readiness.tables.vocabulary import TIME_UNITS

HEADINGS = {
    "life": "life, mtbf, mttf, mean life, mean time between failures, mean time to failure",
    "repair": "repair, mttr, repair time, mean time to repair",
    "count": "count, quantity, qty",
    "needed": "needed",
    "standby": "standby",
    "test": "test, test interval, proof test interval",
    "common": "common, beta factor",
    "spares": "spares, stock",
    "resupply": "resupply, lead time, leadtime, turnaround, turnaround time, resupply time",
    "price": "price, cost, unit price, unit cost",
}
NAMES = ["part", "parts", "part name", "name", "component", "item", "part number", "description"]
TIMES = ("life", "repair", "resupply", "test")
FLAGS = {"yes": True, "true": True, "x": True, "1": True, "no": False, "false": False, "0": False}
KEYS = {heading: key for key, headings in HEADINGS.items() for heading in headings.split(", ")}
UNIT_WORDS = {word: unit for unit, (_, words) in TIME_UNITS.items() for word in words.split()}


def read_parts(table: Table) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The content, and notes on what was converted or left alone."""
    texts = {name: list(map(text_of, filled(cells))) for name, cells in table.columns.items()}
    headings = {name: _heading(name) for name, cells in texts.items() if any(cells)}
    columns: dict[str, str] = {}
    for name, (words, _) in headings.items():
        if words in KEYS and columns.setdefault(KEYS[words], name) != name:
            both = listing([columns[KEYS[words]], name])
            raise InputError(f"Two columns give {KEYS[words]}: {both}. Rename one of them.")
    others = [name for name in headings if name not in columns.values()]
    if "life" not in columns or not others:
        raise InputError(
            "A table of parts needs their names and a column life, MTBF or MTTF, and a table of "
            f"transitions needs from and to, but this has {listing(table.columns)}. Other model "
            "files end in .toml, .yaml or .json, and a log is for `readiness analyse`."
        )
    named = [name for words in NAMES for name in others if headings[name][0] == words]
    worded = [name for name in others if not all(cell.isdigit() for cell in texts[name])]
    label = [*named, *worded, *others][0]
    notes = [note for note in table.notes if "separated by" not in note]
    if ignored := [name for name in others if name != label]:
        notes.append(f"These columns were left alone: {listing(ignored)}.")
    for name, (words, key) in product(ignored, KEYS.items()):
        if key not in columns and f" {words} " in f" {headings[name][0]} ":
            notes.insert(0, f"Caution: if {name!r} gives a part's {key}, head it {key}.")
    cells = _cells(table, columns, texts)
    units = {key: headings[name][1] for key, name in columns.items() if key in TIMES}
    time_unit, converted = _in_one_unit(cells, units)
    parts: dict[str, Any] = {}
    for k, name in enumerate(texts[label]):
        if not name or name in parts:
            fault = f"the part {name!r} is listed twice" if name else f"{label!r} names no part"
            raise InputError(f"At {table.where(k)}, {fault}.")
        parts[name] = {key: column[k] for key, column in cells.items()}
    return {"parts": parts, "time_unit": time_unit}, (*dict.fromkeys(notes), *converted)


def _heading(name: str) -> tuple[str, str]:
    """Its words, and the unit that follows them, as in "Lead time (days)" or "mtbf_hours"."""
    main, bracketed = re.match(r"([^(\[]*)(.*)", key_of(name)).groups()  # type: ignore[union-attr]
    words, unit = re.findall(r"[^\W_]+", main), " ".join(re.findall(r"[^\W_]+", bracketed))
    if len(words) > 1 and words[-1] in UNIT_WORDS:
        *words, unit = words
    if not re.search(r"\d", unit):  # "1000 h" is not hours
        unit = next((UNIT_WORDS[word] for word in unit.split() if word in UNIT_WORDS), unit)
    return " ".join(words).removesuffix(" in"), unit


def _cells(table: Table, columns: dict[str, str], texts: dict[str, list[str]]) -> dict[str, Any]:
    if price := columns.get("price"):
        bare = filled(table.columns[price]).map(lambda cell: text_of(cell).strip("$€£¥ \xa0"))
        table = replace(table, columns=table.columns | {price: bare})
    numbers = numbers_or_texts(table, [name for key, name in columns.items() if key != "standby"])
    return {
        key: numbers.get(name) or [FLAGS.get(cell.casefold(), cell or None) for cell in texts[name]]
        for key, name in columns.items()
    }


def _in_one_unit(cells: dict[str, Any], units: dict[str, str]) -> tuple[str, list[str]]:
    """Convert the times to the unit of the lives, if the headings name different ones."""
    named = list(dict.fromkeys(filter(None, units.values())))
    if len(named) < 2 and (units["life"] or not named):
        return "".join(named), []
    if not all(unit in TIME_UNITS for unit in units.values()):
        said = ", ".join(f"{key} in {unit or 'no unit'}" for key, unit in units.items())
        raise InputError(
            f"The headings give {said}. Put all times in one unit, or end each of these headings "
            "in its own: hours, days, weeks or years."
        )
    for key, unit in units.items():
        factor = TIME_UNITS[unit][0] / TIME_UNITS[units["life"]][0]
        cells[key] = [
            f"({cell}) * {factor}" if isinstance(cell, str) else cell and cell * factor
            for cell in cells[key]
        ]
    return units["life"], [f"All times were converted to {units['life']}."]

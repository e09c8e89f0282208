"""A table with a row per part, as the content of a file of parts."""

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing
from readiness.model_files.transition_tables import numbers_or_texts
from readiness.tables.cells.names import filled, key_of, text_of
from readiness.tables.table import Table
from readiness.tables.vocabulary import TIME_UNITS, TOTALS

HEADINGS = {
    "life": "life, mtbf, mttf, mean life, mean time between failures, mean time to failure",
    "repair": "repair, mttr, repair time, mean time to repair",
    "count": "count, quantity, qty",
    "needed": "needed",
    "standby": "standby",
    "test": "test, test interval, proof test interval",
    "common": "common, common cause, beta factor, β factor",
    "spares": "spares, stock",
    "resupply": "resupply, lead time, leadtime, turnaround, turnaround time, resupply time",
    "price": "price, cost, unit price, unit cost",
}
NAMES = ["part", "parts", "part name", "name", "component", "item", "part number", "description"]
TIMES = ("life", "repair", "resupply", "test")
SUMMARIES = TOTALS | {"subtotal", "system total", "average"}
FLAGS = dict.fromkeys(["yes", "y", "true", "x", "1"], True)
FLAGS |= dict.fromkeys(["no", "n", "false", "0"], False)
KEYS = {heading: key for key, headings in HEADINGS.items() for heading in headings.split(", ")}
UNITS = TIME_UNITS | {"months": (TIME_UNITS["years"][0] / 12, "mo month months")}
UNIT_WORDS = {word: unit for unit, (_, words) in UNITS.items() for word in words.split()}


def read_parts(table: Table) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The content, and notes on what was converted or left alone."""
    texts = _texts(table)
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
    if len(texts[label]) > 1:
        summary = [name.casefold().rstrip(":") in SUMMARIES for name in texts[label]]
        table.drop(np.array(summary), "summary row")
    notes = [note for note in table.notes if "separated by" not in note]
    if ignored := [name for name in others if name != label]:
        notes.append(f"These columns were left alone: {listing(ignored)}.")
    for name, (words, key) in product(ignored, KEYS.items()):
        own = headings[name][0]
        if key not in columns and (f" {words} " in f" {own} " or words.startswith(f"{own} ")):
            notes.insert(0, f"Caution: if {name!r} gives a part's {key}, head it {key}.")
    cells = _cells(table, columns)
    times = {key: name for key, name in columns.items() if key in TIMES}
    time_unit, converted = _in_one_unit(cells, times)
    names = _texts(table)[label]
    if blank := [
        n for n, cell in zip(names, cells.get("repair", ()), strict=False) if cell is None
    ]:
        notes.insert(0, f"Caution: with a blank repair time, {listing(blank)} takes none.")
    parts: dict[str, Any] = {}
    for k, name in enumerate(names):
        if not name or name in parts:
            fault = f"the part {name!r} is listed twice" if name else f"{label!r} names no part"
            raise InputError(f"At {table.where(k)}, {fault}.")
        parts[name] = {key: column[k] for key, column in cells.items()}
    return {"parts": parts, "time_unit": time_unit}, (*converted, *dict.fromkeys(notes))


def _texts(table: Table) -> dict[str, list[str]]:
    return {name: list(map(text_of, filled(cells))) for name, cells in table.columns.items()}


def _heading(name: str) -> tuple[str, str]:
    """Its words, and the unit that follows them, as in "Lead time (days)" or "mtbf_hours"."""
    main, bracketed = re.match(r"([^(\[]*)(.*)", key_of(name)).groups()  # type: ignore[union-attr]
    words, unit = re.findall(r"[^\W_]+", main), " ".join(re.findall(r"[^\W_]+", bracketed))
    if len(words) > 1 and words[-1] in UNIT_WORDS:
        *words, unit = words
    return " ".join(words).removesuffix(" in"), unit


def _cells(table: Table, columns: dict[str, str]) -> dict[str, Any]:
    """By key. What a heading says of its column holds for each cell: a currency, or a % sign."""
    texts = _texts(table)
    for key, name in columns.items():
        if key == "price":
            texts[name] = [cell.strip("$€£¥ \xa0") for cell in texts[name]]
        elif key == "common" and re.search("%|percent", name.casefold()):
            texts[name] = [cell and f"{cell.rstrip('% ')}%" for cell in texts[name]]
        else:
            continue
        table.columns[name] = pd.Series(texts[name])
    numbers = numbers_or_texts(table, [name for key, name in columns.items() if key != "standby"])
    cells: dict[str, Any] = {
        key: numbers.get(name) or [FLAGS.get(cell.casefold(), cell or None) for cell in texts[name]]
        for key, name in columns.items()
    }
    for key in cells.keys() & {"test", "price"}:  # a sheet has 0 for none
        cells[key] = [cell or None for cell in cells[key]]
    return cells


def _in_one_unit(cells: dict[str, Any], columns: dict[str, str]) -> tuple[str, list[str]]:
    """Convert the times to the unit of the lives, and say what their headings leave open."""
    written = {key: _heading(name)[1] for key, name in columns.items()}
    units = {key: _unit(words) for key, words in written.items()}
    unit, named, notes = units["life"], set(units.values()) - {""}, []
    if len(named) > 1 or (named and not unit):
        if not all(own in UNITS for own in units.values()):
            said = ", ".join(f"{key} in {own or 'no unit'}" for key, own in units.items())
            raise InputError(
                f"The headings give {said}. Put all times in one unit, or end each of these "
                "headings in its own: hours, days, weeks, months or years."
            )
        for key, own in units.items():
            factor = UNITS[own][0] / UNITS[unit][0]
            cells[key] = [
                f"({cell}) * {factor}" if isinstance(cell, str) else cell and cell * factor
                for cell in cells[key]
            ]
        notes.append(f"All times were converted to {unit}.")
    if unit and (bare := [columns[key] for key, own in units.items() if not own]):
        notes.insert(0, f"Caution: {listing(bare)} names no unit, and was taken to be in {unit}.")
    if qualified := [columns[k] for k in units if units[k] in UNITS and _is_qualified(written[k])]:
        notes.insert(
            0,
            f"Caution: {listing(qualified)} was read as time on the calendar, 24 hours a day. "
            "Lives in operating time need a file of parts with a usage.",
        )
    return unit, notes


def _unit(words: str) -> str:
    """The time unit among them, if any. "1000 h" is not hours."""
    known = [UNIT_WORDS[word] for word in words.split() if word in UNIT_WORDS]
    return known[0] if known and not re.search(r"\d", words) else words


def _is_qualified(words: str) -> bool:
    """As in "flying hours" and "working days"."""
    return bool(set(words.split()) - {"in", "calendar", *UNIT_WORDS})

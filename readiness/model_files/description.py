"""What a file of transitions says, checked for its form."""

import re
import reprlib
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from readiness.errors import InputError, listing
from readiness.model_files.fields import (
    Number,
    Value,
    at,
    filled,
    known,
    mapping,
    names_in,
    read_distribution,
    read_number,
    read_values,
    text,
)
from readiness.model_files.keys import (
    KEYS,
    MOST_STATES,
    MOST_TRANSITIONS,
    MOST_VALUES,
    TOP_KEYS,
    TRANSITION_KEYS,
)
from readiness.models.arithmetic import Formula


@dataclass(frozen=True)
class Entry:
    """One transition. `place` finds it in the file, and `numbers` are those of its distribution."""

    place: str
    source: str
    target: str
    family: str
    numbers: dict[str, Any]
    probability: Number | None
    cost: Number

    @property
    def names(self) -> set[str]:
        return names_in(*self.numbers.values(), self.probability, self.cost)


@dataclass(frozen=True)
class Description:
    title: str
    time_unit: str
    states: list[str]
    ready: list[str]
    start: str | None
    crew: list[str]
    jumps: list[Entry]
    values: dict[str, Value]  # the choices too; NaN for a name in a table, until it is given
    choices: list[str]
    cost_per_time: dict[str, Number]

    @property
    def races(self) -> list[str]:
        """The states in which clocks race that are not all exponential."""
        clocks = [entry for entry in self.jumps if entry.probability is None]
        counts = Counter(entry.source for entry in clocks)
        return [e.source for e in clocks if e.family != "exponential" and counts[e.source] > 1]

    def is_chance(self, name: str) -> bool:
        """Whether it is a probability, or a share such as the coverage in "lam * (1 - c)"."""
        rest = re.compile(rf"(^|\()\s*1(\.0*)?\s*[-−]\s*{re.escape(name)}\s*(\)|$)")
        numbers = [n for entry in self.jumps for n in (*entry.numbers.values(), entry.probability)]
        return any(entry.probability == Formula.named(name) for entry in self.jumps) or (
            self.values[name].value <= 1
            and any(isinstance(n, Formula) and rest.search(n.text) for n in numbers)
        )


def describe(
    content: Mapping[str, Any], places: list[str] | None = None, free: tuple[str, ...] = ()
) -> Description:
    """A table also has the `places` of its transitions, and `free` names, which lack a number."""
    if content.get("format", 1) not in (1, "1"):
        raise InputError(
            f"Its format is {reprlib.repr(content['format'])}, and this version reads format 1."
        )
    mapping(content, "A model", TOP_KEYS)
    values, choices = (read_values(content.get(key), key) for key in ("values", "choices"))
    if twice := values.keys() & choices.keys():
        raise InputError(f"{listing(sorted(twice))} is both among the values and the choices.")
    values |= choices | dict.fromkeys(free, Value(float("nan")))
    listed = content.get("jumps")
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(
            "A model needs jumps, a list of transitions in which each has from, to and a time; or "
            "else parts."
        )
    places = places or [f"transition {k}" for k in range(1, len(listed) + 1)]
    spelling: dict[str, str] = {}
    ends = [_ends(row, place, spelling) for row, place in zip(listed, places, strict=True)]
    states = list(dict.fromkeys([a for a, _ in ends] + [b for _, b in ends]))
    for count, most, what in [
        (len(states), MOST_STATES, "states"),
        (len(ends), MOST_TRANSITIONS, "transitions"),
        (len(values), MOST_VALUES, "values and choices"),
    ]:
        if count > most:
            raise InputError(f"The model has {count:,} {what}, and the limit is {most}.")
    entries = [_entry(*parts, values) for parts in zip(listed, places, ends, strict=True)]
    with at("cost_per_time"):
        costs = mapping(content.get("cost_per_time") or {}, "It")
        costs = {_state(s, states): read_number(cost, s, values) for s, cost in costs.items()}
    with at("start"):
        start = None if content.get("start") is None else _state(content["start"], states)
    title, unit = (text(content.get(key) or "", key) for key in ("title", "time_unit"))
    ready, crew = (some_states(content.get(key), states, key) for key in ("ready", "crew"))
    bounded = [name for name, choice in choices.items() if choice.low is not None]
    return Description(title, unit, states, ready, start, crew, entries, values, bounded, costs)


def some_states(given: Any, states: list[str], key: str) -> list[str]:
    """A list of states, or one, or several in one text with commas between them."""
    if isinstance(given, str) and given not in states:
        given = [name.strip() for name in given.split(",") if name.strip()]
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    with at(key):
        return list(dict.fromkeys(_state(name, states) for name in several))


def _ends(row: Any, place: str, spelling: dict[str, str]) -> tuple[str, str]:
    """`spelling` keeps the first of the Unicode forms in which each state is written."""
    with at(place):
        if not {"from", "to"} <= mapping(row, "A transition").keys():
            mapping(row, "A transition", TRANSITION_KEYS)
        names = [text(row.get(key), key) for key in ("from", "to")]
        if not all(name.strip() for name in names):
            raise InputError("from and to must each name a state.")
        source, target = (spelling.setdefault(unicodedata.normalize("NFC", n), n) for n in names)
        return source, target


def _entry(row: Any, place: str, ends: tuple[str, str], values: Mapping[str, Value]) -> Entry:
    place = f"{place} ({ends[0]} → {ends[1]})"
    with at(place):
        for key in row:
            if key in ("law", *KEYS) and key not in TRANSITION_KEYS:
                raise InputError(f"{key} belongs inside after, with the distribution's name.")
            if key in TOP_KEYS:
                raise InputError(f"{key} belongs at the top of the file, above every [heading].")
        row = filled(mapping(row, "A transition", TRANSITION_KEYS))
        timed = [key for key in ("after", "mean", "rate") if key in row]
        if len(timed) != 1:
            found = " and ".join(timed) or "none"
            raise InputError(
                f"A transition needs one of after, mean and rate, but this has {found}."
            )
        if (key := timed[0]) == "after":
            family, numbers = read_distribution(mapping(row[key], key), key, values)
        else:
            family, numbers = "exponential", {key: read_number(row[key], key, values)}
        chance = row.get("probability")
        chance = None if chance is None else read_number(chance, "probability", values)
        cost = read_number(row.get("cost", 0), "cost", values)
        return Entry(place, *ends, family, numbers, chance, cost)


def _state(given: Any, states: list[str]) -> str:
    return known("state", text(given, "A state"), states)

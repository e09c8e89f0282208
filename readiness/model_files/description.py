"""What a model file says, checked for its form. Nothing in it is evaluated."""

import math
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from readiness.errors import InputError, listing, unknown
from readiness.model_files.keys import (
    FORMS,
    JUMP_KEYS,
    KEYS,
    LISTS,
    MOST_JUMPS,
    MOST_STATES,
    MOST_VALUES,
    TOP_KEYS,
)

Number = float | str  # itself, or the name of a value


class Value(NamedTuple):
    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Entry:
    """One jump. `place` finds it in the file, and `numbers` are those of its law."""

    place: str
    source: str
    target: str
    family: str
    numbers: dict[str, Any]
    probability: Number | None
    cost: Number


@dataclass(frozen=True)
class Description:
    title: str
    time_unit: str
    states: list[str]
    ready: list[str]
    start: str | None
    crew: list[str]
    jumps: list[Entry]
    values: dict[str, Value]  # the choices too
    choices: list[str]
    cost_per_time: dict[str, Number]

    def is_chance(self, name: str) -> bool:
        return any(jump.probability == name for jump in self.jumps)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where in the file any error of the block lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def describe(content: Mapping[str, Any], places: list[str] | None = None) -> Description:
    """`places` say where each jump stands, if they are not simply to be counted."""
    if content.get("format", 1) not in (1, "1"):
        raise InputError(
            f"Its format is {reprlib.repr(content['format'])}, and this version reads format 1."
        )
    _mapping(content, "A model", TOP_KEYS)
    values, choices = (_values(content.get(key), key) for key in ("values", "choices"))
    if twice := values.keys() & choices.keys():
        raise InputError(f"{listing(sorted(twice))} is both among the values and the choices.")
    values |= choices
    listed = content.get("jumps")
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError("A model needs jumps: a list in which each has from, to and a time.")
    places = places or [f"jump {k}" for k in range(1, len(listed) + 1)]
    ends = [_ends(jump, place) for jump, place in zip(listed, places, strict=True)]
    states = list(dict.fromkeys([a for a, _ in ends] + [b for _, b in ends]))
    for count, most, what in [
        (len(states), MOST_STATES, "states"),
        (len(ends), MOST_JUMPS, "jumps"),
        (len(values), MOST_VALUES, "values and choices"),
    ]:
        if count > most:
            raise InputError(f"The model has {count:,} {what}, and the limit is {most}.")
    jumps = [_jump(*parts, values) for parts in zip(listed, places, ends, strict=True)]
    with at("cost_per_time"):
        costs = _mapping(content.get("cost_per_time") or {}, "It")
        costs = {_state(name, states): _number(cost, name, values) for name, cost in costs.items()}
    with at("start"):
        start = None if content.get("start") is None else _state(content["start"], states)
    title, unit = (_text(content.get(key) or "", key) for key in ("title", "time_unit"))
    ready, crew = (some_states(content.get(key), states, key) for key in ("ready", "crew"))
    bounded = [name for name, choice in choices.items() if choice.low is not None]
    return Description(title, unit, states, ready, start, crew, jumps, values, bounded, costs)


def some_states(given: Any, states: list[str], key: str) -> list[str]:
    """A list of states, or one, or several in one text with commas between them."""
    if isinstance(given, str) and given not in states:
        given = [name.strip() for name in given.split(",") if name.strip()]
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    with at(key):
        return list(dict.fromkeys(_state(name, states) for name in several))


def plain_number(given: Any, key: str) -> float:
    try:
        if not isinstance(given, bool) and math.isfinite(value := float(given)):
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{key} is {_shown(given)}; it must be a finite number.")


def _ends(jump: Any, place: str) -> tuple[str, str]:
    with at(place):
        _mapping(jump, "A jump")
        if not {"from", "to"} <= jump.keys():
            _mapping(jump, "A jump", JUMP_KEYS)
        source, target = (_text(jump.get(key), key) for key in ("from", "to"))
        if not (source.strip() and target.strip()):
            raise InputError("from and to must each name a state.")
        return source, target


def _jump(jump: Any, place: str, ends: tuple[str, str], values: Mapping[str, Value]) -> Entry:
    place = f"{place} ({ends[0]} → {ends[1]})"
    with at(place):
        for key in jump:
            if key in ("law", *KEYS) and key not in JUMP_KEYS:
                raise InputError(f"{key} belongs inside after, with the name of the law.")
            if key in TOP_KEYS:
                raise InputError(f"{key} belongs at the top of the file, above every [heading].")
        jump = _filled(_mapping(jump, "A jump", JUMP_KEYS))
        timed = [key for key in ("after", "mean", "rate") if key in jump]
        if len(timed) != 1:
            found = " and ".join(timed) or "none"
            raise InputError(f"A jump needs one of after, mean and rate, but this has {found}.")
        family, given = ("exponential", {timed[0]: jump[timed[0]]})
        if "after" in jump:
            family, given = _law(jump["after"])
        numbers = {
            key: (_numbers if key in LISTS else _number)(item, key, values)
            for key, item in given.items()
        }
        chance = jump.get("probability")
        chance = None if chance is None else _number(chance, "probability", values)
        cost = _number(jump.get("cost", 0), "cost", values)
        return Entry(place, *ends, family, numbers, chance, cost)


def _law(after: Any) -> tuple[str, dict[str, Any]]:
    given = _filled(_mapping(after, "after"))
    if "law" not in given:
        _mapping(given, "after", ["law", *KEYS])
        raise InputError(f"The law is not named. Choose from {listing(FORMS)}.")
    name = _text(given.pop("law"), "law")
    if (family := name.casefold()) not in FORMS:
        raise unknown("law", name, FORMS)
    if set(given) not in map(set, FORMS[family]):
        forms = ", or ".join(" and ".join(form) for form in FORMS[family])
        found = " and ".join(map(str, given))[:80] or "no number"
        raise InputError(f"The law {family} takes {forms}, but this has {found}.")
    return family, given


def _values(section: Any, key: str) -> dict[str, Value]:
    found = {}
    for name, given in _mapping(section or {}, key).items():
        with at(f"{key}.{name}"):
            if name in TOP_KEYS and isinstance(given, list | str):
                raise InputError(f"{name} belongs at the top of the file, above every [heading].")
            parts = given if isinstance(given, Mapping) else {"value": given}
            _mapping(parts, "It", Value._fields)
            if set(parts) not in ({"value"}, set(Value._fields)):
                raise InputError("Give a number, or all three of value, low and high.")
            value, low, high = Value(**{k: plain_number(v, k) for k, v in parts.items()})
            if low is not None and high is not None:
                if not (low <= value <= high and low < high):
                    raise InputError(
                        f"It needs low ≤ value ≤ high with low below high, but they are {low:g}, "
                        f"{value:g} and {high:g}."
                    )
                if key == "values" and low <= 0:
                    raise InputError("An uncertain value is lognormal, so low must be above 0.")
            found[str(name)] = Value(value, low, high)
    return found


def _number(given: Any, key: str, values: Mapping[str, Value]) -> Number:
    if isinstance(given, str) and given in values:
        return given
    try:
        return plain_number(given, key)
    except InputError:
        if not isinstance(given, str):
            raise
    if re.search(r"[*/+(%]|^[-.\d]", given):
        raise InputError(
            f"{key} is {_shown(given)}. Give a bare number with a decimal point, or one name: "
            "nothing is evaluated, and units are not read."
        )
    if not values:
        raise InputError(f"{key} is {_shown(given)}, but no value or choice has that name.")
    raise InputError(f"{key}: {unknown('value', given[:80], values)}")


def _numbers(given: Any, key: str, values: Mapping[str, Value]) -> tuple[Number, ...]:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"{key} is {_shown(given)}; it must be a list of numbers.")
    return tuple(_number(item, key, values) for item in given)


def _mapping(given: Any, what: str, keys: Iterable[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        example = ', as in { law = "fixed", mean = 8 }' if what == "after" else ""
        raise InputError(f"{what} must map names to values{example}, but it is {_shown(given)}.")
    for key in given:
        if keys is not None and key not in keys:
            raise unknown("key", key, keys)
    return given


def _filled(given: Mapping[str, Any]) -> dict[str, Any]:
    """Without its nulls, which are the empty cells of a table that was saved as records."""
    return {key: item for key, item in given.items() if item is not None}


def _state(given: Any, states: list[str]) -> str:
    if (name := _text(given, "A state")) not in states:
        raise unknown("state", name, states)
    return name


def _text(given: Any, key: str) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int):
        hint = "" if given is None else " Put it in quotes."
        raise InputError(f"{key} is {_shown(given)}; it must be a name.{hint}")
    return str(given)


def _shown(given: Any) -> str:
    return "missing" if given is None else reprlib.repr(given)[:80]

"""The fields that every model file has: names, named values, numbers and distributions."""

import math
import reprlib
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from readiness.errors import InputError, listing, unknown
from readiness.model_files.keys import FORMS, KEYS, LISTS, TOP_KEYS
from readiness.models.arithmetic import Formula, parse

Number = float | Formula


class Value(NamedTuple):
    value: float
    low: float | None = None
    high: float | None = None


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where in the file any error of the block lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def mapping(given: Any, what: str, keys: Iterable[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        example = ', as in { law = "fixed", mean = 8 }' if what == "after" else ""
        raise InputError(f"{what} must map names to values{example}, but it is {_shown(given)}.")
    for key in given:
        if keys is not None and key not in keys:
            if given[key] is None and str(key).isdigit():  # YAML splits {mean: 40,5} at the comma
                raise InputError(f"A number ends in ,{key}. Write it with a decimal point: .{key}.")
            raise unknown("key", key, keys)
    return given


def filled(given: Mapping[str, Any]) -> dict[str, Any]:
    """Without its nulls, which are the empty cells of a table that was saved as records."""
    return {key: item for key, item in given.items() if item is not None}


def text(given: Any, key: str) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int):
        hint = "" if given is None else " Put it in quotes."
        raise InputError(f"{key} is {_shown(given)}; it must be a name.{hint}")
    return str(given)


def known(kind: str, name: str, names: Collection[str]) -> str:
    """The name as the file first spells it. Unicode has two forms of é, and two of μ."""
    if name in names:
        return name
    for form in ("NFC", "NFKC"):
        wanted = unicodedata.normalize(form, str(name))
        if len(alike := [n for n in names if unicodedata.normalize(form, n) == wanted]) == 1:
            return alike[0]
    if kind == "value" and not names:
        raise InputError(f"Nothing under values has the name {name!r:.80}.")
    raise unknown(kind, str(name)[:80], names)


def plain_number(given: Any, key: str) -> float:
    try:
        if not isinstance(given, bool) and math.isfinite(value := float(given)):
            return value
    except (TypeError, ValueError, OverflowError):
        pass
    hint = ", with a decimal point and no unit or arithmetic" if isinstance(given, str) else ""
    raise InputError(f"{key} is {_shown(given)}; it must be a finite number{hint}.")


def read_values(section: Any, key: str = "values") -> dict[str, Value]:
    found = {}
    for name, given in mapping(section or {}, key).items():
        with at(f"{key}.{name}"):
            if name in TOP_KEYS and isinstance(given, list | str):
                raise InputError(f"{name} belongs at the top of the file, above every [heading].")
            parts = given if isinstance(given, Mapping) else {"value": given}
            mapping(parts, "It", Value._fields)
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


def overridden(
    values: Mapping[str, Value], overrides: Any, choices: Collection[str] = ()
) -> dict[str, Value]:
    """An uncertain value loses its range. A choice keeps its bounds, which are no belief."""
    if not isinstance(overrides, Mapping):
        raise InputError(f"values must map names to numbers, but it is {overrides!r:.80}.")
    found = dict(values)
    for typed, given in overrides.items():
        name, value = known("value", typed, values), plain_number(given, f"values.{typed}")
        found[name] = values[name]._replace(value=value) if name in choices else Value(value)
    return found


def read_number(given: Any, key: str, names: Collection[str]) -> Number:
    """A number, or arithmetic on `names`. A name that is no single word can only stand alone."""
    if not isinstance(given, str):
        return plain_number(given, key)
    if given in names:
        return Formula.named(given)
    try:
        return plain_number(given, key)
    except InputError:
        with at(f"{key} is {_shown(given)}"):
            return parse(given, lambda name: known("value", name, names))


def evaluate(number: Number, values: Mapping[str, float]) -> float:
    return number.value(values) if isinstance(number, Formula) else number


def names_in(*numbers: Any) -> set[str]:
    """The named values in some numbers, or lists of them."""
    flat = [n for number in numbers for n in (number if isinstance(number, tuple) else [number])]
    return {name for number in flat if isinstance(number, Formula) for name in number.names}


def read_distribution(given: Any, key: str, names: Collection[str]) -> tuple[str, dict[str, Any]]:
    """The family and its numbers. A bare number is the mean of an exponential."""
    if not isinstance(given, Mapping):
        return "exponential", {"mean": read_number(given, key, names)}
    numbers = filled(mapping(given, key, ["law", *KEYS]))
    if "law" not in numbers:
        raise InputError(f"No law names the distribution. Choose from {listing(FORMS)}.")
    name = text(numbers.pop("law"), "law")
    if (family := name.casefold()) not in FORMS:
        raise unknown("distribution", name, FORMS)
    if set(numbers) not in map(set, FORMS[family]):
        forms = ", or ".join(" and ".join(form) for form in FORMS[family])
        found = " and ".join(numbers) or "no number"
        raise InputError(f"The {family} distribution takes {forms}, but this has {found}.")
    return family, {
        key: (_read_list if key in LISTS else read_number)(item, key, names)
        for key, item in numbers.items()
    }


def _read_list(given: Any, key: str, names: Collection[str]) -> tuple[Number, ...]:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"{key} is {_shown(given)}; it must be a list of numbers.")
    return tuple(read_number(item, key, names) for item in given)


def _shown(given: Any) -> str:
    return "missing" if given is None else reprlib.repr(given)[:80]

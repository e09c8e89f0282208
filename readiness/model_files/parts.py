"""A file of parts as a `System`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from readiness.checks import whole
from readiness.errors import InputError, listing
from readiness.model_files import fields
from readiness.model_files.distributions import make_distribution
from readiness.model_files.fields import at
from readiness.model_files.keys import MOST_VALUES
from readiness.models.systems.design import PART_KEYS
from readiness.models.systems.structures import Structure
from readiness.models.systems.system import System

NUMBERS, TEXTS = ["fleet", "needed", "crews", "usage"], ["title", "time_unit", "ageing", "start"]
TOP_KEYS = ["format", "values", "parts", "structure", "phases", *NUMBERS, *TEXTS]
TIMES = ("life", "repair", "resupply")
MOST_BLOCKS, DEEPEST = 5000, 20


class PartsFile(NamedTuple):
    """A sheet has no `values` of its own: the caller gives those that its cells name."""

    content: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    is_sheet: bool = False


def describe_system(content: Any) -> PartsFile:
    """From a mapping, or a table with a row per part."""
    if not isinstance(content, Mapping):
        from readiness.model_files.part_tables import read_parts

        return PartsFile(*read_parts(content), is_sheet=True)
    if content.get("format", 1) not in (1, "1"):
        raise InputError(f"Its format is {content['format']!r:.80}; this version reads format 1.")
    if "jumps" in content:
        raise InputError("A model has either parts or jumps, but this has both.")
    if "choices" in content:
        raise InputError("A system has no choices. Put them under values, for a sweep to vary.")
    return PartsFile(fields.mapping(content, "A system", TOP_KEYS))


def build_system(file: PartsFile, overrides: Mapping[str, Any]) -> System:
    content = fields.filled(file.content)
    values = fields.read_values(overrides if file.is_sheet else content.get("values"))
    if ranged := [name for name, value in values.items() if value.low is not None]:
        raise InputError(f"values.{ranged[0]}: a system has no ranges. A sweep can vary it.")
    if len(values) > MOST_VALUES:
        raise InputError(f"The system has {len(values):,} values, and the limit is {MOST_VALUES}.")
    read = _Reader({name: v.value for name, v in fields.overridden(values, overrides).items()})
    listed = fields.mapping(content.get("parts"), "parts")
    parts = {fields.text(name, "A part's name"): read.part(name, listed[name]) for name in listed}
    keys: dict[str, Any] = {
        key: read.number(content[key], key) for key in NUMBERS if key in content
    }
    keys |= {key: fields.text(content[key], key) for key in TEXTS if key in content}
    if "structure" in content:
        with at("structure"):
            keys["structure"] = read.structure(content["structure"], list(parts))
    phases = content.get("phases", [])
    if isinstance(phases, list | tuple):
        phases = [read.phase(row, k) for k, row in enumerate(phases, 1)]
    unused = [name for name in values if name not in read.used]
    notes = [*file.notes, *([f"Nothing uses the values {listing(unused)}."] if unused else [])]
    return System(parts, phases=phases, notes=notes, **keys)


class _Reader:
    """Works out numbers and distributions, and notes which named values they use."""

    def __init__(self, values: dict[str, float]) -> None:
        self._values, self._blocks = values, 0
        self.used: set[str] = set()

    def number(self, given: Any, key: str) -> float:
        found = fields.read_number(given, key, self._values)
        self.used |= fields.names_in(found)
        with at(key):
            value = fields.evaluate(found, self._values)
        return int(value) if float(value).is_integer() and abs(value) < 1e15 else value

    def part(self, name: str, given: Any) -> dict[str, Any]:
        place = f"parts.{name}"
        for key in fields.mapping(given, place):
            if key in TOP_KEYS and key not in PART_KEYS:
                raise InputError(f"{place}: {key} belongs at the top, above every [heading].")
        with at(place):
            keys = fields.filled(fields.mapping(given, "A part", PART_KEYS))
        for key, item in keys.items():
            if key in TIMES and isinstance(item, Mapping):
                with at(f"{place}.{key}"):
                    family, numbers = fields.read_distribution(item, key, self._values)
                    self.used |= fields.names_in(*numbers.values())
                    keys[key] = make_distribution(family, numbers, self._values)
            elif key != "standby":
                keys[key] = self.number(item, f"{place}.{key}")
        return keys

    def phase(self, given: Any, place: int) -> dict[str, float]:
        with at(f"phase {place}"):
            row = fields.mapping(given, "It", ["length", "usage"])
            return {key: self.number(item, key) for key, item in row.items()}

    def structure(self, given: Any, names: list[str], depth: int = 0) -> Structure | str:
        self._blocks += 1
        if self._blocks > MOST_BLOCKS or depth > DEEPEST:
            raise InputError(f"The limits are {MOST_BLOCKS:,} blocks, nested {DEEPEST} deep.")
        if isinstance(given, str | int):
            return fields.known("part", fields.text(given, "A block"), names)
        keys = set(given) if isinstance(given, Mapping) else set()
        listed = given[max(keys)] if keys in ({"all"}, {"any"}, {"at_least", "of"}) else None
        if not isinstance(listed, list | tuple):
            raise InputError(
                "A block is a part's name, {all = [...]}, {any = [...]} or "
                f"{{at_least = 2, of = [...]}}, but one is {given!r:.80}."
            )
        members = tuple(self.structure(member, names, depth + 1) for member in listed)
        if "of" not in keys:
            return Structure(len(members) if "all" in keys else 1, members)
        least = whole(self.number(given["at_least"], "at_least"), "at_least", 1)
        if least > len(members):
            raise InputError(f"at_least is {least}, but of lists only {len(members)}.")
        return Structure(least, members)

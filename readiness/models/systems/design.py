"""What a system of parts is made of, checked once. The methods that solve it read only this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from readiness.arrays import Array
from readiness.checks import number, whole
from readiness.errors import InputError, listing, unknown
from readiness.models.families import Weibull, is_exponential
from readiness.models.laws import Fixed, Law
from readiness.models.systems.structures import Pair, Structure

MOST_PARTS, MOST_COUNT, MOST_UNITS, MOST_COPIES = 1000, 1000, 10_000, 200_000
MOST_SPARES, MOST_PHASES, MOST_REPEATED = 1_000_000, 1000, 10
SHORTEST, LONGEST = 1e-30, 1e30
NO_TIME = Law(Fixed(0), "no time")


class Part(NamedTuple):
    """A kind of part. Without `resupply` a spare is always there; a `test` of 0 hides nothing."""

    name: str
    life: Law
    repair: Law
    count: int  # type: ignore[assignment]
    needed: int
    standby: bool
    test: float
    common: float
    spares: int
    resupply: Law | None
    price: float | None

    @property
    def fatal(self) -> int:
        """How many failed copies leave too few."""
        return self.count - self.needed + 1

    @property
    def lead(self) -> float:
        return self.resupply.mean if self.resupply else 0.0

    @property
    def memoryless(self) -> bool:
        return is_exponential(self.life.source)

    @property
    def rigid(self) -> bool:
        """Whether its cycles take a few fixed lengths only."""
        laws = [self.life] if self.test else [self.life, self.repair, self.resupply]
        return all(len(law.atoms[0]) for law in laws if law)


PART_KEYS = Part._fields[1:]


@dataclass(frozen=True, eq=False)
class Design:
    """The keys of a file of parts. `phases` are pairs of length and usage."""

    parts: tuple[Part, ...]
    structure: Structure
    fleet: int
    needed: int | None
    crews: int | None
    usage: float
    ageing: str
    phases: tuple[tuple[float, float], ...]
    start: str
    title: str
    time_unit: str
    notes: tuple[str, ...]

    @cached_property
    def places(self) -> dict[str, int]:
        return {part.name: k for k, part in enumerate(self.parts)}

    @cached_property
    def copies(self) -> int:
        """In the whole fleet."""
        return self.fleet * sum(part.count for part in self.parts)

    def column(self, key: str) -> Array:
        """A number for each part: its mean, if it is a distribution."""
        values = (getattr(part, key) for part in self.parts)
        return np.array([getattr(value, "mean", value) for value in values], dtype=float)

    @cached_property
    def critical(self) -> Array:
        """Whether a unit is down whenever it lacks this part, whatever the others do."""
        lacking = np.eye(len(self.parts))
        down = self.structure._independent(lambda name: self._pair(lacking, name))[1]
        return np.asarray(down == 1)

    @cached_property
    def stopping(self) -> Array:
        """Whether one failure of this part stops all ageing in its unit, at once."""
        at_once = (self.column("fatal") == 1) & (self.column("test") == 0)
        return np.asarray(self.critical & at_once & (self.ageing == "running"))

    @cached_property
    def drifts(self) -> bool:
        """Whether random stops shift the operating clocks of the units against each other."""
        return self.ageing == "running" and not all(part.rigid for part in self.parts)

    @cached_property
    def in_step(self) -> Array:
        """Whether this part's copies stay in step with others for ever, having started new."""
        stepping = np.array([len(part.life.atoms[0]) > 0 for part in self.parts])
        stepping &= self.stopping if self.drifts else self.column("rigid") > 0
        copies = self.column("count") @ stepping * (1 if self.drifts else self.fleet)
        return np.asarray(stepping & (self.start == "new" and copies > 1))

    @cached_property
    def period(self) -> float:
        """The time after which all tests fall together again; 0 without tests."""
        tests = [Fraction(f"{part.test:.12g}") for part in self.parts if part.test]
        if not tests:
            return 0.0
        common = Fraction(lcm(*(t.numerator for t in tests)), gcd(*(t.denominator for t in tests)))
        return float(min(common, Fraction(LONGEST) ** 2))

    @property
    def duration(self) -> float:
        return sum(length for length, _ in self.phases)

    def schedule(self, horizon: float) -> list[tuple[float, float]]:
        """The end of each stretch of constant usage up to the horizon, and that usage."""
        ends = np.cumsum([length for length, _ in self.phases]).tolist()
        usages = [usage for _, usage in self.phases] + [self.usage]
        ends = [end for end in ends if end < horizon] + [horizon]
        return list(zip(ends, usages, strict=False))

    def averaged(self, horizon: float) -> "Design":
        """Without phases, at their mean usage up to the horizon, if there is any use in them."""
        ends, usages = np.array(self.schedule(horizon)).T
        usage = float(np.diff(ends, prepend=0) @ usages / horizon)
        return replace(self, usage=usage or self.usage, phases=())

    def stocked(self, extra: Array) -> "Design":
        """With so many more spares of each part."""
        parts = zip(self.parts, extra.tolist(), strict=True)
        return replace(self, parts=tuple(p._replace(spares=p.spares + int(n)) for p, n in parts))

    def chances(self, down: Array) -> Pair:
        """That a unit works and that it is down, if its parts are down independently."""
        return self.structure._chances(lambda name: self._pair(down, name))

    def importance(self, down: Array) -> Array:
        """Birnbaum's: for each part, the chance that the unit works if and only if it does."""
        found = self.chances(down)[0] / np.maximum(1 - down, 1e-300)
        others = np.flatnonzero(~self.critical)
        if len(others):
            asked = others.reshape(-1, *[1] * (down.ndim - 1))

            def unit_down(state: float) -> Any:
                def element(name: str) -> Pair:
                    chance = np.where(asked == self.places[name], state, down[self.places[name]])
                    return 1 - chance, chance

                return self.structure._chances(element)[1]

            found[others] = np.maximum(unit_down(1) - unit_down(0), 0)
        return np.asarray(found)

    def _pair(self, down: Array, name: str) -> Pair:
        chance = down[self.places[name]]
        return 1 - chance, chance


def checked_design(parts: Any, structure: Any, phases: Any, **keys: Any) -> Design:
    """From the arguments of `System`."""
    if not isinstance(parts, Mapping) or not parts:
        raise InputError("parts must map each part's name to its life and its other keys.")
    _at_most(len(parts), MOST_PARTS, "The number of parts")
    kinds = tuple(_part(name, given) for name, given in parts.items())
    keys["fleet"] = _at_most(whole(keys["fleet"], "fleet", 1), MOST_UNITS, "fleet")
    _at_most(sum(part.spares for part in kinds), MOST_SPARES, "The number of spares in all")
    for key, least in (("needed", 0), ("crews", 1)):
        keys[key] = None if keys[key] is None else whole(keys[key], key, least)
    keys["usage"] = _size(keys["usage"], "usage")
    for key, words in (("ageing", ("running", "always")), ("start", ("steady", "new"))):
        if keys[key] not in words:
            raise unknown(key, keys[key], words)
    design = Design(kinds, _structure(structure, list(parts)), phases=_phases(phases), **keys)
    _at_most(design.copies, MOST_COPIES, "The number of copies in the whole fleet")
    return design


def _part(name: Any, given: Any) -> Part:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A part's name must be a text, but one is {name!r:.80}.")
    place = f"parts.{name}"
    if not isinstance(given, Mapping):
        raise InputError(f"{place} must map keys such as life to values, not be {given!r:.80}.")
    for key in given.keys() - set(PART_KEYS):
        raise InputError(f"{place}: {unknown('key', key, PART_KEYS)}")
    keys = {key: value for key, value in given.items() if value is not None}
    if "life" not in keys:
        raise InputError(f"{place}.life is missing. Give its MTBF, or a distribution.")
    life, repair, resupply = (
        _duration(keys[key], f"{place}.{key}") if key in keys else None
        for key in ("life", "repair", "resupply")
    )
    assert life is not None
    _size(life.mean, f"The mean of {place}.life")
    count = _at_most(whole(keys.get("count", 1), f"{place}.count", 1), MOST_COUNT, f"{place}.count")
    needed = whole(keys.get("needed", count), f"{place}.needed", 1)
    if needed > count:
        raise InputError(f"{place}.needed is {needed}, but its count is only {count}.")
    standby = keys.get("standby", False)
    if not isinstance(standby, bool | np.bool_):
        raise InputError(f"{place}.standby is {standby!r:.80}; it must be true or false.")
    test = _size(keys["test"], f"{place}.test") if "test" in keys else 0.0
    common = number(keys.get("common", 0), f"{place}.common", most=1)
    if standby and (test or common):
        raise InputError(f"{place}: standby cannot go with {'test' if test else 'common'}.")
    if common and not is_exponential(life.source):
        raise InputError(f"{place}: common needs an exponential life. Give life as a number.")
    if "spares" in keys and resupply is None:
        raise InputError(f"{place}: spares needs resupply, the time until a replacement arrives.")
    spares = whole(keys.get("spares", 0), f"{place}.spares")
    price = _size(keys["price"], f"{place}.price") if "price" in keys else None
    standby, common = bool(standby) and needed < count, common if count > 1 else 0.0
    repair = repair or NO_TIME
    return Part(name, life, repair, count, needed, standby, test, common, spares, resupply, price)


def _duration(given: Any, name: str) -> Law:
    if isinstance(given, Real):
        given = Weibull(1, float(given)) if number(given, name) else NO_TIME
    law = Law(given, name)
    if law.mean:
        _size(law.mean, f"The mean of {name}")
    return law


def _structure(given: Any, names: list[str]) -> Structure:
    if given is None:
        return Structure(len(names), tuple(names))
    structure = given if isinstance(given, Structure) else Structure(1, (given,))
    for name in structure._uses.keys() - set(names):
        raise InputError(f"structure: {unknown('part', name, names)}")
    repeated = structure._shared
    _at_most(len(repeated), MOST_REPEATED, f"The number of repeated parts ({listing(repeated, 3)})")
    return structure


def _phases(given: Any) -> tuple[tuple[float, float], ...]:
    if not isinstance(given, list | tuple):
        raise InputError("phases must be a list, in which each row has a length and a usage.")
    _at_most(len(given), MOST_PHASES, "The number of phases")
    found = []
    for k, row in enumerate(given, 1):
        if not isinstance(row, Mapping) or set(row) != {"length", "usage"}:
            raise InputError(f"Phase {k} must have a length and a usage, but it is {row!r:.80}.")
        usage = number(row["usage"], f"The usage of phase {k}", most=LONGEST)
        found.append((_size(row["length"], f"The length of phase {k}"), usage))
    return tuple(found)


def _size(given: Any, name: str) -> float:
    value = number(given, name, positive=True)
    if not SHORTEST <= value <= LONGEST:
        raise InputError(f"{name} is {value:g}; it must be from {SHORTEST:g} to {LONGEST:g}.")
    return value


def _at_most(count: int, most: int, name: str) -> int:
    if count > most:
        raise InputError(f"{name} is {count:,}, and the limit is {most:,}.")
    return count

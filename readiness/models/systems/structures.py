"""Reliability block diagrams: series, parallel and k-of-n structures of independent elements."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import numbers, whole
from readiness.errors import InputError, listing, unknown
from readiness.models.alignment import items_once

MOST_SHARED = 16
Pair = tuple[Any, Any]  # the chances of working and of being down


@dataclass(frozen=True)
class Structure:
    """Works when at least `needed` of its parts do. A part is an element's name or a structure."""

    needed: int
    parts: tuple["str | Structure", ...]

    def __post_init__(self) -> None:
        for part in self.parts:
            if not isinstance(part, str | Structure):
                raise InputError(f"A part must be an element's name or a structure, not {part!r}.")
        if not self.parts:
            raise InputError("A structure needs at least one part.")
        if whole(self.needed, "k", 1) > len(self.parts):
            raise InputError(f"k is {self.needed}, but there are only {len(self.parts)} parts.")

    def availability(self, elements: Mapping[str, Any] | pd.Series | pd.DataFrame) -> Any:
        """The chance that the structure works, from each element's: a number or a Series by time.

        `elements` is a mapping or Series by name, or a table with a column for each. With zeros
        and ones the result is the structure function. A name used twice is one element.
        """
        return self._answer(elements, "availability")

    def unavailability(self, elements: Mapping[str, Any] | pd.Series | pd.DataFrame) -> Any:
        """The chance that the structure is down, from the chance that each element is down.

        No step subtracts, so a tiny chance keeps its digits where 1 − availability would be 0.

        >>> f"{parallel('a', 'b', 'c').unavailability(dict.fromkeys('abc', 1e-6)):.3g}"
        '1e-18'
        """
        return self._answer(elements, "unavailability")

    def _answer(self, elements: Any, what: str) -> Any:
        elements = dict(items_once(elements))
        for name in elements.keys() - self._uses.keys():
            raise unknown("element", name, self._uses)
        if missing := [name for name in self._uses if name not in elements]:
            raise InputError(f"No {what} was given for {listing(missing)}.")
        indexes = [value.index for value in elements.values() if isinstance(value, pd.Series)]
        if any(not index.equals(indexes[0]) for index in indexes):
            raise InputError("The elements' chances are given at different times.")
        if len(self._shared) > MOST_SHARED:
            count = len(self._shared)
            raise InputError(f"{count} elements are used twice; the limit is {MOST_SHARED}.")
        given = {name: numbers(elements[name], f"Element {name!r}", most=1) for name in self._uses}
        if what == "availability":
            result = self._chances(lambda name: (given[name], 1 - given[name]))[0]
        else:
            result = self._chances(lambda name: (1 - given[name], given[name]))[1]
        result = np.minimum(result, 1)
        if indexes:
            return pd.Series(result, indexes[0], name=what)
        return result if np.ndim(result) else float(result)

    @cached_property
    def _uses(self) -> Counter[str]:
        uses: Counter[str] = Counter()
        for part in self.parts:
            uses.update([part] if isinstance(part, str) else part._uses)
        return uses

    @property
    def _fatal(self) -> int:
        """How many parts must be down for it to be."""
        return len(self.parts) - int(self.needed) + 1

    @cached_property
    def _shared(self) -> list[str]:
        return [name for name, count in self._uses.items() if count > 1]

    def _chances(self, element: Callable[[str], Pair]) -> Pair:
        """Pivotal decomposition: parts that share elements are independent given their states."""
        if not self._shared:
            return self._independent(element)
        cases = np.arange(2 ** len(self._shared))
        batches = np.split(cases, max(len(cases) // 1024, 1))
        works, fails = zip(*(self._given(element, batch) for batch in batches), strict=True)
        return sum(works), sum(fails)

    def _given(self, element: Callable[[str], Pair], cases: Array) -> Pair:
        """The terms of these cases, whose bits say which shared elements work."""

        def widened(name: str) -> Any:
            return [np.asarray(chance)[..., None] for chance in element(name)]

        states = {name: cases >> k & 1 for k, name in enumerate(self._shared)}
        weights = prod(np.where(up, *widened(name)) for name, up in states.items())
        pairs = {name: (up, 1 - up) for name, up in states.items()}
        works, fails = self._independent(lambda name: pairs.get(name) or widened(name))
        return np.sum(weights * works, axis=-1), np.sum(weights * fails, axis=-1)

    def _independent(self, element: Callable[[str], Pair]) -> Pair:
        """Counts the parts that work, or those that fail if fewer of these decide."""
        by_failures = self._fatal < self.needed
        exactly: list[Any] = [1.0] + [0.0] * (min(self._fatal, int(self.needed)) - 1)
        enough: Any = 0.0
        for part in self.parts:
            pair = element(part) if isinstance(part, str) else part._independent(element)
            counts, not_counts = pair[::-1] if by_failures else pair
            enough = enough + counts * exactly[-1]
            onward = [not_counts * same + counts * fewer for fewer, same in pairwise(exactly)]
            exactly = [not_counts * exactly[0], *onward]
        return (sum(exactly), enough) if by_failures else (enough, sum(exactly))

    def __repr__(self) -> str:
        parts = ", ".join(map(repr, self.parts))
        if self.needed == len(self.parts):
            return f"series({parts})"
        return f"parallel({parts})" if self.needed == 1 else f"k_of_n({self.needed}, {parts})"


def series(*parts: str | Structure) -> Structure:
    """Works when every part does.

    >>> system = series("office", parallel("radio", "satellite"))
    >>> round(system.availability({"office": 0.9, "radio": 0.8, "satellite": 0.5}), 4)
    0.81
    """
    return Structure(len(parts), parts)


def parallel(*parts: str | Structure) -> Structure:
    """Works when any part does."""
    return Structure(1, parts)


def k_of_n(k: int, *parts: str | Structure) -> Structure:
    """Works when at least k parts do."""
    return Structure(k, parts)

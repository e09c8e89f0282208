"""Series, parallel and k-of-n structures of independent elements."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import numbers, whole
from readiness.errors import InputError, listing, unknown
from readiness.models.alignment import items_once

MOST_SHARED = 16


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
        elements = dict(items_once(elements))
        uses = Counter(self._names())
        for name in elements.keys() - uses.keys():
            raise unknown("element", name, uses)
        if missing := [name for name in uses if name not in elements]:
            raise InputError(f"No availability was given for {listing(missing)}.")
        indexes = [value.index for value in elements.values() if isinstance(value, pd.Series)]
        if any(not index.equals(indexes[0]) for index in indexes):
            raise InputError("The elements' availabilities are given at different times.")
        shared = [name for name, count in uses.items() if count > 1]
        if len(shared) > MOST_SHARED:
            raise InputError(f"{len(shared)} elements are used twice; the limit is {MOST_SHARED}.")
        chances = {name: numbers(elements[name], f"Element {name!r}", most=1) for name in uses}
        result = self._conditioned(chances, shared)
        if indexes:
            return pd.Series(result, indexes[0], name="availability")
        return result if np.ndim(result) else float(result)

    def _names(self) -> Iterator[str]:
        for part in self.parts:
            yield from [part] if isinstance(part, str) else part._names()

    def _conditioned(self, chances: dict[str, Any], shared: list[str]) -> Any:
        """Parts that share an element are independent once that element's state is given."""
        if not shared:
            return self._independent(chances)
        name, *rest = shared
        up, down = (self._conditioned(chances | {name: state}, rest) for state in (1.0, 0.0))
        return chances[name] * up + (1 - chances[name]) * down

    def _independent(self, chances: dict[str, Any]) -> Any:
        enough: list[Any] = [1.0] + [0.0] * int(self.needed)  # at least 0, 1, … parts so far
        for part in self.parts:
            up = chances[part] if isinstance(part, str) else part._independent(chances)
            enough[1:] = [up * enough[k - 1] + (1 - up) * enough[k] for k in range(1, len(enough))]
        return enough[-1]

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

"""A run's results as single numbers, under dotted keys and under names that a reader knows."""

from collections.abc import Iterator, Mapping
from typing import Any


def scalars(
    results: Mapping[str, Any], labels: Mapping[str, str]
) -> Iterator[tuple[str, str, Any]]:
    """Each result's key, name and value. List items count from 0; lists of text are left out.

    >>> list(scalars({"ahead": [{"time": 4, "at_least": 0.9}]}, {"ahead.at_least": "P(enough)"}))[1]
    ('ahead.0.at_least', 'P(enough), time 4', 0.9)
    """

    def walk(value: Any, key: str, words: str, row: str) -> Iterator[tuple[str, str, Any]]:
        column = ".".join(part for part in key.split(".") if not part.isdigit())
        words = labels.get(key) or (row and labels.get(column)) or words
        if isinstance(value, dict):
            for name, item in value.items():
                part = "" if name == "estimate" else f": {_spaced(name)}"
                yield from walk(item, f"{key}.{name}", words + part, row)
        elif isinstance(value, list):
            for place, item in enumerate(value):
                if isinstance(item, dict):
                    yield from walk(item, f"{key}.{place}", words, f"{row}, {_row_name(item)}")
                elif not isinstance(item, str):
                    yield from walk(item, f"{key}.{place}", f"{words}, item {place + 1}", row)
        else:
            yield key, words + row, value

    for name, value in results.items():
        yield from walk(value, name, _spaced(name), "")


def _spaced(key: str) -> str:
    return key.replace("_", " ")


def _row_name(row: dict[str, Any]) -> str:
    """A table's row is known by its first cell and its cells of text."""
    return ", ".join(
        value if isinstance(value, str) else f"{_spaced(name)} {value:g}"
        for place, (name, value) in enumerate(row.items())
        if isinstance(value, str) or (not place and isinstance(value, int | float))
    )

"""Parameter values as users write them on the command line."""

import json

from readiness.errors import InputError
from readiness.mappings import read_mapping as read_mapping


def split_values(text: str) -> list[str]:
    """Split at commas, except those inside a JSON list, mapping or string.

    >>> split_values('1,[2,3],"a,b",c.csv')
    ['1', '[2,3]', '"a,b"', 'c.csv']
    """
    pieces = []
    while text := text.lstrip():
        try:
            end = json.JSONDecoder().raw_decode(text)[1]
        except ValueError:
            end = 0
        rest, _, later = text[end:].partition(",")
        pieces.append((text[:end] + rest).strip())
        text = later
    return pieces


def listed_numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} is {text!r}; give numbers, as in 4,24,72.") from None

"""A verdict on a student's answer that never shows the right one."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from readiness.display.text import Shown, literal
from readiness.errors import listing
from readiness.exercises import Key
from readiness.wording import NOISE

RIGHT, WRONG, UNTRIED = "Right.", "Not right yet.", "Not tried yet."
SHADES = {RIGHT: "#009E73", WRONG: "#D55E00", UNTRIED: "#999999"}
DIGITS = 3


@dataclass(frozen=True, repr=False)
class Verdict(Shown):
    """True if the answer was right, so that a script can mark a class's work."""

    right: bool

    def __bool__(self) -> bool:
        return self.right


def check(answer: Any, expected: Any, *, within: float | None = None) -> Verdict:
    """Say whether `answer` is right, wrong or not tried yet (`...` or None), and never raise.

    `expected` is a `readiness.exercises.Key`, or just its value. Whole numbers must be exact, and
    others right to three significant digits, or `within` so much. Words may be in any case.

    >>> check(0.667, 2 / 3)
    Right.
    """
    key = expected if isinstance(expected, Key) else Key(expected)
    key = key if within is None else replace(key, within=within)
    word, remark = _try_function(answer, key) if callable(key.value) else _judge(answer, key)
    style = f"border-left:4px solid {SHADES[word]};padding:.2em .8em"
    html = f'<p style="{style}"><b>{word}</b> {literal(remark)}</p>'
    return Verdict(html, f"{word} {remark}".strip(), word == RIGHT)


def _try_function(function: Any, key: Key) -> tuple[str, str]:
    if not callable(function):
        if _is_blank(function):
            return _judge(function, key)
        return WRONG, "Pass the function itself, without calling it."
    for case in key.cases:
        call = f"{getattr(function, '__name__', 'f')}({', '.join(map(_brief, case))})"
        try:
            found = function(*deepcopy(case))
        except Exception as error:
            if isinstance(error, NotImplementedError) or "ellipsis" in str(error).lower():
                return _judge(..., key)
            return WRONG, f"{call} raised {type(error).__name__}: {error}"
        slips = {remark: slip(*deepcopy(case)) for remark, slip in key.slips.items()}
        word, remark = _judge(found, Key(key.value(*deepcopy(case)), slips, within=key.within))
        if word != RIGHT:
            return word, remark if word == UNTRIED else f"{remark} It fails on {call}.".strip()
    return RIGHT, ""


def _judge(answer: Any, key: Key) -> tuple[str, str]:
    if _is_blank(answer):
        return UNTRIED, "Put your work in place of the three dots, and run the cell again."
    if _matches(answer, key.value, key.within):
        return RIGHT, ""
    for remark, slip in key.slips.items():
        if _matches(answer, slip, key.within):
            return WRONG, remark
    found, wanted = _items(answer, key.value), _items(key.value)
    if len(found) != len(wanted):
        count = "one value" if len(wanted) == 1 else f"{len(wanted)} values"
        return WRONG, f"The answer has {count}, and yours has {len(found)}."
    if all(map(_is_number, wanted)) and not all(map(_is_number, found)):
        return WRONG, "The answer is made of numbers, such as 0.25 or 1 / 4, without quotes."
    pairs = enumerate(zip(found, wanted, strict=True))
    wrong = {place: pair for place, pair in pairs if not _is_close(*pair, key.within)}
    remarks = [_which(list(wrong), key.value), _advice(list(wrong.values()), key.within)]
    return WRONG, " ".join(filter(None, remarks))


def _which(wrong: list[int], value: Any) -> str:
    """The wrong values by their labels, or else by their places."""
    count = len(_items(value))
    if len(wrong) == count:
        return "" if count == 1 else "None of the values is right."
    labelled = isinstance(value, Mapping | pd.Series) and len(value) == count
    names = list(value.keys()) if labelled else range(1, count + 1)
    which = ("the value" if labelled else "number") + ("s" if len(wrong) > 1 else "")
    which += f"{' for' if labelled else ''} {listing((names[place] for place in wrong), 6)}"
    return f"Of your {count} values, {which} {'are' if len(wrong) > 1 else 'is'} wrong."


def _advice(wrong: list[tuple[Any, Any]], within: float | None) -> str:
    """What would mend all of these answers, if it is only their form."""
    if not all(_is_number(a) and _is_number(b) and not _is_whole(b) for a, b in wrong):
        return ""
    if all(0 < true <= 1 and _is_close(float(mine) / 100, true, within) for mine, true in wrong):
        return "Give chances and shares as fractions of 1, not as percentages."
    if within is None and all(_is_close(mine, true, None, DIGITS - 1) for mine, true in wrong):
        return "It is close. Round only at the end, to three significant digits or more."
    return ""


def _matches(answer: Any, value: Any, within: float | None) -> bool:
    found, wanted = _items(answer, value), _items(value)
    return len(found) == len(wanted) and all(
        _is_close(mine, true, within) for mine, true in zip(found, wanted, strict=True)
    )


def _is_close(mine: Any, true: Any, within: float | None, digits: int = DIGITS) -> bool:
    if not _is_number(true):
        return str(mine).strip().casefold() == str(true).strip().casefold()
    if not _is_number(mine):
        return False
    mine, whole, true = float(mine), _is_whole(true), float(true)
    if not np.isfinite(true):
        return bool(mine == true or (np.isnan(mine) and np.isnan(true)))
    if within is None:
        # Just under one unit of the last digit: room for rounding on the way, but 0.999 is not 1.
        place = 0 if whole or not true else 10 ** (np.ceil(np.log10(abs(true))) - digits)
        within = 0.99 * place
    return bool(abs(mine - true) <= within + NOISE)


def _items(value: Any, like: Any = None) -> list[Any]:
    """The values as a flat list. Labelled ones are put in the order of `like`'s labels."""
    value, like = (pd.Series(dict(v)) if isinstance(v, Mapping) else v for v in (value, like))
    if isinstance(value, pd.Series | pd.DataFrame):
        if type(value) is type(like) and all(
            mine.is_unique and set(mine) == set(theirs)
            for mine, theirs in zip(value.axes, like.axes, strict=True)
        ):
            value = value.reindex_like(like)
        value = value.to_numpy()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [item for part in value for item in _items(part)]
    return [value]


def _is_blank(answer: Any) -> bool:
    items = _items(answer)
    return any(item is ... for item in items) or (bool(items) and all(i is None for i in items))


def _is_number(value: Any) -> bool:
    return hasattr(value, "__float__") and not isinstance(value, str | complex | type)


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer)


def _brief(argument: Any) -> str:
    if isinstance(argument, np.ndarray):
        argument = (argument.round(4) if argument.dtype.kind == "f" else argument).tolist()
    text = repr(argument)
    return text if len(text) <= 90 and "\n" not in text and " at 0x" not in text else "…"

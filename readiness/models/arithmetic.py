"""Arithmetic on named values, such as "2 * lam". It is parsed by Dijkstra's shunting-yard method,
and never handed to Python.
"""

import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from readiness.errors import InputError

MOST_TOKENS = 200
TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+|\*\*|\S")
NEGATE = "~"
RANKS = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, NEGATE: 3, "**": 4}
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
ALLOWED = "Only names, numbers, + - * / ** and round brackets are read."
HINTS = {
    "^": "Write a power as **.",
    ",": "Write a number with a decimal point and no separator, as in 1234.5.",
    "%": "Write 12% as 0.12.",
    **dict.fromkeys("×·⋅", "Write a product with *."),
}


@dataclass(frozen=True)
class Formula:
    """`steps` are in postfix order: numbers, operators, and each name in a tuple of its own."""

    text: str
    steps: tuple[float | str | tuple[str], ...]

    @classmethod
    def named(cls, name: str) -> "Formula":
        return cls(name, ((name,),))

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(step[0] for step in self.steps if isinstance(step, tuple)))

    def value(self, values: Mapping[str, float]) -> float:
        try:
            if math.isfinite(found := self.fold(values.__getitem__, float, math.pow)):
                return float(found)
            fault = "is too large"
        except OverflowError:
            fault = "is too large"
        except (ZeroDivisionError, ValueError):
            fault = "divides by 0, or takes a root of a negative number"
        raise InputError(f"{self.text!r:.80} {fault}.")

    def fold(
        self,
        name: Callable[[str], Any],
        number: Callable[[float], Any],
        power: Callable[[Any, Any], Any],
    ) -> Any:
        """Work it out in any algebra, given what stands there for a name, a number and a power."""
        stack: list[Any] = []
        for step in self.steps:
            if not isinstance(step, str):
                stack.append(name(step[0]) if isinstance(step, tuple) else number(step))
            elif step == NEGATE:
                stack[-1] = -stack[-1]
            else:
                stack[-2:] = [OPERATIONS.get(step, power)(*stack[-2:])]
        return stack[0]


def parse(text: str, spell: Callable[[str], str] = str) -> Formula:
    """With Python's precedence. `spell` may correct each name, or refuse it.

    >>> parse("-lambda ** 2 + 1 / 4").value({"lambda": 3})
    -8.75
    """
    steps: list[Any] = []
    waiting: list[str] = []
    for token, is_operand in _checked_tokens(text):
        if is_operand:
            steps.append(float(token) if _is_number(token) else (spell(token),))
        elif token == ")":
            while (last := waiting.pop()) != "(":
                steps.append(last)
        else:
            # A sign and a power wait for what stands on their right.
            while token not in ("(", NEGATE, "**") and waiting:
                if RANKS[waiting[-1]] < RANKS[token]:
                    break
                steps.append(waiting.pop())
            waiting.append(token)
    return Formula(text.strip(), (*steps, *reversed(waiting)))


def _checked_tokens(text: str) -> list[tuple[str, bool]]:
    """The tokens of a well-formed text, each with whether it is a name or a number."""
    tidy = unicodedata.normalize("NFC", text[: 100 * MOST_TOKENS]).replace("−", "-")
    tokens = TOKEN.findall(tidy)
    if len(tokens) > MOST_TOKENS or len(text) > 100 * MOST_TOKENS:
        raise InputError(f"It is too long: the limit is {MOST_TOKENS} names, numbers and signs.")
    found, depth, wants_operand = [], 0, True
    for before, token in zip(["", *tokens], tokens, strict=False):
        is_operand = token[-1].isalnum() or "_" in token or _is_number(token)
        if not is_operand and (token not in (*RANKS, ")") or token == NEGATE):
            raise InputError(f"{token!r} is not allowed. {HINTS.get(token, ALLOWED)}")
        if _is_number(token) and math.isinf(float(token)):
            raise InputError(f"{token:.40} is too large.")
        if wants_operand and token in ("+", "-"):
            found += [(NEGATE, False)] if token == "-" else []
            continue
        depth += (token == "(") - (token == ")")
        if wants_operand != (is_operand or token == "(") or depth < 0:
            raise InputError(_misplaced(before[:40], token[:40], wants_operand or token == ")"))
        wants_operand = not is_operand and token != ")"
        found.append((token, is_operand))
    if wants_operand or depth:
        raise InputError("A bracket is not closed." if depth else "It ends too early.")
    return found


def _is_number(token: str) -> bool:
    return token.lstrip(".")[:1].isdecimal()


def _misplaced(before: str, token: str, is_sign: bool) -> str:
    if is_sign:
        return f"{token!r} cannot come {f'after {before!r}' if before else 'first'}. {ALLOWED}"
    if _is_number(before) and _is_number(token):
        return HINTS[","]
    if _is_number(before) and token != "(":
        return (
            f"Units are not read: write {before} alone, with every time in the same unit. For a "
            f"product, write {before} * {token}."
        )
    if token == "(" and before != ")" and not _is_number(before):
        return f"The function {before!r} is not allowed. {ALLOWED}"
    return f"An operator is missing between {before!r} and {token!r}. {ALLOWED}"

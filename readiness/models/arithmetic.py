"""Arithmetic on named values, such as "2 * lam". It is parsed, and never run as code."""

import ast
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

from readiness.errors import InputError

MOST_TOKENS, MOST_LETTERS = 200, 20_000
TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+|\*\*|\S")
SIGNS = ("+", "-", "*", "/", "**", "(", ")")
OPERATIONS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
ALLOWED = "Only names, numbers, + - * / ** and round brackets are read."
HINTS = {
    "^": "Write a power as **.",
    ",": "Write a number with a decimal point and no separator, as in 1234.5.",
    "%": "Write 12% as 0.12.",
    **dict.fromkeys("×·⋅", "Write a product with *."),
}


@dataclass(frozen=True)
class Formula:
    """`shape` is the text with each of the `operands`, a name or a number, as _0, _1 and so on."""

    text: str
    shape: str
    operands: tuple[str | float, ...]

    @classmethod
    def named(cls, name: str) -> "Formula":
        return cls(name, "_0", (name,))

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name in self.operands if isinstance(name, str)))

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

        def worked(node: Any) -> Any:
            if isinstance(node, ast.Name):
                operand = self.operands[int(node.id[1:])]
                return name(operand) if isinstance(operand, str) else number(operand)
            parts = [node.operand] if isinstance(node, ast.UnaryOp) else [node.left, node.right]
            return OPERATIONS.get(type(node.op), power)(*map(worked, parts))

        return worked(_tree(self.shape))


def parse(text: str, spell: Callable[[str], str] = str) -> Formula:
    """With Python's precedence. `spell` may correct each name, or refuse it.

    >>> parse("-lambda ** 2 + 1 / 4").value({"lambda": 3})
    -8.75
    """
    tidy = unicodedata.normalize("NFC", text[:MOST_LETTERS]).replace("−", "-")
    if len(tokens := TOKEN.findall(tidy)) > MOST_TOKENS or len(text) > MOST_LETTERS:
        raise InputError(f"It is too long: the limit is {MOST_TOKENS} names, numbers and signs.")
    for before, token in pairwise(["(", *tokens]):
        if fault := _fault(before[:40], token):
            raise InputError(fault)
    words = [token for token in tokens if token not in SIGNS]
    shape = " ".join(token if token in SIGNS else f"_{words.index(token)}" for token in tokens)
    try:
        _tree(shape)
    except SyntaxError:
        raise InputError("It lacks a bracket, a name or a number.") from None
    operands = (float(word) if _is_number(word) else spell(word) for word in words)
    return Formula(text.strip(), shape, tuple(operands))


@lru_cache(1024)
def _tree(shape: str) -> ast.expr:
    return ast.parse(shape, mode="eval").body


def _is_number(token: str) -> bool:
    return token.lstrip(".")[:1].isdecimal()


def _fault(before: str, token: str) -> str:
    """Why `token` cannot follow `before`. Operands and operators must take turns."""
    if not (token in SIGNS or _is_number(token) or re.match(r"\w", token)):
        return f"{token!r} is not allowed. {HINTS.get(token, ALLOWED)}"
    if _is_number(token) and math.isinf(float(token)):
        return f"{token:.40} is too large."
    if before in SIGNS[:-1]:
        misplaced = token in ("*", "/", "**", ")")
        return f"A name or number must come before {token!r}. {ALLOWED}" if misplaced else ""
    if token in SIGNS and token != "(":
        return ""
    if _is_number(before) and _is_number(token):
        return HINTS[","]
    if _is_number(before) and token != "(":
        return (
            f"Units are not read: write {before} alone, with every time in the same unit. For a "
            f"product, write {before} * {token:.40}."
        )
    if token == "(" and before != ")" and not _is_number(before):
        return f"The function {before!r} is not allowed. {ALLOWED}"
    return f"An operator is missing between {before!r} and {token!r:.40}. {ALLOWED}"

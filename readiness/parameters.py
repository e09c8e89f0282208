"""A notebook's parameters, read from the text of its parameters cell and checked against it."""

import ast
import io
import json
import math
import os
import re
import tokenize
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from readiness.errors import InputError, unknown

MAGIC = re.compile(r"(\w+\s*=\s*)?[%!]|\S+\?$")  # lines for IPython, which are not Python
WORDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "str": "text",
    "list": "a list",
    "dict": "a mapping",
    "None": "null",
}


@dataclass(frozen=True)
class Parameter:
    """`kinds` are the types it may have, such as "float" or "list[str]"; none means any."""

    name: str
    default: Any
    kinds: tuple[str, ...]
    meaning: str

    def parse(self, text: str) -> Any:
        """A value from the command line: JSON if that fits the parameter, else the text itself."""
        try:
            value = json.loads(text)
        except ValueError:
            return text
        return text if "str" in self.kinds and not self._takes(value) else value

    def checked(self, value: Any) -> Any:
        if not self._takes(value):
            wanted = " or ".join(map(_in_words, self.kinds)) or "a finite JSON value"
            raise InputError(
                f"The parameter {self.name} must be {wanted}, but it is {value!r:.200}. "
                f"Its default is {json.dumps(self.default, ensure_ascii=False)}."
            )
        counts = "int" in self.kinds and "float" not in self.kinds
        return int(value) if counts and isinstance(value, float) else value

    def _takes(self, value: Any) -> bool:
        return any(_is(value, kind) for kind in self.kinds or ("Any",))


def read_parameters(source: str) -> dict[str, Parameter]:
    """The assignments of a cell. A comment beside or above one gives its meaning."""
    lines = ["" if MAGIC.match(line) else line for line in source.splitlines()]
    source = "\n".join(lines)
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"The parameters cell is not valid Python: {error}.") from None
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}
    found = {}
    for node in statements:
        if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
            continue
        try:
            default = json.loads(json.dumps(ast.literal_eval(node.value), allow_nan=False))
            kinds: tuple[str, ...] = () if default is None else (_kind_of(default),)
        except (ValueError, TypeError):
            default, kinds = ast.unparse(node.value), ()
        if isinstance(node, ast.AnnAssign):
            unset = ["None"] if default is None else []
            kinds = tuple(dict.fromkeys([*_alternatives(node.annotation), *unset]))
        above = comments.get(node.lineno - 1, "") if lines[node.lineno - 2].startswith("#") else ""
        for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
            if isinstance(target, ast.Name):
                meaning = comments.get(node.lineno, above)
                found[target.id] = Parameter(target.id, default, kinds, meaning)
    return found


def lookup(declared: Mapping[str, Parameter], key: str) -> Parameter:
    """A parameter; or for `name.entry`, one entry of a parameter that is a mapping."""
    name, dot, entry = str(key).partition(".")
    if name not in declared:
        raise unknown("parameter", name, declared)
    parameter = declared[name]
    if not dot:
        return parameter
    if not (entry and parameter._takes({}) and isinstance(parameter.default, dict | None)):
        raise InputError(f"Cannot set {key}: give one entry of a parameter that is a mapping.")
    return Parameter(key, None, (), "")


def check_values(declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """The values by parameter. An entry is set after, and within, its whole mapping."""
    checked: dict[str, Any] = {}
    for key in sorted(values, key=lambda key: "." in str(key)):
        value = lookup(declared, key).checked(values[key])
        name, _, entry = key.partition(".")
        if entry:
            whole = checked.get(name, declared[name].default)
            if not isinstance(whole, dict | None):
                raise InputError(f"Cannot set {key}: {name} is {whole!r:.80}, not a mapping.")
            value = {**(whole or {}), entry: value}
        checked[name] = value
    return checked


def as_json(value: Any) -> Any:
    """NumPy numbers and arrays, tuples, ranges, paths and dates as the JSON values they mean."""
    if isinstance(value, Mapping):
        return {as_json(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_json(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        dated = getattr(getattr(value, "dtype", None), "kind", "") == "M"
        return as_json((value.astype(str) if dated else value).tolist())
    return value


def _alternatives(annotation: ast.expr) -> list[str]:
    """The types that an annotation allows. Ours say `or`, since papermill cannot parse `|`."""
    match annotation:
        case ast.BoolOp(values=parts) | ast.Subscript(ast.Name("Union"), ast.Tuple(parts)):
            return [kind for part in parts for kind in _alternatives(part)]
        case ast.BinOp(left, ast.BitOr(), right):
            return [*_alternatives(left), *_alternatives(right)]
        case ast.Subscript(ast.Name("Optional"), inner):
            return [*_alternatives(inner), "None"]
    return [ast.unparse(annotation)]


def _kind_of(value: Any) -> str:
    if not isinstance(value, list):
        return "None" if value is None else type(value).__name__
    # Whole numbers in a list are usually just short ways to write floats.
    inner = {_kind_of(item).replace("int", "float") for item in value}
    return f"list[{inner.pop()}]" if len(inner) == 1 else "list"


def _is(value: Any, kind: str) -> bool:
    outer, _, inner = kind.removesuffix("]").partition("[")
    if outer not in WORDS:
        return any(_is(value, known) for known in WORDS)
    if outer in ("float", "int"):
        numeric = isinstance(value, int | float) and not isinstance(value, bool)
        return numeric and math.isfinite(value) and (outer == "float" or value == int(value))
    if outer == "list":
        return isinstance(value, list) and all(_is(item, inner) for item in value)
    if outer == "dict":
        return isinstance(value, dict) and all(_is(item, "Any") for item in value.values())
    return _kind_of(value) == outer


def _in_words(kind: str) -> str:
    outer, _, inner = kind.removesuffix("]").partition("[")
    items = f" in which each item is {_in_words(inner)}" if outer == "list" and inner else ""
    return WORDS.get(outer, kind) + items

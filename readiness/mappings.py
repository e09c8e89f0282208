"""Files of names and values, in JSON, YAML or TOML."""

import json
import re
import tomllib
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from readiness.errors import InputError

MOST_YAML_ITEMS = 1_000_000
SLIPS = {  # what follows = or :, and the advice, in which \1 is all of that
    r"(-?\d+),(\d+(?:[eE][-+]?\d+)?)": r"Write \2.\3, with a decimal point and no separator.",
    r"(\.\d+)": r"Write 0\2.",
    r"([\d.]+) ?[^\W\d_]+\.?": r"Units are not read: write \2 alone, in the file's one unit.",
    r"(?!true|false|null)([^\W\d]|[\d. ]*[*/(]|[\d.]+ [-+] )[^,}\"=:]*?": r'Write it as "\1".',
}
YAML_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def read_mapping(path: str | Path) -> dict[str, Any]:
    """A file of names and values. Its ending picks TOML or YAML; anything else is JSON."""
    path = Path(path)
    try:
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content))
        if path.suffix.lower() == ".toml":
            found = json.loads(json.dumps(tomllib.loads(text), default=str))
        elif path.suffix.lower() in (".yaml", ".yml"):
            node = yaml.compose(text, yaml.SafeLoader)
            found = {} if node is None else _from_yaml(node, count())
        else:
            found = json.loads(text, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} of {path} is not UTF-8. Save the file as UTF-8.") from None
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        cause = str(error).replace('"<unicode string>", ', "")
        slip = "" if isinstance(error, yaml.YAMLError) else _slip(cause, text)
        raise InputError(f"Cannot read {path}: {slip or ' '.join(cause.split())}") from None
    if not isinstance(found, dict):
        raise InputError(f'{path} must map names to values, as in {{"name": 5}}.')
    return found


def _slip(cause: str, text: str) -> str:
    """What to write, if the line at which TOML or JSON gave up has a number as people type it."""
    lines, told = text.split("\n"), re.search(r"line (\d+),? column|at end of document", cause)
    number = min(int(told[1] or len(lines)), len(lines)) if told else 0
    unquoted = re.sub(r""""[^"]*"|'[^']*'|#.*""", '""', lines[number - 1][:1000] if told else "")
    for pattern, advice in SLIPS.items():
        if found := re.search(rf"[=:]\s*({pattern})\s*(?:[,}}]|\"\"|$)", unquoted):
            return f"line {number} has {found[1].strip()}. {found.expand(advice)}"
    return ""


def _from_yaml(node: Any, seen: Iterator[int]) -> Any:
    """YAML's own types would make text of 1e-3, false of "no" and a number of 007."""
    if next(seen) > MOST_YAML_ITEMS:  # a few lines of aliases can stand for billions
        raise ValueError(f"it holds over {MOST_YAML_ITEMS:,} items.")
    if isinstance(node, yaml.MappingNode):
        if not all(isinstance(key, yaml.ScalarNode) for key, _ in node.value):
            raise ValueError(f"near line {node.start_mark.line + 1}, a key is not a plain name.")
        pairs = [(key.value, _from_yaml(value, seen)) for key, value in node.value]
        own = _without_repeats(pairs, [key.start_mark.line + 1 for key, _ in node.value])
        merged = own.pop("<<") if isinstance(own.get("<<"), dict) else {}
        return merged | own
    if isinstance(node, yaml.SequenceNode):
        return [_from_yaml(item, seen) for item in node.value]
    if node.style:
        return node.value
    if re.fullmatch(r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", node.value):
        return int(node.value) if node.value.lstrip("+-").isdigit() else float(node.value)
    return YAML_WORDS.get(node.value.lower(), node.value)


def _without_repeats(pairs: list[tuple[str, Any]], lines: Sequence[int] = ()) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for place, (name, value) in enumerate(pairs):
        if name in found:
            again = f", the second time on line {lines[place]}" if lines else ""
            raise ValueError(f"{name!r} is given twice{again}.")
        found[name] = value
    return found

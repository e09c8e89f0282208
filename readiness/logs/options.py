"""The options of one reading, and their spelling on a command line."""

import shlex
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from readiness.errors import InputError, unknown

REPEATED = ("where", "exclude")


@dataclass(frozen=True)
class Options:
    """The arguments of `read_log`."""

    source: Any = None
    outages: bool = False
    unit: str | list[str] | None = None
    one_unit: bool = False
    state: str | None = None
    start: str | None = None
    end: str | None = None
    time: str | None = None
    duration: str | None = None
    readings: bool | None = None
    finished: bool = False
    cause: str | None = None
    by: str | list[str] | None = None
    where: str | list[str] | None = None
    ignore: Any = None
    roster: Any = None
    fleet_size: int | None = None
    from_: Any = None
    to: Any = None
    exclude: Any = None
    max_gap: str | float | None = None
    time_unit: str | None = None
    dayfirst: bool = False
    monthfirst: bool = False
    timezone: str | None = None
    sheet: str | int | None = None
    overlaps: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip_bad: bool = False

    def __post_init__(self) -> None:
        if self.dayfirst and self.monthfirst:
            raise InputError("Give --dayfirst or --monthfirst, not both.")
        if self.one_unit and self.unit:
            raise InputError("Give --unit or --one-unit, not both.")
        if self.overlaps not in (None, "later", "earlier"):
            raise unknown("rule for overlaps", self.overlaps, ["later", "earlier"])
        if self.decimal not in (None, ".", ","):
            raise unknown("decimal mark", self.decimal, [".", ","])
        if self.readings not in (None, True, False):
            raise InputError(f"readings is {self.readings!r}; give True, False or None.")

    @property
    def day_is_first(self) -> bool | None:
        return self.dayfirst if self.dayfirst or self.monthfirst else None

    def command(self, verb: str = "check", **changes: Any) -> str:
        """The whole command, with some options changed. A DataFrame has only the options."""
        values = {field.name: getattr(self, field.name) for field in fields(self)} | changes
        paths = as_list(values.pop("source"))
        if not all(isinstance(path, str | Path) for path in paths):
            return flags(**values)
        names = [f"./{path}" if str(path).startswith("-") else str(path) for path in paths]
        return f"readiness {verb} {shlex.join(names)} {flags(**values)}".strip()

    def advice(self, **changes: Any) -> str:
        """Words that end a caution: options to add, or a new command if some must be dropped."""
        before = {name: getattr(self, name) for name in changes}
        if any(before[name] and value is None for name, value in changes.items()):
            return f"use {self.changed(changes).command()}"
        return f"add {flags(**{k: v for k, v in changes.items() if v not in (None, before[k])})}"

    def changed(self, changes: dict[str, Any]) -> "Options":
        """As if the options were typed after these: a repeated one adds to its list."""
        lists: dict[str, Any] = {
            k: as_list(getattr(self, k)) + as_list(changes[k]) for k in REPEATED if k in changes
        }
        return replace(self, **(changes | lists))


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def flags(**options: Any) -> str:
    """Options as they are typed in a shell.

    >>> flags(outages=True, where=["power>=100"], from_=-5)
    "--outages --where 'power>=100' --from=-5"
    """
    words = []
    for name, value in options.items():
        flag = "--" + name.strip("_").replace("_", "-")
        if name == "readings" and value is False:
            words.append("--changes")
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            for text in _texts(name, value):
                words.append(flag + ("=" if text.startswith("-") else " ") + shlex.quote(text))
    return " ".join(words)


def _texts(name: str, value: Any) -> list[str]:
    if name in REPEATED:
        return ["..".join(map(str, as_list(item))) for item in as_list(value)]
    if name == "roster" and not isinstance(value, str | Path):
        return ["ROSTER"]
    return [",".join(map(str, as_list(value)))] if as_list(value) else []

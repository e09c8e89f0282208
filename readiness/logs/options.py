"""The options of reading a log: the one list behind `read_log`, the flags and notebook 06."""
# ruff: noqa: RUF009 (`_option` returns a field)

import shlex
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from readiness.errors import InputError, unknown
from readiness.notes import REPEATED, Note, as_list, flags


def _option(metavar: str, meaning: str) -> Any:
    return field(default=None, metadata={"metavar": metavar, "meaning": meaning})


def _switch(meaning: str) -> Any:
    return field(default=False, metadata={"metavar": "", "meaning": meaning})


@dataclass(frozen=True)
class Options:
    """The arguments of `read_log`."""

    source: Any
    _: KW_ONLY
    unit: str | list[str] | None = _option("COLUMNS", "the column, or columns, that name the unit")
    state: str | None = _option("COLUMN", "the column of states")
    start: str | None = _option("COLUMN", "when a row starts; A,B,C are parts of it, largest first")
    end: str | None = _option("COLUMN", "when it ends")
    time: str | None = _option("COLUMN", "when a status changed or was read")
    duration: str | None = _option("COLUMN", "how long a row lasts; or one length, such as 1day")
    outages: bool = _switch("each row is an outage, and all other time is up")
    from_: str | float | date | None = _option(
        "TIME", "the start of the window (default: the first time in the file)"
    )
    to: str | float | date | None = _option("TIME", "its end (default: the last time in the file)")
    fleet_size: int | None = _option("N", "the number of units, including those without an outage")
    time_unit: str | None = _option("UNIT", "of numeric times and of results (default: hours)")
    dayfirst: bool = _switch("01/02/2024 is 1 February")
    monthfirst: bool = _switch("01/02/2024 is 2 January")
    timezone: str | None = _option("ZONE", "of dates without an offset, such as Europe/Warsaw")
    sheet: str | int | None = _option("NAME", "the sheet of a workbook")
    overlaps: str | None = _option("RULE", "later or earlier: which of two overlapping rows wins")
    encoding: str | None = _option("NAME", "such as cp1250, if the guess is wrong")
    decimal: str | None = _option("MARK", "the decimal mark, if 1,234 could be read two ways")
    one_unit: bool = _switch("no column names a unit")
    where: str | list[str] | None = _option(
        "COLUMN=A,B", "keep only these rows; also !=, >, >=, < and <=. Repeatable"
    )
    skip_bad: bool = _switch("leave out rows that cannot be read")
    roster: Any = _option("FILE", "a row per unit: its name, when it entered and left, attributes")
    exclude: Any = _option("FROM..TO", "a period in which nothing was observed. Repeatable")
    max_gap: str | float | None = _option("T", "a status or reading holds for at most this long")
    ignore: Any = _option("A,B", "time in these states, or with these causes, counts neither way")
    readings: bool | None = _option("", "rows are inspections of the state (default: guessed)")
    finished: bool = _switch("each unit's last row had ended: only closed rows were exported")
    cause: str | None = _option("COLUMN", "why a unit was down")
    by: str | list[str] | None = _option("COLUMNS", "attributes of a unit, such as its site")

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

    @property
    def columns(self) -> dict[str, Any]:
        """The columns that the user named, by role."""
        roles = ("state", "start", "end", "time", "duration", "cause")
        given = {role: getattr(self, role) for role in roles}
        return given | {"unit": [] if self.one_unit else self.unit}

    def command(self, verb: str = "check") -> str:
        """The whole command. A DataFrame has only the options."""
        values = {"outages": self.outages} | options_in(vars(self))
        if not isinstance(self.roster, str | Path | None):
            values["roster"] = "ROSTER"
        paths = as_list(self.source)
        if not all(isinstance(path, str | Path) for path in paths):
            return flags(**values)
        names = [f"./{path}" if str(path).startswith("-") else str(path) for path in paths]
        return f"readiness {verb} {shlex.join(names)} {flags(**values)}".strip()

    def changed(self, changes: Mapping[str, Any]) -> "Options":
        """As if the options were typed after these: a repeated one adds to its list."""
        lists = {
            k: as_list(getattr(self, k)) + as_list(changes[k]) for k in REPEATED if k in changes
        }
        return replace(self, **{**changes, **lists})

    def caution(self, text: str, **changes: Any) -> Note:
        """A caution that ends with those of the `changes` that would change these options."""
        return Note(text, self.differences(self.changed(changes)), "caution")

    def differences(self, other: "Options") -> dict[str, Any]:
        """What must be set to get from these options to the `other`. None leaves one out."""
        before, after = options_in(vars(self)), options_in(vars(other))
        return {
            name: after.get(name)
            for name in {"outages": None} | after | before
            if name != "roster" and before.get(name) != after.get(name)
        }


# Each option's placeholder in the help ("" for a switch), and its meaning.
OPTIONS: dict[str, tuple[str, str]] = {
    option.name: (option.metadata["metavar"], option.metadata["meaning"])
    for option in fields(Options)[1:]
}


def options_in(values: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `read_log` that are set among other values, such as a notebook's."""
    return {
        option.name: values[option.name]
        for option in fields(Options)[1:]
        if values.get(option.name) is not None and values[option.name] is not option.default
    }

"""What a log's times mean: their unit, the date of their zero, and their time zone."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, Refusal, Way
from readiness.tables.cells.dates import STAMP, read_dates
from readiness.tables.cells.quantities import quantity
from readiness.tables.faults import Faults
from readiness.tables.table import Table
from readiness.tables.vocabulary import TIME_UNITS
from readiness.wording import counted


@dataclass(frozen=True)
class Clock:
    """Times count `unit`s since `origin`, which is None in a log without dates."""

    unit: str
    origin: pd.Timestamp | None = None
    dayfirst: bool | None = None

    @property
    def seconds(self) -> int:
        return TIME_UNITS[self.unit][0]

    def since_origin(self, stamps: Array) -> Array:
        assert self.origin is not None
        elapsed = stamps - self.origin.to_datetime64()
        return np.asarray(elapsed / np.timedelta64(self.seconds, "s"))

    def dates(self, times: Any) -> Any:
        """Times as dates if the log has them, else unchanged."""
        if self.origin is None:
            return times
        return self.origin + pd.to_timedelta(np.round(times * self.seconds * 1e3), unit="ms")

    def name(self, time: float) -> str:
        if self.origin is None:
            return f"{time:.10g}"
        return str(self.dates(time).strftime("%Y-%m-%d %H:%M %Z")).strip()

    def typed(self, time: float) -> str:
        """A time as an option takes it."""
        if self.origin is None:
            return f"{time:.10g}"
        return str(self.dates(time).strftime("%Y-%m-%dT%H:%M")).removesuffix("T00:00")

    def lasting(self, length: float) -> str:
        """A length of time in words."""
        days = length * self.seconds / 86_400
        if self.origin is not None and days > 3:
            return f"{days:,.0f} days"
        return f"{length:.4g} {self.unit}" if length < 9999 else f"{length:,.0f} {self.unit}"

    def length(self, value: Any, option: str) -> float:
        """The length of time that an option names, such as 4 or 90min."""
        if not (length := self._number(value)) > 0:
            raise InputError(f"{option} is {value!r}; give a length above 0, such as 4 or 90min.")
        return length

    def read(self, value: Any, option: str) -> float:
        """The time that an option such as --from names."""
        if self.origin is None:
            if np.isnan(time := self._number(value)):
                raise InputError(f"{option} is {value!r}, but this log's times are numbers.")
            return time
        stamps, zoned, _ = read_dates(pd.Series([str(value)]), self.dayfirst)
        if np.isnat(stamps[0]):
            raise InputError(f"{option} is {value!r}; give a date such as 2024-12-31.")
        if zoned[0] and self.origin.tz is None:
            raise InputError(f"{option} has an offset, but the log has none. Give --timezone.")
        return float(self.place(stamps, zoned)[0])

    def place(self, stamps: Array, zoned: Array) -> Array:
        """The times of dates from outside the log. One without an offset is in the log's zone."""
        assert self.origin is not None
        if self.origin.tz is not None:
            stamps = np.where(zoned, stamps, in_utc(stamps, self.origin.tz, True, "shift_forward"))
        return self.since_origin(stamps)

    def _number(self, value: Any) -> float:
        try:
            return quantity(str(value).replace(",", "."), self.seconds)
        except ValueError:
            return np.nan


def settle_zone(
    stamps: Array,
    zoned: Array,
    name: str | None,
    units: Array,
    table: Table,
    column: str,
    faults: Faults,
) -> tzinfo | None:
    """Move local `stamps` to UTC, in place. Returns the zone in which dates are shown."""
    local = ~zoned & ~np.isnat(stamps)
    if name is None:
        if not zoned.any():
            table.notes.append(
                "The dates have no zone. If clocks changed for summer, give --timezone."
            )
            return None
        if local.any():
            where = table.where(int(np.argmax(local.any(axis=1))))
            raise Refusal(
                f"Some times have an offset, but at {where} there is none. Give --timezone, with "
                "a name such as Europe/Warsaw.",
                [Way("if such times are in UTC", timezone="UTC")],
            )
        zone = shared_zone(table, column)
        table.notes.append(
            f"The times carry offsets. Dates here and in --from and --to are in {zone}."
        )
        return zone
    zone = zone_named(name)
    early, late = stamps.copy(), stamps.copy()
    early[local], late[local] = (in_utc(stamps[local], zone, summer) for summer in (True, False))
    faults.flag(
        np.asarray((local & np.isnat(early)).any(axis=1)),
        f"is a time that the clocks in {name} skipped in spring (--timezone=UTC takes the times as "
        "they stand)",
    )
    stamps[:] = early
    if (twice := early < late).any():
        _move_to_second_occurrence(stamps, late, units)
        table.notes.append(
            f"The hour that repeats in autumn holds {counted(twice.sum(), 'time')}. Each was "
            "taken as its first occurrence, unless the order of the rows shows that it is the "
            "second."
        )
    table.notes.append(f"Dates without an offset are local times in {name}.")
    return zone


def shared_zone(table: Table, column: str) -> tzinfo:
    """The offset that a column's times share, or else UTC."""
    found = [re.search(r"[-+]\d\d:?\d\d$", cell) for cell in table.sample(column)]
    offsets = {match[0] for match in found if match}
    zone: tzinfo = pd.Timestamp(f"2000-01-01 00:00{offsets.pop() if len(offsets) == 1 else 'Z'}").tz
    return zone


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"Unknown time zone {name!r}. Use a name such as Europe/Warsaw.") from None


def _move_to_second_occurrence(stamps: Array, late: Array, units: Array) -> None:
    """Take the `late` reading of a time wherever the early one would make a unit go backwards."""
    order = np.argsort(units, kind="stable")
    previous = np.full(len(units), -1)
    previous[order[1:]] = np.where(np.diff(units[order]) == 0, order[:-1], -1)
    for row, side in np.argwhere(stamps < late):
        if side or previous[row] >= 0:
            before = stamps[row, 0] if side else stamps[previous[row], -1]
            if stamps[row, side] < before <= late[row, side]:
                stamps[row, side] = late[row, side]


def in_utc(stamps: Array, zone: tzinfo, summer: bool, missing: str = "NaT") -> Array:
    local = pd.DatetimeIndex(stamps).tz_localize(zone, np.full(len(stamps), summer), missing)
    return np.asarray(local.tz_convert(None).to_numpy(STAMP))

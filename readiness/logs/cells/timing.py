"""Each row's start and end as plain numbers in the time unit, and the clock behind them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError, unknown
from readiness.logs.cells.dates import STAMP, day_comes_first, parse_dates
from readiness.logs.cells.quantities import quantity, read_quantities
from readiness.logs.cells.zones import in_utc, settle_zone
from readiness.logs.table import Table
from readiness.logs.vocabulary import TIME_UNITS, kind_of, time_unit_of

# Numbers that are really dates: their range, the day of their zero, and their unit in seconds.
CODED_DATES = {
    "Excel dates": (36_526, 55_000, "1899-12-30", 86_400),
    "Unix time in seconds": (6e8, 4e9, "1970-01-01", 1),
    "Unix time in milliseconds": (6e11, 4e12, "1970-01-01", 1e-3),
}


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
        return np.asarray(
            (stamps - self.origin.to_datetime64()) / np.timedelta64(self.seconds, "s")
        )

    def dates(self, times: Any) -> Any:
        """Times as dates if the log has them, else unchanged."""
        if self.origin is None:
            return times
        return self.origin + pd.to_timedelta(np.round(times * self.seconds * 1e3), unit="ms")

    def name(self, time: float) -> str:
        if self.origin is None:
            return f"{time:.10g}"
        return str(self.dates(time).strftime("%Y-%m-%d %H:%M %Z")).strip()

    def read(self, value: Any, option: str) -> float:
        """The time that --from or --to names."""
        if self.origin is None:
            try:
                time = quantity(str(value).replace(",", "."), self.seconds)
            except ValueError:
                time = np.nan
            if np.isnan(time):
                raise InputError(f"{option} is {value!r}, but this log's times are numbers.")
            return time
        stamps, zoned = parse_dates(pd.Series([str(value)]), self.dayfirst, lambda _: option)
        if np.isnat(stamps[0]):
            raise InputError(f"{option} is {value!r}; give a date such as 2024-12-31.")
        if zoned[0] and self.origin.tz is None:
            raise InputError(f"{option} has an offset, but the log has none. Give --timezone.")
        if not zoned[0] and self.origin.tz is not None:
            stamps = in_utc(stamps, self.origin.tz, True, "shift_forward")
        return float(self.since_origin(stamps)[0])


def read_times(
    table: Table,
    columns: dict[str, str],
    units: Array,
    time_unit: str | None,
    dayfirst: bool | None,
    timezone: str | None,
    decimal: str | None,
) -> tuple[dict[str, Array], Clock]:
    """The start, end and duration columns that there are, with NaN for a blank."""
    moments = [role for role in ("start", "end") if role in columns]
    kinds = [kind_of(cell) for cell in table.sample(columns["start"])] if moments else []
    dated = kinds.count("date") > len(kinds) / 2
    numeric: list[str] = [role for role in ("start", "end", "duration") if role in columns]
    numeric = numeric[len(moments) :] if dated else numeric
    unit = _time_unit(time_unit, [columns[role] for role in numeric], table.notes)
    values = read_quantities(table, [columns[r] for r in numeric], TIME_UNITS[unit][0], decimal)
    times = dict(zip(numeric, values, strict=True))
    stamps = None
    if dated:
        if dayfirst is None:
            dayfirst = day_comes_first([table.columns[columns[r]] for r in moments], table.notes)
        parsed = [
            parse_dates(table.columns[n], dayfirst, lambda k, n=n: f"At {table.where(k)}, {n!r}")  # type: ignore[misc]
            for n in (columns[role] for role in moments)
        ]
        stamps, zoned = (np.column_stack(part) for part in zip(*parsed, strict=True))
    elif moments:
        stated = bool(time_unit or time_unit_of(columns["start"]))
        stamps = _coded_dates(np.column_stack([times[r] for r in moments]), stated, table.notes)
        zoned = np.zeros((len(units), len(moments)), dtype=bool)
    if stamps is None:
        if timezone:
            raise InputError("--timezone was given, but this log has no dates.")
        table.notes.append(f"Times are numbers, in {unit}.")
        return times, Clock(unit)
    zone = settle_zone(stamps, zoned, timezone, units, table, columns["start"])
    origin = pd.Timestamp(stamps[~np.isnat(stamps)].min())
    clock = Clock(
        unit, origin if zone is None else origin.tz_localize("UTC").tz_convert(zone), dayfirst
    )
    return times | {role: clock.since_origin(stamps[:, k]) for k, role in enumerate(moments)}, clock


def _time_unit(given: str | None, names: list[str], notes: list[str]) -> str:
    named = next(((name, unit) for name in names if (unit := time_unit_of(name))), None)
    unit = time_unit_of(given) if given is not None else named[1] if named else "hours"
    if unit is None:
        raise unknown("time unit", given, TIME_UNITS)
    if named and given is None:
        notes.append(
            f"The time unit is {unit}, as the name {named[0]!r} says; --time-unit changes it."
        )
    elif named and named[1] != unit:
        notes.append(f"The name {named[0]!r} suggests {named[1]}, but was read in {unit} as asked.")
    return unit


def _coded_dates(values: Array, unit_stated: bool, notes: list[str]) -> Array | None:
    known = values[~np.isnan(values)]
    for name, (low, high, zero, seconds) in CODED_DATES.items():
        if not len(known) or known.min() < low or known.max() > high:
            continue
        if unit_stated and seconds > 1:
            notes.append(f"The times could be {name}. If they are, leave out the time unit.")
            return None
        notes.append(
            f"The times were read as {name}."
            + " If they are not, give --time-unit." * (seconds > 1)
        )
        offsets = pd.to_timedelta(np.round(values.ravel() * seconds * 1e3), unit="ms")
        return np.array((pd.Timestamp(zero) + offsets).to_numpy(STAMP)).reshape(values.shape)
    return None

"""What a log's times mean: their unit, and the date of their zero."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.tables.cells.dates import read_dates
from readiness.tables.cells.quantities import quantity
from readiness.tables.cells.zones import in_utc
from readiness.tables.vocabulary import TIME_UNITS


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

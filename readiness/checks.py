"""Checks on the numbers that a user passes in."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import psutil

from readiness.arrays import Array
from readiness.errors import InputError


def numbers(
    values: Any,
    name: str,
    *,
    most: float = np.inf,
    positive: bool = False,
    shape: tuple[int, ...] | None = None,
) -> Array:
    """Return `values` as a new float array; each must be finite and between 0 and `most`."""
    array = floats(values, name)
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must be {_size(shape)}, but it is {_size(array.shape)}.")
    good = np.isfinite(array) & (array <= most) & (array > 0 if positive else array >= 0)
    if not good.all():
        place = np.argwhere(~good)[0]
        where = "".join(f"[{i}]" for i in place)
        wanted = "above 0" if positive else "0 or more"
        wanted += f" and at most {most:g}" if np.isfinite(most) else " and finite"
        raise InputError(f"{name}{where} is {array[tuple(place)]:g}; it must be {wanted}.")
    return array


def floats(values: Any, name: str) -> Array:
    """Return `values` as a new float array, refusing text and ragged rows."""
    try:
        array = np.asarray(values)
        if values is not None and array.dtype.kind in "iufO":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold numbers only, in rows of equal length: {values!r:.80}")


def number(value: Any, name: str, *, most: float = np.inf, positive: bool = False) -> float:
    return float(numbers(value, name, most=most, positive=positive, shape=()))


def whole(value: Any, name: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value).is_integer():
        raise InputError(f"{name} must be a whole number, but it is {value!r}.")
    count = int(value)  # type: ignore[call-overload]
    if count < least:
        raise InputError(f"{name} is {value}; it must be {least} or more.")
    return int(count)


def moments(times: Any, name: str = "times") -> Array:
    """One time or several, as a flat array."""
    array = np.atleast_1d(numbers(times, name))
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or a flat list, but it is {_size(array.shape)}.")
    return array


def over_time(values: Array, times: Any, name: str, error: float | None = None) -> Any:
    """A float if one time was asked for, else a Series by time."""
    if np.ndim(times) == 0:
        return float(values[0])
    series = pd.Series(values, pd.Index(np.asarray(times), name="time"), name=name)
    if error is not None:
        series.attrs["error"] = error
    return series


def fits_memory(size: float) -> bool:
    return bool(size < 0.8 * psutil.virtual_memory().available)


def require_memory(size: float, what: str) -> None:
    """Refuse work of `size` bytes before it starts, if this machine cannot hold it."""
    if size > 1e8 and not fits_memory(size):
        raise InputError(
            f"{what} would need about {size / 1e9:,.0f} GB of memory, more than is free here. "
            "Make it smaller."
        )


def _size(shape: tuple[int, ...]) -> str:
    if len(shape) < 2:
        return f"a list of {shape[0]} numbers" if shape else "one number"
    return "a table of " + " × ".join(map(str, shape)) + " numbers"

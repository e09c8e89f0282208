"""Five measures of a vehicle's readiness."""

from typing import Any

import numpy as np

from readiness.checks import moments, number, over_time
from readiness.models.laws import Law
from readiness.models.states import Immutable


class Measures(Immutable):
    """From the `functional` share of time, the law of the time to set out and that of staying fit.

    >>> from scipy import stats
    >>> vehicle = Measures(0.9, start_time=stats.uniform(0, 2), fit_time=stats.expon(scale=100))
    >>> round(vehicle.potential(1), 3), round(vehicle.operational(10), 3)
    (0.45, 0.814)
    """

    def __init__(self, functional: float, start_time: Any, fit_time: Any) -> None:
        self._functional = min(number(functional, "functional", most=1 + 1e-12), 1.0)
        self._start, self._fit = Law(start_time, "start_time"), Law(fit_time, "fit_time")

    def functional(self) -> float:
        """G_f: usable time over all time."""
        return self._functional

    def initial(self, reserve: Any) -> Any:
        """G_p = P(start time ≤ reserve)."""
        return over_time(1 - self._start.sf(moments(reserve, "reserve")), reserve, "initial")

    def task(self, length: Any) -> Any:
        """G_z = P(fit time ≥ length)."""
        just_before = np.nextafter(moments(length, "length"), -1)
        return over_time(self._fit.sf(just_before), length, "task")

    def potential(self, reserve: Any) -> Any:
        """G_pot = G_f · G_p."""
        return self._times_functional(self.initial(reserve), reserve, "potential")

    def operational(self, length: Any) -> Any:
        """G_o = G_f · G_z."""
        return self._times_functional(self.task(length), length, "operational")

    def _times_functional(self, measure: Any, times: Any, name: str) -> Any:
        return over_time(self._functional * np.atleast_1d(measure), times, name)

    def __repr__(self) -> str:
        return f"Measures({self._functional:.4g}, start_time={self._start}, fit_time={self._fit})"

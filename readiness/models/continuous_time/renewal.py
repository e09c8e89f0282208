"""A unit that is up and down by turns."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import moments, number, over_time
from readiness.errors import InputError
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.laws import Law
from readiness.models.states import Model
from readiness.solvers.renewal.equations import KernelEntry, Problem, Term
from readiness.solvers.renewal.quadrature import mean_excess
from readiness.solvers.renewal.resolution_doubling import TOLERANCE, solve

UP, DOWN = 0, 1


class AlternatingRenewal(Model):
    """Independent up and down times, of any distributions, starting with a new up time at 0.

    Each measure takes a time or a list of times; without one it gives the limit. (If all durations
    are multiples of one step there is no limit, and that value is the long-run average.) A Series
    carries its estimated error in `.attrs["error"]`.

    >>> from scipy import stats
    >>> unit = AlternatingRenewal(up=stats.expon(scale=360), down=stats.expon(scale=60))
    >>> round(unit.availability(), 4), round(unit.availability(60), 4)
    (0.8571, 0.9016)
    """

    def __init__(self, up: Any, down: Any) -> None:
        self._up, self._down = Law(up, "The up time"), Law(down, "The down time")
        self._states = pd.Index(["up", "down"])
        if not self._up.mean + self._down.mean:
            raise InputError("The up time and the down time both have the mean 0.")

    def availability(self, t: Any = None, *, tolerance: float = TOLERANCE) -> Any:
        """A(t), the chance of being up at t. Its limit is E up / (E up + E down)."""
        return self._up_throughout(t, 0, tolerance, "availability")

    def reliability(self, t: Any = None, tau: Any = None, *, tolerance: float = TOLERANCE) -> Any:
        """R(t, τ), the chance of being up at t and staying up beyond t + τ."""
        return self._up_throughout(t, number(tau, "tau"), tolerance, "reliability")

    def continuity(self, t: Any = None, tau: Any = None, *, tolerance: float = TOLERANCE) -> Any:
        """C(t, τ) = R(t, τ) / A(t): the chance of staying up, given that it is up at t.

        It is NaN at times when the unit is surely down.
        """
        if t is None:
            return self.reliability(tau=tau) / (self.availability() or np.nan)
        terms = [Term(0, UP, 1, self._up, number(tau, "tau")), Term(1, UP, 1, self._up)]
        values, error = self._solve(terms, t, tolerance)
        up = np.where(values[:, 1] > 10 * max(error, 1e-11), values[:, 1], np.nan)
        error /= np.nanmin(up, initial=1)
        return over_time(np.clip(values[:, 0] / up, 0, 1), t, "continuity", error)

    def renewal_function(self, t: Any, *, tolerance: float = TOLERANCE) -> Any:
        """H(t), the expected number of repairs completed by t."""
        values, error = self._solve([Term(0, UP, 1, None)], t, tolerance)
        return over_time(np.maximum(values[:, 0] - 1, 0), t, "renewals", error)

    def stationary(self) -> pd.Series:
        """The long-run shares of time up and down."""
        return self._by_state(np.array([self._up.mean, self._down.mean]) / self._cycle(), "share")

    def transient(self, times: Any, start: Any = "up") -> pd.DataFrame:
        """The chance of being up and down at each time."""
        return self._process().transient(times, start)

    def simulate(
        self, horizon: float, start: Any = "up", *, units: int = 1, seed: Seed = None
    ) -> pd.DataFrame:
        """Independent histories up to `horizon`, as a log of unit, state, start and end."""
        return self._process().simulate(horizon, start, units=units, seed=seed)

    def arrows(self) -> pd.DataFrame:
        return self._process().arrows()

    def _table(self) -> tuple[str, pd.DataFrame]:
        rows = [(str(law), law.mean) for law in (self._up, self._down)]
        return "the distribution of each sojourn", pd.DataFrame(rows, self.states, ["law", "mean"])

    def _process(self) -> SemiMarkov:
        return SemiMarkov([[0, 1], [1, 0]], [self._up, self._down], self._states)

    def _cycle(self) -> float:
        if np.isinf(self._up.mean + self._down.mean):
            raise InputError("A mean up or down time is infinite: ask for a time, not the limit.")
        return self._up.mean + self._down.mean

    def _up_throughout(self, t: Any, tau: float, tolerance: float, name: str) -> Any:
        if t is None:
            cycle = self._cycle()
            return mean_excess(self._up, tau) / cycle
        values, error = self._solve([Term(0, UP, 1, self._up, tau)], t, tolerance)
        return over_time(np.clip(values[:, 0], 0, 1), t, name, error)

    def _solve(self, terms: list[Term], t: Any, tolerance: float) -> tuple[Array, float]:
        jumps = [KernelEntry(UP, DOWN, 1, self._up), KernelEntry(DOWN, UP, 1, self._down)]
        return solve(Problem(np.array([1.0, 0.0]), jumps, terms), moments(t, "t"), tolerance)

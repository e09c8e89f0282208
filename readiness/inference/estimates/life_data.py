"""Lifetimes as they come: exact, right-censored, interval-censored, and with delayed entry."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.checks import floats, moments
from readiness.errors import InputError, listing

ENOUGH_AT_RISK = 10  # with fewer, one early failure would pull the whole curve down
ROUNDING = 1e-12
MOST_STEPS, SETTLED = 5000, 1e-7  # of the EM algorithm


@dataclass(frozen=True, eq=False)
class LifeData:
    """Each unit was watched from the age `entry`, and failed between `lower` and `upper`.

    The two are equal for a failure that was seen, and `upper` is infinite for a survivor.
    """

    lower: Array
    upper: Array
    entry: Array

    @property
    def ended(self) -> Array:
        return np.asarray(np.isfinite(self.upper))

    @property
    def between(self) -> Array:
        """Which failures are known only to lie between two inspections."""
        return np.asarray(self.ended & (self.lower < self.upper))

    @property
    def plain(self) -> bool:
        """Whether every unit was watched from new, and every failure was seen."""
        return not (self.between.any() or self.entry.any())

    def survival_curve(self) -> pd.Series:
        """The nonparametric maximum-likelihood estimate: Kaplan-Meier's, or else Turnbull's.

        With delayed entry it is conditional on reaching the age `attrs["since"]`, the first with
        enough units at risk, and it stops where none is at risk. It is empty if units entered
        between the two inspections of a failure: different curves may then fit equally well.
        """
        if self.plain:
            found = stats.ecdf(stats.CensoredData.right_censored(self.lower, ~self.ended)).sf
            return pd.Series(found.probabilities, found.quantiles, name="Kaplan-Meier")
        entries, between = np.unique(self.entry), self.between
        inside = entries.searchsorted(self.upper[between] * (1 - ROUNDING))
        if (inside > entries.searchsorted(self.lower[between] * (1 + ROUNDING), "right")).any():
            return pd.Series(dtype=float)
        ages = np.unique(np.concatenate([[0], self.lower, self.upper[self.ended], self.entry]))
        hazards, at_risk = self._hazards(ages)
        first = int(np.argmax(at_risk >= min(ENOUGH_AT_RISK, at_risk.max() / 2)))
        kept = slice(first, first + int(np.argmin(np.append(at_risk[first:] > 0.01, False))))
        name = "Turnbull" if between.any() else "Kaplan-Meier"
        since = float(ages[max(first - 1, 0)])
        name += f", given survival to {since:.4g}" if since else ""
        curve = pd.Series(np.cumprod(1 - hazards[kept]).round(9), ages[kept], name=name)
        curve.attrs["since"] = since
        return curve

    def _hazards(self, ages: Array) -> tuple[Array, Array]:
        """The chance of failing in the gap before each age, and the number at risk there, by EM.

        Each failure is shared among the gaps that it may lie in, by their present chances.
        """
        size, between = len(ages), self.between
        lower, upper = ages.searchsorted(self.lower), ages.searchsorted(self.upper)
        seen = np.bincount(lower[self.lower == self.upper], minlength=size)
        entered = np.minimum(ages.searchsorted(self.entry) + 1, upper)
        moves = np.bincount(entered, minlength=size + 1)
        moves -= np.bincount(lower[~self.ended] + 1, minlength=size + 1)
        watched, after, until = moves.cumsum()[:size], lower[between], upper[between]
        survival = np.linspace(1, 0, size + 2)[1:-1]
        for _ in range(MOST_STEPS):
            weights = 1 / np.maximum(survival[after] - survival[until], 1e-300)
            edges = np.bincount(after + 1, weights, size + 1)
            edges -= np.bincount(until + 1, weights, size + 1)
            failures = seen - np.diff(survival, prepend=1) * edges.cumsum()[:size]
            at_risk = watched - failures.cumsum() + failures
            hazards = np.clip(failures / np.maximum(at_risk, 1e-6), 0, 1 - 1e-10)
            survival, before = np.cumprod(1 - hazards), survival
            if np.allclose(survival, before, rtol=SETTLED, atol=0):
                break
        return hazards, at_risk


def life_data(durations: Any, censored: Any, upper: Any = None, entry: Any = None) -> LifeData:
    """Check the arguments of `fit_laws`."""
    lower = moments(durations, "durations")
    ended = np.ones(len(lower), bool) if censored is None else ~_flags(censored)
    if ended.shape != lower.shape:
        raise InputError(f"There are {len(lower)} durations but {ended.size} censoring flags.")
    ends = _ages(upper, "upper", np.where(ended, lower, np.inf))
    starts = _ages(entry, "entry", np.zeros(len(lower)))
    for name, ages, wrong, wanted in [
        ("upper", ends, ends < lower, "at least"),
        ("entry", starts, (starts < 0) | (starts > lower), "from 0 up to"),
    ]:
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"{name}[{row}] is {ages[row]:g}; it must be {wanted} durations[{row}], which is "
                f"{lower[row]:g}. All three are ages, counted from new."
            )
    return LifeData(lower, ends, starts)


def _ages(given: Any, name: str, otherwise: Array) -> Array:
    """A column of ages, with `otherwise` in its blank cells."""
    if given is None:
        return otherwise
    ages = floats(np.where(pd.isna(given), np.nan, np.asarray(given, object)), name)
    if ages.ndim and ages.shape != otherwise.shape:
        raise InputError(f"There are {len(otherwise)} durations but {ages.size} ages in {name}.")
    return np.where(np.isnan(ages), otherwise, ages)


def _flags(censored: Any) -> Array:
    flags = np.atleast_1d(np.asarray(censored))
    if flags.dtype == bool:
        return flags
    kinds = pd.unique(np.asarray(censored, object).ravel()).tolist()
    if odd := [flag for flag in kinds if flag is pd.NA or flag not in (0, 1)]:
        raise InputError(
            f"censored holds {listing(odd, 4)}. Each flag must be True (or 1) for a time that had "
            "not ended, or False (or 0) for one that had."
        )
    return flags.astype(bool)

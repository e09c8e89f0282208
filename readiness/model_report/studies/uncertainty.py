"""Parameter uncertainty: the range of a result that follows from the ranges of its inputs.

Sobol draws are solved, and a response surface is fitted to them. Its 5% and 95% points are then
corrected by solving more draws just there, until their standard errors are small.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import interpolate, special, stats

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.model_files.fields import names_in
from readiness.model_report.studies.measures import Evaluator
from readiness.model_report.studies.sensitivity import uncertain

POINTS = [0.05, 0.95]
SOLVED, CHEAP, POOL, PLAIN = 8, 15, 17, 12  # numbers of draws, as powers of two
ROUNDS = (64, 128, 256, 512, 512)  # further draws at each end
AIM = 0.002  # a standard error, as a share of the range's width


class Uncertainty(NamedTuple):
    """`found` is the judged result of each of the `draws`: NaN if that makes no model.

    `error` is the larger standard error of the `ends`, as a share of the distance between them.
    """

    draws: pd.DataFrame
    found: pd.Series
    ends: tuple[float, float] | None = None
    error: float = 0.0


class Trials:
    """The model at normal scores of its uncertain values, which are independent and lognormal."""

    def __init__(self, study: Evaluator) -> None:
        self._study, file = study, study.model.description
        self._ranges = uncertain(file)
        # Dropping the draws above 1 would move the 5% and 95% points that the file gives.
        self.most = [1 if file.is_chance(name) else np.inf for name in self._ranges]
        self.result = np.exp if study.ends else special.expit  # of a level

    def draws(self, scores: Array) -> pd.DataFrame:
        low, high = np.log(list(self._ranges.values())).T
        logs = (low + high + scores * (high - low) / special.ndtri(POINTS[1])) / 2
        return pd.DataFrame(np.minimum(np.exp(logs), self.most), columns=list(self._ranges))

    def factors(self, scores: Array) -> Array:
        """The scores; and the logarithm of each rate between two states that several values set."""
        values = self._study.model.values | dict(self.draws(scores).items())
        rates: defaultdict[tuple[str, str], Any] = defaultdict(float)
        names: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        with np.errstate(all="ignore"):
            for e in self._study.model.description.jumps:
                if e.family == "exponential" and e.probability is None:
                    ((key, given),) = e.numbers.items()
                    found = (
                        given
                        if isinstance(given, float)
                        else given.fold(values.get, float, np.power)
                    )
                    rates[e.source, e.target] += found if key == "rate" else 1 / found
                    names[e.source, e.target] |= names_in(given) & self._ranges.keys()
            logs = [np.log(rate) for pair, rate in rates.items() if len(names[pair]) > 1]
        return np.column_stack([scores, *(log for log in logs if np.isfinite(log).all())])

    def times(self, scores: Array) -> Array:
        """A row per draw: each state's share, or its time until the end. NaN if it is no model."""
        found = np.full((len(scores), len(self._study.is_ready)), np.nan)
        for row, draw in zip(found, self.draws(scores).to_dict("records"), strict=True):
            with suppress(InputError):
                table, life = self._study.tally(self._study.varied(draw))
                row[:] = table.to_numpy()[:, 0]
                row[row > 0] *= life if self._study.ends else 1
        return found

    def level(self, times: Array) -> Array:
        """The result as a logarithm or as log odds, which are nearly linear in the scores."""
        side = self._study.is_ready ^ (self._study.target == "unready")
        with np.errstate(divide="ignore"):
            if self._study.ends:
                return np.asarray(np.log(times.sum(axis=1)))
            return np.asarray(np.log(times @ side) - np.log(times @ ~side))


def propagate(study: Evaluator, seed: int) -> Uncertainty:
    trials = Trials(study)
    if not (count := len(trials.most)):
        return Uncertainty(pd.DataFrame(), pd.Series(dtype=float))
    scores = _scores(count, SOLVED, seed)
    level = trials.level(times := trials.times(scores))
    if np.isnan(level).all():
        return Uncertainty(trials.draws(scores), pd.Series(level))
    if not np.isfinite(level).all():  # no surface can be fitted
        scores = _scores(count, PLAIN, seed)
        level = trials.level(trials.times(scores))
        ends, errors = _plain_points(trials.result(level[~np.isnan(level)]))
    elif count > 1:
        ends, errors = _refined(trials, scores, times, seed)
    else:  # the draws are stratified, so only the gaps between them are left to correct
        surface = _quadratic(scores, level)
        own, same, true = map(_points, (level, surface(scores), surface(_scores(1, CHEAP, seed))))
        smooth = not (trials.draws(scores) == trials.most).any(axis=None)
        ends = trials.result(np.clip(own + (true - same) * smooth, level.min(), level.max()))
        errors = np.zeros(2)
    width = ends[1] - ends[0] if np.isfinite(ends).all() else 0
    error = float(errors.max() / width) if width > 1e-12 * ends[1] else 0.0
    found = pd.Series(trials.result(level))
    return Uncertainty(trials.draws(scores), found, (float(ends[0]), float(ends[1])), error)


def _refined(trials: Trials, scores: Array, times: Array, seed: int) -> tuple[Array, Array]:
    """The two points of the result, and their standard errors."""
    pool, level = _scores(scores.shape[1], POOL, seed), trials.level(times)
    # Times in a chain are sums of products of its rates, so each is fitted as such a product.
    logs = np.log(np.maximum(times, 1e-6 * np.median(times, axis=0) + 1e-300))
    factors = trials.factors(np.vstack([scores, pool]))
    factors -= factors[: len(scores)].mean(axis=0)
    slopes = np.linalg.lstsq(factors[: len(scores)], logs - logs.mean(axis=0), 1e-9)[0]
    fitted, trend = np.split(trials.level(np.exp(logs.mean(0) + factors @ slopes)), [len(scores)])
    rest, unsolved = level - fitted, np.ones(len(pool), dtype=bool)
    ends, errors = _points(level), np.full(2, np.inf)
    for size in ROUNDS:
        surface = _quadratic(scores, rest)
        guess, misfit = trend + surface(pool), rest - surface(scores)
        near = abs(guess[:, None] - _points(guess)).min(axis=1) < 3 * misfit.std()
        if near.any() and scores.shape[1] <= 10:  # only these could lie on the other side
            guess[near] += interpolate.RBFInterpolator(scores, misfit, smoothing=1e-9)(pool[near])
        for side in np.flatnonzero(errors > AIM * np.ptp(trials.result(ends))):
            gaps = np.where(unsolved, abs(guess - _points(guess)[side]), np.inf)
            chosen = np.argsort(gaps)[:size]
            true, unsolved[chosen] = trials.level(trials.times(pool[chosen])), False
            chosen, true = chosen[np.isfinite(true)], true[np.isfinite(true)]
            misses = true - guess[chosen]
            ends[side] = _shifted_point(np.sort(guess), misses, POINTS[side])
            errors[side] = np.ptp(trials.result(ends[side] + np.array([0, stats.sem(misses)])))
            scores, rest = np.vstack([scores, pool[chosen]]), np.append(rest, true - trend[chosen])
        if errors.max() <= AIM * np.ptp(trials.result(ends)):
            break
    return trials.result(ends), errors


def _shifted_point(ordered: Array, misses: Array, chance: float) -> float:
    """A quantile of the sum of one of the `ordered` values and one of the `misses`."""
    own = ordered[int(chance * len(ordered))]
    tried = own + np.linspace(misses.min(), misses.max(), 1001)
    below = np.searchsorted(ordered, tried[:, None] - misses).mean(axis=1) / len(ordered)
    return float(np.interp(chance, below, tried))


def _plain_points(found: Array) -> tuple[Array, Array]:
    """The sample's own points, and their standard errors if the draws had been independent."""
    shift = (POINTS[0] * POINTS[1] / len(found)) ** 0.5
    chances = np.clip(np.add.outer([0, shift, -shift], POINTS), 0, 1)
    ends, above, below = np.quantile(found, chances, method="inverted_cdf")
    return ends, (above - below) / 2 if np.isfinite(above).all() else np.zeros(2)


def _points(values: Array) -> Array:
    return np.asarray(np.quantile(values, POINTS, method="hazen"))


def _scores(count: int, power: int, seed: int) -> Array:
    """Normal scores of a Sobol sequence, moved to the middles of equally likely slices."""
    slices = np.floor(stats.qmc.Sobol(count, rng=seed).random_base2(power) * 2**power)
    return np.asarray(special.ndtri((slices + 0.5) / 2**power))


def _quadratic(scores: Array, level: Array) -> Callable[[Array], Array]:
    """By least squares; with the products of pairs only if the draws are enough for them."""
    count = scores.shape[1]
    a, b = np.triu_indices(count) if count**2 < len(scores) else [np.arange(count)] * 2
    terms = np.column_stack([np.ones(len(scores)), scores, scores[:, a] * scores[:, b]])
    fitted, square = np.linalg.lstsq(terms, level)[0], np.zeros((count, count))
    square[a, b] = fitted[count + 1 :]
    return lambda z: fitted[0] + z @ fitted[1 : count + 1] + np.einsum("ij,ij->i", z @ square, z)

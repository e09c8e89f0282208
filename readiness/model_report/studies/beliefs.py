"""The range of a result that follows from the ranges of belief in its inputs."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from readiness.arrays import Array
from readiness.model_report.studies.measures import Judge
from readiness.model_report.studies.sensitivity import uncertain

POINTS = [0.05, 0.95]
SOLVED, CHEAP = 8, 15  # powers of two: the draws for the model, and those for its stand-in
MOST_PAIRED = 10  # values, up to which the stand-in has their products


class Beliefs(NamedTuple):
    """`found` is the judged result of each of the `draws`: NaN if that makes no model."""

    draws: pd.DataFrame
    found: pd.Series
    range: dict[str, float] | None


def beliefs(judge: Judge, seed: int) -> Beliefs:
    """Solve the model for independent lognormal draws of its uncertain values."""
    ranges = uncertain(judge.model.description)
    if not ranges:
        return Beliefs(pd.DataFrame(), pd.Series(dtype=float), None)
    scores = _scores(len(ranges), SOLVED, seed)
    low, high = np.log(list(ranges.values())).T
    logs = (low + high + scores * (high - low) / special.ndtri(POINTS[1])) / 2
    draws = pd.DataFrame(np.exp(logs), columns=list(ranges))
    # Dropping the draws above 1 would move the 5% and 95% points that the file gives.
    chances = [name for name in ranges if judge.model.description.is_chance(name)]
    draws[chances] = draws[chances].clip(upper=1)
    outcomes = pd.DataFrame([judge.trying(draw) for draw in draws.to_dict("records")])
    found = outcomes[judge.target]
    if found.isna().all():
        return Beliefs(draws, found, None)
    with np.errstate(divide="ignore"):
        level = np.log(found / (1 if judge.ends else outcomes["unready"])).to_numpy()
    if np.isfinite(level).all() and not (draws[chances] == 1).any(axis=None):
        points = (np.exp if judge.ends else special.expit)(_points(level, scores, seed))
    else:
        method: Any = "hazen" if np.isfinite(found.dropna()).all() else "inverted_cdf"
        points = np.quantile(found.dropna(), POINTS, method=method)
    return Beliefs(draws, found, {"low": float(points[0]), "high": float(points[1])})


def _scores(count: int, power: int, seed: int) -> Array:
    """Normal scores of a Sobol sequence, moved to the middles of equally likely slices."""
    ranks = stats.qmc.Sobol(count, rng=seed).random_base2(power).argsort(axis=0).argsort(axis=0)
    return np.asarray(special.ndtri((ranks + 0.5) / len(ranks)))


def _points(level: Array, scores: Array, seed: int) -> Array:
    """The sample's points, less the sampling error that they have for a quadratic stand-in."""

    def terms(z: Array) -> Array:
        count = z.shape[1]
        a, b = np.triu_indices(count) if count <= MOST_PAIRED else [np.arange(count)] * 2
        return np.column_stack([np.ones(len(z)), z, z[:, a] * z[:, b]])

    fitted = np.linalg.lstsq(terms(scores), level)[0]
    many = _scores(scores.shape[1], CHEAP, seed)
    own, same, true = (
        np.quantile(values, POINTS, method="hazen")
        for values in (level, terms(scores) @ fitted, terms(many) @ fitted)
    )
    return np.asarray(np.clip(own - same + true, level.min(), level.max()))

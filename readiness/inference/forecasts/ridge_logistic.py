"""Ridge logistic regression with an offset, shrunk further by blocked cross-validation."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.forecasts.landmarks import fractions

PENALTY = 30.0
BLOCKS = 5
MOST_ROWS = 8000  # with each outcome
SHARES = np.linspace(0, 1, 11)


@dataclass(frozen=True, eq=False)
class Correction:
    """`slopes` has a column per held-out block of time, and a last one fitted to all of them."""

    low: Array
    high: Array
    centre: Array
    slopes: Array

    def __call__(self, features: Array, blocks: Array | None = None) -> Array:
        """What to add to each logit. Given `blocks`, each row's own is left out of the fit."""
        design = np.clip(features, self.low, self.high) - self.centre
        if blocks is None:
            return np.asarray(design @ self.slopes[:, -1])
        return np.asarray((design @ self.slopes)[np.arange(len(blocks)), blocks])


def fit_correction(
    features: Array, offsets: Array, outcomes: Array, weights: Array, blocks: Array
) -> Correction | None:
    """The first feature is the constant 1. None if no share of the correction helps."""
    if len(np.unique(blocks[weights > 0])) < BLOCKS or outcomes.all() or not outcomes.any():
        return None
    centre = weights @ features / weights.sum()
    scale = np.sqrt(weights @ (features - centre) ** 2 / weights.sum())
    centre[0], scale = 0, np.where(scale > 1e-6, scale, 1)
    design = (features - centre) / scale
    fitted = _newton(design, offsets, outcomes, weights, np.zeros(len(scale)))
    slopes, held_out = [], np.zeros(len(offsets))
    for block in range(BLOCKS):
        out = blocks == block
        slopes.append(_newton(design[~out], offsets[~out], outcomes[~out], weights[~out], fitted))
        held_out[out] = design[out] @ slopes[-1]
    chances = special.expit(offsets + SHARES[:, None] * held_out)
    share = SHARES[np.argmin((chances - outcomes) ** 2 @ weights)]
    if not share:
        return None
    table = share * np.column_stack([*slopes, fitted]) / scale[:, None]
    return Correction(features.min(axis=0), features.max(axis=0), centre, table)


def thinned(rows: Array, outcomes: Array) -> tuple[Array, Array]:
    """An even sample of the rows with each outcome, and the weights that make up for the rest."""
    kept, weights = [], []
    for alike in (rows[outcomes[rows]], rows[~outcomes[rows]]):
        if (size := len(alike)) > MOST_ROWS:
            alike = alike[(fractions(MOST_ROWS) * size).astype(int)]
        kept.append(alike)
        weights.append(np.full(len(alike), max(size / MOST_ROWS, 1)))
    return np.concatenate(kept), np.concatenate(weights)


def _newton(design: Array, offsets: Array, outcomes: Array, weights: Array, start: Array) -> Array:
    slopes, ridge = start, PENALTY * np.eye(len(start))
    for _ in range(30):
        chances = special.expit(offsets + design @ slopes)
        gradient = (weights * (outcomes - chances)) @ design - PENALTY * slopes
        rooted = design * np.sqrt(weights * chances * (1 - chances))[:, None]
        step = np.linalg.solve(rooted.T @ rooted + ridge, gradient)
        # A step that moves some logit far is shortened, since it may overshoot.
        slopes = slopes + step / max(abs(design @ step).max() / 3, 1)
        if gradient @ step < 0.5:
            break
    return slopes

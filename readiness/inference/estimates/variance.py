"""Errors from a table with a row per unit and a column per block of time.

The variance is two-way (Cameron, Gelbach and Miller): that between units, which allows for any
dependence within a unit, plus what units share in time. The latter is measured on the slowest
cosines of the record, so a storm or a backlog may outlast a block.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage, special

from readiness.arrays import Array

CONTRASTS = 12  # quicker cosines would miss a queue's long spells
ENOUGH_UNITS = 10  # to show how units differ; with fewer, an interval speaks of these units only
Z = float(special.ndtri(0.975))


@dataclass(frozen=True)
class Error:
    """Variances, and their degrees of freedom."""

    variance: Array
    freedom: Array

    @property
    def reach(self) -> Array:
        """Half the width of the 95% interval."""
        return np.asarray(special.stdtrit(self.freedom, 0.975) * np.sqrt(self.variance))

    def p(self, estimates: Array) -> Array:
        sizes = abs(estimates) / np.sqrt(np.maximum(self.variance, 1e-300))
        return np.asarray(2 * special.stdtr(self.freedom, -sizes))


def two_way(units: Error, shared: Array, apart: Array, basis: Array, least: float = 0) -> Error:
    """Add the variance over time of the units together, beyond the sum of theirs `apart`.

    `shared` has a row of contrasts for each estimate. The degrees of freedom are Satterthwaite's,
    and fewer if a storm or two make up the variance. Where `units` has none, time alone is used.
    """
    together, course = np.sum(shared**2, axis=-1), (shared @ basis.T) ** 2
    kurtosis = np.mean(course**2, axis=-1) / np.maximum(np.mean(course, axis=-1) ** 2, 1e-300)
    contrasts = basis.shape[1] * 2 / np.maximum(kurtosis - 1, 2)
    excess = np.maximum(together - apart, 0)
    noise = units.variance**2 / np.maximum(units.freedom, 1)
    noise = noise + excess * (together + apart) / contrasts
    variance, alone = units.variance + excess, units.freedom < 1
    freedom = np.where(alone, contrasts, variance**2 / np.maximum(noise, 1e-300))
    return Error(np.where(alone, np.maximum(together, least), variance), np.maximum(freedom, 1))


def cosines(fitted: Array, count: int = CONTRASTS) -> Array:
    """Slow contrasts over the blocks (rows), orthonormal, and blind to the `fitted` columns."""
    blocks, lost = fitted.shape
    angles = np.pi * np.outer(np.arange(blocks) + 0.5, np.arange(min(count + lost, blocks)))
    waves = np.cos(angles / blocks)
    waves /= np.linalg.norm(waves, axis=0)
    return np.asarray(waves @ linalg.null_space(fitted.T @ waves)[:, :count])


def about_own_level(scores: Array, time: Array) -> Array:
    """A unit that is always bad makes no stretch of time bad, even if it joins late."""
    shares = time / np.maximum(time.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray(scores - scores.sum(axis=1, keepdims=True) * shares)


def _slow_parts(
    scores: Array, time: Array, count: int, shape: Array | None = None
) -> tuple[Array, Array]:
    """Each row's contrasts, whose squares sum to the variance of its total, and their basis.

    A steady trend, and any other `shape`, is left out: an estimate is of the log's own period.
    """
    blocks = scores.shape[1]
    line = np.vander(np.linspace(-1, 1, blocks), 2)
    basis = cosines(line if shape is None else np.column_stack([line, shape]), count)
    return about_own_level(scores, time) @ basis * np.sqrt(blocks / basis.shape[1]), basis


def total_error(
    scores: Array,
    time: Array,
    part: Array | None = None,
    *,
    levels: int = 1,
    contrasts: int = CONTRASTS,
    shape: Array | None = None,
) -> Error:
    """The error of the sum of the `scores`, in each `part` of the rows.

    The scores are residuals about so many fitted `levels`, and `time` is each cell's exposure.
    """
    part = np.zeros(len(scores), int) if part is None else part
    count = np.bincount(part, time.any(axis=1))
    freedom = np.where(count - levels >= ENOUGH_UNITS - 1, count - levels, 0)
    between = np.bincount(part, scores.sum(axis=1) ** 2) * count / np.maximum(freedom, 1)
    slow, basis = _slow_parts(scores, time, contrasts, shape)
    shared = np.transpose([np.bincount(part, column) for column in slow.T])
    return two_way(Error(between, freedom), shared, np.bincount(part, (slow**2).sum(axis=1)), basis)


class Regression:
    """Poisson regression on a table: counts ~ time × exp(by_unit @ a + by_block @ b).

    `by_unit` must span the constant. The errors do not trust the counts to be Poisson.
    """

    def __init__(self, counts: Array, time: Array, by_unit: Array, by_block: Array) -> None:
        self._by_unit, self._by_block, split = by_unit, by_block, by_unit.shape[1]
        time, values = time * counts.sum() / time.sum(), np.zeros(split + by_block.shape[1])
        for _ in range(60):  # Newton's method; the margins of the table are all that it needs
            mean = time * np.exp(by_unit @ values[:split])[:, None]
            mean *= np.exp(by_block @ values[split:])
            across, misses = by_unit.T @ mean @ by_block, counts - mean
            information = np.block(
                [
                    [by_unit.T * mean.sum(axis=1) @ by_unit, across],
                    [across.T, by_block.T * mean.sum(axis=0) @ by_block],
                ]
            )
            slopes = np.append(misses.sum(axis=1) @ by_unit, misses.sum(axis=0) @ by_block)
            self.covariance = np.linalg.pinv(information, 1e-13, hermitian=True)
            step = self.covariance @ slopes
            if step @ slopes < 1e-13 * counts.sum() or abs(values).max() > 30:
                break
            values += step / max(abs(step).max() / 2, 1)
        self.expected, self._misses = mean, misses
        self.unit_effects, self.block_effects = values[:split], values[split:]
        self.deviance = -2 * float(special.xlogy(counts, np.maximum(mean, 1e-300)).sum())

    def unit_errors(self) -> Error:
        """Of the `unit_effects`. NaN if no unit is left over to show how units differ."""
        design, expected = self._by_unit, self.expected.sum(axis=1)
        pulls = design @ self.covariance[: design.shape[1], : design.shape[1]]
        misses = self._misses.sum(axis=1)
        left = 1 - expected * np.sum(pulls * design, axis=1)  # by each unit's leverage
        free = (left > 1e-6) & (expected > 0)
        squares = free * misses**2 / np.where(free, left, 1)
        # A small group shows little of how its units vary, so the whole fleet's spread is a floor.
        size = expected + misses / 2
        unlike = max(np.sum(squares - free * size), 0) / max(free @ size**2, 1e-300)
        spreads = [squares / np.maximum(left, 0.25), expected + unlike * size**2]
        freedom = np.sum(expected > 0) - np.linalg.matrix_rank(design[expected > 0])
        variance = np.max(spreads @ pulls**2, axis=0) * (1 if freedom else np.nan)
        slow, basis = _slow_parts(self._misses, self.expected, CONTRASTS)
        units = Error(variance, np.array(max(freedom, 1)))
        return two_way(units, pulls.T @ slow, (slow**2).sum(axis=1) @ pulls**2, basis)

    def block_error(self) -> tuple[Error, float]:
        """Of the first of the `block_effects`; and its variance over that of Poisson counts."""
        split, mean = self._by_unit.shape[1], self.expected
        pull, plain = self.covariance[split], max(float(self.covariance[split, split]), 1e-300)
        pulls = np.add.outer(self._by_unit @ pull[:split], self._by_block @ pull[split:])
        left = np.maximum(1 - (pulls**2 * mean).sum(axis=1) / plain, 0.1)  # by leverage
        between = np.sum((pulls * self._misses).sum(axis=1) ** 2 / left)
        # Good and bad spells are taken to be alike throughout: a short stretch cannot show its own.
        usual = ndimage.uniform_filter1d(mean.sum(axis=0), 1 + mean.shape[1] // 10)
        roots = np.sqrt(np.maximum(usual, 1e-6 * usual.mean()))
        basis = cosines(roots[:, None] * np.column_stack([np.ones(len(roots)), self._by_block]))
        slow = about_own_level(self._misses, mean) / roots @ basis * np.sqrt(plain / basis.shape[1])
        count, apart = np.sum(mean.any(axis=1)), np.sum(slow**2)
        units = Error(np.max([between, apart, plain]), (count - 1) * (count >= ENOUGH_UNITS))
        error = two_way(units, slow.sum(axis=0), apart, basis, plain)
        return error, float(error.variance / plain)


def wilson(share: Array | float, trials: Array) -> list[Array]:
    """Wilson's 95% limits, which stay between 0 and 1 and have some width where nothing failed."""
    spread = Z**2 / trials
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return [np.clip((share + spread / 2 + side) / (1 + spread), 0, 1) for side in (-half, half)]


def poisson_limits(count: Array, time: Array) -> list[Array]:
    """Garwood's exact 95% limits for a rate."""
    low = np.where(count > 0, special.gammaincinv(np.maximum(count, 1), 0.025), 0)
    return [low / time, special.gammaincinv(count + 1, 0.975) / time]


def holm(p: Array) -> Array:
    """P-values adjusted for their number, by Holm's method."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return adjusted

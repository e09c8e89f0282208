"""The maximum of a panel likelihood, its errors, and the sojourns that it cannot time."""

from functools import cached_property

import numpy as np
from scipy import optimize, sparse, stats

from readiness.arrays import Array
from readiness.inference.estimates.panel_likelihood import INSTANT, Likelihood, Pairs
from readiness.inference.estimates.variance import ENOUGH_UNITS

CLEAR = 4.5  # in log likelihood: three standard errors


class Rates:
    def __init__(self, pairs: Pairs, ready: Array) -> None:
        self.pairs, self.ready = pairs, ready
        self.likelihood = Likelihood(pairs, len(ready))
        self.values = self.likelihood.maximise(self.likelihood.crude)
        self.best = self.likelihood(self.values)
        self.generator = self.likelihood.generator(self.values)

    @cached_property
    def unidentified(self) -> Array:
        """The states whose sojourns could be as short as you like, and fit the readings as well."""
        fit, found = self.likelihood, np.zeros(len(self.ready), dtype=bool)
        speeds = -np.diag(self.generator) * fit.short_wait
        if len(self.values) and self.best - fit.without_memory() < CLEAR and speeds.max() > 0.3:
            return ~found
        for state in np.flatnonzero(speeds > 0.3):
            leaving = fit.sources == state
            factor = max(INSTANT / 2 / speeds[state], 1)
            start = self.values * np.where(leaving | (fit.targets == state), factor, 1)
            found[state] = self.best - fit(fit.maximise(start, start * leaving / 2)) < CLEAR
        return found

    def slowest(self) -> Array:
        """The generator, slowed down until it only just agrees with the readings."""

        def slack(power: float) -> float:
            return self.likelihood(self.values * np.exp(power)) - self.best + 1.92

        return self.generator * (np.exp(optimize.brentq(slack, -20, 0)) if slack(-20) < 0 else 1)

    def error(self, gradients: Array) -> Array:
        """Half the 95% interval of functions with these gradients (rows) by rate."""
        covariance, by_unit = self._covariances
        half = 1.96 * np.sqrt(np.maximum((gradients @ covariance * gradients).sum(axis=1), 0))
        if (units := len(by_unit)) < ENOUGH_UNITS:
            return np.asarray(half)
        spread = ((gradients @ by_unit.T) ** 2).sum(axis=1) * units / (units - 1)
        return np.asarray(np.maximum(half, stats.t.ppf(0.975, units - 1) * np.sqrt(spread)))

    def mean_time(self, side: Array) -> list[float]:
        """The time in these states over the flow out of them, with its limits."""
        fit = self.likelihood
        weights = fit.time[fit.sources] * (side[fit.sources] & ~side[fit.targets])
        if not (flow := weights @ self.values):
            return [np.nan] * 3
        reach = min(self.error(weights[None] / flow)[0], 50)
        return list(fit.time @ side / flow * np.exp([0, -reach, reach]))

    def jumps(self, sources: Array, targets: Array) -> Array:
        """Columns of each transition's probability, its limits, its rate and its limits."""
        fit, exits = self.likelihood, -np.diag(self.generator)
        own = (sources[:, None] == fit.sources).astype(float)
        one = own * (targets[:, None] == fit.targets)
        time, total = (np.where(x > 0, x, np.nan)[sources] for x in (fit.time, exits))
        rates = self.generator[sources, targets] + 0 * time
        # A transition that never showed may have happened, if the next came too soon.
        hidden = np.maximum(exits[targets] * np.mean(self.pairs.wait), 1e-9)
        unseen = -np.log(0.025) / time * hidden / -np.expm1(-hidden)
        error = self.error(one)
        reach = np.where(rates > 0, np.minimum(error / np.maximum(rates, 1e-300), 50), 0)
        low = rates * np.exp(-reach) * (reach < 1)
        high = np.where(rates > 0, rates * np.exp(reach), np.inf)
        shares = rates / total
        margin = self.error(np.nan_to_num((one - shares[:, None] * own) / total[:, None]))
        margin = np.hypot(margin, unseen / total)
        return np.column_stack(
            [
                *np.clip([shares, shares - margin, shares + margin], 0, 1),
                *(rates, low, np.minimum(high, rates + 2 * error + unseen)),
            ]
        )

    @cached_property
    def _covariances(self) -> tuple[Array, Array]:
        """By the information; and each unit's pull on the rates, for the sandwich estimate."""
        slopes, information = self.likelihood.scores(self.values)
        scale = np.sqrt(np.maximum(np.diag(information), 1e-300))
        scaled = information / np.outer(scale, scale) + 1e-10 * np.eye(len(scale))
        covariance = np.linalg.inv(scaled) / np.outer(scale, scale)
        groups = np.unique(self.pairs.unit, return_inverse=True)[1] % 2000
        tally = (np.ones(len(groups)), (groups, self.likelihood.cells))
        scores = sparse.csr_array(tally, shape=(groups.max() + 1, len(slopes))) @ slopes
        return covariance, (scores - scores.mean(axis=0)) @ covariance

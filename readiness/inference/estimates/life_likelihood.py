"""Maximum likelihood for life data, and profile-likelihood intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from readiness.arrays import Array
from readiness.inference.estimates.life_data import LifeData

MANY = 20_000
LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
FLAT = 1e-4  # a fall of the log-likelihood that is no more than the error of the search
FARTHEST = 100  # in the logarithm, beyond which a limit counts as not set
IMPOSSIBLE = 1e100  # finite, so that a search can compare and leave


@dataclass(frozen=True)
class Family:
    """Log density and log survival of (x, shape, size); frozen SciPy distributions are far slower.

    `log_scale` and `log_mean` give the logarithms of SciPy's scale and of the mean, at size 1.
    """

    density: Callable[[Array, float, float], Array]
    survival: Callable[[Array, float, float], Array]
    freeze: Callable[[float, float], Any]
    log_scale: Callable[[float], float] = lambda k: 0.0
    log_mean: Callable[[float], float] = lambda k: 0.0


FAMILIES = {
    "Weibull": Family(
        lambda x, k, s: np.log(k / x) + k * np.log(x / s) - (x / s) ** k,
        lambda x, k, s: -((x / s) ** k),
        lambda k, s: stats.weibull_min(k, scale=s),
        log_mean=lambda k: special.gammaln(1 + 1 / k),
    ),
    "lognormal": Family(
        lambda x, k, s: -np.log(k * x) - LOG_ROOT_2PI - (np.log(x / s) / k) ** 2 / 2,
        lambda x, k, s: special.log_ndtr(-np.log(x / s) / k),
        lambda k, s: stats.lognorm(k, scale=s),
        log_mean=lambda k: k**2 / 2,
    ),
    "gamma": Family(  # searched by shape and mean, which are nearly independent
        lambda x, k, m: k * np.log(k * x / m) - k * x / m - np.log(x) - special.gammaln(k),
        lambda x, k, m: np.log(special.gammaincc(k, k * x / m)),
        lambda k, m: stats.gamma(k, scale=m / k),
        log_scale=lambda k: -np.log(k),
    ),
    "normal": Family(  # by its coefficient of variation and mean
        lambda x, k, m: -np.log(k * m) - LOG_ROOT_2PI - ((x / m - 1) / k) ** 2 / 2,
        lambda x, k, m: special.log_ndtr((1 - x / m) / k),
        lambda k, m: stats.norm(m, k * m),
        log_scale=np.log,
    ),
}


class Fitted:
    """One family, or "exponential", at its maximum. Raises ArithmeticError if there is none.

    A failure that was seen adds its density, one between inspections the chance of that gap, and a
    survivor its survival. Each is divided by the survival to the unit's entry.
    """

    def __init__(self, name: str, data: LifeData) -> None:
        self.name, self._family = name, FAMILIES["Weibull" if name == "exponential" else name]
        self._events, between = int(data.ended.sum()), data.between
        middles = np.where(between, (data.lower + data.upper) / 2, data.lower)
        self._unit = unit = float(middles.mean())
        seen = data.lower[data.ended & ~between]
        self._seen = _grouped(seen / unit)
        self._survivors = _grouped(data.lower[~data.ended & (data.lower > 0)] / unit)
        self._entries = _grouped(data.entry[data.entry > 0] / unit)
        gaps = np.array([data.lower[between], data.upper[between]]) / unit
        self._gaps = np.unique(gaps, axis=1, return_counts=True)
        if name == "exponential":
            size = np.log((middles - data.entry).sum() / unit / self._events)
            size = _lowest(lambda s: self._loss(0, s), size)[0] if between.any() else size
            self._best = 0.0, size
        elif name != "normal" and not seen.all():
            raise ArithmeticError("a time of no length has no finite likelihood")
        elif data.upper.min() >= data.lower.max() * (1 - 1e-9):
            raise ArithmeticError("no time is shorter or longer than those that ended")
        else:
            self._best = self._search(max(float(np.std(middles / unit)), 1e-6))
        self.shape, size = np.exp(self._best).tolist()
        self.log_likelihood = -self._loss(*self._best) - len(seen) * np.log(unit)
        freeze = self._family.freeze if name != "exponential" else lambda _, s: stats.expon(scale=s)
        self.law = freeze(self.shape, size * unit)

    @np.errstate(over="ignore")
    def intervals(self) -> dict[str, list[float]]:
        """Each parameter and the mean, with its 95% profile-likelihood limits.

        With two parameters the limit on the fall is that of Student's interval for a normal mean,
        which keeps small samples near 95%. A limit that the data do not set is 0 or infinite.
        """
        count, (shape, size) = max(self._events, 2), self._best
        fall = count / 2 * np.log1p(special.stdtrit(count - 1, 0.975) ** 2 / (count - 1))
        fall = special.chdtri(1, 0.05) / 2 if self.name == "exponential" else fall
        level, found = self._loss(shape, size) + fall, {}
        if self.name not in ("exponential", "normal"):
            found["shape"] = _limits(self._at_shape, shape, size, level).tolist()
        for key, offset in {"scale": self._family.log_scale, "mean": self._family.log_mean}.items():

            def profile(value: float, start: float, offset: Any = offset) -> tuple[float, float]:
                if self.name == "exponential":
                    return 0.0, self._loss(0, value)
                return _lowest(lambda k: self._loss(k, value - offset(np.exp(k))), start)

            limits = _limits(profile, size + offset(self.shape), shape, level)
            found[key] = (self._unit * limits).tolist()
        return found

    @np.errstate(all="ignore")
    def _loss(self, log_shape: float, log_size: float) -> float:
        """Minus the log-likelihood, with times in the sample's own unit."""
        at, family = (np.exp(log_shape), np.exp(log_size)), self._family
        seen, counts = self._seen
        # The exponential has a density at 0, where the Weibull's formula has none.
        exponential = self.name == "exponential"
        total = (-log_size - seen / at[1] if exponential else family.density(seen, *at)) @ counts
        total += family.survival(self._survivors[0], *at) @ self._survivors[1]
        if len(self._entries[1]):
            total -= family.survival(self._entries[0], *at) @ self._entries[1]
        if len(self._gaps[1]):
            before, after = family.survival(self._gaps[0], *at)
            total += (before + np.log(-np.expm1(after - before))) @ self._gaps[1]
        return float(-total) if np.isfinite(total) else IMPOSSIBLE

    def _at_shape(self, log_shape: float, start: float) -> tuple[float, float]:
        return _lowest(lambda size: self._loss(log_shape, size), start)

    def _search(self, spread: float) -> tuple[float, float]:
        """Nelder-Mead. The maximum is clear if the likelihood falls on both sides of its shape."""
        guess = {"Weibull": 1.2 / spread, "gamma": spread**-2}.get(self.name, spread)
        starts = [np.log([shape, 1.0]) for shape in (guess, 1.0)]
        first = min(starts, key=lambda logs: self._loss(*logs))
        simplex = first + np.array([[0, 0], [0.3, 0], [0, 0.3 * min(spread, 1)]])
        options = {"xatol": 1e-8, "fatol": 1e-9, "maxfev": 2000, "initial_simplex": simplex}
        found = optimize.minimize(
            lambda logs: self._loss(*logs) / self._events, first, (), "Nelder-Mead", options=options
        )
        shape, size = found.x.tolist()
        beside = min(self._at_shape(shape + step, size)[1] for step in (-0.3, 0.3))
        if not self._loss(shape, size) + FLAT < beside < IMPOSSIBLE or abs(shape) > 30:
            raise ArithmeticError("the likelihood has no clear maximum")
        return shape, size


def _lowest(loss: Callable[[float], float], start: float) -> tuple[float, float]:
    """Where a function of one number is lowest, downhill from `start`, and its value there."""
    with np.errstate(all="ignore"):
        found = optimize.minimize_scalar(loss, (start, start + 0.01))
    return (float(found.x), float(found.fun)) if np.isfinite(found.x) else (start, loss(start))


def _limits(
    profile: Callable[[float, float], tuple[float, float]], best: float, other: float, level: float
) -> Array:
    """exp of `best`, and of the points on either side at which the profile's loss reaches `level`.

    The search walks outwards, and starts the `other` parameter each time from its last place.
    """

    def excess(value: float, start: float) -> float:
        return profile(value, start)[1] - level

    def limit(step: float) -> float:
        inside, start = best, other
        while abs(inside - best) < FARTHEST:
            moved, loss = profile(inside + step, start)
            if loss > level:
                return float(optimize.brentq(excess, inside, inside + step, (start,), xtol=1e-7))
            inside, start, step = inside + step, moved, 1.5 * step
        return step * np.inf

    return np.asarray(np.exp([best, limit(-0.05), limit(0.05)]))


def _grouped(values: Array) -> tuple[Array, Array]:
    """Distinct values and their counts; in a large sample, the means of narrow runs of values."""
    values = np.sort(values)
    if len(values) <= MANY:
        return np.unique(values, return_counts=True)
    ranks = special.expit(np.linspace(-1, 1, 5000) * np.log(len(values))) * len(values)
    firsts = np.unique(np.append(0, ranks.astype(int)))
    counts = np.diff(firsts, append=len(values))
    return np.add.reduceat(values, firsts) / counts, counts

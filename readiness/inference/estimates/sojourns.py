"""The law of one state's stays: five families by maximum likelihood, and Kaplan-Meier."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats
from statsmodels.stats.rates import confint_poisson

from readiness.arrays import Array
from readiness.checks import moments, number
from readiness.errors import InputError, listing
from readiness.inference.estimates.periods import common_step
from readiness.models.laws import Empirical

CLOSE_ENOUGH = 0.05  # a law this near the Kaplan-Meier curve fits, however large the sample
MANY = 20_000
COLUMNS = ["AIC", "distance", "shape", "scale", "mean", "no fit because"]
LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Family:
    """Log density and log survival of (x, shape, scale); frozen SciPy laws are far slower."""

    density: Callable[[Array, float, float], Array]
    survival: Callable[[Array, float, float], Array]
    freeze: Callable[[float, float], Any]


FAMILIES = {
    "Weibull": Family(
        lambda x, k, s: np.log(k / x) + k * np.log(x / s) - (x / s) ** k,
        lambda x, k, s: -((x / s) ** k),
        lambda k, s: stats.weibull_min(k, scale=s),
    ),
    "lognormal": Family(
        lambda x, k, s: -np.log(k * x) - LOG_ROOT_2PI - (np.log(x / s) / k) ** 2 / 2,
        lambda x, k, s: special.log_ndtr(-np.log(x / s) / k),
        lambda k, s: stats.lognorm(k, scale=s),
    ),
    "gamma": Family(  # searched by shape and mean, which are nearly independent
        lambda x, k, m: k * np.log(k * x / m) - k * x / m - np.log(x) - special.gammaln(k),
        lambda x, k, m: np.log(special.gammaincc(k, k * x / m)),
        lambda k, m: stats.gamma(k, scale=m / k),
    ),
    "normal": Family(  # by its coefficient of variation and mean
        lambda x, k, m: -np.log(k * m) - LOG_ROOT_2PI - ((x / m - 1) / k) ** 2 / 2,
        lambda x, k, m: special.log_ndtr((1 - x / m) / k),
        lambda k, m: stats.norm(m, k * m),
    ),
}


@dataclass(frozen=True, eq=False)
class Sojourns:
    """`ranking` has a row per family, best first; `law` is the one `chosen`, or None."""

    ranking: pd.DataFrame
    laws: dict[str, Any]
    kaplan_meier: pd.Series
    chosen: str
    law: Any
    verdict: str
    exits: int
    exposure: float

    def exponential_survival(self, time: float) -> pd.Series:
        """The chance of lasting `time` at a constant exit rate, with exact Poisson 95% limits."""
        if not self.exposure:
            return pd.Series(np.nan, ["estimate", "low", "high"])
        slowest, fastest = confint_poisson(self.exits, self.exposure, method="exact-c")
        rates = np.array([self.exits / self.exposure, fastest, slowest])
        return pd.Series(np.exp(-rates * number(time, "time")), ["estimate", "low", "high"])


def fit_laws(durations: Any, censored: Any = None) -> Sojourns:
    """Fit exponential, Weibull, lognormal, gamma and normal laws, and rank them by AIC.

    A `censored` stay lasted at least its duration. If no law is close to the Kaplan-Meier curve,
    that curve is chosen. Where a family has no estimate, its row says why.

    >>> weibull = fit_laws([4, 6, 9], censored=[False, False, True]).laws["Weibull"]
    >>> round(weibull.args[0], 4), round(weibull.kwds["scale"], 4)
    (2.3415, 8.0421)
    """
    lengths = moments(durations, "durations")
    ended = np.ones(len(lengths), bool) if censored is None else ~_flags(censored)
    if ended.shape != lengths.shape:
        raise InputError(f"There are {len(lengths)} durations but {ended.size} censoring flags.")
    totals = int(ended.sum()), float(lengths.sum())
    if not ended.any() or not lengths.any():
        return no_laws("no stay was seen from start to end, so no law can be fitted", *totals)
    estimate = stats.ecdf(stats.CensoredData.right_censored(lengths, ~ended)).sf
    curve = pd.Series(estimate.probabilities, estimate.quantiles, name="Kaplan-Meier")
    mean = float(lengths.sum() / ended.sum())
    laws = {"exponential": stats.expon(scale=mean)}
    rows = {"exponential": {"AIC": 2 + 2 * ended.sum() * (np.log(mean) + 1), "scale": mean}}
    for name, family in FAMILIES.items():
        try:
            laws[name], likelihood = _maximise(name, family, lengths, ended)
        except ArithmeticError as reason:
            rows[name] = {"no fit because": str(reason)}
            continue
        first, scale = laws[name].args[0], laws[name].kwds.get("scale", laws[name].args[-1])
        shape = np.nan if name == "normal" else first
        rows[name] = {"AIC": 4 - 2 * likelihood, "shape": shape, "scale": scale}
    allowed, fitting = _band(curve, lengths, ended), []
    for name, law in laws.items():
        with np.errstate(all="ignore"):
            survival = law.sf(curve.index)
            gaps = np.maximum(abs(survival - curve), abs(survival - curve.shift(fill_value=1)))
            rows[name] |= {"distance": gaps.max(), "mean": law.mean()}
        fitting += [name] * bool((gaps <= allowed).all())
    ranking = pd.DataFrame.from_dict(rows, "index").reindex(columns=COLUMNS).sort_values("AIC")
    chosen, law, verdict = _choose(ranking, fitting, laws, curve, totals[0])
    step = common_step(lengths[ended]) if chosen == "empirical" else 0
    if step > np.median(lengths[ended]) / 20:
        verdict += f". The stays move in steps of {step:.3g}, so rounding may be the cause"
    if chosen == "empirical" and curve.iloc[-1] > CLOSE_ENOUGH:
        verdict += (
            f". It cuts short the {curve.iloc[-1]:.0%} of stays that outlast the longest seen, "
            "so its mean is too low"
        )
    return Sojourns(ranking, laws, curve, chosen, law, verdict, *totals)


def no_laws(verdict: str, exits: int = 0, exposure: float = 0.0) -> Sojourns:
    ranking = pd.DataFrame(columns=COLUMNS)
    return Sojourns(ranking, {}, pd.Series(dtype=float), "none", None, verdict, exits, exposure)


def empirical(curve: pd.Series) -> Empirical:
    """The law of a Kaplan-Meier curve. Stays that outlast the longest seen end there."""
    masses = -np.diff(np.append(curve.to_numpy()[:-1], 0), prepend=1)
    return Empirical(curve.index, np.maximum(masses, 0))


def guessed(law: Any, curve: pd.Series) -> bool:
    """Whether most of a law's mean lies beyond the end of the curve that it was fitted to."""
    with np.errstate(all="ignore"):
        return not law.mean() <= 2 * empirical(curve).mean()


def _flags(censored: Any) -> Array:
    flags = np.atleast_1d(np.asarray(censored))
    if flags.dtype == bool:
        return flags
    kinds = pd.unique(np.asarray(censored, object).ravel()).tolist()
    if odd := [flag for flag in kinds if flag is pd.NA or flag not in (0, 1)]:
        raise InputError(
            f"censored holds {listing(odd, 4)}. Each flag must be True (or 1) for a stay that had "
            "not ended, or False (or 0) for one that had."
        )
    return flags.astype(bool)


def _band(curve: pd.Series, lengths: Array, ended: Array) -> Array:
    """How far the true law may lie from each point of the Kaplan-Meier curve.

    1.36 / √n is Kolmogorov's 5% point, which is lenient when the parameters were fitted. Where
    censoring leaves few stays at risk the curve is rougher, as in Hall and Wellner's band.
    """
    least = max(CLOSE_ENOUGH, 1.36 / np.sqrt(ended.sum()))
    if ended.all():
        return np.full(len(curve), least)
    count, times = len(lengths), curve.index.to_numpy()
    at_risk = count - np.searchsorted(np.sort(lengths), times)
    exits = np.bincount(np.searchsorted(times, lengths[ended]), minlength=len(times))
    variance = np.cumsum(exits / at_risk**2.0) + 1 / at_risk**2.0
    before = curve.shift(fill_value=1).to_numpy()
    return np.asarray(np.maximum(least, 1.36 / np.sqrt(count) * before * (1 + count * variance)))


def _maximise(name: str, family: Family, lengths: Array, ended: Array) -> tuple[Any, float]:
    events, waits = lengths[ended], lengths[~ended & (lengths > 0)]
    if name != "normal" and not events.all():
        raise ArithmeticError("a stay of no length has no finite likelihood")
    if events.min() >= lengths.max() * (1 - 1e-9):
        raise ArithmeticError("no stay is shorter or longer than those that ended")
    unit = lengths.mean()
    (x, x_counts), (c, c_counts) = _grouped(events / unit), _grouped(waits / unit)

    def loss(logs: Array) -> float:
        shape, scale = np.exp(logs)
        total = (
            family.density(x, shape, scale) @ x_counts + family.survival(c, shape, scale) @ c_counts
        )
        return float(-total / len(events)) if np.isfinite(total) else np.inf

    spread = max(float(np.std(lengths / unit)), 1e-6)
    guess = {"Weibull": 1.2 / spread, "gamma": spread**-2}.get(name, spread)
    first = np.log([guess, 1.0])
    simplex = first + np.array([[0, 0], [0.3, 0], [0, 0.3 * min(spread, 1)]])
    options = {"xatol": 1e-8, "fatol": 1e-9, "maxfev": 2000, "initial_simplex": simplex}
    with np.errstate(all="ignore"):
        found = optimize.minimize(loss, first, method="Nelder-Mead", options=options)
    if not found.success or abs(found.x).max() > 30:
        raise ArithmeticError("the likelihood has no clear maximum")
    shape, scale = np.exp(found.x).tolist()
    return family.freeze(shape, float(scale * unit)), -len(events) * (found.fun + np.log(unit))


def _grouped(values: Array) -> tuple[Array, Array]:
    """Distinct values and their counts; in a large sample, the means of narrow runs of values."""
    values = np.sort(values)
    if len(values) <= MANY:
        return np.unique(values, return_counts=True)
    ranks = special.expit(np.linspace(-1, 1, 5000) * np.log(len(values))) * len(values)
    firsts = np.unique(np.append(0, ranks.astype(int)))
    counts = np.diff(firsts, append=len(values))
    return np.add.reduceat(values, firsts) / counts, counts


def _choose(
    ranking: pd.DataFrame, close: list[str], laws: dict[str, Any], curve: pd.Series, events: int
) -> tuple[str, Any, str]:
    fitting = ranking[ranking.index.isin(close)]
    if fitting.empty:
        best = ranking.index[0]
        verdict = (
            f"no law fits, so the empirical one is used. The best, {best}, is up to "
            f"{ranking['distance'][best]:.2f} from the observed curve"
        )
        return "empirical", empirical(curve), verdict
    best = fitting.index[0]
    law, verdict = laws[best], f"{best} fits best"
    if best != (lowest := ranking.index[0]):
        verdict = (
            f"{best} is used. The AIC favours {lowest}, but that is up to "
            f"{ranking['distance'][lowest]:.2f} from the observed curve"
        )
    if best == "normal":
        law = stats.truncnorm(-law.mean() / law.std(), np.inf, law.mean(), law.std())
    if best != "exponential" and ranking["AIC"]["exponential"] < ranking["AIC"][best] + 2:
        verdict += "; exponential is about as good"
    if guessed(law, curve):
        verdict += "; most of its mean lies beyond the longest stay seen, so that mean is a guess"
    if events < 20:
        verdict += f"; with only {events} complete, the stays cannot tell the laws apart"
    return best, law, verdict

"""The distribution of a lifetime or a sojourn: five families, ranked by the AIC."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from readiness.arrays import Array
from readiness.checks import number
from readiness.inference.estimates.life_data import LifeData, life_data
from readiness.inference.estimates.life_likelihood import FAMILIES, Fitted
from readiness.logs.event_log import common_step
from readiness.models.laws import Empirical

CLOSE_ENOUGH = 0.05  # a distribution this near the Kaplan-Meier curve fits, in any size of sample
COLUMNS = ["AIC", "distance", "shape", "scale", "mean", "no fit because"]
NONE_LASTED = "no unit is known to have lasted any time"
LIMITS = ["estimate", "low", "high"]


@dataclass(frozen=True, eq=False)
class Sojourns:
    """`ranking` has a row per family, best first; `law` is the distribution `chosen`, or None.

    `kaplan_meier` is the survival curve that assumes no family. Its name says if it is Turnbull's,
    or conditional on reaching some age. It is empty where the data do not determine one.
    """

    ranking: pd.DataFrame
    laws: dict[str, Any]
    kaplan_meier: pd.Series
    chosen: str
    law: Any
    verdict: str
    exits: int
    exposure: float
    _fits: dict[str, Fitted] = field(default_factory=dict, repr=False)
    _exact_times: bool = field(default=True, repr=False)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """Each family's shape, scale and mean, with 95% profile-likelihood intervals.

        They hold if that family is right. A limit that the data do not set is 0 or infinite.
        """
        rows = [
            [name, parameter, *limits]
            for name in self.ranking.index.intersection(list(self._fits), sort=False)
            for parameter, limits in self._fits[name].intervals().items()
        ]
        keys = ["distribution", "parameter"]
        return pd.DataFrame(rows, columns=[*keys, *LIMITS]).set_index(keys)

    def exponential_survival(self, time: float) -> pd.Series:
        """The chance of lasting `time` at a constant rate, with 95% limits.

        They are the exact Poisson ones, or the likelihood's for failures between inspections.
        """
        if not self.exposure:
            return pd.Series(np.nan, LIMITS)
        if self._exact_times:
            most, least = special.gammaincinv([self.exits + 1, self.exits], [0.975, 0.025])
            rates = np.array([self.exits, most, least if self.exits else 0]) / self.exposure
        else:
            rates = 1 / np.array(self._fits["exponential"].intervals()["mean"])
        return pd.Series(np.exp(-rates * number(time, "time")), LIMITS)


def fit_laws(
    durations: Any, censored: Any = None, upper: Any = None, entry: Any = None
) -> Sojourns:
    """Fit exponential, Weibull, lognormal, gamma and normal distributions by maximum likelihood.

    A `censored` time lasted at least its duration. Where `upper` is not NaN, the failure lay
    between the duration and `upper`: two inspections, or 0 and the first. `entry` is the age at
    which a unit was first seen (left truncation); NaN means new. All are ages, counted from new.

    The AIC ranks the families, and where one has no estimate its row says why. If none is close to
    the Kaplan-Meier curve, that curve is chosen; with `upper` or `entry` the AIC alone decides.

    >>> weibull = fit_laws([4, 6, 9], censored=[False, False, True]).laws["Weibull"]
    >>> round(weibull.args[0], 4), round(weibull.kwds["scale"], 4)
    (2.3415, 8.0421)
    """
    data = life_data(durations, censored, upper, entry)
    exits, exposure = int(data.ended.sum()), float((data.lower - data.entry).sum())
    if not exits or not exposure:
        reason = "no time was seen from start to end" if data.plain or not exits else NONE_LASTED
        return no_laws(f"{reason}, so no distribution can be fitted", exits, exposure)
    curve, fits, close = data.survival_curve(), {}, []
    rows: dict[str, dict[str, Any]] = {}
    allowed = _band(curve, data.lower, data.ended) if data.plain else np.inf
    for name in ["exponential", *FAMILIES]:
        try:
            fits[name] = Fitted(name, data)
        except ArithmeticError as error:
            rows[name] = {"no fit because": str(error)}
            continue
        gaps = _gaps(fits[name].law, curve, data)
        rows[name] = _row(fits[name]) | {"distance": gaps.max() if len(gaps) else np.nan}
        if (gaps <= allowed).all():
            close.append(name)
    laws = {name: fit.law for name, fit in fits.items()}
    ranking = pd.DataFrame.from_dict(rows, "index").reindex(columns=COLUMNS).sort_values("AIC")
    chosen, law, verdict = _choose(ranking, close, laws, curve, data)
    if not (exact := not data.between.any()):
        exposure = exits * laws["exponential"].mean()  # its expectation, at a constant rate
    return Sojourns(ranking, laws, curve, chosen, law, verdict, exits, exposure, fits, exact)


def no_laws(verdict: str, exits: int = 0, exposure: float = 0.0) -> Sojourns:
    ranking = pd.DataFrame(columns=COLUMNS)
    return Sojourns(ranking, {}, pd.Series(dtype=float), "none", None, verdict, exits, exposure)


def empirical(curve: pd.Series) -> Empirical:
    """The distribution of a Kaplan-Meier curve. Times that outlast the longest seen end there."""
    masses = -np.diff(np.append(curve.to_numpy()[:-1], 0), prepend=1)
    return Empirical(curve.index, np.maximum(masses, 0))


def guessed(law: Any, curve: pd.Series) -> bool:
    """Whether most of a distribution's mean lies beyond the end of its Kaplan-Meier curve."""
    with np.errstate(all="ignore"):
        return not law.mean() <= 2 * empirical(curve).mean()


@np.errstate(all="ignore")
def _row(fit: Fitted) -> dict[str, Any]:
    return {
        "AIC": (2 if fit.name == "exponential" else 4) - 2 * fit.log_likelihood,
        "shape": np.nan if fit.name in ("exponential", "normal") else fit.shape,
        "scale": fit.law.std() if fit.name == "normal" else fit.law.kwds["scale"],
        "mean": fit.law.mean(),
    }


@np.errstate(all="ignore")
def _gaps(law: Any, curve: pd.Series, data: LifeData) -> Array:
    """How far a distribution is from the curve, on both sides of a step whose time was seen."""
    since = curve.attrs.get("since")
    survival = np.exp(law.logsf(curve.index) - (law.logsf(since) if since else 0))
    before = curve if data.between.any() else curve.shift(fill_value=1)
    return np.asarray(np.maximum(abs(survival - curve), abs(survival - before)))


def _band(curve: pd.Series, lengths: Array, ended: Array) -> Array:
    """How far the true distribution may lie from each point of the Kaplan-Meier curve.

    1.36 / √n is Kolmogorov's 5% point, which is lenient when the parameters were fitted. Where
    censoring leaves few units at risk the curve is rougher, as in Hall and Wellner's band.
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


def _choose(
    ranking: pd.DataFrame, close: list[str], laws: dict[str, Any], curve: pd.Series, data: LifeData
) -> tuple[str, Any, str]:
    fitting = ranking[ranking.index.isin(close)]
    if fitting.empty:
        return "empirical", empirical(curve), _none_fits(ranking, curve, data.lower[data.ended])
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
    if guessed(law, curve) if len(curve) else law.median() > data.lower.max():
        verdict += "; most of its mean lies beyond the longest time seen, so that mean is a guess"
    if (events := int(data.ended.sum())) < 20:
        verdict += f"; with only {events} ended, the times cannot tell the distributions apart"
    if (since := curve.attrs.get("since")) and (early := law.cdf(since)) > CLOSE_ENOUGH:
        verdict += (
            f"; few units were seen below the age {since:.4g}, so the {early:.0%} that it has "
            "failing by then are a guess"
        )
    if curve.empty:
        verdict += (
            "; the AIC alone chose it: units entered between the inspections of others, so no "
            "curve can be set beside the fits"
        )
    elif not data.plain:
        verdict += "; the AIC alone chose it, so look at the probability plot"
    return best, law, verdict


def _none_fits(ranking: pd.DataFrame, curve: pd.Series, complete: Array) -> str:
    best = ranking.index[0]
    verdict = (
        f"no distribution fits, so the empirical one is used. The best, {best}, is up to "
        f"{ranking['distance'][best]:.2f} from the observed curve"
    )
    if (step := common_step(complete)) > np.median(complete) / 20:
        verdict += f". The times move in steps of {step:.3g}, so rounding may be the cause"
    if curve.iloc[-1] > CLOSE_ENOUGH:
        verdict += (
            f". It cuts short the {curve.iloc[-1]:.0%} that outlast the longest seen, "
            "so its mean is too low"
        )
    return verdict

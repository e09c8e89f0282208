"""A distribution from its name and numbers in a model file."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize, special

from readiness.errors import InputError
from readiness.model_files.fields import evaluate
from readiness.model_files.keys import LISTS
from readiness.models.families import Gamma, Lognormal, Uniform, Weibull
from readiness.models.laws import Empirical, Fixed

MAY_BE_ZERO = ("low", "rate", *LISTS)
SMALLEST, LARGEST = 1e-100, 1e100


def make_distribution(
    family: str, given: Mapping[str, Any], values: Mapping[str, float], stretch: float = 1.0
) -> Any:
    """With all its times multiplied by `stretch`. At a rate of 0 it is None."""
    numbers = {}
    for key, item in given.items():
        found = tuple(evaluate(number, values) for number in (item if key in LISTS else [item]))
        _check(family, key, found)
        numbers[key] = found if key in LISTS else found[0]
    return _built(family, stretch, **numbers)


def _check(family: str, key: str, values: tuple[float, ...]) -> None:
    may_be_zero = key in MAY_BE_ZERO or family == "fixed"
    for value in (min(values), max(values)):
        if SMALLEST <= value <= LARGEST or (value == 0 and may_be_zero):
            continue
        wanted = "0 or more" if may_be_zero else "above 0"
        wanted = f"between {SMALLEST:g} and {LARGEST:g}" if value > 0 else wanted
        hints = {
            "sd": 'A time that never varies has law = "fixed".',
            "mean": 'A step that takes no time has law = "fixed".',
        }
        hint = hints.get(key, "") if value == 0 else ""
        verb = "holds" if key in LISTS else "is"
        raise InputError(f"{key} {verb} {value:g}; it must be {wanted}. {hint}".strip())


@lru_cache(1024)
def _built(family: str, stretch: float, **given: Any) -> Any:
    if "rate" in given:
        return Weibull(1, stretch / given["rate"]) if given["rate"] else None
    if family == "empirical":
        return _empirical(stretch * np.array(given["times"]), given.get("weights"))
    if family == "uniform":
        if given["low"] >= given["high"]:
            raise InputError("low is {low:g}; it must be below high, {high:g}.".format(**given))
        return Uniform(given["low"] / given["high"], stretch * given["high"])
    if "shape" in given:
        law = (Weibull if family == "weibull" else Gamma)(given["shape"], stretch * given["scale"])
        if not law.mean() < LARGEST or law.shape < 0.02:
            raise InputError(f"shape is {law.shape:g}, which is too small to compute with.")
        return law
    mean = stretch * given["mean"]
    if "sd" not in given:
        return Fixed(mean) if family == "fixed" else Weibull(1, mean)
    variation = given["sd"] / given["mean"]
    if not 1e-5 <= variation <= (7 if family == "gamma" else 1e5):
        hint = 'Use law = "fixed".' if variation < 1 else "Are both in the same unit?"
        raise InputError(f"sd is {variation:.3g} times the mean, which is out of reach. {hint}")
    if family == "gamma":
        return Gamma(variation**-2, mean * variation**2)
    spread = float(np.log1p(variation**2))
    if family == "lognormal":
        return Lognormal(spread**0.5, mean * float(np.exp(-spread / 2)))
    # With u = 1 / shape, 1 + variation² = Γ(1 + 2u) / Γ(1 + u)².
    u = optimize.brentq(
        lambda u: special.gammaln(1 + 2 * u) - 2 * special.gammaln(1 + u) - spread,
        0,
        50,
        xtol=1e-15,
    )
    return Weibull(1 if variation == 1 else 1 / u, mean / float(special.gamma(1 + u)))


def _empirical(times: Any, weights: Any) -> Empirical:
    if weights is not None and len(weights) != len(times):
        raise InputError(f"There are {len(times)} times but {len(weights)} weights.")
    return Empirical(times, weights)

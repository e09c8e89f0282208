"""Navigational warnings: a service that is up to date or behind, by turns."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from readiness.checks import number, numbers
from readiness.errors import InputError
from readiness.models.continuous_time.renewal import AlternatingRenewal
from readiness.models.stages import Stages
from readiness.papers.printed import Finding, inputs, judge

TITLE = "Nautical information"
SOURCE = (
    "C. Dyrcz, *Influence of nautical information on safety at sea*, Zeszyty Naukowe AMW "
    "(in Polish)."
)
STAGES = ["reported", "drafted", "to coordinator", "edited", "to broadcast", "to ship"]
DROPPED = ["to coordinator", "edited"]
ILLUSTRATIVE_WEIGHTS = [1, 2, 3, 3, 1, 2]


def service(
    mtbf: float, mttr: float, up_shape: float = 1, down_shape: float = 1
) -> AlternatingRenewal:
    """Weibull up times and gamma down times with these means. Shapes of 1 are the paper's case."""
    down = stats.gamma(down_shape, scale=number(mttr, "MTTR", positive=True) / down_shape)
    return AlternatingRenewal(up_time(mtbf, up_shape), down)


def up_time(mtbf: float, shape: float) -> Any:
    scale = number(mtbf, "MTBF", positive=True) / special.gamma(1 + 1 / shape)
    return stats.weibull_min(shape, scale=scale)


def limits(unit: AlternatingRenewal, tau: float) -> dict[str, float]:
    return {
        "availability": unit.availability(),
        "reliability": unit.reliability(tau=tau),
        "continuity": unit.continuity(tau=tau),
    }


def equation_24(mtbf: float, mttr: float, times: Any) -> pd.Series:
    """A(t) for exponential up and down times."""
    fading = np.exp(-(1 / mtbf + 1 / mttr) * np.asarray(times))
    return pd.Series((mtbf + mttr * fading) / (mtbf + mttr), pd.Index(times, name="time"))


def equation_32(unit: AlternatingRenewal, mtbf: float, times: Any, tau: float) -> pd.Series:
    """As printed, without x in the integrand, for exponential F: [1 − F(t + τ)][1 + H(t)]."""
    return (1 + unit.renewal_function(times)) * np.exp(-(np.asarray(times) + tau) / mtbf)


def stage_means(weights: Any, mttr_before: float, mttr_after: float) -> pd.DataFrame:
    """Each total delay split in proportion to `weights`; the reform drops two stages."""
    before = pd.Series(numbers(weights, "stage_weights", shape=(len(STAGES),)), STAGES)
    after = before.where(~before.index.isin(DROPPED), 0)
    if not after.any():
        raise InputError("stage_weights must be above 0 for a stage that the reform keeps.")
    means = {
        "before": before / before.sum() * mttr_before,
        "after": after / after.sum() * mttr_after,
    }
    return pd.DataFrame(means)


def delay(means: pd.Series) -> Stages:
    """The time for a warning to reach the ship, when each stage is exponential."""
    return Stages(stats.expon(scale=mean) for mean in means if mean)


def claims() -> pd.DataFrame:
    given = inputs("nautical_information")
    values: dict[str, float] = {}
    for case in ("before", "after"):
        mtbf, mttr = given[f"mtbf_{case}"], given[f"mttr_{case}"]
        found = limits(service(mtbf, mttr), given["tau"])
        found |= {"failure_rate": 1 / mtbf, "repair_rate": 1 / mttr}
        values |= {f"{case}.{name}": value for name, value in found.items()}
    return judge("nautical_information", values)


def findings() -> list[Finding]:
    given = inputs("nautical_information")
    mtbf, mttr, tau = given["mtbf_before"], given["mttr_before"], given["tau"]
    unit, day = service(mtbf, mttr), 1440
    total = delay(stage_means(ILLUSTRATIVE_WEIGHTS, mttr, mttr)["before"])
    staged = AlternatingRenewal(stats.expon(scale=mtbf), total)
    closed_form = equation_24(mtbf, mttr, [day])[day] * np.exp(-tau / mtbf)
    return [
        Finding(
            "The integrand of equations 32 and 33 is misprinted",
            "It must be 1 − F(t + τ − x), as in eq. 43. Without the x, reliability after a day "
            f"comes to {equation_32(unit, mtbf, [day], tau)[day]:.4f}; with it, to "
            f"{unit.reliability(day, tau):.4f}. The paper's closed form (eq. 35) gives "
            f"{closed_form:.4f}.",
        ),
        Finding(
            "Equation 39 has its condition the wrong way round",
            "Read as printed it is always 1. Equation 40 is right, and gives "
            f"{unit.continuity(tau=tau):.4f} before the reform.",
        ),
        Finding(
            "A sum of stages is not exponential",
            "The paper evaluates only the exponential case. With an illustrative split of its "
            f"{mttr} minutes into six stages, a warning takes over {2 * mttr} minutes with "
            f"probability {total.sf(2 * mttr):.3f}, not {np.exp(-2):.3f}, and A({mttr}) is "
            f"{staged.availability(mttr):.4f}, not {unit.availability(mttr):.4f}. The limit of A "
            f"stays {staged.availability():.4f}. Continuity changes only if up times are not "
            "exponential either.",
        ),
    ]

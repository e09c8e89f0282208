"""Navigational warnings: a service that is up to date or behind, by turns."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from readiness.checks import number, numbers, whole
from readiness.errors import InputError
from readiness.models.continuous_time.renewal import AlternatingRenewal
from readiness.models.stages import Stages
from readiness.papers.printed import Finding, inputs, judge
from readiness.wording import NOISE, decimals, percent, rounded

TITLE = "Nautical information"
SOURCE = (
    "C. Dyrcz, *Influence of nautical information on safety at sea*, Zeszyty Naukowe AMW "
    "(in Polish)."
)
STAGES = ["reported", "drafted", "to coordinator", "edited", "to broadcast", "to ship"]
RESOLUTION = 1e-6  # ten times the tolerance of the numerical curves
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
    """Our reading of our copy, with no x in the integrand, for exponential F.

    That makes it [1 − F(t + τ)][1 + H(t)].
    """
    return (1 + unit.renewal_function(times)) * np.exp(-(np.asarray(times) + tau) / mtbf)


def stage_means(
    weights: Any, mttr_before: float, mttr_after: float, dropped: Any = (3, 4)
) -> pd.DataFrame:
    """Each stage's mean before the reform, in proportion to `weights`, and after it.

    The saving comes out of the `dropped` stages (counted from 1) first, and then out of the others
    alike. A longer total lengthens every stage alike.
    """
    shares = numbers(weights, "stage_weights")
    if shares.ndim != 1 or not shares.any():
        raise InputError("stage_weights must be a list with a number per stage, not all of them 0.")
    places = np.arange(1, len(shares) + 1)
    names = STAGES if len(shares) == len(STAGES) else [f"stage {k}" for k in places]
    before = pd.Series(shares / shares.sum() * mttr_before, names)
    kept = before.mask(np.isin(places, [whole(k, "Each of dropped_stages", 1) for k in dropped]), 0)
    if mttr_after >= mttr_before:
        after = before * (mttr_after / mttr_before)
    elif mttr_after <= kept.sum() * (1 + NOISE):
        after = kept * (mttr_after / kept.sum())
    else:
        after = kept + (before - kept) * (mttr_after - kept.sum()) / (mttr_before - kept.sum())
    return pd.DataFrame({"before": before, "after": after})


def stage_story(means: pd.DataFrame) -> str:
    """What the reform does to the stages, read from their means."""
    ratios = (means["after"] / means["before"]).dropna().round(9)
    changes: list[str] = []
    for ratio in sorted(set(ratios) - {1}):
        verb = "drops" if ratio == 0 else "shortens" if ratio < 1 else "lengthens"
        chosen = [f"“{name}”" for name in ratios.index[ratios == ratio]]
        which = " and ".join(filter(None, [", ".join(chosen[:-1]), chosen[-1]]))
        if len(chosen) == len(ratios):
            which = "every stage"
        elif changes:
            which = "the rest"
        changes.append(f"{verb} {which}" + (f" by {100 * abs(1 - ratio):.4g}%" if ratio else ""))
    return f"The reform {', and '.join(changes) or 'changes no stage'}"


def delay(means: pd.Series) -> Stages:
    """The time for a warning to reach the ship, when each stage is exponential."""
    return Stages(stats.expon(scale=mean) for mean in means if mean)


def out_of_date(availability: float) -> str:
    minutes = 60 * (1 - availability)
    return f"{rounded(minutes)} minutes" if minutes >= 1 else f"{rounded(60 * minutes)} seconds"


def chances(*values: float) -> list[str]:
    """Percentages with as many decimals as tell them from each other, and from none and all."""
    apart = max([2, *(decimals(100 * gap) - 1 for gap in np.diff(sorted(values)))])
    places = [max(apart, decimals(100 * min(value, 1 - value))) for value in values]
    return [
        "nearly 0" if 0 < value <= NOISE else f"{value:.{count}%}"
        for value, count in zip(values, places, strict=True)
    ]


def solved_chance(value: float) -> str:
    """A chance from a numerical curve, with no more digits than the solver can vouch for."""
    if value < RESOLUTION:
        return f"under {RESOLUTION:.4%}"
    return f"over {1 - RESOLUTION:.4%}" if value > 1 - RESOLUTION else percent(value)


def without_noise(curves: pd.DataFrame) -> pd.DataFrame:
    """Curves that differ by less than the solver's error are made one flat line."""
    flat = curves.max().max() - curves.min().min() < RESOLUTION
    return 0 * curves + round(curves.mean().mean(), 6) if flat else curves


def time_unit(minutes: float) -> tuple[str, int]:
    """A unit in which an axis of this length has short labels, and that unit's minutes."""
    return (
        ("minutes", 1) if minutes < 3000 else ("hours", 60) if minutes < 30_000 else ("days", 1440)
    )


def opening(limits: pd.DataFrame, tau: float) -> list[str]:
    """The notebook's answer, from the three limits (rows) before and after (columns)."""

    def change(measure: str) -> str:
        was, now = chances(*limits.loc[measure])
        return f"stays at {was}" if was == now else f"goes from {was} to {now}"

    was, now = map(out_of_date, limits.loc["availability"])
    return [
        f"With the reform, availability {change('availability')}.",
        f"In an average hour, information is out of date for {was} before it, and {now} after.",
        f"The chance that it is right throughout {tau:g} min {change('reliability')}.",
        f"If it is right now, the chance that it remains so that long {change('continuity')}.",
    ]


def printed_table() -> pd.DataFrame:
    """The paper's Table 1, beside our values."""
    table = claims().query("where == 'Table 1'")
    table.index = table.index.str.split(".", expand=True).droplevel(0)
    sources = {"paper": "printed", "ours": "computed"}
    cases = [(case, source) for case in ("before", "after") for source in sources]
    return pd.DataFrame({f"{c}, {source}": table[sources[source]][c] for c, source in cases})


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
            "In our copy, the integrand of equations 32 and 33 has no x",
            "The line is scrambled, and we read it as 1 − F(t, t + τ), which cannot be evaluated. "
            "It must be 1 − F(t + τ − x), as in the paper's equation 43. With that, reliability "
            f"after a day is {unit.reliability(day, tau):.4f}. No result of the paper is affected: "
            "its closed form (equation 35) gives "
            f"{closed_form:.4f}.",
        ),
        Finding(
            "In our copy, equation 39 has its condition the wrong way round",
            "Read that way it is always 1. Equation 40 is right, and gives "
            f"{unit.continuity(tau=tau):.4f} before the reform.",
        ),
        Finding(
            "A sum of exponential stages is not exponential",
            "The paper evaluates only the exponential case. With an illustrative split of its "
            f"{mttr} minutes into six stages, a warning takes over {2 * mttr} minutes with "
            f"probability {total.sf(2 * mttr):.3f}, not {np.exp(-2):.3f}, and A({mttr}) is "
            f"{staged.availability(mttr):.4f}, not {unit.availability(mttr):.4f}. The limit of A "
            f"stays {staged.availability():.4f}. Continuity changes only if up times are not "
            "exponential either, so the paper's Table 1 stands.",
        ),
    ]

"""Failures between inspections, units first seen at some age, and intervals. All synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.duration.survfunc import SurvfuncRight

import readiness as rd
from readiness import display as show
from readiness.inference.estimates.life_data import life_data
from readiness.inference.estimates.life_likelihood import Fitted

WEIBULL = stats.weibull_min(2, scale=100)


def sample(size, rng, law=WEIBULL, every=None, late=False, in_step=False):
    """Units are watched for 120 from their entry, and inspected `every` so often if at all."""
    entry = rng.uniform(0, 80, size) if late else np.zeros(size)
    entry = entry // every * every if in_step else entry
    lives = law.isf(rng.random(size) * law.sf(entry))
    censored = lives > entry + 120
    durations = np.minimum(lives, entry + 120)
    if every is None:
        return {"durations": durations, "censored": censored, "entry": entry}
    lower = np.where(censored, durations, entry + (lives - entry) // every * every)
    upper = np.where(censored, np.nan, lower + every)
    return {"durations": lower, "censored": censored, "upper": upper, "entry": entry}


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("Weibull", stats.weibull_min),
        ("lognormal", stats.lognorm),
        ("gamma", stats.gamma),
        ("exponential", stats.expon),
    ],
)
def test_failures_between_inspections_agree_with_scipy(name, family):
    data = sample(80, np.random.default_rng(0), every=30)
    ends = np.nan_to_num(data["upper"], nan=np.inf)
    censored = stats.CensoredData.interval_censored(data["durations"], ends)
    with np.errstate(all="ignore"):
        theirs = family(*family.fit(censored, floc=0))
    ours = rd.fit_laws(**data).laws[name]
    assert ours.ppf([0.1, 0.9]) == pytest.approx(theirs.ppf([0.1, 0.9]), rel=1e-4)


@pytest.mark.parametrize("every", [None, 40])
def test_late_entry_is_allowed_for(every):
    data = sample(3000, np.random.default_rng(1), every=every, late=True, in_step=bool(every))
    found = rd.fit_laws(**data)
    assert found.chosen == "Weibull"
    assert found.ranking.loc["Weibull", ["shape", "scale"]].tolist() == pytest.approx(
        [2, 100], 0.04
    )
    curve = found.kaplan_meier
    truth = WEIBULL.sf(curve.index) / WEIBULL.sf(curve.attrs["since"])
    assert abs(curve - truth).max() < 0.06
    assert rd.fit_laws(**data | {"entry": None}).ranking["shape"]["Weibull"] > 2.15


def test_the_curve_with_late_entry_is_the_product_limit_and_says_where_it_starts():
    data = sample(200, np.random.default_rng(2), late=True)
    curve = rd.fit_laws(**data).kaplan_meier
    since = curve.attrs["since"]
    assert since == np.sort(data["entry"])[9] and "given survival to" in curve.name
    later = data["durations"] > since
    theirs = SurvfuncRight(data["durations"][later], ~data["censored"][later], data["entry"][later])
    assert curve[theirs.surv_times].to_numpy() == pytest.approx(theirs.surv_prob, abs=1e-8)


def test_the_curve_stops_where_nobody_is_at_risk():
    found = rd.fit_laws([1, 2, 3, 12, 13, 14], [0, 0, 1, 0, 0, 0], entry=[0, 0, 0, 10, 10, 10])
    assert found.kaplan_meier.to_dict() == pytest.approx({1: 2 / 3, 2: 1 / 3, 3: 1 / 3})


def test_the_curve_of_one_inspection_each_is_the_isotonic_regression():
    rng = np.random.default_rng(3)
    ages = np.sort(rng.uniform(0, 200, 60))
    failed = WEIBULL.rvs(60, rng) < ages
    found = rd.fit_laws(np.where(failed, 0, ages), ~failed, np.where(failed, ages, np.nan))
    curve = found.kaplan_meier.reindex(ages, fill_value=0)
    assert found.kaplan_meier.name == "Turnbull"
    assert 1 - curve.to_numpy() == pytest.approx(optimize.isotonic_regression(failed).x, abs=2e-3)


def test_there_is_no_curve_where_entries_fall_between_inspections():
    found = rd.fit_laws(**sample(3000, np.random.default_rng(1), every=40, late=True))
    assert found.kaplan_meier.empty and found.ranking["distance"].isna().all()
    assert found.law.mean() == pytest.approx(WEIBULL.mean(), rel=0.03)
    with pytest.raises(rd.InputError, match="no curve can be set beside the fits"):
        show.probability_plot(found)


def test_a_lognormal_far_beyond_the_data_is_kept():
    failures = np.geomspace(0.1, 593, 28)
    found = rd.fit_laws([*failures, *[1370] * 4128], [0] * 28 + [1] * 4128)
    logs = stats.CensoredData(np.log(failures), right=[np.log(1370)] * 4128)
    centre, spread = stats.norm.fit(logs)
    row = found.ranking.iloc[0]
    assert row.name == "lognormal" and "guess" in found.verdict
    assert [np.log(row["scale"]), row["shape"]] == pytest.approx([centre, spread], rel=1e-4)


def test_the_interval_for_a_normal_mean_is_students():
    times = np.random.default_rng(0).normal(50, 5, 8)
    _, *limits = rd.fit_laws(times).intervals.loc["normal", "mean"]
    assert limits == pytest.approx(stats.ttest_1samp(times, 0).confidence_interval(), rel=1e-6)


def test_what_one_inspection_cannot_tell_is_withheld():
    found = rd.fit_laws([0] * 5 + [10] * 15, upper=[10] * 5 + [np.inf] * 15)
    assert list(found.laws) == ["exponential"]
    estimate, low, high = found.exponential_survival(10)
    assert estimate == pytest.approx(0.75)
    fall = stats.binom.logpmf(15, 20, 0.75) - stats.binom.logpmf(15, 20, [low, high])
    assert 2 * fall == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-5)
    assert rd.fit_laws([0, 0], upper=[3, 5]).law is None


def test_blank_cells_of_any_kind_are_read():
    expected = rd.fit_laws([1, 2, 5, 7], upper=[3, 2, 6, 7], entry=[0, 1, 0, 0]).ranking
    for blank in (None, np.nan, pd.NA):
        upper, entry = [3, blank, 6, blank], pd.Series([blank, 1, blank, 0])
        assert rd.fit_laws([1, 2, 5, 7], upper=upper, entry=entry).ranking.equals(expected)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"upper": [5, 5, 10]}, r"upper\[1\] is 5; it must be at least durations\[1\]"),
        ({"entry": [0, 0, 10]}, r"entry\[2\] is 10"),
        ({"entry": -1}, r"entry\[0\] is -1"),
        ({"upper": [7, 8]}, "3 durations but 2 ages in upper"),
        ({"entry": ["a", "b", "c"]}, "entry must hold numbers"),
    ],
)
def test_impossible_ages_are_refused(given, message):
    with pytest.raises(rd.InputError, match=message):
        rd.fit_laws([4, 6, 9], **given)


@pytest.mark.parametrize("every", [None, 40])
def test_the_true_family_lies_along_the_line_of_its_probability_plot(every):
    found = rd.fit_laws(
        **sample(1500, np.random.default_rng(4), every=every, late=True, in_step=bool(every))
    )
    panel = show.probability_plot(found).figure.axes[0]
    ages, fitted = panel.lines[-1].get_data()
    assert panel.get_title("left").startswith("Weibull")
    assert np.median(abs(np.log(fitted / ages))) < 0.04


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "law", "how"),
    [
        ("Weibull", WEIBULL, {"every": 30, "late": True}),
        ("lognormal", stats.lognorm(0.8, scale=90), {"late": True}),
    ],
)
def test_the_intervals_cover(name, law, how):
    rng, truth, held = np.random.default_rng(5), [law.args[0], law.kwds["scale"], law.mean()], []
    for _ in range(100):
        found = Fitted(name, life_data(**sample(40, rng, law, **how))).intervals()
        held += [
            low < true < high for (_, low, high), true in zip(found.values(), truth, strict=True)
        ]
    assert 0.9 < np.mean(held) < 0.99

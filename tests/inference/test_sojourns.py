import numpy as np
import pytest
from scipy import stats

import readiness as rd


def test_reference_fits():
    censored = rd.fit_laws([4, 6, 9], [False, False, True]).ranking.loc["Weibull"]
    assert censored[["shape", "scale"]].tolist() == pytest.approx([2.34152, 8.04211], abs=1e-5)
    located = rd.fit_laws([1, 2, 4, 9, 20]).ranking.loc["Weibull"]
    assert located[["shape", "scale"]].tolist() == pytest.approx([1.030133, 7.293622], abs=2e-6)
    estimate, low, high = rd.fit_laws([20, 30], [False, True]).exponential_survival(10)
    assert estimate == pytest.approx(0.818731, abs=1e-6)
    assert [low, high] == pytest.approx(np.exp(-stats.chi2.ppf([0.975, 0.025], [4, 2]) / 10))


@pytest.mark.parametrize(
    ("durations", "censored", "reason"),
    [
        ([0, 3, 5, 8], None, "no length"),
        ([4, 6, 9], [1, 1, 0], "no time is"),
        ([5, 5, 5], None, "no time is"),
    ],
)
def test_a_missing_estimate_has_a_reason_and_the_rest_goes_on(durations, censored, reason):
    found = rd.fit_laws(durations, censored)
    assert "Weibull" not in found.laws
    assert reason in found.ranking["no fit because"]["Weibull"]
    assert np.isfinite(found.ranking["AIC"]["exponential"])


@pytest.mark.parametrize("size", [3000, 60_000])
@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("Weibull", stats.weibull_min(3, scale=1e4)),
        ("lognormal", stats.lognorm(1.5, scale=1e-3)),
        ("gamma", stats.gamma(0.4)),
        ("normal", stats.norm(50, 5)),
    ],
)
def test_the_true_family_wins_under_censoring(name, law, size):
    rng = np.random.default_rng(2)
    lengths, limits = law.rvs(size, rng), rng.uniform(0, 2 * law.ppf(0.95), size)
    seen, censored = np.minimum(lengths, limits), limits < lengths
    found = rd.fit_laws(seen, censored)
    fitted = found.laws[name]
    likelihood = fitted.logpdf(seen[~censored]).sum() + fitted.logsf(seen[censored]).sum()
    assert found.chosen == name
    assert found.law.median() == pytest.approx(law.median(), rel=0.1)
    assert found.ranking["AIC"][name] == pytest.approx(4 - 2 * likelihood, abs=0.2)


def test_the_empirical_law_is_used_where_none_fits():
    lengths = np.random.default_rng(0).normal(np.repeat([5, 50], 300), 0.5)
    found = rd.fit_laws(lengths)
    assert "no distribution fits" in found.verdict
    assert found.law.mean() == pytest.approx(lengths.mean())


def test_censoring_does_not_make_the_true_law_look_wrong():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(10):
        lengths, limits = rng.exponential(1, 1000), rng.exponential(0.2, 1000)
        verdicts.append(rd.fit_laws(np.minimum(lengths, limits), limits < lengths).verdict)
    assert not any("no distribution fits" in verdict for verdict in verdicts)


def test_a_wrong_law_is_still_seen_through_censoring():
    rng = np.random.default_rng(0)
    lengths, limits = rng.normal(np.repeat([5, 50], 500), 0.5), rng.exponential(10, 1000)
    assert (
        "no distribution fits" in rd.fit_laws(np.minimum(lengths, limits), limits < lengths).verdict
    )


@pytest.mark.parametrize(
    "flags", [[-1, 0, 1], ["F", "C", "F"], [0, 0.5, 1], [True, None, False], [0, np.nan, 1], "abc"]
)
def test_flags_that_are_not_booleans_are_refused(flags):
    with pytest.raises(ValueError, match="Each flag must be"):
        rd.fit_laws([4, 6, 9], flags)

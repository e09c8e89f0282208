"""Discrete, heavy-tailed, instant and new-style laws."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import readiness as rd

SWAP = [[0, 1], [1, 0]]
REPAIR = stats.expon(scale=2)


def up_after_whole_times(chances, time, shift=0.0):
    """A(time) when an up time is k + shift with chances[k], and a repair is REPAIR."""
    total, sums = 0.0, np.eye(len(chances))[0]
    for cycles in range(60):
        following = np.convolve(sums, chances)[: len(chances)]
        left = time - np.arange(len(chances)) - cycles * shift
        ended = stats.gamma(cycles, scale=2).cdf if cycles else lambda x: x >= 0
        total += sums @ ended(left) - following @ ended(left - shift)
        sums = following
    return total


@pytest.mark.parametrize(
    "law",
    [
        stats.yulesimon(3),
        stats.logser(0.8),
        stats.hypergeom(20, 7, 12),
        stats.zipf(1.5),
        stats.geom(1e-8),
    ],
    ids=lambda law: law.dist.name,
)
def test_a_discrete_law_is_a_step_function(law):
    exact = up_after_whole_times(law.pmf(np.arange(8)), 7.3)
    assert rd.AlternatingRenewal(law, REPAIR).availability(7.3) == pytest.approx(exact, abs=1e-7)


def test_a_shifted_discrete_law():
    for law in (stats.randint(1, 2, loc=0.5), rd.Stages([stats.randint(1, 2, 0.5)])):
        assert rd.AlternatingRenewal(law, REPAIR).simulate(9, seed=1)["end"][0] == 1.5
    exact = up_after_whole_times(stats.poisson(3).pmf(np.arange(8)), 7.33, 0.1)
    found = rd.AlternatingRenewal(stats.poisson(3, loc=0.1), REPAIR).availability(7.33)
    assert found == pytest.approx(exact, abs=1e-7)


def test_many_values_without_a_common_step():
    values = np.random.default_rng(0).exponential(100, 300)
    unit = rd.AlternatingRenewal(rd.Empirical(values), REPAIR)
    assert unit.availability(1e5) == pytest.approx(unit.availability(), abs=1e-7)


def test_a_wide_discrete_law():
    unit = rd.AlternatingRenewal(stats.geom(1e-8), REPAIR)
    assert unit.availability() == pytest.approx(1e8 / (1e8 + 2), abs=1e-15)
    assert unit.reliability(0, 1e8 + 0.5) == pytest.approx(np.exp(-1))
    with pytest.raises(rd.InputError, match="too many values"):
        rd.Measures(1, REPAIR, stats.zipf(2.5)).task(1e12)


@pytest.mark.parametrize(
    "law",
    [
        stats.invweibull(0.4),
        stats.invweibull(0.9, loc=50),
        stats.fisk(0.9),
        stats.burr12(0.1, 8.5),
        stats.pareto(1),
        stats.yulesimon(0.5),
    ],
    ids=lambda law: law.dist.name,
)
def test_an_infinite_mean_has_no_limit(law):
    with pytest.raises(rd.InputError, match="infinite"):
        rd.AlternatingRenewal(REPAIR, law).availability()
    with pytest.raises(rd.InputError, match="in 1 is infinite"):
        rd.SemiMarkov(SWAP, [REPAIR, law]).stationary()


@pytest.mark.parametrize(
    "law", [stats.lognorm(8), stats.pareto(1.001), stats.weibull_min(0.05), stats.invgauss(0.145)]
)
def test_a_heavy_tail_may_have_a_mean(law):
    assert rd.SemiMarkov(SWAP, [law, REPAIR]).mean_sojourns()[0] == law.mean()


def test_an_infinite_mean_leaves_the_other_answers():
    law = stats.fisk(0.9)
    unit = rd.AlternatingRenewal(REPAIR, law)
    up = rd.states_at(unit.simulate(11, units=40_000, seed=1), 10)[10] == "up"
    assert unit.availability(10) == pytest.approx(up.mean(), abs=0.01)
    process = rd.SemiMarkov([[0, 1, 0], [0, 0, 1], [0, 1, 0]], [law, REPAIR, rd.Fixed(6)])
    assert process.classes()["recurrent"].tolist() == [False, True, True]
    assert process.mean_time_to(2).tolist() == [np.inf, 2, 0]
    assert_allclose(process.stationary(), [0, 0.25, 0.75])


def test_stays_of_no_length():
    unit = rd.AlternatingRenewal(REPAIR, rd.Fixed(0))
    assert_allclose([unit.availability(), *unit.availability([0, 3])], 1, atol=1e-7)
    assert unit.renewal_function(7) == pytest.approx(3.5, abs=1e-6)
    assert unit.reliability(3, 1) == pytest.approx(np.exp(-0.5), abs=1e-7)
    assert rd.AlternatingRenewal(rd.Fixed(0), REPAIR).availability() == 0
    process = rd.SemiMarkov([[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]], [REPAIR, rd.Fixed(0), REPAIR])
    same = rd.ContinuousChain([[0, 0, 0.25], [1, 0, 0], [0.5, 0, 0]])
    assert_allclose(process.stationary(), same.stationary())
    assert_allclose(process.transient(3, 0), same.transient(3, 0), atol=1e-7)
    assert_allclose(process.mean_time_to(2), [4, 2, 0])
    with pytest.raises(rd.InputError, match="mean 0"):
        rd.AlternatingRenewal(rd.Fixed(0), rd.Fixed(0))
    with pytest.raises(rd.InputError, match="time would stop"):
        rd.SemiMarkov(SWAP, [rd.Fixed(0)] * 2)


def test_scipys_random_variables_are_laws():
    gamma = stats.make_distribution(stats.gamma)
    twins = [
        (stats.Normal(mu=10, sigma=1), stats.norm(10, 1)),
        (3 * gamma(a=2), stats.gamma(2, scale=3)),
    ]
    if hasattr(stats, "Binomial"):
        twins.append((stats.Binomial(n=9, p=0.4), stats.binom(9, 0.4)))
    for new, old in twins:
        unit, same = rd.AlternatingRenewal(new, REPAIR), rd.AlternatingRenewal(old, REPAIR)
        assert_allclose(unit.availability([7.3, 21]), same.availability([7.3, 21]), atol=1e-9)
        assert unit.simulate(30, seed=1).equals(unit.simulate(30, seed=1))

    def transform(s):
        up = 0.3 / (1 + s) ** 2 + 0.7 / (1 + 9 * s)
        return (1 - up) / s / (1 - up / (1 + 2 * s))

    mixture = stats.Mixture([gamma(a=2), 9 * gamma(a=1)], weights=[0.3, 0.7])
    exact = float(mpmath.invertlaplace(transform, 5))
    assert rd.AlternatingRenewal(mixture, REPAIR).availability(5) == pytest.approx(exact, abs=1e-9)

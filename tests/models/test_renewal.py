import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import readiness as rd

TIMES = np.linspace(0, 1000, 201)


def share_at(log, state, time):
    return (log.query("start <= @time < end")["state"] == state).mean()


def test_exponential_closed_forms():
    unit = rd.AlternatingRenewal(stats.expon(scale=360), stats.expon(scale=60))
    total = 1 / 360 + 1 / 60
    exact = 6 / 7 + np.exp(-total * TIMES) / 7
    assert_allclose(unit.availability(TIMES), exact, atol=1e-10, rtol=0)
    assert_allclose(unit.reliability(TIMES, 3), exact * np.exp(-3 / 360), atol=1e-10, rtol=0)
    assert_allclose(unit.continuity(TIMES, 3), np.exp(-3 / 360), atol=1e-10, rtol=0)
    renewals = (TIMES + np.expm1(-total * TIMES) / total) / 420
    assert_allclose(unit.renewal_function(TIMES), renewals, atol=1e-9, rtol=0)
    assert unit.availability(1e15) == pytest.approx(6 / 7, abs=1e-9)
    for tau in (0, 3, 2000, 20_000):
        assert unit.reliability(tau=tau) == pytest.approx(6 / 7 * np.exp(-tau / 360), 1e-9, 0)


@pytest.mark.parametrize(
    ("shape", "median", "reference"),
    [
        (1.5, 5, [0.99900350, 0.97992707, 0.93096711, 0.92913146]),
        (0.7, 5, [0.96126292, 0.90873281, 0.93970798, 0.94717255]),
        (1.5, 0.05, [0.99990031, 0.99967867, 0.99925663, 0.99923784]),
    ],
)
def test_weibull_and_lognormal_reference_values(shape, median, reference):
    unit = rd.AlternatingRenewal(stats.weibull_min(shape, scale=100), stats.lognorm(0.8, 0, median))
    assert_allclose(unit.availability([1, 10, 100, 400]), reference, atol=6e-9, rtol=0)
    assert unit.continuity(1e5, 20) == pytest.approx(unit.continuity(tau=20), abs=1e-9)


def test_densities_that_are_infinite_at_zero():
    def transform(s):
        up, down = (1 + 50 * s) ** -0.2, (1 + 3 * s) ** -0.5
        return (1 - up) / s / (1 - up * down)

    times = [1e-6, 0.01, 1, 300]
    found = rd.AlternatingRenewal(stats.gamma(0.2, 0, 50), stats.gamma(0.5, 0, 3)).availability(
        times
    )
    exact = [float(mpmath.invertlaplace(transform, t)) for t in times]
    assert_allclose(found, exact, atol=1e-9, rtol=0)


@pytest.mark.parametrize("repair", [0.003, 2.0, np.pi])
def test_a_fixed_repair_time(repair):
    times = np.array([0, 1, 2, 2.5, 4, 17.3, 100])
    cycles = np.arange(80)[:, None]
    running = times - cycles * repair
    exact = (stats.poisson.pmf(cycles, np.maximum(running, 0) / 10) * (running >= 0)).sum(axis=0)
    found = rd.AlternatingRenewal(stats.expon(scale=10), rd.Fixed(repair)).availability(times)
    assert_allclose(found, exact, atol=1e-7, rtol=0)


def test_a_fixed_up_time_jumps_at_the_right_moment():
    unit = rd.AlternatingRenewal(rd.Fixed(5), stats.expon(scale=2))
    times = np.array([0, 4.999, 5, 7.77, 10, 15, 31.4])
    exact = (times < 5) + sum(
        stats.gamma.cdf(times - 5 * n, n, scale=2) - stats.gamma.cdf(times - 5 * n - 5, n, scale=2)
        for n in range(1, 9)
    )
    assert_allclose(unit.availability(times), exact, atol=1e-7, rtol=0)
    assert np.isnan(unit.continuity(5, 1))
    assert unit.reliability(tau=1) == pytest.approx(4 / 7)


def test_two_fixed_times_make_a_square_wave():
    unit = rd.AlternatingRenewal(rd.Fixed(0.3), rd.Fixed(0.1))
    tenths = np.r_[np.arange(50), 9998, 9999]
    assert_allclose(unit.availability(tenths / 10), tenths % 4 < 3, atol=1e-7)
    assert unit.renewal_function(1.2) == pytest.approx(3)


def test_a_nearly_regular_cycle_is_not_averaged_away():
    up, down = stats.gamma(90_000, scale=1e-5), stats.gamma(10_000, scale=1e-5)
    times, n = np.array([399.5, 399.95]), np.arange(1, 500)[:, None]
    exact = stats.gamma.cdf(times, 1e5 * n, 0, 1e-5) - stats.gamma.cdf(
        times, 1e5 * n + 9e4, 0, 1e-5
    )
    found = rd.AlternatingRenewal(up, down).availability(times)
    assert_allclose(found, exact.sum(axis=0), atol=1e-7)


@pytest.mark.parametrize("times", [[1 + np.sqrt(2)], [1e7]])
def test_the_solver_says_when_it_cannot_get_there(times):
    with pytest.warns(rd.AccuracyWarning, match="estimated error"):
        rd.AlternatingRenewal(rd.Fixed(1), rd.Fixed(np.sqrt(2))).availability(times)


@pytest.mark.parametrize(
    "up", [stats.uniform(2, 6), stats.expon(1, 3), rd.Empirical([0, 2, 3.5]), stats.poisson(4)]
)
def test_rough_laws_agree_with_simulation(up):
    unit = rd.AlternatingRenewal(up, stats.lognorm(0.5))
    log = unit.simulate(12, units=50_000, seed=1)
    for time, value in unit.availability([0, 2, 5.5, 11]).items():
        assert value == pytest.approx(share_at(log, "up", time), abs=0.009)


def test_sums_of_stages():
    total = rd.Stages([stats.gamma(shape, scale=4) for shape in (0.5, 1, 2.5)])
    exact = stats.gamma(4, scale=4)
    assert_allclose(total.cdf(TIMES / 10), exact.cdf(TIMES / 10), atol=1e-9)
    assert_allclose(total.ppf([0.05, 0.5, 0.99]), exact.ppf([0.05, 0.5, 0.99]), rtol=1e-5)
    other = stats.expon(scale=100)
    for laws, same in (((other, total), (other, exact)), ((total, other), (exact, other))):
        found = rd.AlternatingRenewal(*laws).reliability(TIMES, 2)
        assert_allclose(found, rd.AlternatingRenewal(*same).reliability(TIMES, 2), atol=1e-7)
    assert rd.Stages([stats.uniform(), stats.uniform()]).cdf(1.5) == pytest.approx(0.875, abs=1e-7)
    assert rd.Stages([rd.Fixed(0.1), rd.Fixed(0.2)]).cdf([0.29, 0.3]).tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(4))
def test_semi_markov_matches_an_exact_phase_type_chain(seed):
    rng = np.random.default_rng(seed)
    jumps = rng.random((6, 6)) * (1 - np.eye(6))
    jumps /= jumps.sum(axis=1, keepdims=True)
    means, phases = rng.permutation([0.03, 0.1, 1, 6, 24, 120]), rng.integers(1, 5, 6)
    owner, firsts = np.repeat(np.arange(6), phases), np.cumsum(phases) - phases
    rates = np.diag(np.ones(len(owner) - 1), 1)
    rates[firsts + phases - 1] = 0
    rates[np.ix_(firsts + phases - 1, firsts)] = jumps
    exact = rd.ContinuousChain(rates * (phases / means)[owner, None])
    process = rd.SemiMarkov(
        jumps, [stats.gamma(k, scale=mean / k) for k, mean in zip(phases, means, strict=True)]
    )
    times, merge = np.r_[TIMES, 0.01, 0.3], np.eye(6)[owner]
    found = process.transient(times, 0)
    assert_allclose(found, exact.transient(times, 0) @ merge, atol=1e-9, rtol=0)
    assert found.attrs["error"] < 1e-7
    assert_allclose(process.stationary(), exact.stationary() @ merge)
    assert process.mean_time_to(5)[0] == pytest.approx(exact.mean_time_to(firsts[5])[0])
    reached = exact.reach_probability(firsts[5], 20, 0)
    assert process.reach_probability(5, 20, 0) == pytest.approx(reached, abs=1e-9)


def test_one_law_per_jump_and_an_absorbing_state():
    laws = {("a", "b"): rd.Fixed(1), ("a", "c"): stats.lognorm(1), "b": stats.weibull_min(0.7)}
    process = rd.SemiMarkov([[0, 0.8, 0.2], [1, 0, 0], [0, 0, 1]], laws, list("abc"))
    log = process.simulate(6, "a", units=50_000, seed=3)
    for state, chance in process.transient(4.5, "a", tolerance=1e-6).iloc[0].items():
        assert chance == pytest.approx(share_at(log, state, 4.5), abs=0.009)
    assert process.stationary().tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (5, "frozen scipy.stats"),
        (stats.gamma, "frozen scipy.stats"),
        (stats.norm(1, 1), "negative with probability 0.16"),
        (stats.expon(scale=-1), "impossible parameters"),
        (stats.expon(scale=np.nan), "impossible parameters"),
    ],
)
def test_bad_laws_are_named(law, message):
    with pytest.raises(ValueError, match=f"The down time.*{message}"):
        rd.AlternatingRenewal(stats.expon(), law)

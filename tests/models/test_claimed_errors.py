"""A semi-Markov transient is as accurate as it says, whatever else is asked."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import readiness as rd

EDGE = 0.01 * np.sqrt(3)


def twins(jumps, phases, means):
    """A process with Erlang stays, and its exact transient from a chain on the phases."""
    owner, firsts = np.repeat(np.arange(len(jumps)), phases), np.cumsum(phases) - phases
    rates = np.eye(len(owner), k=1)
    rates[firsts + phases - 1] = 0
    rates[np.ix_(firsts + phases - 1, firsts)] = jumps
    np.fill_diagonal(rates, 0)
    chain = rd.ContinuousChain(rates * (phases / means)[owner, None])
    laws = [stats.gamma(k, scale=mean / k) for k, mean in zip(phases, means, strict=True)]
    merge = np.eye(len(jumps))[owner]
    return rd.SemiMarkov(jumps, laws), lambda times: chain.transient(times, 0).to_numpy() @ merge


def random_twins(seed):
    """Mostly rings, which oscillate for long, with some loops, short cuts and stiff stays."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 16)
    jumps = np.roll(np.eye(size), 1, axis=1) + np.eye(size) * rng.choice([0, 0, 20])
    jumps += rng.choice([0, 1e-3, 0.3]) * rng.random((size, size)) / size
    phases = rng.integers(1, 1 + rng.choice([3, 300 // size]), size)
    means = 10 ** (rng.choice([0.1, 0.5, 3]) * rng.uniform(-1, 0, size))
    times = means.sum() * 10 ** rng.uniform(0, 2.5) * np.array([1, 3.3, 10])
    return *twins(jumps / jumps.sum(axis=1, keepdims=True), phases, means), times


def test_a_ring_of_loose_stays_is_regular():
    process, exact = twins(np.roll(np.eye(24), 1, axis=1), np.full(24, 10), np.ones(24))
    found = process.transient([600, 6000], 0)
    assert found.loc[600, 0] == pytest.approx(0.052222, abs=1e-6)
    assert abs(found.to_numpy() - exact([600, 6000])).max() <= found.attrs["error"] <= 1e-7


@pytest.mark.parametrize("seed", range(20))
def test_the_true_error_is_within_the_claimed_one(seed):
    process, exact, times = random_twins(seed)
    found = process.transient(times, 0)
    assert abs(found.to_numpy() - exact(times)).max() <= found.attrs["error"] <= 1e-7


@pytest.mark.parametrize("seed", range(20, 28))
def test_an_answer_does_not_depend_on_the_other_times(seed):
    process, _, times = random_twins(seed)
    together = process.transient([*times, 1e4 * times[0]], 0)
    for time in times[:2]:
        assert_allclose(together.loc[time], process.transient(time, 0).iloc[0], atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    ("law", "within"),
    [
        (stats.Mixture([stats.Normal(mu=mean, sigma=0.01) for mean in (1, 3)]), 1e-7),
        (rd.Stages([rd.Empirical([0.5, 2.5]), stats.norm(0.5, 0.01)]), 1e-7),
        # Flat peaks of the same variance, whose sums are all but normal.
        (
            stats.rv_histogram(
                ([1, 0, 1], np.repeat([1, 3], 2) + [-EDGE, EDGE] * 2), density=False
            ),
            1e-3,
        ),
    ],
)
def test_narrow_peaks_keep_time_though_the_law_is_wide(law, within):
    unit, time = rd.AlternatingRenewal(law, law), 900.5
    # After k stays, j of them long, the time is normal; the unit is up after an even number.
    k, j = np.arange(1, 1000)[:, None], np.arange(1000)
    done = (stats.binom.pmf(j, k, 0.5) * stats.norm.cdf(time, k + 2 * j, 0.01 * k**0.5)).sum(axis=1)
    exact = 1 + done @ (-1.0) ** k.ravel()
    assert unit.availability(time, tolerance=within) == pytest.approx(exact, abs=within)


def test_a_period_too_fine_to_resolve_gives_a_warning():
    odd = rd.Empirical([1, 3])
    assert rd.AlternatingRenewal(odd, odd).availability(1000.5) == pytest.approx(0.75)
    with pytest.warns(rd.AccuracyWarning):
        rd.AlternatingRenewal(odd, odd).availability(1e7 + 0.5)


def test_the_latest_time_gives_the_limit():
    unit = rd.AlternatingRenewal(stats.gamma(2, scale=4), stats.lognorm(1))
    assert unit.availability(1e308) == pytest.approx(unit.availability(), abs=1e-9)
    assert unit.renewal_function(1e308) == pytest.approx(1e308 / (8 + np.exp(0.5)))

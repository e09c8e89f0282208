import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse, stats

import readiness as rd
from readiness.solvers.chains import bicgstab as iteration
from readiness.solvers.chains import stationary as balance


def stiff_rates(seed, size=12):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-9, 3, (size, size))
    rates *= (rng.random((size, size)) < 0.3) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    np.fill_diagonal(rates, 0)
    return rates


def exact_generator(rates):
    generator = mpmath.matrix(rates.tolist())
    for i in range(len(rates)):
        generator[i, i] = -sum(generator[i, :])
    return generator


def independent_queues(*queues):
    """A sparse chain of independent birth-death parts, and its product-form limit."""
    rates, shares = sparse.csr_array((1, 1)), np.ones(1)
    for size, up, down in queues:
        part = sparse.diags_array([np.full(size - 1, up), np.full(size - 1, down)], offsets=[1, -1])
        rates = sparse.kronsum(part, rates)
        shares = np.kron(shares, (up / down) ** np.arange(size))
    return rates, shares / shares.sum()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("seed", range(8))
def test_stiff_limits_match_mpmath_in_every_component(seed, form):
    rates = stiff_rates(seed)
    with mpmath.workdps(80):
        system = exact_generator(rates).T
        system[11, :] = mpmath.ones(1, 12)
        exact = [float(x) for x in mpmath.lu_solve(system, mpmath.matrix([0] * 11 + [1]))]
    assert_allclose(rd.ContinuousChain(form(rates)).stationary(), exact, rtol=1e-13)


def test_a_large_stiff_irreversible_chain_takes_the_blocked_path_exactly():
    rng = np.random.default_rng(0)
    size, shares = 700, 10 ** rng.uniform(-30, 0, 700)
    flows = np.zeros((size, size))
    for _ in range(200):  # flow round cycles balances at every state
        cycle = rng.permutation(size)
        flows[cycle, np.roll(cycle, 1)] += 10 ** rng.uniform(-9, 3)
    found = rd.ContinuousChain(flows / shares[:, None]).stationary()
    assert_allclose(found, shares / shares.sum(), rtol=1e-13)


def test_large_and_sparse():
    chain = rd.birth_death(np.ones(100_000), np.full(100_000, 2))
    assert_allclose(chain.stationary()[:900], 0.5 ** np.arange(1, 901), rtol=1e-13)
    small = rd.birth_death(np.ones(300), np.full(300, 2)).transient([0, 3, 40], 5)
    assert_allclose(chain.transient([0, 3, 40], 5).iloc[:, :301], small, atol=1e-13)
    with pytest.raises(ValueError, match=r"too rarely|1e-290"):
        chain.mean_time_to(100_000)


def test_a_large_chain_settles_at_any_horizon():
    chain = rd.birth_death(np.ones(7000), np.full(7000, 2))
    assert_allclose(chain.transient([1e12], 0).iloc[0, :3], [0.5, 0.25, 0.125], rtol=1e-11)
    small = rd.birth_death(np.ones(200), np.full(200, 2))
    assert_allclose(chain.time_in(0, [7, 1e5], 3), small.time_in(0, [7, 1e5], 3), rtol=1e-11)
    assert chain.mean_time_to(0)[10] == pytest.approx(10)


@pytest.mark.parametrize("form", [sparse.csr_array, lambda rates: rates.toarray()])
def test_two_wells_parted_by_less_than_the_smallest_float(form):
    up = np.r_[np.full(100, 1e-5), np.ones(100)]
    rates = sparse.diags_array([up, up[::-1]], offsets=[1, -1])
    shares = rd.ContinuousChain(form(rates)).stationary()
    assert_allclose([shares[0], shares[200]], (1 - 1e-5) / 2, rtol=1e-12)


@pytest.mark.parametrize("form", [sparse.csr_array, lambda rates: rates.toarray()])
@pytest.mark.parametrize("queues", [[(500, 1e-3, 1.0)], [(30, 1e-4, 1.0), (25, 3.0, 1.0)]])
def test_the_order_of_the_states_does_not_matter(form, queues):
    rates, shares = independent_queues(*queues)
    order = np.random.default_rng(1).permutation(len(shares))
    shuffled = sparse.csr_array(rates)[order][:, order]
    found = rd.ContinuousChain(form(shuffled)).stationary()
    assert_allclose(found, shares[order], rtol=1e-12, atol=1e-290)


@pytest.mark.parametrize("slow", [1.0, 1e-12])
def test_iteration_is_trusted_only_within_its_bound(monkeypatch, slow):
    monkeypatch.setattr(balance, "QUICK_BAND", 0)
    rates, shares = independent_queues((12, 1.0, 2.0), (12, 3.0, 1.0), (8, slow, 3 * slow))
    assert abs(rd.ContinuousChain(rates).stationary() - shares).sum() < 1e-9
    found, bound = iteration.iterate(sparse.csr_array(rates), 1e-9)
    assert abs(found - shares).sum() <= bound
    assert (bound < 1e-9) == (slow == 1)


def test_iteration_may_start_in_a_minor_well():
    ratios = np.where(np.arange(29) < 8, 0.5, 2.0)
    line = sparse.diags_array([ratios, 1.0], offsets=[1, -1], shape=(30, 30))
    shares = np.cumprod(np.append(1, ratios))
    found, bound = iteration.iterate(sparse.csr_array(sparse.kronsum(line, line)), 1e-9)
    assert abs(found - np.kron(shares, shares) / shares.sum() ** 2).sum() <= bound <= 1e-9


def test_absorbing_state_in_a_generator():
    chain = rd.ContinuousChain([[-4, 3, 1], [2, -2, 0], [0, 0, 0]])
    assert_allclose(chain.jump_chain().matrix, [[0, 0.75, 0.25], [1, 0, 0], [0, 0, 1]])
    assert_allclose(chain.mean_time_to(2), [2.5, 3, 0])
    assert_allclose(chain.stationary(), [0, 0, 1])
    assert chain.simulate(1e3, 0, seed=1).iloc[-1][["state", "end"]].tolist() == [2, 1e3]


def test_stiff_long_and_short_horizons():
    stiff = rd.ContinuousChain([[0, 1e-3, 0], [0, 0, 1e4], [0, 0, 0]]).transient(1000, 0)
    assert_allclose(stiff.iloc[0], [0.3678794412, 3.67879478e-8, 0.632120522], rtol=2e-9)
    long = rd.ContinuousChain([[-1, 1], [3, -3]]).transient([1e15, 1e300], 0)
    assert_allclose(long, [[0.75, 0.25]] * 2, rtol=1e-14)
    unit = rd.ContinuousChain([[0, 1], [4, 0]], ["up", "down"])
    assert unit.time_in("up", 0.05, "up") == pytest.approx(0.04884796868, rel=1e-9)
    assert unit.time_in("up", 50, "up") == pytest.approx(40.04, rel=1e-13)
    assert unit.transient(0.05, "up")["up"].item() == pytest.approx(0.9557601566, rel=1e-9)
    assert unit.reach_probability("down", 2, "up") == pytest.approx(stats.expon.cdf(2))


def test_stiff_transient_matches_mpmath():
    rates, times = stiff_rates(1, 6), [1e-4, 1, 1e4, 1e8]
    with mpmath.workdps(60):
        exact = [[float(x) for x in mpmath.expm(exact_generator(rates) * t)[0, :]] for t in times]
    assert_allclose(rd.ContinuousChain(rates).transient(times, 0), exact, rtol=1e-12)


@given(st.integers(0, 999), st.sampled_from([0, 0.01, 0.1, 0.25, 3]), st.booleans())
def test_any_grid_matches_the_matrix_exponential(seed, first, even):
    rng = np.random.default_rng(seed)
    chain = rd.ContinuousChain(
        rng.exponential(10 ** rng.uniform(-2, 1.5), (5, 5)) * (1 - np.eye(5))
    )
    times = first + (np.arange(37) / 4 if even else rng.uniform(0, 9, 37))
    exact = [linalg.expm(chain.generator.to_numpy() * t)[2] for t in times]
    assert_allclose(chain.transient(times, 2), exact, atol=1e-12, rtol=0)


def test_simulation_agrees_with_the_transient():
    chain = rd.ContinuousChain([[0, 1, 2], [3, 0, 1], [0.5, 0, 0]], list("abc"))
    log = chain.simulate(2, "a", units=30_000, seed=2)
    spent = (log.end - log.start)[log.state == "b"].sum() / 30_000
    assert spent == pytest.approx(chain.time_in("b", 2, "a"), abs=0.006)


def test_shortening_gains_match_a_rebuilt_model():
    rates = np.array([[0, 1, 2], [3, 0, 1], [0.5, 0, 0]])
    chain, faster = rd.ContinuousChain(rates), rd.ContinuousChain(rates / [[1], [1], [0.8]])
    gain = faster.stationary()[0] - chain.stationary()[0]
    assert chain.shortening_gains(0, 0.2)[2] == pytest.approx(gain)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rd.ContinuousChain([[0, -1], [1, 0]], ["a", "b"]), "from 'a' to 'b' is -1"),
        (lambda: rd.ContinuousChain([[-1, 3], [1, -3]]), "transpose"),
        (lambda: rd.ContinuousChain([[0.9, 0.1], [0.5, 0.5]]), "Row 0 of the generator"),
        (lambda: rd.ContinuousChain([[np.nan, 1], [1, -1]]), "Row 0 of the generator"),
        (lambda: rd.birth_death([1], [1]).transient([-1], 0), r"times\[0\] is -1"),
        (lambda: rd.birth_death([1], [1]).transient([1], {0: 0.5}), "sum to 0.5"),
        (lambda: rd.birth_death([1], [1], ["up", "down"]).mean_time_to("Up"), "mean 'up'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

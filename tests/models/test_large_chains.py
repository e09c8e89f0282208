"""Long horizons and mean times on chains too large for a dense matrix."""

from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse

import readiness as rd
from readiness.solvers import effort
from readiness.solvers.chains import arnoldi, bicgstab, stationary, transient


def line(size, up, down):
    return np.eye(size, k=1) * up + np.eye(size, k=-1) * down


def ring(size, rate):
    return np.roll(np.eye(size), 1, axis=1) * rate


def together(parts):
    """The rates of independent parts as one chain."""
    return sparse.csr_array(reduce(lambda a, b: sparse.kronsum(b, a), map(sparse.csr_array, parts)))


def product_of(parts, times):
    rows = [rd.ContinuousChain(part).transient(times, 0).to_numpy() for part in parts]
    return np.array([reduce(np.kron, row) for row in zip(*rows, strict=True)])


@pytest.mark.parametrize(
    ("parts", "times"),
    [
        ([line(45, 1e-3, 2e-3), line(45, 30, 50)], [0, 1e-3, 24, 8760, 1e308]),
        ([line(20, 1e-8, 2e-8), line(20, 1e-3, 1e-2), line(5, 1e4, 2e4)], [1e7, 1e9]),
        ([line(15, 1e-2, 0), line(15, 1e-2, 0), line(8, 1e3, 2e3)], [100, 1000]),
    ],
    ids=["stiff", "twelve decades", "like stages in a row"],
)
def test_a_long_horizon_on_a_stiff_sparse_chain(monkeypatch, parts, times):
    monkeypatch.setattr(transient, "LARGEST_DENSE", 0)
    monkeypatch.setattr(transient, "MOST_WORK", 2e8)
    chain, first = rd.ContinuousChain(together(parts)), rd.ContinuousChain(parts[0])
    assert abs(chain.transient(times, 0) - product_of(parts, times)).sum(axis=1).max() < 1e-9
    unmoved = range(len(chain.states) // len(parts[0]))
    assert_allclose(chain.time_in(unmoved, times, 0), first.time_in(0, times, 0), rtol=1e-8)


def test_a_chain_that_turns_many_times_is_left_to_uniformisation(monkeypatch):
    monkeypatch.setattr(arnoldi, "CHECKED_SIZES", (10, 16))
    parts = [line(2, 1, 2), ring(800, 16_000)]
    rates, exact = together(parts), product_of(parts, [1])
    assert not arnoldi.by_arnoldi(rates, np.eye(1, 1600)[0], np.ones(1), np.zeros(1600))[2].any()
    assert_allclose(rd.ContinuousChain(rates).transient(1, 0), exact, atol=1e-12, rtol=0)


def test_iterates_that_agree_do_not_hide_a_faint_oscillation():
    rates = sparse.csr_array(linalg.block_diag(line(100, 30, 30), ring(1000, 5e4)))
    start, shift = np.zeros(1100), 0.1  # a shift that suits the slow part alone
    start[[0, 100]] = 1 - 1e-7, 1e-7
    inverse = arnoldi._inverse(rates, shift, 1)
    rows, _, solved = arnoldi._stage(inverse, start, np.array([1 / shift]), start, 5e4 * shift)
    turned = np.fft.ifft(np.exp(5e4 * np.expm1(-2j * np.pi * np.arange(1000) / 1000))).real
    assert solved.all() and abs(rows[0, 100:] - 1e-7 * turned).sum() < 1e-10


@pytest.mark.parametrize("size", [3000, 3002, 31_000])
def test_mean_times_have_no_cliff(size):
    exact = (size - np.arange(size)) @ 0.99 ** -np.arange(1.0, size + 1)
    found = rd.birth_death([0.99] * size, [1] * size).mean_time_to(size)
    assert found[0] == pytest.approx(exact, rel=1e-12)


def test_elimination_down_a_band_matches_the_dense_one():
    rates = together([line(40, 1, 1.3), line(9, 1e-4, 1)]).tolil()
    rates[[200, 359]] = 0
    banded, dense = rd.ContinuousChain(rates), rd.ContinuousChain(rates.toarray())
    assert_allclose(banded.absorption(), dense.absorption(), rtol=1e-12)
    assert_allclose(banded.mean_time_to([200, 359]), dense.mean_time_to([200, 359]), rtol=1e-12)


def test_the_latest_time_gives_the_limit():
    unit = rd.birth_death([1e3], [3e3])
    assert_allclose(unit.transient([0, 1e308], 0), [[1, 0], [0.75, 0.25]])
    assert unit.time_in(0, 1e308, 0) == pytest.approx(0.75e308)
    slow = rd.birth_death([1, 1e-40, 1], [1, 1e-40, 1]).transient([1e30, 1e308], 0)
    assert_allclose(slow, [[0.5, 0.5, 2.5e-11, 2.5e-11], [0.25] * 4], rtol=1e-9)


def test_very_many_steps():
    matrix = np.random.default_rng(0).dirichlet(np.ones(50), 50)
    chain = rd.MarkovChain(matrix)
    assert_allclose(chain.step_matrix(10**12), np.tile(chain.stationary(), (50, 1)), rtol=1e-13)
    assert_allclose(chain.step_matrix(0), np.eye(50))
    assert rd.MarkovChain(ring(2, 1)).transient([10**17 + 1, 1e308], 0)[1].tolist() == [1, 0]
    rules = [np.array([[0.9, 0.1], [1, 0]]), np.array([[0.5, 0.5], [0.2, 0.8]])]
    limit = rd.MarkovChain(rules[0] @ rules[1]).stationary()
    varying = rd.VaryingChain(rules, then="repeat")
    assert_allclose(varying.step_matrix(10**12), [limit, limit])
    assert_allclose(varying.step_matrix(3), rules[0] @ rules[1] @ rules[0])
    walk = sparse.diags_array([0.2, 0.8], offsets=[1, -1], shape=(7000, 7000)).tolil()
    walk.setdiag(1 - walk.sum(axis=1))
    assert rd.MarkovChain(walk).transient(10**15, 0).iloc[0, 0] == pytest.approx(0.75)


def test_slow_work_is_announced(monkeypatch):
    monkeypatch.setattr(effort, "SLOW", 0)
    monkeypatch.setattr(stationary, "QUICK_BAND", 0)
    monkeypatch.setattr(bicgstab, "PATIENCE", 5)
    monkeypatch.setattr(bicgstab, "MOST_STEPS", 10)
    parts = [line(2, 0.1**k, 10 * 0.1**k) for k in range(9)]
    with pytest.warns(UserWarning, match="may take") as notices:
        shares = rd.ContinuousChain(together(parts)).stationary()
    assert {str(notice.message).split()[0] for notice in notices} == {"Iterating", "Solving"}
    assert shares[0] == pytest.approx((10 / 11) ** 9)

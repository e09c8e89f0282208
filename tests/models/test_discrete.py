from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import readiness as rd

SPLIT = [[1 / 2, 1 / 8, 0, 3 / 8], [0, 3 / 4, 1 / 4, 0], [0, 1 / 2, 1 / 2, 0], [0, 0, 0, 1]]
AGEING = [[[1 - p, p], [1, 0]] for p in (0.01, 0.02, 0.03, 0.04)]


def random_rule(rng, size, order=1):
    return rng.dirichlet(np.ones(size), (size,) * order)


def four_kinds(seed):
    rng = np.random.default_rng(seed)

    def with_memory():
        return rd.HigherOrderChain([random_rule(rng, 3, k) for k in (1, 2, 3)], list("abc"))

    return [
        rd.MarkovChain(random_rule(rng, 3), list("abc")),
        rd.VaryingChain([random_rule(rng, 3) for _ in range(3)], list("abc"), then="repeat"),
        with_memory(),
        rd.VaryingChain([with_memory(), random_rule(rng, 3), with_memory()], then="hold"),
        rd.VaryingChain([with_memory(), with_memory()], then="repeat"),
    ]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_several_closed_classes_need_a_start(form):
    chain = rd.MarkovChain(form(SPLIT), list("abcd"))
    with pytest.raises(ValueError, match=r"\{'b', 'c'\} and \{'d'\}.*start="):
        chain.stationary()
    assert_allclose(chain.stationary("a"), [0, 1 / 6, 1 / 12, 3 / 4])
    assert chain.absorption().loc["a"].to_dict() == {("b", "c"): 0.25, "d": 0.75}
    assert chain.classes()["recurrent"].tolist() == [False, True, True, True]
    assert chain.mean_time_to("d").tolist() == [np.inf, np.inf, np.inf, 0]
    assert chain.reachable("b") == ["b", "c"]
    assert chain.mean_return("a") == np.inf
    assert not chain.is_ergodic


def test_periodic_chain_with_integer_labels():
    chain = rd.MarkovChain([[0, 1, 0], [0.25, 0, 0.75], [0, 1, 0]], [3, 1, 2])
    assert (chain.period, chain.is_irreducible, chain.is_ergodic) == (2, True, False)
    assert chain.stationary().to_dict() == pytest.approx({3: 1 / 8, 1: 1 / 2, 2: 3 / 8})
    assert chain.transient([10**15 + 1], start=1).iloc[0].to_dict() == {3: 0.25, 1: 0, 2: 0.75}
    with pytest.raises(ValueError, match="Unknown state 0"):
        chain.transient([1], start=0)


def test_rare_states_keep_their_digits():
    moves = np.diag([1e-5] * 5, 1) + np.diag([0.5] * 5, -1)
    shares = rd.MarkovChain(moves + np.diag(1 - moves.sum(axis=1))).stationary()
    assert_allclose(shares.iloc[-2:], [1.599968e-19, 3.199936e-24], rtol=1e-7)


def test_tiny_exits():
    chain = rd.MarkovChain([[1, 1e-17, 3e-17], [0, 1, 0], [0, 0, 1]], ["s", "A", "B"])
    assert chain.absorption().loc["s", "A"] == pytest.approx(0.25)
    assert chain.mean_time_to(["A", "B"])["s"] == pytest.approx(2.5e16)


def test_rounded_rows_are_rescaled_only_on_request():
    printed = [[0.333, 0.333, 0.333], [0.5, 0.5, 0], [0, 0.5, 0.5]]
    with pytest.raises(ValueError, match=r"Row 'a' sums to 0\.999"):
        rd.MarkovChain(printed, list("abc"))
    assert_allclose(rd.MarkovChain(printed, rescale=True).stationary(), [1 / 3, 4 / 9, 2 / 9])


@pytest.mark.parametrize(
    ("matrix", "states", "message"),
    [
        ([[0.9, 0.4], [0.1, 0.6]], None, "transpose"),
        ([[1.1, -0.1], [0, 1]], ["a", "b"], "from 'a' to 'b' is -0.1"),
        ([[1, 0], [np.nan, 1]], ["a", "b"], "from 'b' to 'a' is nan"),
        ([[5, 5], [1, 3]], None, "too far off"),
        ([[1, 0], [1]], None, "equal length"),
        ([["1", "0"], ["1", "0"]], None, "numbers only"),
        ([[1, 0]], None, "square"),
        (np.eye(2), ["a", "a"], "'a' is used twice"),
        (np.eye(2), ["a"], "1 state labels"),
    ],
)
def test_bad_matrices_are_named(matrix, states, message):
    with pytest.raises(ValueError, match=message):
        rd.MarkovChain(matrix, states, rescale=True)


def test_a_table_is_read_by_its_labels():
    table = pd.DataFrame({"down": [0.1, 0.0], "up": [0.9, 1.0]}, ["up", "down"])
    assert rd.MarkovChain(table, ["down", "up"]).matrix.loc["up", "down"] == 0.1


def test_models_are_immutable():
    source = np.array([[0.5, 0.5], [1, 0]])
    chain = rd.MarkovChain(source)
    source[0] = [1, 0]
    table = chain.matrix
    table.iloc[0] = [1, 0]
    assert chain.matrix.iloc[0, 1] == 0.5
    with pytest.raises(AttributeError, match="immutable"):
        chain.matrix = source


@given(st.integers(0, 1000), st.integers(1, 30))
def test_stationary_balances_and_gives_return_times(seed, size):
    matrix = random_rule(np.random.default_rng(seed), size)
    chain = rd.MarkovChain(matrix)
    shares = chain.stationary()
    assert_allclose(shares @ matrix, shares, rtol=1e-12)
    assert chain.mean_return(0) == pytest.approx(1 / shares[0])
    assert_allclose(chain.step_matrix(5), np.linalg.matrix_power(matrix, 5), rtol=1e-12)


@pytest.mark.parametrize("chain", four_kinds(1), ids=lambda chain: type(chain).__name__)
def test_every_kind_agrees_with_enumeration_and_simulation(chain):
    paths = {
        ("a", *rest): chain.path_probability(["a", *rest]) for rest in product("abc", repeat=5)
    }
    ends = [sum(p for path, p in paths.items() if path[-1] == state) for state in "abc"]
    assert_allclose(chain.transient(5, "a").iloc[0], ends)
    first = sum(p for path, p in paths.items() if path[-1] == "b" and "b" not in path[:-1])
    assert chain.first_passage("b", 5, "a")[5] == pytest.approx(first)
    returns = chain.first_return("a", 600)
    assert chain.mean_return("a") == pytest.approx(returns @ returns.index)
    passage = chain.first_passage("c", 600, "a")
    assert chain.mean_time_to("c")["a"] == pytest.approx(passage @ passage.index)
    last = chain.simulate(5, "a", units=40_000, seed=1).query("step == 5")["state"]
    assert_allclose(last.value_counts(normalize=True, sort=False), ends, atol=0.01)


def test_the_limit_of_a_chain_with_memory():
    chain = four_kinds(2)[2]
    assert_allclose(chain.stationary(), chain.transient(400, "b").iloc[0])
    assert chain.is_ergodic
    assert chain.history_chain().classes()["recurrent"].sum() == 27


def test_what_follows_the_last_step_is_the_users_choice():
    def growing(step):
        return [[1 - min(step / 100, 1), min(step / 100, 1)], [1, 0]]

    means = [rd.VaryingChain(AGEING, then=t).mean_return(1) for t in ("hold", "repeat", growing)]
    assert_allclose(means, [26.745, 40.805, 12.323], atol=5e-4)
    assert rd.VaryingChain(AGEING).first_return(1, 4)[4] == pytest.approx(0.038024)
    with pytest.raises(ValueError, match="defined for 4 steps"):
        rd.VaryingChain(AGEING).mean_return(1)
    with pytest.raises(ValueError, match=r"Step 2: Row 0 sums to 0\.99"):
        rd.VaryingChain([AGEING[0], [[0.98, 0.01], [1, 0]]])


@pytest.mark.parametrize(("size", "units"), [(4, 1), (4, 3), (4, 2000), (40, 1), (40, 50)])
def test_simulated_jumps_have_the_right_frequencies(size, units):
    matrix = random_rule(np.random.default_rng(3), size)
    matrix[:, 1] += matrix[:, 2]
    matrix[:, 2] = 0
    chain = rd.MarkovChain(matrix)
    run = chain.simulate(300_007 // units, 0, units=units, seed=5)
    assert run.equals(chain.simulate(300_007 // units, 0, units=units, seed=5))
    path = run["state"].cat.codes.to_numpy().reshape(-1, units)
    counts = np.zeros((size, size))
    np.add.at(counts, (path[:-1], path[1:]), 1)
    expected = counts.sum(axis=1, keepdims=True) * matrix
    assert (abs(counts - expected) <= 5 * np.sqrt(expected) + 2 * (expected > 0)).all()


def test_a_long_walk_has_no_seams():
    cycle = rd.MarkovChain(np.roll(np.eye(7), 1, axis=1))
    assert (cycle.simulate(5003, 0, seed=1)["state"].cat.codes == np.arange(5004) % 7).all()

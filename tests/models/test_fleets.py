from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import readiness as rd
from readiness.resources import DATA


def test_a_nested_structure_with_a_shared_element_matches_enumeration():
    system = rd.k_of_n(2, rd.series("power", "a"), rd.series("power", "b"), rd.parallel("c", "a"))
    chances = {"power": 0.9, "a": 0.7, "b": 0.6, "c": 0.3}
    exact = 0
    for ups in product([0, 1], repeat=4):
        power, a, b, c = ups
        works = power * a + power * b + max(c, a) >= 2
        assert system.availability(dict(zip(chances, ups, strict=True))) == works
        exact += works * stats.bernoulli.pmf(ups, list(chances.values())).prod()
    assert system.availability(chances) == pytest.approx(exact)
    assert system.availability(chances | {"c": pd.Series([0.3], [24])})[24] == pytest.approx(exact)


def test_ready_counts():
    chances = np.random.default_rng(0).random(9)
    assert_allclose(rd.ready_count(chances)["exactly"], stats.poisson_binom(chances).pmf(range(10)))
    assert_allclose(rd.ready_count(0.6, 10), rd.ready_count([0.6] * 10))
    size = rd.units_needed(0.6, 7, 0.9)
    assert rd.ready_count(0.6, size - 1).at_least[7] < 0.9 <= rd.ready_count(0.6, size).at_least[7]


def test_allocation_matches_exhaustive_search_when_scores_are_not_concave():
    table = np.random.default_rng(1).random((4, 8)).cumsum(axis=1)
    exhaustive = rd.best_split(lambda split: table[range(4), split].sum(), 7, 4)
    split, score = rd.best_allocation([row.__getitem__ for row in table], 7)
    assert (split, score) == (exhaustive[0], pytest.approx(exhaustive[1]))


def test_a_fleet_that_shares_nothing_is_multinomial():
    unit = rd.ContinuousChain([[0, 1, 2], [3, 0, 1], [2, 0, 0]], list("abc"))
    shares = rd.pooled_fleet(unit, 6, shared=[]).stationary()
    assert_allclose(shares, stats.multinomial(6, unit.stationary()).pmf(shares.index.tolist()))


def test_a_fleet_with_one_team_is_the_machine_repair_queue():
    unit = rd.ContinuousChain([[0, 1], [3, 0]], ["up", "down"])
    fleet = rd.pooled_fleet(unit, 5, [("down", "up")])
    queue = rd.birth_death([5, 4, 3, 2, 1], [3] * 5)
    assert_allclose(fleet.stationary().groupby("down").sum(), queue.stationary())
    assert_allclose(fleet.transient(1, (5, 0)).iloc[0, ::-1], queue.transient(1, 0).iloc[0])


def test_a_pooled_fleet_takes_the_rates_of_any_markov_model():
    unit = rd.read_model(DATA / "models" / "workshop.yaml")
    shares = rd.pooled_fleet(unit, 10, shared=[("down", "up")]).stationary()
    queue = rd.birth_death(np.arange(10, 0, -1) / 40, [0.1] * 10).stationary()
    assert_allclose(shares.groupby("down").sum(), queue)
    assert shares @ shares.index.get_level_values("up") == pytest.approx(3.98, abs=0.005)
    for other in (rd.read_model(DATA / "models" / "pump.toml"), rd.MarkovChain([[0, 1], [1, 0]])):
        with pytest.raises(rd.InputError, match="needs a Markov chain in continuous time"):
            rd.pooled_fleet(other, 2, [])


def test_a_small_chance_of_being_down_keeps_its_digits():
    tiny = dict.fromkeys("abcde", 1e-9)
    assert rd.series(*"abcde").unavailability(tiny) == pytest.approx(5e-9, rel=1e-8)
    assert rd.k_of_n(3, *"abcde").unavailability(tiny) == pytest.approx(1e-26, rel=1e-8, abs=0)
    bridge = rd.parallel(*(rd.series(*path) for path in ("ab", "cd", "aed", "ceb")))
    assert bridge.unavailability(tiny) == pytest.approx(2e-18, rel=1e-8, abs=0)
    chances = pd.Series([0.1, 0.3, 0.5, 0.7, 0.2], list("abcde"))
    assert bridge.unavailability(chances) == pytest.approx(1 - bridge.availability(1 - chances))


def test_the_task_measure_includes_its_end():
    vehicle = rd.Measures(0.5, rd.Fixed(1), rd.Fixed(4))
    assert vehicle.operational([4, 4.1]).tolist() == [0.5, 0]
    assert vehicle.potential([0.9, 1]).tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rd.series("a", "b").availability({"a": 1}), "given for 'b'"),
        (lambda: rd.series("radio").availability({"radoi": 1}), "mean 'radio'"),
        (lambda: rd.series("a").availability({"a": 1.2}), "'a' is 1.2"),
        (lambda: rd.k_of_n(3, "a", "b"), "only 2 parts"),
        (lambda: rd.units_needed(0, 1, 0.9), "No fleet"),
        (lambda: rd.ready_count(0.5, 2.5), "whole number"),
        (lambda: rd.pooled_fleet(rd.birth_death([1] * 3, [1] * 3), 10**4, []), "166,766,685,001"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

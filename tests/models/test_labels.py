"""Labels decide which number belongs to which state, wherever they enter."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import readiness as rd

P = [[0.9, 0.1], [0.4, 0.6]]
NAMED = pd.DataFrame(P, ["up", "down"], ["up", "down"])
NAMINGS = [
    range(4),
    range(1, 5),
    range(3, -1, -1),
    [2, 0, 3, 1],
    list("dacb"),
    [(0, 1), (1, 0), (1, 1), (0, 0)],
]


def test_numbered_labels_are_labels():
    assert_allclose(rd.MarkovChain(pd.DataFrame(P)[[1, 0]]).stationary(), [0.8, 0.2])
    assert rd.MarkovChain(pd.DataFrame(P), [1, 0]).stationary()[0] == pytest.approx(0.8)
    table = pd.DataFrame(np.eye(3), range(1, 4), range(1, 4))
    assert list(rd.MarkovChain(table).states) == [1, 2, 3]


def test_states_name_a_table_that_is_only_numbered():
    assert rd.MarkovChain(pd.DataFrame(P), ["up", "down"]).matrix.equals(NAMED)


def answers(form, names, order, seed):
    """Many answers of one model whose states have these names and are given in this order."""
    rng = np.random.default_rng(seed)
    jumps, second = rng.dirichlet(np.ones(4), 4), rng.dirichlet(np.ones(4), (4, 4))
    means, start = rng.uniform(1, 3, 4), rng.dirichlet(np.ones(4))
    index = pd.Index(names, tupleize_cols=False)

    def table(values):
        return pd.DataFrame(values, index, index).iloc[order, order[::-1]]

    def series(values):
        return pd.Series(values, index).iloc[np.roll(order, 1)]

    laws = series([stats.gamma(2, scale=mean) for mean in means])
    later = {names[k]: table(second[k]) for k in order[::-1]}
    models = [
        rd.MarkovChain(form(table(jumps))),
        rd.ContinuousChain(form(table(jumps * (1 - np.eye(4))))),
        rd.SemiMarkov(form(table(jumps)), laws),
        rd.HigherOrderChain([form(table(jumps)), later]),
        rd.VaryingChain([form(table(jumps)), form(table(second[0]).iloc[::-1])], then="repeat"),
    ]
    found = [model.transient(3, series(start)).iloc[0] for model in models]
    found += [model.mean_time_to(series([True, False, False, True])) for model in models]
    found += [model.stationary() for model in models[:4]]
    return [[answer.to_dict()[name] for name in names] for answer in found]


FORMS = [
    lambda table: table,
    lambda table: [row for _, row in table.iterrows()],
    lambda table: {name: row.to_dict() for name, row in table.iterrows()},
    lambda table: {(a, b): value for a, row in table.iterrows() for b, value in row.items()},
]


@pytest.mark.parametrize("seed", range(12))
def test_reordering_or_renaming_states_changes_no_answer(seed):
    order = np.random.default_rng(seed).permutation(4) if seed > 2 else np.arange(4)
    plain = answers(FORMS[0], list("abcd"), np.arange(4), seed)
    assert_allclose(answers(FORMS[seed % 4], NAMINGS[seed % 6], order, seed), plain, rtol=1e-9)


def test_rates_by_pair():
    chain = rd.ContinuousChain({("up", "down"): 0.1, ("down", "up"): 0.4})
    assert chain.stationary().to_dict() == pytest.approx({"up": 0.8, "down": 0.2})
    assert rd.ContinuousChain({("up", "down"): 0.1}).mean_time_to("down")["up"] == pytest.approx(10)
    assert list(rd.ContinuousChain({"up": {"down": 1}, "spare": {}}).states) == [
        "up",
        "spare",
        "down",
    ]
    line = rd.ContinuousChain({(k, k + 1): 2 for k in range(300)}, range(301))
    assert line.mean_time_to(300)[0] == pytest.approx(150)


def test_a_table_of_laws_and_tables_within_a_rule():
    laws = pd.DataFrame({"down": [rd.Fixed(3), None], "up": [None, rd.Fixed(1)]}, ["up", "down"])
    rows = [row for _, row in laws.iloc[::-1].iterrows()]
    for given in (laws, rows):
        unit = rd.SemiMarkov([[0, 1], [1, 0]], given, ["up", "down"])
        assert unit.stationary()["up"] == pytest.approx(0.75)
    chain = rd.HigherOrderChain([NAMED, [NAMED[["down", "up"]], NAMED.iloc[::-1]]])
    assert_allclose(chain.stationary(), [0.8, 0.2])


def test_series_of_births_deaths_and_weights():
    births, deaths = pd.Series({"b": 2, "a": 1}), pd.Series({"c": 8, "b": 4})
    exact = rd.birth_death([1, 2], [4, 8]).stationary()
    assert_allclose(rd.birth_death(births, deaths, list("abc")).stationary(), exact)
    assert_allclose(rd.birth_death(pd.Series([1, 2])[::-1], [4, 8]).stationary(), exact)
    values = pd.Series({"short": 1, "long": 5})
    assert rd.Empirical(values, pd.Series({"long": 1, "short": 3})).mean() == 2
    assert rd.Empirical([5, 1], pd.Series([1, 1, 1, 5]).value_counts()).mean() == 2
    assert rd.Empirical([1, 0], pd.Series([3, 1])).mean() == 0.75


def test_a_structure_takes_a_series_or_a_table():
    system = rd.series("a", rd.parallel("b", "c"))
    table = pd.DataFrame({"c": [0.5, 0], "a": [0.9, 1], "b": [0.8, 0.3]}, [10, 20])
    assert system.availability(table.loc[10]) == pytest.approx(0.81)
    assert system.availability(table).to_dict() == pytest.approx({10: 0.81, 20: 0.3})


def test_the_order_of_a_historys_rows_does_not_matter():
    log = rd.birth_death([1], [1]).simulate(9, 0, units=20, seed=1)
    assert rd.states_at(log.iloc[::-1], [2, 8]).equals(rd.states_at(log, [2, 8]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rd.MarkovChain(pd.DataFrame(P)[[1, 0]], ["up", "down"]), "rows are 0, 1"),
        (lambda: rd.MarkovChain(NAMED[["up", "down", "up"]]), "columns are 'up', 'down', 'up'"),
        (lambda: rd.MarkovChain([{"a": 1, "b": 0}, {"b": 0, "a": 1}]), "different orders"),
        (lambda: rd.ContinuousChain({"up": 1}), "pairs"),
        (lambda: rd.ContinuousChain({}), "square"),
        (lambda: rd.ContinuousChain({("up", "dwn"): 1}, ["up", "down"]), "mean 'down'"),
        (lambda: rd.Empirical(NAMED["up"], pd.Series({"a": 1, "b": 1})), "labelled 'a', 'b'"),
        (lambda: rd.series("a").availability(pd.Series([1, 0], ["a", "a"])), "used twice"),
    ],
)
def test_labels_that_do_not_match_are_refused(call, message):
    with pytest.raises(rd.InputError, match=message):
        call()

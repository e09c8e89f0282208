"""The notebooks keep telling the truth on inputs far from their own."""

import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest

import readiness as rd
from readiness import display as show
from readiness.cli import main
from readiness.papers import air_base, crisis_vehicles
from readiness.papers.printed import Confirmed, inputs
from readiness.papers.settling import settling_time
from readiness.wording import percent, rounded

CYCLE = np.roll(np.eye(4), 1, axis=1)
EVEN = (1 - np.eye(4)) / 3
VEHICLE = inputs("crisis_vehicles")
SELDOM_DOWN = [3, 2000, 0.5, 0.2, 0.1, 0.1]


def vehicle(mean_hours=VEHICLE["mean_hours"], chances=VEHICLE["jump_probabilities"]):
    jumps = crisis_vehicles.jump_chain(chances)
    return crisis_vehicles.process(jumps, crisis_vehicles.sojourns(mean_hours))


def opening(jumps, hours):
    return " ".join(air_base.opening(jumps, air_base.both_methods(jumps, hours)))


@pytest.mark.parametrize("margin", [0.3, 4e-4, 9.999e-5, 2e-7, 1e-11])
def test_a_share_near_none_or_all_keeps_its_distance(margin):
    assert float(percent(margin)[:-1]) / 100 == pytest.approx(margin, rel=0.05)
    assert 1 - float(percent(1 - margin)[:-1]) / 100 == pytest.approx(margin, rel=0.05)
    assert float(rounded(margin)) == pytest.approx(margin, rel=0.05)


def test_a_bar_reads_as_none_or_all_only_if_it_is():
    ax = show.bars(pd.Series([0, 3.4e-5, 0.25, 0.99986, 1]))
    labels = [text.get_text() for text in ax.texts]
    assert labels == ["0.0%", "0.0034%", "25.0%", "99.986%", "100.0%"]


def test_the_opening_says_whether_equation_6_matters():
    assert "ready 85.7% of the time. The paper's method gives 90.7%" in opening(
        *air_base.published()
    )
    assert re.search("70.0% .* agrees.* one exit", opening(CYCLE, CYCLE * [[1], [2], [3], [4]]))
    # Three equal exits everywhere: the chain runs three times too fast, to the same long run.
    assert re.search("agrees.* leave the long run", opening(EVEN, EVEN * [[1], [2], [3], [4]]))
    assert "gives the right shares" in air_base.effect(air_base.both_methods(CYCLE, CYCLE))


def test_the_corrected_rates_keep_the_jumps_and_the_means_but_not_table_8():
    jumps, hours = air_base.published()
    means = air_base.process(jumps, hours).mean_sojourns().to_numpy()
    chain = rd.ContinuousChain(jumps / means[:, None])
    assert chain.jump_chain().matrix.to_numpy() == pytest.approx(jumps)
    assert chain.mean_sojourns()[0] == pytest.approx(0.12 * 0.69 + 0.88 * 0.72)
    assert "only a semi-Markov model" in air_base.findings()[0].text


def test_the_exponential_law_against_the_papers_statistics():
    found = air_base.exponential_check()
    for column, states in {
        "AIC, n stays": ["flight", "waiting"],
        "AIC, n − 1 stays": ["flight", "servicing", "hangar"],
    }.items():
        close = abs(found[column] - found["AIC, printed"]) <= found["AIC, room for rounding"]
        assert list(found.index[close]) == states
    assert list(found.index[found["standard errors apart"].abs() > 4]) == ["flight", "servicing"]
    assert list(found["standard errors apart"].round()) == [5, 5, 0, 0]
    medians = np.median(np.random.default_rng(1).exponential(43, (2000, 572)), axis=1)
    apart = (39 - medians.mean()) / medians.std()
    assert found["standard errors apart"]["flight"] == pytest.approx(apart, rel=0.05)


def test_no_finding_on_the_crisis_vehicles_is_called_confirmed():
    assert all(isinstance(finding, Confirmed) for finding in air_base.findings())
    for finding in crisis_vehicles.findings():
        assert not isinstance(finding, Confirmed) and "our copy" in finding.title


def test_a_rounded_row_gets_one_that_works():
    jumps, hours = air_base.published()
    jumps[1] = [0.33, 0, 0.33, 0.33]
    with pytest.raises(rd.InputError, match=r"'servicing' sums to 0\.99") as refusal:
        air_base.tables(jumps, hours)
    jumps[1] = json.loads(re.search(r"\[.*\]", str(refusal.value))[0])
    assert air_base.tables(jumps, hours)[0].loc["servicing", "flight"] == pytest.approx(0.34)


def with_row(state, row):
    return [row if k == state else old for k, old in enumerate(VEHICLE["jump_probabilities"])]


PAIRS = np.eye(4)[[2, 3, 0, 1]]
REFUSED = [
    (lambda: air_base.tables(np.eye(3), np.eye(3)), "07_your_model.*docs/model-files.md"),
    (lambda: air_base.tables(CYCLE, [1, 2, 3, 4]), "mean_hours must be.*07_your_model"),
    (lambda: air_base.tables(np.eye(4), np.eye(4)), "to itself.*07_your_model"),
    (lambda: air_base.tables(air_base.published()[0].T, CYCLE), "swap rows and columns"),
    (lambda: air_base.both_methods(PAIRS, PAIRS), "nothing joins"),
    (lambda: air_base.fleet_size(0.9, 10, 95), "confidence is 95"),
    (lambda: vehicle([1, 2, 3]), "07_your_model.*docs/model-files.md"),
    (lambda: vehicle([1, 2, 3, 4, 5, 0]), r"mean_hours\[5\] is 0; it must be above 0 and finite.$"),
    (lambda: vehicle(chances=with_row(0, [0, 1, 0, 0, 0, 0])), "forbidden.*07_your_model"),
    (lambda: vehicle(chances=with_row(5, [0.33, 0.33, 0.33, 0, 0, 0])), r"write \[0.34, 0.33"),
    (lambda: vehicle(chances=with_row(5, [0, 0, 1, 0, 0, 0])), "'repair', 'diagnostics'} for good"),
]


@pytest.mark.parametrize(("call", "advice"), REFUSED)
def test_a_refusal_names_a_way_out_that_a_notebook_has(call, advice):
    with pytest.raises(rd.InputError, match=advice) as refusal:
        call()
    assert not re.search(r"\w=", str(refusal.value))


def test_the_settling_time_of_two_states():
    chain = rd.ContinuousChain([[0, 1], [4, 0]], ["up", "down"])
    assert settling_time(chain, ["up"]) == pytest.approx(np.log(0.8 / 0.01) / 5)


@pytest.mark.parametrize("mean_hours", [SELDOM_DOWN, [1] * 6, [0.01, 0.1, 50_000, 4, 1, 2]])
def test_the_vehicle_settles_when_its_worst_start_does(mean_hours):
    chain, ready = vehicle(mean_hours), crisis_vehicles.FUNCTIONAL
    times = settling_time(chain, ready) * np.array([0.9, 1, 1.1])
    chances = np.array([chain.transient(times, start)[ready].sum(axis=1) for start in chain.states])
    before, then, after = abs(chances - chain.stationary()[ready].sum()).max(axis=0)
    assert before > 0.01 > after and then == pytest.approx(0.01)


def test_small_gains_are_shown_and_ties_are_named():
    ready = crisis_vehicles.FUNCTIONAL
    points = 100 * vehicle(SELDOM_DOWN).shortening_gains(ready).drop(ready)
    labels = map(crisis_vehicles.gain_format(points).format, points)
    assert list(labels) == ["+0.00034", "+0.00021", "+0.00068", "+0.00014"]
    tied = vehicle([3, 20, 10, 4, 1, 2]).shortening_gains(ready).drop(ready)
    assert crisis_vehicles.best_cut(tied) == "repair or supply"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("crisis_vehicles", {"mean_hours": SELDOM_DOWN}, "99.986% would become 99.973%"),
        ("air_base", {"jump_probabilities": CYCLE, "mean_hours": CYCLE}, "method agrees"),
        ("primer", {"up_hours": 5000, "down_hours": 0.5, "fleet": 1}, "down too seldom"),
        ("airfield_network", {"teams": 1}, "The best use of 1 team, 0/0/1"),
        (
            "airfield_network",
            {"damage_probabilities": [0.2, 0.1], "repair_hours": [8, 40], "own_split": [7, 1]},
            "Your split, 7/1",
        ),
        (
            "nautical_information",
            {"mtbf_before": 43200, "mtbf_after": 43200, "mttr_before": 20, "mttr_after": 5},
            "1.7 seconds before it",
        ),
        (
            "nautical_information",
            {"mttr_after": 120, "mtbf_after": 300, "stage_weights": [1, 2, 3]},
            "lengthens every stage",
        ),
    ],
)
def test_whole_notebooks_on_such_inputs(name, values, expected, tmp_path):
    flags = [w for k, v in values.items() for w in ("-p", k, json.dumps(np.array(v).tolist()))]
    assert main(["report", name, *flags, "--out", str(tmp_path)]) == 0
    cells = nbformat.read(tmp_path / f"{name}.ipynb", 4).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    text = " ".join(data.get("text/markdown") or data.get("text/plain", "") for data in shown)
    assert expected in text
    assert not re.search(r"100\.0%|\bnan\b|Not right yet", text)

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, stats

import readiness as rd
from readiness.models.systems.estimates import LongRun
from readiness.models.systems.spares import Market
from readiness.resources import DATA

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import system_chains as chains

QUICK = {"seed": 1, "effort": 0.1}


def model(name, **changes):
    return rd.read_model(DATA / "models" / name).replace(**changes)


def simulated(system, effort=0.1):
    return LongRun(system._design, 1, effort)


def agrees(runs, expected):
    return abs(runs.mean() - expected) <= 4 * runs.sem() < 0.25 * expected


def test_fixed_lives_keep_their_ages_while_the_other_part_is_repaired():
    system = model("two_in_series.toml")
    found = system.over_time(300, runs=2)
    assert found.attrs["mean_readiness"] == pytest.approx(260 / 300)
    assert found["expected"][[99, 102, 219, 222]].tolist() == [1, 0, 1, 0]
    log = system.simulate(300).query("state == 'repair'")
    assert log[["start", "cause"]].to_numpy().tolist() == [
        [100, "a"], [130, "b"], [220, "a"], [270, "b"]
    ]  # fmt: skip
    # After 600 hours of use both are due, so ten stops serve eleven failures.
    found = system.long_run(**QUICK)
    assert found["readiness"] == pytest.approx(600 / 700, abs=found["error"])
    assert system.replace(start="steady").long_run()["readiness"] == pytest.approx(600 / 710)


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [
        ("safety_loop.toml", "unavailability", 1.035e-3),
        ("pump_house.yaml", "readiness", 0.975306),
        ("bus_parts.csv", "readiness", 0.674157),
    ],
)
def test_the_exact_examples_and_their_simulations(name, key, expected):
    system = model(name, fleet=10)
    found, runs = system.long_run(), simulated(system).runs
    assert found[key] == pytest.approx(expected, abs=5e-7) and found["error"] == 0
    assert agrees(runs["unavailability"], found["unavailability"])
    assert agrees(runs["frequency"], found["readiness"] / found["mean_up_time"])
    assert agrees(runs["at_least"], found["at_least"])


@pytest.mark.parametrize(
    ("budget", "spares", "readiness"),
    [(10_000, [0, 3, 3], 0.8657), (20_000, [1, 3, 5], 0.9312), (30_000, [2, 3, 6], 0.9632)],
)
def test_the_buses_spares(budget, spares, readiness):
    found = model("bus_parts.csv", fleet=10).purchase(budget, **QUICK)
    assert found.tolist() == spares and found.attrs["cost"] <= budget
    assert found.attrs["readiness"] == pytest.approx(readiness, abs=4 * found.attrs["error"])


def test_the_squadron():
    """The expected values are from an independent simulation, whose errors are added."""
    squadron = model("squadron.toml")
    found = squadron.long_run(seed=1, effort=0.3)
    assert abs(found["readiness"] - 0.8706) < 4 * np.hypot(found["error"], 0.0004) < 0.006
    assert abs(found["at_least"] - 0.936) < 4 * np.hypot(found["at_least_error"], 0.001) < 0.02
    for horizon, expected in [(240, 14.28), (720, 12.56)]:
        last = squadron.over_time(horizon, runs=400, seed=1).iloc[-1]
        assert abs(last["expected"] - expected) < 4 * np.hypot(last["error"], 0.07) < 0.9


A = {"life": 100, "repair": 15, "spares": 1, "resupply": 40}
B = {"life": 150, "repair": 30}
PAIR = {"count": 2, "needed": 1}


@pytest.mark.parametrize(
    ("parts", "keys"),
    [
        ({"a": A, "b": B}, {"fleet": 3, "crews": 1}),
        ({"a": A, "b": B}, {"fleet": 2, "crews": 2, "ageing": "always", "usage": 0.7}),
        ({"a": A | PAIR, "b": B}, {"fleet": 2, "crews": 1}),
        ({"a": A | PAIR | {"standby": True}, "b": B}, {"fleet": 2, "crews": 2}),
        ({"a": A | PAIR | {"common": 0.3}}, {"fleet": 2, "crews": 1}),
        ({"a": A | {"spares": 0}, "b": B | {"count": 3, "needed": 2}}, {}),
    ],
)
def test_the_simulation_has_the_exact_chain(parts, keys):
    chances, frequency = chains.long_run(parts, **keys)
    runs = simulated(rd.System(parts, needed=1, **keys)).runs
    assert agrees(runs["unavailability"], 1 - chances @ np.linspace(0, 1, len(chances)))
    assert agrees(runs["at_least"], 1 - chances[0]) and agrees(runs["frequency"], frequency)


def test_a_repeated_part_stops_the_unit_as_the_structure_says():
    parts = {"a": B, "b": B | {"life": 80}, "c": A}
    structure = rd.k_of_n(2, rd.series("a", "b"), rd.parallel("a", "c"), "c")
    chances, frequency = chains.long_run(parts, lambda x: (x[0] & x[1]) + (x[0] | x[2]) + x[2] > 1)
    runs = simulated(rd.System(parts, structure)).runs
    assert agrees(runs["unavailability"], chances[0]) and agrees(runs["frequency"], frequency)


@pytest.mark.parametrize(
    ("parts", "keys"),
    [
        ({"a": A | {"spares": 0, "count": 2}, "b": B}, {"fleet": 2, "crews": 2, "usage": 2}),
        ({"a": A | PAIR | {"spares": 0}, "b": B}, {"fleet": 2, "ageing": "always"}),
        ({"a": B | {"count": 4, "needed": 2, "standby": True}, "b": B}, {"ageing": "always"}),
        ({"a": B | {"count": 3, "needed": 2, "common": 0.2}, "b": B}, {"ageing": "always"}),
        ({"a": B | {"count": 3, "needed": 1}}, {}),
    ],
)
def test_the_exact_routes_have_the_exact_chain(parts, keys):
    system, (chances, frequency) = (
        rd.System(parts, needed=1, **keys),
        chains.long_run(parts, **keys),
    )
    found, ready = system.long_run(), chances @ np.linspace(0, 1, len(chances))
    expected = {"readiness": ready, "error": 0, "at_least": 1 - chances[0]}
    expected["mean_up_time"] = ready / frequency
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)
    if "b" in parts:
        without = chains.long_run({"a": parts["a"]}, **keys)[0] @ np.linspace(0, 1, len(chances))
        assert system.by_part()["gain"]["b"] == pytest.approx(without - ready)


def test_tested_channels_with_slow_repairs_have_the_matrix_exponential():
    """States count the hidden failures and the repairs; a test turns the first into the second."""
    rate, common, repair, test = 1 / 2000, 0.1, 20, 500
    states = [(hidden, open_) for hidden in range(3) for open_ in range(3 - hidden)]
    flows, found = np.zeros((6, 6)), np.zeros((6, 6))
    for k, (hidden, open_) in enumerate(states):
        found[k, states.index((0, hidden + open_))] = 1
        if working := 2 - hidden - open_:
            flows[k, states.index((hidden + 1, open_))] += working * rate * (1 - common)
            flows[k, states.index((hidden + working, open_))] += rate * common
        if open_:
            flows[k, states.index((hidden, open_ - 1))] += open_ / repair
    flows -= np.diag(flows.sum(axis=1))
    start = np.linalg.matrix_power(linalg.expm(flows * test) @ found, 200)[0]
    down = [sum(state) == 2 for state in states]
    expected = integrate.quad(lambda t: start @ linalg.expm(flows * t) @ down, 0, test)[0] / test
    channel = PAIR | {"life": 1 / rate, "repair": repair, "test": test, "common": common}
    system = rd.System({"channel": channel})
    assert system.long_run()["unavailability"] == pytest.approx(expected, rel=1e-4)
    curve = 1 - system.over_time(2 * test)["expected"]
    assert curve[900] == pytest.approx(start @ linalg.expm(flows * 400) @ down, rel=1e-4)


def test_unlike_tests_and_wear_agree_with_their_simulation():
    worn = {"life": stats.weibull_min(2, scale=900), "repair": stats.uniform(0, 40), "test": 300}
    parts = {"a": worn, "b": {"life": 700, "repair": rd.Fixed(30), "test": 200}, "c": B}
    system = rd.System(parts, rd.k_of_n(2, *parts), ageing="always", usage=0.8)
    found = simulated(system, 0.3)
    assert agrees(found.runs["unavailability"], found.exact.unavailability)
    # A phase at almost the same usage forces a simulation, whose branches must keep to the tests.
    curve = system.replace(phases=[{"length": 590, "usage": 0.8001}]).over_time(runs=1500, seed=1)
    exact = system.over_time(590)
    assert (abs(curve["expected"] - exact["expected"]) < 5 * curve["error"]).all()
    assert curve.attrs["mean_readiness"] == pytest.approx(exact.attrs["mean_readiness"], abs=0.01)


def test_a_tiny_unavailability_is_exact_or_withheld():
    rare = rd.System({"a": {"life": 1e6, "repair": 1, "count": 3, "needed": 1}})
    assert rare.long_run()["unavailability"] == pytest.approx(1e-18, rel=1e-5, abs=0)
    found = rare.replace(crews=1).long_run(**QUICK)
    assert found[["unavailability", "mean_up_time", "mean_down_time"]].isna().all()
    assert found["readiness"] == 1 and found["error"] > 0


@pytest.mark.slow
def test_flow_balance_holds_with_long_tailed_lives():
    life = {"law": "weibull", "mean": 2000, "sd": 4000}
    system = rd.read_model(
        {"fleet": 1000, "crews": 5, "parts": {"a": {"life": life, "repair": 20}}}
    )
    found = system.long_run(seed=1)
    assert abs(found["expected"] - 500) < 4 * found["expected_error"] < 12


def test_flow_balance_and_palms_fill_rate():
    """Each part fails at usage × time ready / life, however long it then waits."""
    found = simulated(model("squadron.toml"), 0.3)
    outages, ready = found.outages, 1 - found.down[0]
    failures = np.bincount(outages.kinds) / (outages.runs * 24 * outages.length)
    assert failures[[0, 2, 3]] == pytest.approx(ready * 0.1 / np.array([797.6 / 2, 150, 300]), 0.02)
    assert found.time_down.to_numpy().sum() == pytest.approx(1 - ready)
    by_count = outages.time_by_count() @ np.linspace(1, 0, 25)
    assert by_count == pytest.approx(found.runs["unavailability"].to_numpy())
    part = {"life": 1e5, "spares": 3, "resupply": stats.lognorm(1, scale=100)}
    large = rd.System({"a": part}, fleet=1000).by_part(**QUICK)
    assert large["fill_rate"]["a"] == pytest.approx(stats.poisson.cdf(2, np.exp(0.5)), abs=0.015)


def test_a_new_start_is_forgotten_unless_fixed_times_keep_it():
    worn = {"life": rd.Fixed(1000), "repair": stats.uniform(9, 2), "count": 3, "needed": 1}
    found = rd.System({"a": worn}, ageing="always", start="new").long_run()
    assert found["unavailability"] == pytest.approx(101.0**-3)
    # Every third small check falls with the large one, but the units drift apart.
    small, large = (
        {"life": rd.Fixed(hours), "repair": stats.uniform(9, 2)} for hours in (100, 300)
    )
    runs = simulated(rd.System({"a": small, "b": large}, fleet=4, needed=4, start="new")).runs
    ready = 300 / (300 + 20 + 9 + 4 / 3)
    assert agrees(1 - runs["unavailability"], ready) and agrees(runs["at_least"], ready**4)


def test_a_life_of_no_length_is_no_new_outage():
    found = simulated(rd.System({"a": {"life": rd.Empirical([0, 50, 100]), "repair": 10}}))
    assert found.summary["mean_up_time"] == pytest.approx(75)
    assert agrees(found.runs["frequency"], found.exact.frequency)


def test_spares_go_to_both_of_two_parts_that_back_each_other_up():
    part = {"life": 800, "repair": 40, "resupply": 300, "spares": 0, "price": 1}
    parts, keys = {"a": part, "b": part | {"life": 700}}, {"ageing": "always"}
    system = rd.System(parts, rd.parallel("a", "b"), **keys)

    def exactly(stocked):
        return chains.long_run(stocked, any, **keys)[0][1]

    bought = exactly(chains.stocked(parts, Market(system._design).best(4).extra))
    assert bought == pytest.approx(chains.best_list(parts, 4, exactly), abs=1e-4)


def test_a_phase_changes_the_pace_of_ageing():
    part = {"life": rd.Fixed(100), "repair": rd.Fixed(10)}
    phases = [{"length": 20, "usage": 2}, {"length": 50, "usage": 0}, {"length": 5, "usage": 4}]
    for ageing in ("running", "always"):
        log = rd.System({"a": part}, phases=phases, start="new", ageing=ageing).simulate(240)
        assert log["end"].tolist() == [115, 125, 225, 235, 240]


def test_time_down_goes_to_the_earliest_failure_that_keeps_the_unit_down():
    times = {"a": (10, 30), "b": (20, 15), "c": (18, 32), "spare": (5, 100)}
    parts = {n: {"life": rd.Fixed(up), "repair": rd.Fixed(down)} for n, (up, down) in times.items()}
    structure = rd.series(rd.parallel("a", "b"), "c")
    log = rd.System(parts, structure, ageing="always", start="new").simulate(50)
    assert log[["end", "cause"]].to_numpy().tolist()[1:] == [[20, "c"], [35, "a"], [50, "c"]]


def test_a_log_tells_the_waits_apart_and_is_read():
    part = {"life": rd.Fixed(10), "repair": rd.Fixed(4), "test": 12, "resupply": rd.Fixed(3)}
    table = rd.System({"a": part}, fleet=2, crews=1, start="new").simulate(25)
    assert table.query("unit == 2")[["state", "end"]].to_numpy().tolist() == [
        ["up", 10], ["undetected", 12], ["waiting for a spare", 15], ["waiting for a crew", 19],
        ["repair", 23], ["up", 25],
    ]  # fmt: skip
    table = model("squadron.toml").simulate(5000, seed=1)
    lengths = (table["end"] - table["start"]).groupby(table["state"], observed=True).sum()
    shares = rd.fit(rd.read_log(table, cause="cause"), "up").shares()
    assert lengths.sum() == pytest.approx(24 * 5000)
    assert shares["estimate"].to_dict() == pytest.approx((lengths / lengths.sum()).to_dict())


def test_missions():
    part = {"life": stats.uniform(0, 100), "repair": 10}
    found = rd.System({"a": part}).mission([0, 40, 1e9], **QUICK)
    assert found["reliability"].iloc[:2].tolist() == pytest.approx([5 / 6, 0.3], abs=0.005)
    assert np.isnan(found["reliability"].iloc[2])
    found = rd.System({"a": B}, usage=3).mission(50)
    assert found.iloc[0].tolist() == pytest.approx([np.exp(-1) / 1.6, np.exp(-1), 0])


def test_a_simulated_gain_has_the_exact_chain():
    parts, keys = {"a": A, "b": B}, {"fleet": 2, "crews": 1}
    ready = [chains.long_run(p, **keys)[0] @ [0, 0.5, 1] for p in (parts, {"b": B}, {"a": A})]
    found = rd.System(parts, **keys).by_part(**QUICK)
    assert (abs(found["gain"] - np.subtract(ready[1:], ready[0])) < 4 * found["error"]).all()


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(k, marks=pytest.mark.slow) for k in (2, 3))])
def test_a_purchase_is_as_good_as_the_best_by_the_exact_chain(seed):
    parts, fleet, budget = chains.random_list(seed)
    exactly = partial(chains.shelf_readiness, fleet=fleet)
    cost, extra, flow = Market(rd.System(parts, fleet=fleet)._design).best(budget)
    bought = exactly(chains.stocked(parts, extra))
    assert cost <= budget and bought > chains.best_list(parts, budget, exactly) - 0.003
    assert 1 - flow.unavailability == pytest.approx(bought, abs=0.02)


def test_a_seed_repeats_and_a_system_is_not_changed():
    parts = {"a": dict(A)}
    system = rd.System(parts, fleet=2)
    first = system.simulate(1000, seed=3)
    parts["a"]["life"] = 1
    system.replace(parts={"a": {"life": 2}})
    pd.testing.assert_frame_equal(system.replace().simulate(1000, seed=3), first)


@pytest.mark.parametrize(
    ("part", "keys", "message"),
    [
        ({"life": None}, {}, r"parts.a.life is missing"),
        ({"life": 0}, {}, r"parts.a.life is 0"),
        ({"repair": -1}, {}, r"parts.a.repair is -1"),
        ({"repair": stats.pareto(0.5)}, {}, r"parts.a.repair is inf"),
        ({"lief": 3}, {}, r"parts.a: Unknown key 'lief'. Did you mean 'life'"),
        ({"needed": 2}, {}, r"parts.a.needed is 2, but its count is only 1"),
        ({"standby": True, "test": 5}, {}, r"parts.a: standby cannot go with test"),
        ({"standby": True, "common": 0.1}, {}, r"parts.a: standby cannot go with common"),
        ({"life": rd.Fixed(3), "common": 0.1}, {}, r"parts.a: common needs an exponential"),
        ({"spares": 2}, {}, r"parts.a: spares needs resupply"),
        ({"count": 1001}, {}, r"parts.a.count is 1,001, and the limit is 1,000"),
        ({"count": 1000}, {"fleet": 201}, r"copies .* 201,000, and the limit"),
        ({}, {"fleet": 10_001}, r"fleet is 10,001, and the limit"),
        ({}, {"structure": rd.series("a", "b")}, r"structure: Unknown part 'b'"),
        ({}, {"ageing": "alway"}, r"Did you mean 'always'"),
        ({}, {"phases": [{"length": 5}]}, r"Phase 1 must have a length and a usage"),
    ],
)
def test_bad_input_names_the_part_and_the_key(part, keys, message):
    with pytest.raises(rd.InputError, match=message):
        rd.System({"a": B | part}, **keys)

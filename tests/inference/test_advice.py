"""Tests, marks and advice, on fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from awkward import exports, truths
from awkward.catalogue import FLEETS
from awkward.laws import exponential, fixed, weibull
from awkward.simulator import YEAR, Fleet

import readiness as rd
from readiness.fleet_report.answers import Answers


def fit_of(fleet, seed=0):
    return rd.fit(rd.read_log(exports.table(FLEETS.get(fleet, fleet).run(seed))), "up")


def answers_of(fleet, needed=None):
    return Answers(fit_of(fleet), None, needed, 0.95)


def marks(fit):
    return fit.units().query("unusual != ''")["unusual"].to_dict()


def test_a_queue_withholds_the_advice_that_assumes_none():
    answers = answers_of("one crew", 17)
    assert max(truths.chance_of(FLEETS["one crew"], 17, size) for size in range(17, 60)) < 0.95
    assert answers.fleet_size is None
    assert answers.gains.empty
    assert all(
        "queue" in text for text in (answers.sizing(), answers.lever(), answers.fit.cautions[0])
    )
    assert not answers.fit.assumptions().tests.query("question == 'time' and p < 0.01").size


@pytest.mark.parametrize(("repair", "crews"), [(10, 1), (10, 2), (40, 1), (80, 2)])
def test_a_queue_is_found_without_a_state_for_waiting(repair, crews):
    fleet = Fleet(down=exponential(repair), crews=crews)
    for seed in range(3):
        rows = exports.table(fleet.run(seed)).replace("waiting", "down")
        assert rd.fit(rd.read_log(rows), "up").queue().found


@pytest.mark.parametrize("work", [fixed(12), exponential(12)])
def test_repairs_that_wait_for_the_working_week_are_no_queue(work):
    hours = np.arange(2 * YEAR)
    worked = np.cumsum((hours % 168 < 120) & (hours % 24 < 8)) + 1e-6 * hours
    down = Fleet(150, YEAR / 2, exponential(500), work).run().stays.query("state == 'down'")
    end = np.interp(np.interp(down.start, hours, worked) + down.end - down.start, worked, hours)
    rows = pd.DataFrame({"unit": down.unit, "start": down.start, "end": end})
    assert not rd.fit(rd.read_log(rows, outages=True), "up").queue().found


def test_a_final_state_is_no_lever():
    answers = answers_of("final state")
    assert answers.fit.final_states == ["scrapped"]
    assert answers.gains.to_dict() == pytest.approx(truths.gains(FLEETS["final state"]), rel=0.1)
    assert "scrapped" not in answers.lever()
    assert any('ignore = "scrapped"' in caution for caution in answers.fit.cautions)
    assert marks(answers.fit) == {}


def test_a_fleet_that_grew_is_spoken_of_as_it_is_today():
    answers = answers_of("fleet grew")
    assert answers.spread.present == 40
    assert "with 40 units" in answers.sizing()


def test_common_outages_are_dated():
    run = FLEETS["common outages"].run(1)
    fit = rd.fit(rd.read_log(exports.dated(exports.table(run))), "up")
    dates = exports.ORIGIN + pd.to_timedelta(run.shocks, "h")
    assert len(dates) > 1
    assert fit.common_outages()["start"].tolist() == pytest.approx(run.shocks, abs=0.01)
    assert all(f"{date:%Y-%m-%d}" in fit.cautions[0] for date in dates)


@pytest.mark.parametrize("stormy", [False, True])
def test_a_round_of_readings_is_no_common_outage_unless_one_struck(stormy):
    run = replace(FLEETS["read in rounds"], shocks=(2 * stormy, 300, 1)).run(1)
    found = rd.fit(rd.read_log(exports.table(run)), "up").common_outages()["start"].to_numpy()
    delays = found[:, None] - run.shocks
    assert bool(len(found)) == stormy
    assert ((delays > 0) & (delays < 241)).any(axis=1).all()


@pytest.mark.parametrize("name", ["frequent storms", "trend"])
def test_the_size_allows_for_storms_and_for_decline(name):
    fleet, fit = FLEETS[name], fit_of(name)
    size, naive = fit.fleet_size(17), rd.units_needed(fit.readiness["estimate"], 17, 0.95)
    assert (size.together, size.falling) == (name != "trend", name == "trend")
    assert truths.chance_of(fleet, 17, naive) < 0.92
    assert 0.93 < truths.chance_of(fleet, 17, size.units) < 0.995


def test_no_size_is_given_if_all_units_are_often_down_at_once():
    answers = answers_of(Fleet(shocks=(30, 36, 1)), 15)
    assert answers.fleet_size is None
    assert "go down together" in answers.sizing()


@pytest.mark.parametrize("new", [False, True])
def test_failures_in_bursts_rarely_mark_a_unit(new):
    fleet = replace(FLEETS["bursts, thin"], new=new)
    assert sum(bool(marks(fit_of(fleet, seed))) for seed in range(15)) <= 1


def test_a_unit_that_wears_faster_or_is_stuck_is_marked():
    assert marks(fit_of("one bad unit")) == {"0": "fails often"}
    assert marks(fit_of("one long outage")) == {"0": "one long outage"}
    rows = exports.table(FLEETS["final state"].run())
    stuck = rows.query("state == 'scrapped'")
    marked = set(map(int, marks(rd.fit(rd.read_log(rows.replace("scrapped", "down")), "up"))))
    assert set(stuck.query("end - start > 1000")["unit"]) <= marked <= set(stuck["unit"])


def test_slow_independent_units_are_rarely_warned_of():
    assert sum(fit_of("slow units", seed).spread().disagrees for seed in range(30)) <= 1


def test_a_short_log_of_new_units_holds_the_true_mean_and_says_why():
    fit = fit_of("new units")
    estimate, low, high = fit.summary().loc["mean up time"]
    assert low < 200 < 0.85 * estimate < high
    assert "may mislead" in fit.cautions[0]
    assert not fit_of(replace(FLEETS["new units"], new=False)).cautions


def test_the_intervals_allow_for_missing_open_rows():
    fit = fit_of(Fleet(200, 1000, closed_only=True))
    estimate, low, high = fit.summary().loc["mean up time"]
    assert "open rows" in fit.cautions[0]
    assert low < min(estimate, 200) <= max(estimate, 200) < high
    assert fit.jumps()["rate low"]["up", "down"] < 1 / 200 < fit.jumps()["rate high"]["up", "down"]


def test_the_semi_markov_shares_are_the_observed_ones_when_most_stays_outlast_the_log():
    fit = fit_of(Fleet(200, 1000, weibull(0.4, 2000)))
    law, observed = fit.sojourns("up").law, fit.shares()["estimate"]["down"]
    assert abs(law.mean() / fit.summary()["estimate"]["mean up time"] - 1) > 0.3
    assert fit.semi_markov().stationary()["down"] == pytest.approx(observed, rel=0.1)


def test_an_occasion_that_is_spread_out_is_counted_whole():
    rows = exports.table(Fleet(40, YEAR / 2).run()).query("state == 'down'").drop(columns="state")
    begun = 2000 + np.append(np.linspace(0, 0.8, 4), np.linspace(1, 1.01, 8))
    recall = pd.DataFrame({"unit": range(12), "start": begun, "end": begun + 30})
    rows = pd.concat([rows.query("end < 1990 or start > 2040"), recall])
    found = rd.fit(rd.read_log(rows, outages=True), "up").common_outages()
    assert found["units"].tolist() == [12]


def test_a_queue_that_readings_cannot_show_is_named_beside_the_advice():
    answers = answers_of(replace(FLEETS["one crew"], read=(168,)), 17)
    assert all("queue" in text for text in (answers.sizing(), answers.lever()))

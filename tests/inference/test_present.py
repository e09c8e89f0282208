"""Who is in the fleet at the end of a log, and in which state."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from awkward import exports
from awkward.catalogue import FLEETS
from awkward.laws import exponential, lognormal
from awkward.simulator import Fleet
from scipy import stats

import readiness as rd
from readiness.fleet_report.answers import Answers

CLOSED = replace(FLEETS["closed rows only"], span=1500)


def fit_of(rows, **options):
    return rd.fit(rd.read_log(rows, **options), "up")


def states_of(fit):
    return fit.latest()["state"].astype(str).rename(int).sort_index().to_dict()


def true_states(run):
    return run.stays.groupby("unit")["state"].last()[run.present].to_dict()


@pytest.mark.parametrize("options", [{}, {"finished": True}])
@pytest.mark.parametrize("seed", range(3))
def test_without_the_open_rows_each_unit_is_in_the_state_that_follows(seed, options):
    run = CLOSED.run(seed)
    fit = fit_of(exports.table(run), **options)
    assert states_of(fit) == true_states(run)
    assert any("follows its last row" in note for note in fit.cautions) == (not options)


@pytest.mark.parametrize("options", [{}, {"finished": True}])
def test_where_several_states_down_may_follow_the_units_share_them(options):
    faults = {"quick": (0.7, exponential(10)), "slow": (0.3, exponential(80))}
    run = replace(CLOSED, down=faults, units=150, span=3000).run()
    whole, closed = fit_of(run.stays.drop(columns="ended")), fit_of(exports.table(run), **options)
    assert (closed.latest()["state"] == "up").equals(whole.latest()["state"] == "up")
    # Slow faults are 30% of the jumps, but hold 24 of every 31 units that are down.
    down = closed.latest().query("state != 'up'")["state"]
    assert (down == "slow").mean() == pytest.approx(24 / 31, abs=0.2)


def test_rows_that_just_run_out_gain_no_open_stay():
    lengths = np.random.default_rng(0).exponential(np.tile([100, 10], (30, 5)))
    ends = lengths.cumsum(axis=1)
    rows = {"unit": np.arange(300) // 10, "state": ["up", "down"] * 150}
    fit = fit_of(pd.DataFrame(rows | {"start": (ends - lengths).ravel(), "end": ends.ravel()}))
    assert fit.summary()["estimate"]["mean up time"] == pytest.approx(lengths[:, ::2].mean())
    assert "no forecast" in " ".join(fit.cautions)


def test_if_readiness_at_the_end_is_unknown_there_is_no_forecast():
    chain = rd.ContinuousChain(0.02 * (1 - np.eye(3)), ["up", "repair", "waiting"])
    rows = chain.simulate(1500, "up", units=30, seed=1).query("end < 1500")
    answers = Answers(fit_of(rows), [24], None, 0.95)
    assert answers.forecast.isna().all(axis=None)
    assert "no forecast" in answers.outlook()
    (caution,) = (note for note in answers.fit.cautions if "no forecast" in note)
    again = fit_of(rows, **caution.options)
    assert len(again.latest()) == 30
    assert again.forecast([24], 1).notna().all(axis=None)


def test_units_that_left_are_not_forecast():
    run = FLEETS["units left"].run()
    fit = fit_of(exports.table(run))
    assert states_of(fit) == true_states(run)
    truth = stats.binom.sf(29, 30, 10 / 11)
    assert fit.forecast([500], 30)["at_least"][500] == pytest.approx(truth, abs=0.025)


@pytest.mark.parametrize("left", [(1, 48), (10, 24), (19, 500)])
def test_however_many_left_and_however_lately(left):
    run = Fleet(span=2000, left=left).run()
    assert states_of(fit_of(exports.table(run))) == true_states(run)


def test_units_that_were_polled_at_different_times_are_all_present():
    rows = exports.table(Fleet(span=2000).run())
    rows["end"] = np.minimum(rows["end"], 2000 - rows["unit"] / 4)
    assert len(fit_of(rows.query("end > start")).latest()) == 20


def test_in_a_log_of_durations_no_unit_is_late():
    rows = exports.durations(Fleet(30, 3000, joined=27).run())
    assert len(fit_of(rows, from_=100).latest()) == 30


def test_a_change_at_the_last_instant_is_the_present_state():
    rows = {"unit": list("aabb"), "time": [0, 30, 0, 50], "state": ["down", "up", "up", "down"]}
    now = fit_of(pd.DataFrame(rows)).latest()
    assert (now["state"].tolist(), now["age"].tolist()) == (["up", "down"], [20, 0])


def work_orders(run, closed):
    rows = run.stays.query("state == 'down'")
    rows = rows[rows["ended"]] if closed else rows.assign(end=rows["end"].where(rows["ended"]))
    window = {"from_": 0, "to": run.fleet.span, "fleet_size": run.fleet.units}
    return fit_of(rows[["unit", "start", "end"]], outages=True, **window)


def test_closed_work_orders_are_noticed_and_now_is_estimated():
    fleet, errors = Fleet(200, 3000, exponential(1500), lognormal(0.8, 100)), []
    for seed in range(3):
        fit = work_orders(fleet.run(seed), closed=True)
        assert any("closed work orders" in caution for caution in fit.cautions)
        expected, low, high, _ = fit.forecast([0], 1).loc[0]
        assert low < 200 * 15 / 16 < high < 197
        errors.append(expected - 200 * 15 / 16)
    assert abs(np.mean(errors)) < 2


@pytest.mark.parametrize("units", [5, 200])
def test_a_list_with_its_open_outages_is_taken_as_it_is(units):
    run = Fleet(units, 3000, exponential(1500), lognormal(0.8, 100)).run()
    fit = work_orders(run, closed=False)
    assert not any("closed work orders" in caution for caution in fit.cautions)
    assert fit.forecast([0], 1)["expected"][0] == list(true_states(run).values()).count("up")

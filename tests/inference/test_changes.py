"""Changes, dependence, planned stops and the two estimators, on fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from awkward import claims, exports, truths
from awkward.catalogue import FLEETS, SKEWED
from awkward.laws import exponential
from awkward.simulator import PEAK, YEAR, Fleet
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.rates import confint_poisson

import readiness as rd
from readiness.inference.estimates import variance


def fit_of(fleet, seed=0, depots=2):
    fleet = FLEETS.get(fleet, fleet)
    log = rd.EventLog.from_table(exports.table(fleet.run(seed)))
    places = pd.DataFrame({"depot": [int(unit) % depots for unit in log.units]}, log.units)
    return rd.fit(replace(log, attributes=places), "up", planned=fleet.planned)


def history(*rows):
    """One unit's successive (state, hours) or (state, hours, cause)."""
    table = pd.DataFrame(rows).set_axis(["state", "hours", "cause"][: len(rows[0])], axis=1)
    ends = table.pop("hours").cumsum()
    table = table.assign(unit="a", start=ends.shift(fill_value=0), end=ends)
    return rd.read_log(table, cause="cause" if "cause" in table else None)


def test_the_regression_and_the_limits_are_those_of_statsmodels():
    rng = np.random.default_rng(0)
    time, by_unit = rng.uniform(1, 3, (12, 40)), np.c_[rng.normal(size=12), np.ones(12)]
    by_block = np.linspace(0, 1, 40)[:, None]
    counts = rng.poisson(time * np.exp(by_unit[:, :1] + by_block.T)).astype(float)
    design = np.c_[np.repeat(by_unit, 40, axis=0), np.tile(by_block, (12, 1))]
    peer = sm.GLM(counts.ravel(), design, sm.families.Poisson(), exposure=time.ravel()).fit()
    ours = variance.Regression(counts, time, by_unit, by_block)
    assert [ours.unit_effects[0], *ours.block_effects] == pytest.approx(peer.params[[0, 2]])
    assert np.diag(ours.covariance) == pytest.approx(peer.bse**2, rel=1e-4)
    seen, p = np.array([0, 3, 40]), rng.random(6) / 10
    assert np.allclose(
        variance.wilson(seen / 40, 40), proportion_confint(seen, 40, method="wilson")
    )
    assert np.allclose(variance.poisson_limits(seen, 7), confint_poisson(seen, 7, method="exact-c"))
    assert variance.holm(p) == pytest.approx(multipletests(p, method="holm")[1])


def test_the_variance_holds_what_units_keep_and_what_they_share():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        scores = rng.normal(size=(20, 120)) + rng.normal(0, 0.2, (20, 1)) + rng.normal(0, 0.5, 120)
        found.append(variance.total_error(scores - scores.mean(), np.ones((20, 120))).variance)
    assert np.mean(found) == pytest.approx(2400 + 20 * 24**2 + 120 * 10**2, rel=0.07)


@pytest.mark.parametrize("name", ["three units", "tidy", "closed rows only"])
def test_one_quantity_has_one_interval(name):
    fit = fit_of(name, depots=1)
    whole = pytest.approx(fit.readiness.tolist(), rel=1e-9)
    assert fit.groups().iloc[0, 3:].tolist() == whole
    assert fit.shares().loc["up"].tolist() == whole
    assert fit.by_period("year").iloc[0, 2:5].tolist() == whole
    assert fit.mtbf.tolist() == fit.summary().loc["mean up time"].tolist()


@pytest.mark.parametrize("name", ["a crew per depot", "storms per depot"])
def test_like_depots_with_troubles_of_their_own_do_not_differ(name):
    # Errors by unit alone find a difference in half of the logs. The benchmark has a hundred.
    fleet = replace(FLEETS[name], units=30)
    assert sum((fit_of(fleet, seed).effects()["p"] < 0.05).any() for seed in range(12)) <= 2


def test_a_depot_that_is_worse_is_found_all_the_same():
    assert fit_of("a worse depot").effects().set_index("on")["p"]["failures"] < 0.05


def test_steady_fleets_show_no_change_and_draw_no_caution():
    fits = [fit_of("steady", seed) for seed in range(8)]
    assert sum(fit.change().kind != "none" or bool(fit.cautions) for fit in fits) <= 1


def test_a_worse_batch_is_why_readiness_fell():
    fit = fit_of("worse batch")
    change = fit.change()
    assert (change.kind, change.table["way"]["readiness"]) == ("units", 1)
    assert change.date == pytest.approx(YEAR / 2, rel=0.03)
    assert change.cohorts["units"].to_dict() == {"joined": 30, "stayed": 30}
    assert change.today["low"] < truths.today(FLEETS["worse batch"]) < change.today["high"]
    assert not fit.units()["unusual"].any()
    assert fit.drift()["low"].iloc[0] > 1 > fit.trend()["low"]["failures"]


def test_a_recent_step_is_dated_and_sizes_the_fleet():
    fleet, fit = FLEETS["recent step"], fit_of("recent step")
    change, size = fit.change(), fit.fleet_size(25)
    assert (change.kind, change.may_be_season, fit.queue().found) == ("step", True, False)
    dates = [fit_of("recent step", seed).change().date for seed in range(5)]
    assert np.median(dates) == pytest.approx(YEAR - 55 * 24, abs=5 * 24)
    assert change.table["way"].to_dict() == {"readiness": 1, "failures": 0, "outages": 1}
    assert size.falling and size.readiness == change.today["estimate"]
    naive = rd.units_needed(fit.readiness["estimate"], 25, 0.95)
    assert (
        truths.chance_of(fleet, 25, naive) < 0.6 < 0.95 < truths.chance_of(fleet, 25, size.cautious)
    )


def test_the_size_of_a_change_is_what_the_periods_show():
    fit = fit_of("steep step")
    weeks, found = fit.by_period("week")["mean_down_time"], fit.change().table.loc["outages"]
    assert weeks[:6].min() < found["before"] < weeks[:6].max()
    assert weeks[7:].min() < found["after"] < weeks[7:].max()
    assert found["low"] < 22 < found["high"]


def test_like_months_are_compared_from_two_years_on():
    fit = fit_of("seasons")
    assert (fit.change().kind, fit.change().may_be_season) == ("season", False)
    assert fit.change().peak == pytest.approx(YEAR + PEAK, abs=500)
    assert fit.trend()["low"]["failures"] < 1 < fit.trend()["high"]["failures"]
    rising = fit_of(replace(FLEETS["seasons"], trend=2)).change()
    assert rising.kind == "slope" and np.isfinite(rising.peak)
    assert fit_of("one season").change().may_be_season


def test_a_queue_for_spares_is_found_in_its_own_state():
    assert [fit_of("spares", seed).queue().states for seed in range(4)] == [("parts",)] * 4
    assert not fit_of("minutes and months").queue().found


@pytest.mark.slow
def test_the_cautious_size_allows_for_more_storms_than_the_log_happened_to_hold():
    fleet = Fleet(40, up=exponential(600), down=SKEWED, shocks=(16, 36, 0.3))
    sizes = [fit_of(fleet, seed).fleet_size(36) for seed in range(6)]
    assert truths.chance_of(fleet, 36, min(size.cautious for size in sizes)) > 0.945


def test_the_band_of_cumulative_failures_is_near_poissons_from_the_first_failure_on():
    curve = fit_of("steady").cumulative_failures().query("failures > 0")
    ratios = np.log(curve["high"] / curve["failures"]) / (1.96 / np.sqrt(30 * curve["failures"]))
    assert ratios.between(0.6, 1.7).all()


def test_a_spread_that_is_warned_of_is_a_caution():
    fit = fit_of("frequent storms")
    assert any(f"{fit.spread().ratio:.2f} times" in caution for caution in fit.cautions)


def test_a_unit_that_is_always_down_is_marked_unless_many_are_by_chance():
    assert fit_of("always down").units()["unusual"].iloc[0] == "never ready"
    units = fit_of("short log").units()
    assert (units["readiness"] == 0).sum() > 5 and "never ready" not in set(units["unusual"])


def test_a_failure_is_an_outage_with_unplanned_time():
    log = history(
        *[("up", 50), ("service", 4), ("up", 30), ("repair", 3), ("weekend", 48), ("repair", 2)],
        *[("up", 20), ("service", 1), ("repair", 7), ("up", 20), ("service", 9)],
    )
    fit = rd.fit(log, "up", planned="Service,weekend")
    assert (fit.planned, fit.mtbf["estimate"], fit.mttr["estimate"]) == (
        ["service", "weekend"],
        pytest.approx(60),
        pytest.approx(6),
    )
    assert fit.planned_share == pytest.approx(62 / 194)
    assert fit.by_period()["failures"].sum() == fit.units()["failures"].sum() == 2
    assert fit.summary().equals(rd.fit(log, "up").summary())
    assert rd.fit(log, "up").mttr["estimate"] == pytest.approx(74 / 4)
    assert fit.longest(3).drop(columns="unit").to_numpy().tolist() == [
        [84, 53, "weekend", False, False],
        [185, 9, "service", True, True],
        [157, 8, "repair", False, False],
    ]


def test_a_cause_may_be_planned():
    rows = [("up", 40, None), ("down", 5, "oil"), ("down", 3, "tyre"), ("up", 40, None)]
    log = history(*rows, ("down", 2, "oil"), ("up", 10, None))
    fit = rd.fit(log, "up", planned=["oil"])
    assert [fit.mtbf["estimate"], fit.mttr["estimate"]] == pytest.approx([90, 3])
    assert fit.causes().set_index("cause")["planned"].to_dict() == {"oil": True, "tyre": False}
    assert rd.fit(log, "up", planned="down").mtbf.isna().all()
    for wrong, message in (("oyl", "oil"), ("up", "both ready and planned")):
        with pytest.raises(rd.InputError, match=message):
            rd.fit(log, "up", planned=wrong)


def test_planned_stops_make_no_trend_and_no_bad_unit():
    faults = exports.table(Fleet(up=exponential(500), down=SKEWED).run()).query("state == 'down'")
    starts = YEAR * np.random.default_rng(0).random(150) ** 0.3
    services = pd.DataFrame({"unit": 0, "state": "service", "start": starts, "end": starts + 4})
    rows = pd.concat([faults, services]).rename(columns={"state": "cause"})
    log = rd.read_log(rows, outages=True, cause="cause", from_=0, to=YEAR)
    assert rd.fit(log, "up").units()["unusual"]["0"] == "fails often"
    fit = rd.fit(log, "up", planned="service")
    assert not fit.units()["unusual"].any()
    assert fit.trend()["ratio"]["failures"] < 0.8 * rd.fit(log, "up").trend()["ratio"]["failures"]


def test_closed_work_orders_are_cautioned_and_show_no_recent_calm():
    found = dict(claims.verdicts(claims.Trial(FLEETS["closed work orders"], 0)))
    assert found["caution"] is found["verdict"] is True

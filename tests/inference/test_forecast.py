"""The forecast against known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from awkward import exports
from awkward.catalogue import FLEETS
from awkward.laws import exponential
from awkward.simulator import YEAR, Fleet
from numpy.testing import assert_allclose
from scipy import special, stats

import readiness as rd
from readiness.fleet_report.answers import Answers
from readiness.inference.forecasts.adaptive import Adaptive
from readiness.inference.forecasts.copula import Copula, CountDistribution, scores
from readiness.inference.forecasts.hazards import Forecaster
from readiness.inference.forecasts.landmarks import observation_of


def fit_of(run):
    return rd.fit(rd.read_log(exports.table(run)), "up")


def ready_of(log):
    return np.array(log.states) == "up"


def by_model(table, score):
    return table.set_index("model")[score]


def test_the_oldest_units_of_a_young_fleet_go_on_wearing():
    lives = stats.weibull_min(3, scale=200)
    ends = np.minimum(lives.rvs(1000, random_state=0), 150)
    ups = pd.DataFrame({"unit": range(1000), "state": "up", "start": 0, "end": ends})
    log = rd.read_log(
        pd.concat([ups, ups[ends < 150].assign(state="down", start=ends[ends < 150], end=150)])
    )
    up = np.array([log.states.index("up")])
    lasting = Forecaster(log, ready_of(log)).chances(up, np.array([150]), np.array([False]), 70)
    assert lasting == pytest.approx(lives.sf(220) / lives.sf(150), abs=0.06)


def test_tied_repairs_end_on_time():
    fit = fit_of(replace(FLEETS["tied repairs"], units=100).run())
    assert fit.chances([1000])[1000].mean() == pytest.approx(300 / 348, abs=0.012)
    model, down = Forecaster(fit.log, ready_of(fit.log)), fit.log.states.index("down")
    aged = np.array([5.9, 6.1, 9.0])
    back = model.chances(np.full(3, down), aged, np.ones(3, bool), 2)
    assert_allclose(back, [0, 0.8, 1 - np.exp(-2 / 200)], atol=0.02)


def test_rounding_moves_a_forecast_no_more_than_it_moves_the_log():
    fleet = replace(FLEETS["rounded to days"], units=100)
    exact, rounded = (fit_of(replace(fleet, rounded=step).run()) for step in (0, 24))
    far = [fit.chances([2000])[2000].mean() for fit in (exact, rounded)]
    assert far[1] == pytest.approx(far[0], abs=0.004)
    # Units fail at any hour, although the log shows them failing only at midnight.
    soon = rounded.chances([6])[6][rounded.latest()["state"] == "up"]
    assert 1 - soon.mean() == pytest.approx(6 / 600, rel=0.25)
    assert "rounding" in rounded.backtest([6]).notes[0]


def test_stays_far_shorter_than_the_horizon():
    found = fit_of(FLEETS["short stops"].run()).forecast([72], 48).loc[72]
    assert found["at_least"] == pytest.approx(stats.binom.sf(47, 50, 48 / 49), abs=0.015)


@pytest.mark.parametrize("name", ["wearing", "minutes and months", "trend", "unlike units"])
def test_far_ahead_the_forecast_is_the_long_run_share(name):
    fit = fit_of(FLEETS[name].run())
    assert_allclose(fit.chances([1e6, 1e15]), fit.readiness["estimate"], atol=0.012)


def test_the_semi_markov_chances_solve_the_renewal_equations():
    model = rd.AlternatingRenewal(stats.weibull_min(3, scale=30), stats.lognorm(0.5, scale=10))
    log = rd.read_log(model.simulate(8000, units=100, seed=1))
    fitted, new = Forecaster(log, ready_of(log)), np.array([log.states.index("up")])
    times = [10, 25, 35, 50, 80]
    found = [fitted.chances(new, np.zeros(1), np.ones(1, bool), time)[0] for time in times]
    assert_allclose(found, model.availability(times), atol=0.012)


def test_a_rising_failure_rate_is_followed():
    runs = [replace(FLEETS["trend"], units=60).run(seed) for seed in range(3)]
    found = np.mean([fit_of(run).chances([72])[72].mean() for run in runs])
    assert found == pytest.approx(1 / (1 + 0.006 * 24), abs=0.012)  # the log's share is 0.94


def test_the_range_allows_for_error_in_the_rates():
    chain, held = rd.birth_death([1 / 5000], [1 / 1500], ["up", "down"]), []
    step = chain.transient(750, "up")["up"].item(), chain.transient(750, "down")["up"].item()
    for seed in range(15):
        rows = chain.simulate(1500, chain.stationary(), units=300, seed=seed)
        fit = rd.fit(rd.read_log(rows), "up")
        _, low, high, _ = fit.forecast([750], 1).loc[750].astype(int)
        up = (fit.latest()["state"] == "up").sum()
        laws = (
            stats.binom.pmf(range(301), n, p) for n, p in zip((up, 300 - up), step, strict=True)
        )
        held.append(np.convolve(*laws)[low : high + 1].sum())
    assert 0.88 <= np.mean(held) <= 0.97


def test_the_range_allows_for_units_going_down_together():
    fleet = Fleet(60, up=exponential(300), shocks=(60, 36, 0.3))
    held = by_model(fit_of(fleet.run()).backtest([24]).fleet, "coverage")
    assert held["semi_markov"] < 0.8 < 0.87 < held["adaptive"]


def test_rare_storms_do_not_darken_the_usual_day():
    runs = [FLEETS["frequent storms"].run(seed) for seed in range(4)]
    found = [fit_of(run).forecast([72], 18)["at_least"][72] for run in runs]
    truth = [np.mean(run.futures([72]) >= 18) for run in runs]
    assert np.mean(found) == pytest.approx(np.mean(truth), abs=0.06)


def test_the_first_lives_of_new_units_tell_of_their_second():
    runs = [FLEETS["new units"].run(seed) for seed in range(4)]
    errors = [fit_of(run).chances([60])[60].sum() - run.futures([60], 60).mean() for run in runs]
    assert abs(np.mean(errors)) < 1.3  # half the count's own standard deviation


def test_a_units_record_is_learnt():
    run = Fleet(40, up=exponential(100), unlike=0.9).run()
    fit, truth = fit_of(run), 100 / (100 + 20 * np.array(run.rates))
    chances = fit.chances([200])[200].rename(int).sort_index()
    assert np.std(chances - truth) < 0.35 * np.std(truth)


def test_the_time_of_day_is_learnt():
    run = FLEETS["daily rhythm"].run()
    fit, hours = fit_of(run), [28, 40]  # 16:00, when failures stop; and 4:00
    found, truth = fit.forecast(hours, 1)["expected"], run.futures(hours).mean(axis=0)
    assert 0.6 < np.diff(found) / np.diff(truth) < 1.1  # the penalty blunts a sharp peak
    crps = by_model(fit.backtest([12]).fleet, "crps")
    assert crps["adaptive"] < 0.85 * crps["semi_markov"]


@pytest.mark.parametrize("name", ["tidy", "three units"])
def test_where_there_is_nothing_to_learn_no_harm_is_done(name):
    brier = by_model(fit_of(FLEETS[name].run()).backtest([24]).scores, "brier")
    assert brier["adaptive"] < 1.01 * brier["markov"]


@pytest.mark.parametrize("read", [(), (4,)])
def test_cutting_the_log_at_a_forecast_does_not_change_it(read):
    fleet = Fleet(
        20, YEAR / 2, exponential(60), exponential(6), 0.7, trend=4, daily=True, read=read
    )
    log = rd.read_log(exports.dated(exports.table(fleet.run())), timezone="UTC")
    training = rd.fit(log.until(3000), "up")

    def forecast(log, moment):
        model = Adaptive(training.log, ready_of(log), training._panel, log)
        cases = observation_of(log).at(np.array([moment]), np.arange(20))
        cases = replace(cases, lead=np.full(20, 12.0))
        plain = model.plain(cases, 12)
        return model.chances(cases, 12), plain

    for moment in (3001.0, 3517.3, 4222.9):
        whole, plain = forecast(log, moment)
        assert_allclose(forecast(log.until(moment + 1e-6), moment)[0], whole, rtol=1e-9)
        assert abs(whole - plain).max() > 0.02  # so the corrections were at work


@pytest.mark.parametrize("rho", [0, 0.1, 0.5])
def test_the_law_of_the_count_matches_simulation(rho):
    rng, copula = np.random.default_rng(0), Copula(rho)
    down = rng.beta(1, 6, 40)
    latent = np.sqrt(rho) * rng.normal(size=(50_000, 1))
    latent = latent + np.sqrt(1 - rho) * rng.normal(size=(50_000, 40))
    counts, law = (latent < special.ndtri(down)).sum(axis=1), CountDistribution(down[None])
    for at_most, error in ((law.at_most(copula)[0], 0.006), (law.approximate(copula)[0], 0.03)):
        assert_allclose(at_most, [np.mean(counts <= k) for k in range(len(at_most))], atol=error)
    crps = abs(counts - 9).mean() - abs(counts - rng.permutation(counts)).mean() / 2
    assert scores(law.at_most(copula), np.array([9]))[1] == pytest.approx(crps, rel=0.02)


def test_a_burst_keeps_each_units_chance():
    down = np.random.default_rng(0).beta(1, 6, 40)
    calm, bursty = (
        CountDistribution(down[None]).at_most(Copula(0.02, burst))[0] for burst in (0, 2)
    )
    assert (1 - bursty).sum() == pytest.approx(down.sum(), rel=0.01)
    assert 1 - bursty[25] > 0.02 > 100 * (1 - calm[25])


def test_poor_coverage_is_said():
    calm, stormy = (Fleet(40, span, shocks=(n, 48, 0.7)) for span, n in ((3500, 0), (1500, 150)))
    later = exports.table(stormy.run())
    later[["start", "end"]] += 3500
    rows = pd.concat([exports.table(calm.run()), later])
    answers = Answers(rd.fit(rd.read_log(rows), "up"), [24], None, 0.95)
    held = by_model(answers.backtest.fleet, "coverage")["adaptive"]
    assert f"held {held:.0%} of the time. That is poor" in answers.trust()
    answers = Answers(fit_of(calm.run()), [24], None, 0.95)
    assert "of the time" in answers.trust()
    assert "poor" not in answers.trust()


def test_one_unit_gets_a_chance_and_no_range():
    answers = Answers(fit_of(Fleet(1).run()), [24], None, 0.95)
    chance = answers.fit.chances([24]).iloc[0, 0]
    assert answers.outlook().endswith(f"ready after 24 hours is {chance:.0%}.")
    assert "range" not in answers.outlook() + answers.trust()


def test_units_are_listed_by_their_chances():
    answers = Answers(fit_of(replace(FLEETS["wearing"], span=2000).run(1)), [24], None, 0.95)
    down, up = answers.down_now, answers.at_risk
    assert (set(down["state"]), set(up["state"]), len(down) + len(up)) == ({"down"}, {"up"}, 20)
    assert up[24].is_monotonic_increasing
    assert up["age"].corr(up[24], "spearman") < -0.8  # these units wear out
    assert down[24].sum() + up[24].sum() == pytest.approx(
        answers.fit.forecast([24], 1)["expected"][24]
    )

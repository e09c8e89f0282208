"""Logs that only look at each unit's state now and then."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from awkward import exports
from awkward.catalogue import FLEETS
from awkward.simulator import YEAR
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import readiness as rd
from readiness.fleet_report.answers import Answers

MEANS = ["mean up time", "mean down time"]


def fit_of(run):
    return rd.fit(rd.read_log(exports.table(run)), "up")


def holds(fit, truths):
    table = fit.summary().loc[MEANS]
    return ((table["low"] < truths) & (truths < table["high"])).to_numpy()


def read(rates, waits, start=None, seed=0):
    """Readings of a chain, with these waits between them for each unit (rows)."""
    rng, generator = np.random.default_rng(seed), rates - np.diag(rates.sum(axis=1))
    states = [rng.integers(len(rates), size=len(waits)) if start is None else start]
    steps = {wait: linalg.expm(wait * generator).cumsum(axis=1) for wait in np.unique(waits)}
    for column in waits.T:
        bounds = np.array([steps[wait][k] for wait, k in zip(column, states[-1], strict=True)])
        states.append((rng.random((len(waits), 1)) > bounds[:, :-1]).sum(axis=1))
    times = np.cumsum(np.column_stack([0 * waits[:, 0], waits]), axis=1)
    units = np.repeat(np.arange(len(waits)), len(states))
    return pd.DataFrame({"unit": units, "time": times.ravel(), "state": np.ravel(states, "F")})


def test_daily_readings_give_intervals_that_hold_the_mean_times():
    fleet = replace(FLEETS["read daily"], span=YEAR / 2)
    held = [holds(fit_of(fleet.run(seed)), [200, 20]) for seed in range(20)]
    assert (np.mean(held, axis=0) >= 0.85).all()


def test_daily_readings_give_the_forecast_of_the_true_chain():
    fit = fit_of(replace(FLEETS["read daily"], units=100).run())
    chain = rd.birth_death([1 / 200], [1 / 20], ["up", "down"])
    truth = [chain.transient([6, 24], state)["up"] for state in fit.latest()["state"]]
    assert_allclose(fit.chances([6, 24]), truth, atol=0.025)
    assert_allclose(fit.markov().transient(24, "down").up, chain.transient(24, "down").up, 0.03)
    test = fit.backtest([6, 24])
    assert set(test.scores["horizon"]) == {24}  # no reading shows what happened after 6 hours
    step = np.array([chain.transient(24, state)["up"].item() for state in ("up", "down")])
    best = np.array([10, 1]) / 11 @ (step * (1 - step))
    assert test.scores.set_index("model")["brier"]["adaptive"] == pytest.approx(best, rel=0.06)


@pytest.mark.parametrize("name", ["read weekly", "read weekly, any hour"])
def test_weekly_readings_say_what_they_cannot_tell(name):
    fit = fit_of(FLEETS[name].run())
    assert fit.readiness["low"] < 10 / 11 < fit.readiness["high"]
    assert fit.summary().loc[MEANS].isna().all(axis=None)
    assert "cannot be told" in " ".join(fit.cautions)
    expected = fit.forecast([24, 168], 1)["expected"]
    assert np.isnan(expected[24])
    assert expected[168] == pytest.approx(40 * 10 / 11, abs=0.8)
    brier = fit.backtest([24, 168]).scores.set_index(["horizon", "model"])["brier"]
    assert brier[168, "adaptive"] == pytest.approx(brier[168, "long_run"], rel=0.02)
    assert set(brier.index.get_level_values(0)) == {168}
    answers = Answers(fit, [4, 24], None, 0.95)
    assert answers.last_seen == fit.log.readings["time"].max()
    assert "too far apart" in answers.outlook()
    assert "nan" not in answers.outlook() + answers.trust()


def test_inspections_years_apart():
    waits = np.random.default_rng(0).choice([2.0, 3.0], (2000, 4))
    rows = read(np.array([[0, 0.3], [0.6, 0]]), waits)
    fit = rd.fit(rd.read_log(rows, time_unit="years"), 0)
    assert holds(fit, [1 / 0.3, 1 / 0.6]).all()
    assert fit.summary()["estimate"]["mean up time"] == pytest.approx(1 / 0.3, rel=0.15)


def test_a_change_at_the_last_reading_counts():
    rows = read(0.1116 * (1 - np.eye(2)), np.ones((3000, 2)))  # a tenth change between two
    assert_allclose(rd.fit(rd.read_log(rows), 0).jumps()["rate"], 0.1116, rtol=0.15)


def test_the_rates_maximise_the_likelihood():
    rates = np.array([[0, 0.2, 0.1], [0.3, 0, 0.2], [0.15, 0.25, 0]])
    rows = read(rates, np.random.default_rng(1).choice([0.5, 1.0, 2.5], (100, 12)))
    pairs = rows.assign(before=rows["state"].shift(), wait=rows["time"].diff()).query("time > 0")
    counts = pairs.value_counts(["wait", "before", "state"]).sort_index()

    def loss(logs):
        matrix = np.zeros((3, 3))
        matrix[rates > 0] = np.exp(logs)
        steps = [linalg.expm(t * (matrix - np.diag(matrix.sum(axis=1)))) for t in (0.5, 1, 2.5)]
        return -counts.to_numpy() @ np.log(np.ravel(steps))

    best = np.exp(optimize.minimize(loss, np.log(rates[rates > 0])).x)
    found = rd.fit(rd.read_log(rows, readings=True), 0).jumps()["rate"].sort_index()
    assert_allclose(found, best, rtol=1e-3)


def test_many_states_are_fitted_as_ready_against_not_ready():
    ready = np.arange(14) < 7
    rates = np.where(ready[:, None] == ready, 0.05, np.where(ready, 0.6, 0.2) / 7) * (
        1 - np.eye(14)
    )
    fit = rd.fit(rd.read_log(read(rates, np.ones((100, 60)))), list(range(7)))
    assert holds(fit, [1 / 0.2, 1 / 0.6]).all()
    assert fit.jumps()["rate"].isna().all()
    assert fit.chances([50])[50].mean() == pytest.approx(0.75, abs=0.02)

"""What changed, why and where: against sums by hand and against simulated truths."""

from dataclasses import replace

import breakdowns as scoring
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from awkward import exports
from awkward.catalogue import FLEETS

import readiness as rd
from readiness.inference.breakdowns.periods import latest_change


def fit_of(rows, **options):
    table = pd.DataFrame(rows, columns=["unit", "state", "start", "end"])
    return rd.fit(rd.read_log(table, **options), "up")


def simulated(name, seed=0, export=lambda run: exports.dated(exports.table(run))):
    return rd.fit(rd.read_log(export(FLEETS[name].run(seed))), "up")


def test_months_follow_the_local_calendar_and_split_a_stay():
    rows = [
        ("a", "up", "2024-02-15 00:00", "2024-02-29 00:00"),
        ("a", "down", "2024-02-29 00:00", "2024-03-03 00:00"),
        ("a", "up", "2024-03-03 00:00", "2024-04-02 00:00"),
    ]
    months = fit_of(rows, timezone="Europe/Warsaw").by_period("month")
    assert [f"{start:%m-%d %H}" for start in months["start"]] == [
        "02-01 00",
        "03-01 00",
        "04-01 00",
    ]
    # March loses an hour to summer time.
    assert months["readiness"].tolist() == pytest.approx([14 / 15, 1 - 48 / 743, 1])
    assert months["failures"].tolist() == [1, 0, 0]
    assert months["covered"].tolist() == pytest.approx([15 / 29, 1, 1 / 30])
    assert latest_change(months)[0].index.tolist() == [0, 1]


def test_a_period_that_nobody_saw_has_no_readiness():
    rows = [("a", "up", 0, 24), ("a", "down", 48, 60), ("a", "up", 60, 72)]
    days = fit_of(rows).by_period("day")
    assert days["readiness"].tolist() == pytest.approx([1, np.nan, 0.5], nan_ok=True)
    with pytest.raises(rd.InputError, match="month"):
        fit_of(rows).by_period("monthly")


def test_missions_match_a_count_on_a_grid():
    rng, rows = np.random.default_rng(0), []
    states = rng.choice(["up", "busy", "down", "gap"], (3, 60), p=[0.5, 0.3, 0.15, 0.05])
    for unit, own in enumerate(states):
        rows += [(unit, state, k, k + 1) for k, state in enumerate(own) if state != "gap"]
    table = pd.DataFrame(rows, columns=["unit", "state", "start", "end"])
    found = rd.fit(rd.read_log(table), "up,busy").mission([2, 5, 100])
    for length, reliability, continuity in found.to_numpy()[:2]:
        # A mission that begins inside one step touches length + 1 of them.
        spans = np.lib.stride_tricks.sliding_window_view(states, int(length) + 1, axis=1)
        ready = np.isin(spans[(spans != "gap").all(axis=2)], ["up", "busy"])
        assert reliability == pytest.approx(ready.all(axis=1).mean())
        assert continuity == pytest.approx(ready.all(axis=1).sum() / ready[:, 0].sum())
    assert found.iloc[2, 1:].isna().all() and "100 hours" in found.attrs["notes"][0]


def test_causes_default_to_states_and_gain_what_shorter_stays_would():
    rows = [("a", s, k * 10, k * 10 + 10) for k, s in enumerate(["up", "x", "up", "y", "x", "up"])]
    fit = fit_of(rows)
    causes = fit.causes().set_index("cause")
    assert causes[["count", "time"]].to_numpy().tolist() == [[2, 20], [1, 10]]
    assert causes["share"].tolist() == pytest.approx([2 / 3, 1 / 3])
    assert causes["gain"]["x"] == pytest.approx(fit.what_if({"x": 0.9}) - 0.5)


def test_mean_cumulative_failures_allow_for_units_that_leave():
    rows = [("a", "up", 0, 10), ("a", "down", 10, 20), ("a", "up", 20, 80), ("a", "down", 80, 100)]
    curve = fit_of([*rows, ("b", "up", 0, 50)]).cumulative_failures()["failures"]
    assert curve[[5, 40, 100]].tolist() == pytest.approx([0, 1 / 2, 1 / 2 + 1])


def test_effects_are_those_of_a_poisson_regression():
    fit = scoring.site_fit(30, 0)
    units = fit.units().loc[fit.log.units]
    time_up = 8760 - units["time down"].to_numpy()
    design = sm.add_constant(pd.get_dummies(fit.log.attributes, drop_first=True, dtype=float))
    peer = sm.GLM(units["failures"], design, sm.families.Poisson(), exposure=time_up).fit()
    ours = fit.effects().query("on == 'failures'")
    assert ours["ratio"].tolist() == pytest.approx(np.exp(peer.params.iloc[1:]).tolist())


def test_a_site_that_merely_holds_the_old_units_is_not_blamed():
    scores = scoring.shares(scoring.site_scores, 20, 40)
    assert scores["site B looks worse"] >= 0.9 and scores["site B blamed"] <= 0.1
    assert scores["old units found"] >= 0.8
    assert scores["effects"] >= 0.9 and scores["groups"] >= 0.9


def test_attributes_that_always_go_together_get_no_effect():
    log = scoring.site_fit(20, 0).log
    twins = log.attributes[["site"]].assign(maker=lambda table: table["site"].astype(str) + "x")
    effects = rd.fit(replace(log, attributes=twins), "up").effects()
    assert effects["ratio"].isna().all() and "cannot tell them apart" in effects.attrs["notes"][0]


@pytest.mark.parametrize("name", ["trend", "unlike units"])
def test_the_intervals_of_a_trend_hold_the_truth(name):
    scores = scoring.shares(scoring.trend_scores, 12, name)
    assert scores["trend"] >= 0.85 and scores["rhythm found"] == 0
    assert scores["drift found"] == 1 if name == "trend" else scores["drift found"] < 0.2


def test_missing_open_rows_are_no_rush_of_failures():
    short = replace(FLEETS["closed rows only"], span=1500)
    fits = [rd.fit(rd.read_log(exports.table(short.run(seed))), "up") for seed in range(6)]
    ratios = [fit.trend()["ratio"]["failures"] for fit in fits]
    assert np.exp(np.mean(np.log(ratios))) == pytest.approx(1, abs=0.25)


def test_a_daily_rhythm_is_found_where_it_is():
    rhythm = simulated("daily rhythm").rhythm()
    assert list(rhythm.attrs["peaks"]) == ["hour"] and 8 <= rhythm.attrs["peaks"]["hour"][0] <= 13
    assert rhythm.loc[:, 8:15].to_numpy().mean() == pytest.approx(3, rel=0.15)
    assert rhythm.loc[:, 17:].to_numpy().max() == 0


def test_what_coarse_readings_and_durations_cannot_tell_is_withheld():
    weekly = replace(FLEETS["read weekly"], units=15).run(0)
    fit = rd.fit(rd.read_log(exports.dated(exports.table(weekly)), readings=True), "up")
    assert fit.trend().isna().all(axis=None) and "too far apart" in fit.trend().attrs["notes"][0]
    assert fit.mission(4)["reliability"].isna().all() and fit.rhythm().empty
    assert fit.by_period()["readiness"].notna().all() and fit.drift().notna().all(axis=None)
    undated = simulated("three units", export=exports.durations)
    assert undated.trend().isna().all(axis=None) and undated.rhythm().empty


def test_a_measure_is_cut_into_bands_and_a_code_is_not():
    rows = pd.DataFrame({"unit": range(40), "state": "up", "start": 0, "end": 9})
    rows = rows.assign(site=rows["unit"] % 15, age=rows["unit"] % 20)
    groups = rd.fit(rd.read_log(rows, by="site,age"), "up").groups()
    assert groups["column"].value_counts().to_dict() == {"site": 15, "age": 5}
    assert groups.query("column == 'age'")["group"].iloc[0] == "0 to 3"


@pytest.mark.parametrize(("earlier", "clear"), [([0.9, 0.9] * 3, True), ([0.8, 0.9] * 3, False)])
def test_a_change_is_clear_only_beyond_the_usual_swing(earlier, clear):
    shares = np.array([*earlier, 0.8])
    table = pd.DataFrame({"readiness": shares, "low": shares - 0.01, "high": shares + 0.01})
    assert latest_change(table.assign(covered=1))[1] == clear

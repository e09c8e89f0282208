import json
import runpy
from base64 import b64decode

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import readiness as rd
from readiness.cli import main
from readiness.fleet_report.answers import Answers
from readiness.papers import air_base
from readiness.resources import SYNTHETIC_LOG

AIRCRAFT = air_base.process(*air_base.published())
MACHINE = rd.birth_death([0.05], [0.2], ["up", "down"])


def fit_of(model, horizon, units, ready="up", seed=1):
    rows = model.simulate(horizon, model.stationary(), units=units, seed=seed)
    return rd.fit(rd.read_log(rows), ready)


def durations(states, ready="U"):
    return rd.fit(rd.read_log(pd.DataFrame({"state": list(states), "duration": 2.0})), ready)


def rejected(fit):
    return set(fit.assumptions().tests.query("`adjusted p` < 0.05").question)


def test_the_synthetic_log_is_what_its_generator_makes():
    generate = runpy.run_path(str(SYNTHETIC_LOG.with_suffix(".py")))["generate"]
    assert generate() == SYNTHETIC_LOG.read_text()


def test_known_parameters_are_recovered():
    fit = fit_of(AIRCRAFT, 5000, 30, air_base.READY)
    jumps, hours = air_base.tables(*air_base.published())
    found = fit.jumps().query("count > 0")
    assert_allclose(found["probability"], jumps.stack()[found.index], atol=0.012)
    assert_allclose(found["mean before"], hours.stack()[found.index], rtol=0.07)
    assert_allclose(fit.semi_markov().stationary(), AIRCRAFT.stationary(), atol=0.012)
    assert_allclose(fit.bootstrap().mean(), fit.markov().stationary(), atol=5e-4)
    # The interval is the bootstrap's, and wider by whatever the units seem to share in time.
    resampled = 4.16 * fit.bootstrap()[air_base.READY].sum(axis=1).std()
    assert 0.95 < (fit.readiness["high"] - fit.readiness["low"]) / resampled < 1.5


@pytest.mark.parametrize("units", [1, 12])
def test_the_interval_covers(units):
    fits = [fit_of(MACHINE, 6000 / units, units, seed=seed).readiness for seed in range(120)]
    assert 0.9 <= np.mean([found["low"] < 0.8 < found["high"] for found in fits]) < 1


def test_a_zero_count_has_wilsons_interval():
    row = durations("D" + "UX" * 8, "U").jumps().loc["U", "D"]
    assert row.iloc[1:4].tolist() == pytest.approx([0, 0, 0.324408], abs=1e-6)


@pytest.mark.parametrize(
    ("states", "reason"),
    [("UDUX", "No sojourn in X was seen to end"), ("U", "No failure was seen"), ("DU", "too few")],
)
def test_thin_data_yields_what_it_can_and_says_why(states, reason):
    fit = durations(states)
    answers = Answers(fit, None, None, 0.95)
    assert fit.readiness["estimate"] == states.count("U") / len(states)
    assert reason in " ".join(fit.notes)
    assert "nan" not in " ".join([answers.headline(), *answers.sentences()])
    assert all("cannot show" in sentence for sentence in fit.assumptions().sentences)
    with pytest.raises(ValueError, match="distribution is unknown"):
        fit.semi_markov()


def test_a_log_without_a_failure_is_called_too_hopeful():
    assert "holds no failure" in " ".join(durations("U").cautions)
    assert "holds no failure" not in " ".join(durations("UDU").cautions)


def test_if_every_unit_is_gone_no_shorter_stay_helps():
    rows = {"unit": [1, 2, 3], "state": ["D", "D", "U"], "start": 0, "end": [9, 9, 0]}
    assert rd.fit(rd.read_log(pd.DataFrame(rows)), "U").what_if({"D": 0.5}) == 0


@pytest.mark.slow
def test_a_markov_fleet_raises_few_alarms():
    chain = rd.ContinuousChain([[0, 1, 1], [2, 0, 1], [1, 3, 0]])
    fits = [fit_of(chain, 60, 12, "0", seed) for seed in range(30)]
    assert sum(bool(rejected(fit)) for fit in fits) <= 3
    assert sum(fit.spread().disagrees for fit in fits) <= 1
    assert sum((fit.units()["unusual"] != "").any() for fit in fits) <= 3


def test_each_departure_from_markov_is_found():
    slow_exit = {
        "a": stats.expon(),
        "b": stats.expon(),
        "c": stats.expon(),
        ("a", "c"): stats.expon(scale=4),
    }
    jumps = (1 - np.eye(3)) / 2
    assert rejected(fit_of(rd.SemiMarkov(jumps, slow_exit, list("abc")), 2000, 1, "a")) == {
        "destination"
    }
    back = 0.6 * np.eye(3)[:, None] * (1 - np.eye(3))[None] + 0.4 * jumps
    back /= back.sum(axis=2, keepdims=True)
    walk = rd.HigherOrderChain([jumps, back]).simulate(2000, 0, seed=1).drop(columns="step")
    lengths = np.random.default_rng(1).exponential(size=len(walk))
    # Memory makes exits come in runs, which the test over time may pick up too.
    assert rejected(rd.fit(rd.read_log(walk.assign(duration=lengths)), 0)) - {"time"} == {"order"}
    rows = MACHINE.simulate(4000, "up", units=12, seed=1)
    drifting = rows.assign(start=rows.start**2, end=rows.end**2)
    assert rejected(rd.fit(rd.read_log(drifting), "up")) == {"time"}
    fleet = rd.fit(rd.read_log(SYNTHETIC_LOG), "standby,task")
    assert "units" in rejected(fleet)
    assert fleet.units().query("unusual != ''").index.tolist() == ["V17"]


def test_units_that_move_together_are_warned_of():
    rows = MACHINE.simulate(5000, "up", units=5, seed=1)
    twins = pd.concat([rows, rows.assign(unit=rows.unit + 5)])
    spread = rd.fit(rd.read_log(twins), "up").spread()
    assert (spread.disagrees, spread.ratio) == (True, pytest.approx(2, rel=0.15))


def test_with_few_exits_the_forecast_is_the_markov_one():
    fit = durations("UDUDUUD")
    exact = fit.markov().transient([0.5, 3, 40], "D")["U"]
    assert_allclose(fit.forecast([0.5, 3, 40], 1)["expected"], exact, atol=1e-3)


@pytest.mark.parametrize("repair", [rd.Fixed(10), stats.lognorm(1.5, scale=3)])
def test_the_forecast_uses_age_and_matches_what_happens_next(repair):
    rows = rd.AlternatingRenewal(stats.gamma(3, scale=8), repair).simulate(330, units=2500, seed=1)
    fit, later = rd.fit(rd.read_log(rows, to=300), "up"), rd.states_at(rows, [306])[306] == "up"
    now = fit.latest()
    chances = fit.chances([6])[6]
    for group in (
        now.state == "up",
        (now.state == "down") & (now.age < 4),
        (now.state == "down") & (now.age > 4),
    ):
        assert chances[group].mean() == pytest.approx(later[group.values].mean(), abs=0.06)
    brier = fit.backtest([6]).scores.set_index("model")["brier"]
    assert brier["semi_markov"] < 0.93 * brier["markov"] < brier["long_run"]


def test_nothing_leaks_back_into_the_backtest():
    early = MACHINE.simulate(700, "up", units=5, seed=1)
    late = pd.DataFrame({"unit": range(5), "state": "down", "start": 700.0, "end": 1000.0})
    scores = (
        rd.fit(rd.read_log(pd.concat([early, late])), "up").backtest([5]).scores.set_index("model")
    )
    trained = rd.fit(rd.read_log(early), "up")
    assert scores.brier["persistence"] == 0
    assert scores.brier["long_run"] == pytest.approx(trained.readiness["estimate"] ** 2)
    assert scores.brier["markov"] == pytest.approx(trained.markov().transient(5, "down").up[5] ** 2)


def test_users_text_stays_text_in_a_report(tmp_path):
    names = {
        "standby": "<script>",
        "task": "$x$ $y_$",
        "servicing": "=1+1",
        "repair": "_a|b ремонт",
    }
    rows = pd.read_csv(SYNTHETIC_LOG).replace({"state": names})
    rows["vehicle"] = "$$<b>ż" + rows["vehicle"]  # all of them, since the page names only a few
    rows.query("start < '2025-02'").to_csv(tmp_path / "a b.csv", index=False)
    arguments = ["analyse", str(tmp_path / "a b.csv"), "--out", str(tmp_path), "--horizons", "2,8"]
    assert main([*arguments, "--ready", "<SCRIPT>,$x$ $y_$"]) == 0
    page = (tmp_path / "your_fleet.html").read_text(encoding="utf-8")
    assert "<script" not in page.lower()
    assert all(text in page for text in ("&lt;script&gt;", "_a|b ремонт", "&lt;b&gt;ż", ">=1+1<"))
    export = b64decode(page.split('"jumps.csv" href="data:text/csv;base64,')[1].split('"')[0])
    assert "<script>,'=1+1," in export.decode("utf-8-sig")
    run = json.loads((tmp_path / "your_fleet.json").read_bytes())
    assert {row["horizon"] for row in run["results"]["backtest"]} == {2, 8}
    assert main([*arguments, "--ready", "flying"]) == 2


@pytest.mark.parametrize("rows", ["up,5", "down,1\nup,5\ngone,2"])
def test_a_report_on_next_to_nothing(tmp_path, rows):
    (tmp_path / "thin.csv").write_text(f"state,duration\n{rows}")
    assert (
        main(["analyse", str(tmp_path / "thin.csv"), "--ready", "up", "--out", str(tmp_path)]) == 0
    )
    assert '"stderr"' not in (tmp_path / "your_fleet.ipynb").read_text(encoding="utf-8")
    assert (
        json.loads((tmp_path / "your_fleet.json").read_bytes())["results"]["readiness"]["low"]
        is None
    )

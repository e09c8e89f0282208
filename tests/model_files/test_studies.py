import json
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import readiness as rd
from readiness.cli import main
from readiness.display import model_report
from readiness.model_report.studies.cautions import as_parts, cautions
from readiness.model_report.studies.study import Study
from readiness.model_report.studies.wording import Words
from readiness.papers import crisis_vehicles
from readiness.papers.printed import inputs
from readiness.reporting.pages.markup import formula
from readiness.resources import DATA

MODELS = DATA / "models"


def jump(source, target, law=None, probability=None, cost=0, **numbers):
    timing = {"after": {"law": law, **numbers}} if law else numbers
    return {"from": source, "to": target, "probability": probability, "cost": cost, **timing}


def study(*jumps, ready="up", asked=None, **keys):
    return Study(rd.read_model({"jumps": jumps, "ready": ready, **keys}), **asked or {})


def test_the_pump_has_its_best_intervals_and_its_range():
    pump = Study(rd.read_model(MODELS / "pump.toml"))
    best = pump.choices[0].best
    assert [best[aim].value for aim in best] == pytest.approx([450.1, 352.2], abs=0.05)
    assert best["readiness"].outcome.readiness == pytest.approx(0.9706898, abs=1e-7)
    assert best["cost"].outcome.cost == pytest.approx(2.302986, abs=1e-6)
    failing = -np.expm1(-(0.6**2.5))
    ends = [555.8424 / (555.8424 + failing * hours + (1 - failing) * 8) for hours in (80, 30)]
    assert list(pump.range.values()) == pytest.approx(ends, abs=5e-6)
    assert pump.tornado.loc["repair_hours", ["higher", "lower"]].tolist() == pytest.approx(ends)
    assert pump.tornado.index[0] == "repair_hours" and not cautions(pump)


@pytest.mark.parametrize(
    ("crews", "expected"), [(2, [7.472374, 0.503408]), (1, [3.997433, 0.050874])]
)
def test_the_workshop_is_exact_and_wants_a_crew(crews, expected):
    shop = Study(rd.read_model(MODELS / "workshop.yaml"), None, 12, 8, crews)
    assert list(shop.fleet.results.values()) == pytest.approx([*expected, 0, 0], abs=1e-6)
    assert shop.fleet.table.loc[(12, 2), "at_least"] == pytest.approx(0.503408, abs=1e-6)
    assert "a crew helps more" in Words(shop).addition()


def test_the_crisis_vehicle_is_the_notebooks():
    given = inputs("crisis_vehicles")
    visits = crisis_vehicles.jump_chain(given["jump_probabilities"]).stationary()
    times = visits * given["mean_hours"]
    found = rd.read_model(MODELS / "crisis_vehicles.toml").stationary()
    assert found.to_dict() == pytest.approx((times / times.sum()).to_dict())


def test_two_beliefs_give_the_range_of_a_lognormal_ratio():
    values = {"a": {"value": 90, "low": 50, "high": 200}, "b": {"value": 9, "low": 5, "high": 20}}
    found = study(jump("up", "down", mean="a"), jump("down", "up", mean="b"), values=values)
    ends = special.expit(np.log(10) + np.log(2) * np.sqrt(2) * np.array([-1, 1]))
    assert list(found.range.values()) == pytest.approx(ends, abs=3e-4)


def test_a_bound_a_flat_curve_and_a_plateau_are_told_apart():
    def told(*jumps):
        found = study(*jumps, choices={"t": {"value": 5, "low": 1, "high": 9}})
        return found.results()["best"]["t"]["readiness"], Words(found).choice(found.choices[0])

    back = jump("down", "up", mean=1)
    value, text = told(jump("up", "down", mean=50), jump("up", "down", "fixed", mean="t"), back)
    assert value == 9 and "upper bound" in text
    value, text = told(jump("up", "down", mean=50), jump("up", "up", "fixed", mean="t"), back)
    assert np.isnan(value) and "makes no difference" in text
    value, text = told(
        jump("up", "down", "fixed", mean=4), jump("up", "down", "fixed", mean="t"), back
    )
    assert value == 9 and "from there to 3.95" in text


def test_a_final_state_gets_the_time_to_reach_it():
    found = study(
        jump("up", "shop", mean=100, cost=7),
        jump("shop", "up", "fixed", 0.8, mean=10),
        jump("shop", "scrapped", "fixed", "p", mean=2),
        jump("shop", "sold", "fixed", 0.05, mean=2),
        values={"p": 0.15},
        asked={"fleet": 3, "mission": 50},
    )
    results = found.results()
    assert (
        results["readiness"] is results["fleet"] is None and "after 542 " in Words(found).headline()
    )
    life = results["life"]
    assert [life["mean"], life["readiness"], life["cost_rate"]] == pytest.approx(
        [542, 500 / 542, 35 / 542]
    )
    assert life["endings"] == pytest.approx({"scrapped": 0.75, "sold": 0.25})
    assert results["mission"]["reliability"][0] == pytest.approx(np.exp(-0.5))
    # With p at 0.18 the other two shrink in proportion, to leave 0.82.
    stays = 1 / (1 - 0.8 * 0.82 / 0.85)
    assert found.tornado.loc["p", "higher"] == pytest.approx(100 * stays + 10 * (stays - 1) + 2)


def test_a_failure_that_may_never_come_levels_off():
    found = study(jump("up", "down", mean=3), jump("up", "safe", mean=1), ready="up,safe")
    failure = found.first_failure
    survival = 0.75 + 0.25 * np.exp(-4 / 3 * failure.curve.computed.index)
    assert failure.mean == np.inf and failure.curve.computed.tolist() == pytest.approx(
        list(survival)
    )
    assert np.isinf(failure.times).mean() == pytest.approx(0.75, abs=0.03)


def test_a_rare_failure_among_regular_tests_is_approximated_and_says_so():
    found = study(
        jump("up", "test", "fixed", mean=24),
        jump("test", "up", "fixed", mean=1),
        jump("up", "down", rate=1e-7),
        jump("down", "up", mean=500),
        ready="up,test",
        asked={"mission": [100, 1e7]},
    )
    assert found.runs is None and found.missions["smoothed"].tolist() == [False, True]
    expected = np.exp(-1e-7 * 24 / 25 * np.array([100, 1e7]))
    assert found.missions["continuity"].tolist() == pytest.approx(expected, abs=2e-6)


def test_what_is_odd_gets_a_caution():
    found = study(
        jump("up", "down", "fixed", mean=5),
        jump("up", "dwn", "fixed", mean=5),
        jump("up", "down", "fixed", mean=6),
        jump("down", "up", mean=1),
        values={"spare": 1},
    )
    wanted = ["Was 'down' meant", "3 (up → down) never", "restarts", "same instant", "'spare'"]
    assert all(part in text for part, text in zip(wanted, cautions(found), strict=True))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ready": []}, 'set ready = ."A", "B"'),
        ({"asked": {"crews": 2}}, "crews needs a fleet"),
        ({"asked": {"fleet": 3, "crews": 0}}, "crews is 0"),
        ({"asked": {"mission": [-1]}}, "mission"),
    ],
)
def test_a_question_that_cannot_be_asked_is_refused(keys, message):
    with pytest.raises(rd.InputError, match=message):
        study(jump("up", "down", mean=9), jump("down", "up", mean=1), **keys)


ODD = "$x^{2$ <b>"
AWKWARD = {
    "clockwork": [
        jump("up", ODD, "fixed", mean=3, cost=1),
        jump("up", "b", "fixed", mean=3),
        jump(ODD, "up", "fixed", mean=1),
        jump("b", ODD, "fixed", mean=0),
    ],
    "two endings": [
        jump("up", "up", "fixed", mean=50, cost=1),
        jump("up", ODD, "weibull", shape=3, scale=100),
        jump("up", "sold", mean=900),
    ],
    "two fates": [
        jump("up", "kept", probability=0.8, mean=3),
        jump("up", ODD, probability=0.2, mean=1),
        jump("kept", "down", "gamma", mean=20, sd=30),
        jump("down", "kept", "empirical", times=[0, 1, 2.5]),
    ],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_models_are_drawn_and_agree_with_their_simulations(name, monkeypatch):
    shown = []
    for module in ("checks", "curves", "decisions", "overview"):
        monkeypatch.setattr(f"readiness.model_report.sections.{module}.display", shown.append)
    found = study(*AWKWARD[name], ready=["up", "kept"] if name == "two fates" else ["up"])
    for part in ("jumps", "shares", "approach", "first_failure", "life", "missions", "tornado"):
        getattr(model_report, part)(found)
    tables = [item for item in shown if hasattr(item, "html")]
    assert sum("agrees" in table.plain for table in tables) >= 5
    assert not any("differs" in table.plain or "<b>" in table.html for table in tables)
    curve = found.approach[1]
    gaps = abs(curve.runs.mean() - curve.computed[curve.runs.columns])
    assert (gaps <= 4 * curve.runs.sem() + 0.003).all()
    panel = model_report.panel(found)
    before = panel.image.value
    next(iter(panel.controls.values())).value = 2
    assert panel.image.value != before and not panel.message.value


def test_solve_refuses_a_bad_file_before_any_run(tmp_path, capsys):
    (tmp_path / "a.toml").write_text("jump = []")
    assert main(["solve", str(tmp_path / "a.toml"), "--out", str(tmp_path / "out")]) == 2
    assert "Did you mean 'jumps'" in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.slow
def test_solve_reports_on_a_table_without_the_teaching(tmp_path):
    table = str(MODELS / "air_base.csv")
    assert main(["solve", table, "--ready", "waiting,hangar", "--out", str(tmp_path)]) == 0
    run = json.loads((tmp_path / "your_model.json").read_bytes())
    assert run["results"]["readiness"] == pytest.approx(0.8568, abs=5e-5)
    page = (tmp_path / "your_model.html").read_text(encoding="utf-8")
    assert "85.68%" in page and "Exercises" not in page and ">differs<" not in page


@pytest.mark.slow
def test_a_sweep_of_one_value_is_redone_when_the_file_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(MODELS / "pump.toml", ".")
    command = ["sweep", "your_model", "-p", "model", "pump.toml", "--vary", "values.interval=600"]
    for hours, expected in [(48, 0.9690817), (96, 0.9497403)]:
        text = (tmp_path / "pump.toml").read_text(encoding="utf-8")
        text = (
            text.replace("48, low = 30, high = 80", f"{hours}, low = 30, high = 99")
            if hours > 48
            else text
        )
        (tmp_path / "pump.toml").write_text(text, encoding="utf-8")
        assert main(command) == 0
        assert pd.read_csv("reports/sweep.csv")["readiness"][0] == pytest.approx(expected)


def test_a_best_choice_at_the_edge_of_a_step_is_found_and_said_to_be():
    lives = np.round(500 * np.random.default_rng(1).weibull(2.5, 12), 1)
    found = study(
        jump("up", "mend", "empirical", times=lives.tolist(), cost=900),
        jump("up", "swap", "fixed", mean="age", cost=100),
        *(jump(state, "up", "fixed", mean=5) for state in ("mend", "swap")),
        choices={"age": {"value": 300, "low": 20, "high": 1500}},
    )
    costs = {t: (100 + 800 * (lives < t).mean()) / (np.minimum(lives, t).mean() + 5) for t in lives}
    age, best = min(costs, key=costs.get), found.choices[0].best["cost"]
    assert (best.value, best.outcome.cost) == pytest.approx((age, costs[age]), 1e-6)
    assert f"the best is just under {age:g}," in Words(found).choice(found.choices[0])


def test_a_belief_in_a_probability_near_1_keeps_its_points():
    found = study(
        jump("up", "quick", probability="p", mean=100),
        jump("up", "slow", probability=0.05, mean=100),
        jump("quick", "up", mean=2),
        jump("slow", "up", mean=50),
        values={"p": {"value": 0.95, "low": 0.6, "high": 0.99}},
    )
    ends = [100 / (100 + 2 * p + 50 * (1 - p)) for p in (0.6, 0.99)]
    assert list(found.range.values()) == pytest.approx(ends, abs=1e-4)


def test_the_first_failure_is_timed_from_the_ready_state_that_comes_first():
    steps = [("boxed", "new", 1), ("new", "worn", 70), ("worn", "shop", 30), ("shop", "new", 5)]
    found = study(*(jump(a, b, mean=m) for a, b, m in steps), ready="worn,new", start="boxed")
    assert (found.first_failure.start, found.first_failure.mean) == ("new", pytest.approx(100))


def test_a_repeated_jump_and_an_unready_fork_get_cautions():
    jumps = [
        *[jump("up", "fork", mean=10)] * 2,
        *(jump("fork", state, "fixed", 0.5, mean=0) for state in ("up", "down")),
        jump("down", "up", mean=1),
    ]
    repeated, fork = cautions(study(*jumps))
    assert "2 (up → fork) repeats transition 1" in repeated and "'fork' takes no time" in fork
    assert not cautions(study(*jumps[1:], ready="up,fork"))


def test_a_service_too_short_for_the_grid_still_shows_in_the_approach():
    found = study(
        jump("up", "service", "fixed", mean=720),
        jump("up", "repair", mean=3000),
        jump("service", "up", "fixed", mean=1),
        jump("repair", "up", mean=100),
    )
    service = found.approach[0]["service"]
    unfailed = [service.loc[720 * k : 721 * k].max() for k in (1, 2, 3)]
    assert unfailed == pytest.approx(np.exp(-0.24 * np.arange(1, 4)), abs=0.01)


def test_the_answer_has_the_missions_that_were_asked_for():
    jumps = jump("up", "down", mean=40), jump("down", "up", mean=10)
    said = Words(study(*jumps, asked={"mission": [40]})).missions()
    assert f"40 time units with probability {0.8 / np.e:.2%}" in said


def test_the_approach_follows_a_long_tail_until_it_is_near_the_long_run():
    found = study(jump("up", "down", mean=200), jump("down", "up", "lognormal", mean=20, sd=60))
    assert found.approach[1].computed.iloc[-1] == pytest.approx(200 / 220, abs=0.1 * 20 / 220)


def test_the_tornado_and_an_override_follow_a_shared_value():
    content = {
        "jumps": [
            jump("up", "quick", probability="c", rate="2 * lam"),
            jump("up", "slow", probability="1 - c", rate="2 * lam"),
            jump("quick", "up", mean=1),
            jump("slow", "up", mean="1 / (10 * lam)"),
        ],
        "values": {"lam": 0.01, "c": 0.5},
        "cost_per_time": {"slow": "100 * c"},
        "ready": "up",
    }

    def exact(lam, c):
        return 1 / (1 + 2 * lam * c + (1 - c) / 5)

    found = Study(rd.read_model(content))
    ends = found.tornado[["lower", "higher"]]
    assert ends.loc["lam"].tolist() == pytest.approx([exact(0.008, 0.5), exact(0.012, 0.5)])
    assert ends.loc["c"].tolist() == pytest.approx([exact(0.01, 0.4), exact(0.01, 0.6)])
    assert set(ends.index) == {"lam", "c", "the time in quick"} and not cautions(found)
    assert found.runs.measures()["cost"].mean() == pytest.approx(found.base.cost, 0.03)
    assert Study(rd.read_model(content, {"c": 0.9})).base.readiness == pytest.approx(
        exact(0.01, 0.9)
    )


def test_the_formula_is_shown_only_when_it_is_short(monkeypatch):
    said = []
    monkeypatch.setattr("readiness.model_report.sections.overview.say", said.append)
    model_report.formula(Study(rd.read_model(MODELS / "pump.toml")))
    assert not said
    jumps = jump("up", "down", rate="lambda"), jump("down", "up", "fixed", mean="fix_time")
    model_report.formula(study(*jumps, values={"lambda": 1, "fix_time": 2}))
    assert r"A = \frac{1}{\mathrm{fix\_time} \lambda + 1}" in said[0]
    assert "<svg" in formula(said[0].split("$$")[1], inline=False)


def test_the_best_choice_is_the_fleets_when_crews_are_few():
    found = study(
        jump("up", "repair", "weibull", shape=2.5, scale=1000, cost=5000),
        jump("up", "service", "fixed", mean="interval", cost=500),
        jump("repair", "up", mean=60),
        jump("service", "up", "fixed", mean=30),
        crew="repair",
        choices={"interval": {"value": 450, "low": 100, "high": 2000}},
        asked={"fleet": 40, "needed": 30, "crews": 1},
    )

    def exact(interval):
        """The machine-repair queue, which needs only the mean time between calls for the crew."""
        hazard = (interval / 1000) ** 2.5
        up, fails = 1000 * special.gamma(1.4) * special.gammainc(0.4, hazard), -np.expm1(-hazard)
        weights = np.cumprod([1, *(np.arange(40, 0, -1) * 60 * fails / (up + 30 * (1 - fails)))])
        return (1 - 1 / weights.sum()) / 60 * up / fails / 40

    best = found.choices[0].best
    assert best["readiness"].alone == pytest.approx(884, abs=1)
    assert exact(best["readiness"].value) > max(map(exact, range(300, 600))) - 5e-4
    assert best["readiness"].outcome.readiness == pytest.approx(exact(400), abs=3e-3)
    assert best["cost"].value == pytest.approx(337.1, abs=0.1)  # and not a fleet that stands idle
    assert "If nobody waited, the best would be 883.6" in Words(found).choice(found.choices[0])


@pytest.mark.parametrize("shared_repair", [False, True])
def test_the_range_under_many_uncertain_values_is_within_a_hundredth_of_its_width(shared_repair):
    means = {f"life{k}": 1000 * (k + 1) for k in range(4)} | {f"fix{k}": 20 for k in range(4)}
    downs = [0] * 4 if shared_repair else range(4)
    found = study(
        *(jump("up", f"down{down}", mean=f"life{k}") for k, down in enumerate(downs)),
        *(jump(f"down{down}", "up", mean=f"fix{down}") for down in set(downs)),
        values={name: {"value": m, "low": m / 8, "high": m * 8} for name, m in means.items()},
    )
    scores = stats.qmc.MultivariateNormalQMC(np.zeros(8), rng=5).random(2**18)
    lives, fixes = np.split((list(means.values()) * 8 ** (scores / special.ndtri(0.95))).T, 2)
    ends = np.quantile(1 / (1 + (fixes[list(downs)] / lives).sum(axis=0)), [0.05, 0.95])
    assert list(found.range.values()) == pytest.approx(ends, abs=0.01 * np.ptp(ends))


def test_a_chance_of_1e_18_is_given_with_its_tornado_and_range():
    found = study(
        *(jump(k, k - 1, rate=f"{k} * lam") for k in (3, 2, 1)),
        *(jump(k, k + 1, rate=3 - k) for k in (2, 1, 0)),
        ready=[3, 2, 1],
        values={"lam": {"value": 1e-6, "low": 5e-7, "high": 2e-6}},
    )
    assert found.results()["unavailability"] / 1e-18 == pytest.approx(1, 1e-5)
    assert "all but 1e-18 of the time" in Words(found).headline()
    assert "from 1.25e-19 to 8e-18" in Words(found).lever()
    assert "unavailability is 1.25e-19 to 8e-18" in Words(found).uncertainty()


def test_a_restarted_schedule_is_cautioned_and_shown_as_parts():
    found = study(
        jump("up", "repair", mean=40),
        jump("up", "phase", "fixed", mean=300),
        jump("repair", "up", mean=8),
        jump("phase", "up", "fixed", mean=240),
    )
    (caution,) = cautions(found)
    assert found.base.readiness == pytest.approx(0.831, abs=5e-4)
    assert "up → repair restarts the clock of transition 2" in caution and "then 50.00%" in caution
    system = rd.read_model(tomllib.loads(as_parts(found)[0]))
    assert system.long_run(seed=1)["readiness"] == pytest.approx(0.5)


def test_a_clock_that_runs_on_during_a_stop_is_not_written_as_a_series_of_parts():
    """That would hide each failure for a whole interval, and give 86.9% for a true 92.6%."""
    found = study(
        jump("up", "hidden", mean=5000),
        *(jump(state, "test", "fixed", mean=720) for state in ("up", "hidden")),
        jump("test", "up", mean=4),
    )
    (caution,) = cautions(found)
    assert "up → hidden restarts" in caution and "%" not in caution and as_parts(found) is None


WEAR, BACK = {"law": "weibull", "shape": 3, "scale": 100}, jump("down", "up", mean=5)


@pytest.mark.parametrize(
    ("jumps", "cautioned"),
    [
        ([jump("up", "down", **WEAR), jump("up", "down", "gamma", mean=80, sd=9), BACK], True),
        ([jump("up", "down", **WEAR), jump("up", "down", mean=200), BACK], True),
        ([jump("up", "down", **WEAR), jump("up", "down", "fixed", mean=60), BACK], False),
        ([jump("up", "down", **WEAR), jump("up", "down", mean=1e6), BACK], False),
        ([jump("up", "down", **WEAR), jump("up", "lost", mean=200), BACK], False),
        (
            [
                jump("up", "hidden", rate=1e-6),
                *(jump(state, "up", "fixed", mean=8760) for state in ("up", "hidden")),
            ],
            True,
        ),
    ],
    ids=["two parts", "wear and shocks", "age replacement", "rare", "no return", "proof test"],
)
def test_only_a_restart_that_matters_is_cautioned(jumps, cautioned):
    assert any("restarts" in text for text in cautions(study(*jumps))) == cautioned


def test_a_coverage_in_a_rate_is_never_drawn_above_1():
    found = study(
        jump("up", "down", rate="0.1 * (1 - c)"),
        jump("up", "down", rate=0.01),
        jump("down", "up", mean=1),
        values={"c": {"value": 0.95, "low": 0.9, "high": 0.99}},
    )
    assert list(found.range.values()) == pytest.approx([1 / 1.02, 1 / 1.011], abs=2e-5)
    assert not cautions(found)


def test_a_wait_for_a_crew_in_a_ready_state_is_cautioned():
    jumps = jump(2, 1, rate=2), jump(1, 2, rate=9), jump(1, 0, rate=1), jump(0, 1, rate=9)
    found = study(*jumps, ready=[2, 1], crew=[1, 0], asked={"fleet": 3, "crews": 1})
    assert "cannot fail while it waits" in cautions(found)[0]

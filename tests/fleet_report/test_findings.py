"""What the report says of fleets whose truth is known, and the models that it hands on."""

import base64
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from awkward import exports
from awkward.catalogue import FLEETS
from awkward.laws import exponential
from awkward.simulator import Fleet

import readiness as rd
from readiness import display as show
from readiness.fleet_report import first_screen, page
from readiness.fleet_report.answers import Answers
from readiness.notes import as_command


def answers_of(rows, ready="up", planned=None, **options):
    return Answers(rd.fit(rd.read_log(rows, **options), ready, planned=planned), [24], None, 0.95)


def dated(name, **options):
    return answers_of(exports.dated(exports.table(FLEETS[name].run(1))), **options)


def outages(rows, **options):
    table = pd.DataFrame(rows, columns=["unit", "start", "end", "why"])
    return answers_of(table, outages=True, cause="why", from_=0, to=1000, **options)


def test_a_step_has_its_date_and_sets_the_size():
    answers = dated("recent step")
    date = re.fullmatch(r"Readiness fell in a step, around (.*)", answers.verdict())[1]
    assert abs(pd.Timestamp(date) - pd.Timestamp("2024-11-06")) < pd.Timedelta(days=15)
    assert answers.actions()[0][0].startswith("Find out why outages got longer in a step")
    assert f"after the step of {date}" in answers.sizing()
    assert answers.fleet_size > answers.size_for(answers.readiness)


def test_a_worse_batch_is_the_reason_everywhere_on_the_page():
    answers = dated("worse batch")
    assert answers.verdict() == "Readiness fell as units joined"
    assert answers.actions()[0][0] == "Look at the units that joined."
    assert "today's mix of units" in answers.sizing()
    assert "Readiness shows no" not in " ".join([*answers.changes(), *answers.lasting()])


def test_a_season_is_no_trend_and_one_year_cannot_tell():
    said = " ".join(dated("seasons").changes())
    assert "Failures rose around October, as in other years" in said and "rising" not in said
    assert "may be the season" in " ".join(dated("one season").changes())


def test_the_quoted_levels_are_those_of_the_rows():
    rows = exports.table(FLEETS["steep step"].run(1))
    answers = answers_of(rows)
    down, step = rows.query("state == 'down'"), answers.fit.change().date
    means = (down["end"] - down["start"]).groupby(down["end"] > step).mean()
    quoted = re.search(r"MTTR was (\S+) hours .*, and (\S+) hours", " ".join(answers.changes()))
    assert list(map(float, quoted.groups())) == pytest.approx(means.tolist(), rel=0.1)


STOPS = [
    *(("a", t, t + 2, "belt") for t in range(10, 990, 100)),
    *(("b", t, t + 10, "Preventive work") for t in range(50, 990, 250)),
    ("b", 0.5, 1.5, "unplanned maintenance"),
    ("b", 970, None, "belt"),
]


def test_a_planned_stop_is_suggested_and_never_assumed():
    answers = outages(STOPS)
    assert answers.results()["mtbf"]["estimate"] == pytest.approx((2000 - 91) / 16)
    said = "Every stop counts as a failure. If “Preventive work” is planned, "
    assert first_screen.what_counts(answers.fit) == said + 'set planned = "Preventive work"'
    with as_command():
        assert first_screen.what_counts(answers.fit) == said + "add --planned 'Preventive work'"


def test_planned_stops_are_down_but_no_failures():
    answers = outages(STOPS, planned="Preventive work")
    results, top = answers.results(), first_screen.heading("Ours", answers)
    assert results["mtbf"]["estimate"] == pytest.approx((2000 - 91) / 12)
    assert results["mttr"]["estimate"] == pytest.approx(51 / 12)
    assert results["planned_share"] == pytest.approx(40 / 2000)
    assert results["longest"].iloc[0].to_dict() == {
        "unit": "b", "start": 970, "length": 30, "cause": "belt", "open": True
    }  # fmt: skip
    assert "MTBF: 159 hours" in top.plain and "MTTR: 4.25 hours" in top.plain
    assert "Every stop" not in top.plain and "set planned" not in top.plain
    assert re.search(r"<details.*a was down from", top.html)


def test_without_planned_stops_the_page_has_one_mean_time_down(monkeypatch):
    answers, shown = outages([*STOPS, ("c", -5, 60, "belt"), ("a", 995, None, "belt")]), []
    assert answers.fit.summary()["estimate"]["mean down time"] == pytest.approx(156 / 16)
    monkeypatch.setattr(page, "display", lambda *things: shown.extend(things))
    report = show.FleetPage(answers, "Ours")
    report.estimates()
    report.longest()
    said = " ".join([answers.ups_and_downs(), *(part.html for part in shown)])
    assert said.count(f"{156 / 17:.2f}") == 2 and f"{156 / 16:.2f}" not in said
    assert said.count("or before") == 1


def test_a_state_and_its_only_cause_are_planned_together(monkeypatch):
    rows = pd.DataFrame(
        {"state": ["up", "service", "up", "down"] * 9, "why": [None, "oil", None, "belt"] * 9}
    ).assign(duration=np.resize([30, 2, 25, 4, 41], 36))
    said = [
        first_screen.what_counts(answers_of(rows, planned=planned, cause="why").fit)
        for planned in (None, "oil")
    ]
    assert "“service”" in said[0] and "“service”" not in said[1]
    shown = []
    monkeypatch.setattr(page, "display", lambda *things: shown.extend(things))
    show.FleetPage(answers_of(rows, planned="service", cause="why"), "Ours").pareto()
    assert re.search(r"oil .* planned", shown[1].plain)


def test_a_fall_that_may_be_chance_is_not_denied_and_its_outages_are_chased():
    stuck = {0: 620, 1: 800}
    usual = [(k, t + k, t + k + 5, "x") for k in range(6) for t in range(9, stuck.get(k, 990), 90)]
    answers = outages([*usual, *((k, t, None, "x") for k, t in stuck.items())])
    assert answers.verdict() == "Readiness was lower later on, but that may be chance"
    assert answers.actions()[0] == (
        "Chase the 2 outages that are long overdue.",
        "0, 1 have been down for at least 200 hours. The longest past outage took 5 hours.",
    )
    steady = dated("tidy")
    assert steady.verdict() == "Readiness shows no clear trend"
    assert "overdue" not in str(steady.actions())


@pytest.mark.parametrize("still_open", [[], [("u0", 998, None, "x")]])
def test_all_ready_is_not_taken_as_known_from_a_list_without_open_outages(still_open):
    usual = [(f"u{k}", t + k, t + k + 5, "x") for k in range(8) for t in range(9, 990, 90)]
    answers = outages([*usual, *still_open])
    now, soon = answers.figures()[-2:]
    assert now.value == ("7 of 8" if still_open else "Up to 8 of 8")
    for text in (now.detail, soon.detail, answers.outlook(), str(answers.results()["notes"])):
        assert bool(re.search("outage is open|lower if open", text)) != bool(still_open)


def test_a_list_that_runs_past_the_window_shows_that_all_were_ready():
    rows = [(f"u{k}", t + k, t + k + 5, "x") for k in range(8) for t in range(9, 1200, 90)]
    assert outages([row for row in rows if not 990 < row[1] < 1010]).figures()[-2].value == "8 of 8"


def test_an_mttr_without_the_final_states_says_so():
    assert "leave out the time in" in " ".join(dated("final state").changes())
    assert "leave out" not in " ".join(dated("tidy").changes())


def test_a_unit_that_is_never_ready_comes_first():
    usual = [(f"u{k}", t + k, t + k + 5, "xy"[k % 2]) for k in range(8) for t in range(9, 990, 90)]
    lead, why = outages([("dead", 0, None, "x"), *usual]).actions()[0]
    assert lead == "Inspect the unit that was never ready." and "dead" in why


@pytest.mark.parametrize(("state", "advised"), [("Down", False), ("No parts", True)])
def test_being_down_is_no_cause_to_cut(state, advised):
    rows = pd.DataFrame({"state": ["Started", *["Up", state] * 20], "duration": [1, *[30, 3] * 20]})
    leads = [lead for lead, _ in answers_of(rows, "Up").actions()]
    assert (f"Cut the time lost to “{state}”." in leads) == advised


def test_closed_work_orders_name_no_unit_and_no_exact_count():
    down = FLEETS["closed work orders"].run().stays.query("state == 'down' and ended")
    answers = answers_of(down[["unit", "start", "end"]], outages=True)
    now = answers.figures()[-2]
    assert now.name == "Ready now" and "estimated" in now.detail
    assert 183 <= int(now.value.split()[0]) <= 192
    assert answers.at_risk[24].isna().all() and not answers.trust()


def downloads(answers, monkeypatch):
    shown = []
    monkeypatch.setattr(page, "display", lambda *things: shown.extend(things))
    show.FleetPage(answers, "Ours").model_file()
    links = re.findall(r'download="(.*?)" href="[^,]*,(.*?)"', "".join(s.html for s in shown))
    return {name: base64.b64decode(text).decode() for name, text in links}, str(shown)


@pytest.mark.parametrize("shared", [{}, {"crews": 1}])
def test_a_simulated_system_is_recovered_from_its_log(shared, monkeypatch):
    lives = {"pump": 400, "seal, outer": 150, "motor": 900}
    parts = {name: {"life": life, "repair": 4} for name, life in lives.items()}
    parts["motor"] |= {"life": {"law": "weibull", "mean": 900, "sd": 400}}
    parts["motor"] |= {"spares": 1, "resupply": 100}
    system = rd.read_model({"fleet": 10, "parts": parts} | shared)
    answers = answers_of(system.simulate(30_000, seed=1), cause="cause")
    files, said = downloads(answers, monkeypatch)
    listed = tomllib.loads(files["parts_list.toml"])
    assert {k: part["life"] for k, part in listed["parts"].items()} == pytest.approx(lives, rel=0.1)
    again = rd.read_model(listed).long_run()["readiness"]
    assert again == pytest.approx(answers.readiness, abs=1e-5)
    assert again == pytest.approx(system.long_run(seed=2)["readiness"], abs=0.01)
    assert listed["fleet"] == 10 and listed["parts"]["motor"]["repair"] > 20  # with the wait
    assert all("include any waiting" in text for text in (*files.values(), said))


def test_without_causes_there_is_no_parts_list(monkeypatch):
    rows = pd.DataFrame(
        {"state": ["up", "down"] * 20, "duration": np.resize([30, 2, 25, 4, 41, 3], 40)}
    )
    assert list(downloads(answers_of(rows), monkeypatch)[0]) == ["fitted_model.toml"]


def test_readings_at_different_times_still_name_the_units():
    run = Fleet(20, 3000, exponential(300), exponential(100), read=(24, 20)).run()
    answers = answers_of(exports.table(run), readings=True)
    assert answers.figures()[-2].detail == "as last seen"
    assert answers.down_now[24].notna().all() and len(answers.down_now)


@pytest.mark.parametrize(("other_life", "ranked"), [(500, False), (150, True)])
def test_only_units_that_differ_are_called_most_at_risk(other_life, ranked, monkeypatch):
    halves = [
        exports.table(Fleet(15, up=exponential(life)).run(seed)).assign(half=seed)
        for seed, life in enumerate([500, other_life])
    ]
    answers, shown = answers_of(pd.concat(halves), unit=["half", "unit"]), []
    monkeypatch.setattr(page, "display", lambda *things: shown.extend(things))
    show.FleetPage(answers, "Ours").at_risk()
    assert ("most at risk" in shown[0].html) == ranked

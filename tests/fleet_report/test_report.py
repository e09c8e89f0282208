"""The report recovers what was put into the synthetic log, and suits logs that say less."""

import base64
import io
import re
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from awkward import exports
from awkward.catalogue import FLEETS

import readiness as rd
from readiness import display as show
from readiness.fleet_report import figures, page, words
from readiness.fleet_report.answers import Answers
from readiness.resources import SYNTHETIC_DEPOTS

TRUTH = runpy.run_path(str(SYNTHETIC_DEPOTS.with_suffix(".py")))
VIEWS = [name for name in dir(show.FleetPage) if name[0] != "_"]


@pytest.fixture(scope="module")
def depots():
    log = rd.read_log(SYNTHETIC_DEPOTS, cause="cause", by=["depot", "age"])
    return Answers(rd.fit(log, "standby,task"), None, None, 0.95)


@pytest.fixture
def views(monkeypatch):
    """What each view of a page shows, without the time that drawing takes."""
    shown = []
    monkeypatch.setattr(page, "display", lambda *things, **_: shown.extend(things))
    monkeypatch.setattr(page, "say", shown.append)

    def of(rows, ready="up", title="A fleet", planned=None, **options):
        fit = rd.fit(rd.read_log(rows, **options), ready, planned=planned)
        answers = Answers(fit, None, None, 0.95)
        report, found = show.FleetPage(answers, title, captions=True), {}
        for name in VIEWS:
            shown.clear()
            getattr(report, name)()
            found[name] = list(shown)
        said = [answers.changes(), answers.why(), answers.where(), answers.lasting()]
        assert all(said) and not re.search(r"\b(nan|inf|NaT|None)\b|0\.0000\b", f"{found}{said}")
        return found

    return of


def holds(row, truth):
    return row["low"] < truth < row["high"]


def test_the_stored_log_is_what_its_generator_writes():
    assert TRUTH["generate"]().encode() == SYNTHETIC_DEPOTS.read_bytes()


def test_the_trend_the_effects_and_the_rhythm_are_recovered(depots):
    trend, effects = depots.fit.trend(), depots.effects.set_index(["group", "on"])
    assert holds(trend.loc["failures"], TRUTH["TREND"]) and holds(trend.loc["returns"], 1)
    put_in = {("old", "failures"): TRUTH["OLD"], ("Hill", "returns"): 1 / TRUTH["SLOW"]}
    assert all(holds(row, put_in.get(key, 1)) for key, row in effects.iterrows())
    assert set(effects.index[effects["clear"]]) == set(put_in)
    hour, rate = depots.rhythms["failures"].attrs["peaks"]["hour"]
    assert hour <= TRUTH["BUSIEST"] <= hour + 3 and rate == pytest.approx(
        1 + TRUTH["SWING"], abs=0.15
    )


def test_the_causes_the_bad_unit_and_the_recall_are_recovered(depots):
    kinds = depots.causes.set_index("cause")["kind"]
    assert kinds.index[0] == "gearbox" and kinds[["gearbox", "tyres"]].tolist() == [
        "slow",
        "frequent",
    ]
    assert "fails often" in depots.units["unusual"]["V17"]
    assert depots.fit.common_outages()["start"].tolist() == pytest.approx(
        [TRUTH["RECALL"][0]], abs=2
    )
    assert [lead for lead, _ in depots.actions()] == [
        "Find out why failures are rising.",
        "Cut the time lost to “gearbox”.",
        "Look at the units that lag.",
    ]


def test_the_large_figures_match_a_count_of_the_rows(depots):
    rows = pd.read_csv(SYNTHETIC_DEPOTS, parse_dates=["start", "end"])
    ready = rows[rows["state"].isin(["standby", "task"])]
    december = (ready["end"] - ready["start"].clip(lower="2025-12-01")).clip(lower=pd.Timedelta(0))
    _, month, now, tomorrow = depots.figures()
    assert month[:2] == ("December 2025", f"{december.sum() / pd.Timedelta(days=31 * 45):.1%}")
    assert now.value == f"{(ready['end'] == '2026-01-01').sum()} of 45"
    assert tomorrow.name == "Ready tomorrow" and "2026-01-02 00:00" in tomorrow.detail


def test_a_steady_fleet_is_given_nothing_to_do():
    log = rd.read_log(exports.table(FLEETS["tidy"].run(0)))
    assert Answers(rd.fit(log, "up"), None, None, 0.95).actions() == []


@pytest.mark.parametrize("state", ["up", "down"])
def test_a_log_of_one_stay_shows_almost_nothing(views, state):
    rows = pd.DataFrame({"state": ["up", state], "duration": [5, 5]})
    shown = {name for name, outputs in views(rows).items() if outputs}
    assert not shown & {"cumulative_failures", "rhythm", "pareto", "groups", "effects", "units"}


def test_durations_have_no_dates_and_readings_no_counts(views):
    durations = views(exports.durations(FLEETS["three units"].run(0)))
    assert "without dates" in durations["opening"][0].plain and not durations["rhythm"]
    weekly = exports.table(replace(FLEETS["read weekly"], units=12).run(0))
    readings = views(exports.dated(weekly))
    assert "Ready in 7 days" in readings["opening"][0].plain
    assert not readings["missions"] and not readings["cumulative_failures"]
    assert "too far apart" in str(readings["stays"])


def test_users_text_stays_text(views):
    rows = exports.table(replace(FLEETS["three units"], units=4).run(0))
    rows["why"] = np.resize(["=1+1", "<i>$a$", "@b"], len(rows))
    rows["site"], rows["unit"] = (
        "+" + (rows["unit"] % 2).astype(str) + "x",
        "=u" + rows["unit"].astype(str),
    )
    shown = views(rows, title="<i>Ours", cause="why", by="site")
    html = "".join(getattr(thing, "html", "") for things in shown.values() for thing in things)
    assert "<i>" not in html and "&lt;i&gt;Ours" in html
    files = dict(re.findall(r'download="(\w+)\.csv" href="[^,]*,([^"]*)"', html))
    assert {"causes", "groups", "units", "at_risk"} <= set(files)
    for content in files.values():
        cells = pd.read_csv(io.BytesIO(base64.b64decode(content)), dtype=str).fillna("")
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells.to_numpy().flat)


def test_numbers_keep_the_digits_that_mean_something():
    assert [words.places(p) for p in (0.9362, 0.99827, 0.9999961, 1)] == [1, 2, 5, 1]
    assert [words.chance(p) for p in (0.999, 0.5, 0.004)] == ["over 99%", "50%", "under 1%"]


def outages(rows, horizons=None, **options):
    table = pd.DataFrame(rows, columns=["unit", "start", "end", "why"])
    log = rd.read_log(table, outages=True, cause="why", from_=0, to=1000, **options)
    return Answers(rd.fit(log, "up"), horizons, None, 0.95)


def test_a_unit_whose_trouble_is_over_is_no_task():
    usual = [(f"u{k}", t + k, t + k + 1, "x") for k in range(12) for t in range(10, 990, 100)]
    bad = {"then": range(10, 600, 8), "now": range(400, 990, 8)}
    answers = outages([*usual, *((name, t, t + 1, "x") for name in bad for t in bad[name])])
    assert set(answers.results()["unusual_units"]) == set(bad)
    task = dict(answers.actions())["Inspect the unit that stands out."]
    assert "now" in task and "then" not in task
    assert answers.worst_units().endswith("last quarter of the log: then.")


@pytest.mark.parametrize(("length", "doubted"), [(1.1, True), (3, False)])
def test_a_narrow_lead_among_causes_is_doubted(length, doubted):
    times = range(10, 990, 20)
    rows = [*(("a", t, t + length, "x") for t in times), *(("b", t, t + 1, "y") for t in times)]
    assert ("lead over “y”" in outages(rows).why()[0]) == doubted


@pytest.mark.parametrize("horizons", [None, [0.25], [8]])
def test_tomorrow_is_forecast_whatever_the_horizons(horizons):
    rows = [
        (unit, t, t + 3, "x")
        for unit, first in zip("ab", (5, 9), strict=True)
        for t in range(first, 990, 70)
    ]
    answers = outages(rows, horizons, time_unit="days")
    expected = answers.at_risk[1].sum()
    assert answers.figures()[-1][:2] == ("Ready tomorrow", f"{expected:.1f} of 2")
    assert f"After {horizons[0] if horizons else 1} day" in answers.outlook()


def test_long_names_stay_apart_in_a_figure():
    ax = show.axes()
    figures._name_rows(ax, [f"{'a long name ' * 6}{k}" for k in range(2)])
    assert [label.get_text()[-1] for label in ax.get_yticklabels()] == ["0", "1"]

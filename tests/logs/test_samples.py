"""The small files in samples/, each with its right answer."""

import shlex

import pytest

import readiness as rd
from readiness.cli import main

READINGS = [
    ("compact_dates.csv --outages", "up", 0.714286),
    ("clock_named_years.csv", "good", 0.75),
    ("end_date_without_time.csv --outages", "up", 0.98),
    ("severity_is_no_unit.csv --outages", "up", 0.6),
    ("on_and_off.csv --outages", "up", 0.958333),
    ("outages_with_reason.csv --outages --cause reason", "up", 0.8),
    ("late_entry.csv --outages --roster late_entry_roster.csv", "up", 1 - 66 / 1919),
    ("dirty_rows.csv --outages --skip-bad", "up", 0.8),
    ("no_unit_column.csv --outages --one-unit", "up", 0.6),
    ("no_unit_column.csv --outages", "up", 0.6),
    ("wide_days.csv", "ok", 0.75),
    ("wide_units.csv", "ok", 0.8),
    ("counters_beside_the_state.csv --state Running_endvalue", "1", 0.8),
    ("planned_time.csv --ignore maintenance", "up", 0.875),
    ("partial_outages.csv --outages --where 'curtailed_mw>=100' --from 2024-01-01", "up", 0.9),
    ("incidents.jsonl --outages", "up", 0.5),
    ("four_digit_times.csv --outages", "down", 28 / 240),
    ("stop_then_start.csv --outages --start STOP --end START", "down", 6 / 96),
    ("last_reading_differs.csv", "down", 1 / 25),
]


@pytest.mark.parametrize(("line", "state", "share"), READINGS)
def test_the_share_is_right_and_the_last_line_repeats_it(sample, capsys, line, state, share):
    first = sample(line)
    assert first.share(state) == share
    assert main(["check", *shlex.split(line)]) == 0
    again = sample(capsys.readouterr().out.splitlines()[-1].removeprefix("    readiness check"))
    for key in ("units", "time_in_state", "transitions"):
        assert again[key] == first[key]


@pytest.mark.parametrize(
    ("line", "units", "hours"),
    [
        ("compact_dates.csv --outages", 2, {"up": 240, "down": 96}),
        ("four_digit_times.csv --outages", 2, {"up": 212, "down": 28}),
        ("severity_is_no_unit.csv --outages", 1, {"up": 144, "down": 96}),
        ("one_unit_silent.csv", 2, {"1.0": 29, "2.0": 1}),
        ("last_reading_differs.csv", 2, {"up": 24, "down": 1}),
        ("late_entry.csv --outages --roster late_entry_roster.csv", 3, {"up": 44472, "down": 1584}),
        ("wide_days.csv", 4, {"ok": 288, "shop": 96}),
        ("wide_units.csv", 3, {"ok": 288, "shop": 72}),
    ],
)
def test_units_and_hours(sample, line, units, hours):
    found = sample(line)
    assert (found["units"], found["time_in_state"]) == (units, pytest.approx(hours))


@pytest.mark.parametrize(
    "files", ["last_outage_ended.csv", ["monthly/first.csv", "monthly/second.csv"]]
)
def test_a_recorded_repair_has_happened(sample, files):
    fit = rd.fit(rd.read_log(files, outages=True), "up")
    assert fit.latest()["state"].tolist() == ["up"]
    assert fit.log.time_in_state()["down"] / fit.log.transitions().loc[
        "down", "up"
    ] == pytest.approx(43.667, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("totals_per_month.csv --outages --start Month", "totals per period, not events"),
        ("totals_per_month.csv", "totals per period, not events"),
        ("failure_ages_only.csv", "no times of return, so readiness is unknown"),
    ],
)
def test_what_is_no_log_of_events_is_refused(sample, line, words):
    found = sample(line)
    assert found.refused
    assert words in found.text


def test_all_bad_rows_come_in_one_message(sample):
    found = sample("dirty_rows.csv --outages")
    assert [line for line in range(10) if f"line {line}" in found.text] == [4, 6, 7]
    skipped = found.follow("leave them out")
    assert skipped.share() == 0.8
    assert skipped.says("repeated header row, first at line 8")
    assert all(f"line {line}" in skipped.says("3 of 7 rows")[0] for line in (4, 6, 7))


@pytest.mark.parametrize(
    ("line", "words", "share"),
    [
        ("on_and_off.csv", "is an outage", 0.958333),
        ("outages_with_reason.csv", "is an outage", 0.8),
        ("outages_with_reason.csv --state reason", "--outages --cause reason", 0.8),
        ("year_typo.csv --outages", "line 3", 0.85),
        ("partial_outages.csv --outages --from 2024-01-01", "curtailed_mw", 0.9),
        ("stop_then_start.csv", "from 'STOP' to 'START'", 90 / 96),
    ],
)
def test_pasting_the_advice_gives_the_right_share(sample, line, words, share):
    assert sample(line).follow(words).share() == share


def test_notes_and_cautions(sample):
    assert sample("end_date_without_time.csv --outages").says("the date's 00:00")
    assert "'m1'" in sample("one_unit_silent.csv").says("--max-gap")[0]
    assert "'new'" in sample("late_entry.csv --outages").says("before its first", "cautions")[0]
    counters = sample("counters_beside_the_state.csv")
    assert counters.refused
    assert "--end" not in counters.text
    assert "--state Running_endvalue" in counters.text


def test_ready_states_as_numbers(sample):
    assert rd.read_log("one_unit_silent.csv").match(1) == ["1.0"]
    levels = rd.read_log("numeric_levels.csv")
    assert levels.match(">0") == ["40", "97", "100"]
    assert levels.match("0, >=97") == ["0", "97", "100"]
    assert rd.fit(levels, ">0").summary().loc["readiness", "estimate"] == pytest.approx(0.8)
    with pytest.raises(rd.InputError, match="No state is a number >100"):
        levels.match(">100")

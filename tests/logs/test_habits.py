"""One synthetic list of outages, written down with one habit or another."""

import numpy as np
import pandas as pd
import pytest

import readiness as rd

HOUR = pd.Timedelta(hours=1)
ROWS = np.arange(24)
UNIT = pd.Series(ROWS % 4 + 1).map("M{}".format)
MINUTES = pd.Series(65 + ROWS * 37 % 400)
START = pd.Series(pd.Timestamp("2023-03-01 06:10") + pd.to_timedelta(ROWS * 1877, "min"))
END = START + pd.to_timedelta(MINUTES, "min")
DAY = START.dt.floor("D")
TIMES = {"start": START, "end": END}
HALF = ROWS // 4 % 2 == 0
HOURS = {"minutes": 1 / 60, "hours": 1, "days": 24}


def hours_down(found):
    return found["time_in_state"]["down"] * HOURS[found["time_unit"]]


def spelt(spelling):
    return {side: times.dt.strftime(spelling) for side, times in TIMES.items()}


def pacific(times):
    return times.dt.tz_localize("UTC").dt.tz_convert("US/Pacific").dt.strftime("%b %d, %Y %H:%M %Z")


CLEAN = {
    "the day beside the time": {"Date": DAY, "Dispatched": START, "Cleared": END},
    "glued names": {"TARGSTARTDATE": DAY, "ACTSTART": START, "ACTFINISH": END},
    "a response time": {"Paged": START, "Response Time (min)": ROWS % 5 + 3, "Home": END},
    "an interim time": TIMES | {"Arrived": START + HOUR},
    "hours and minutes": {"start": START, "Hours": MINUTES // 60, "Minutes": MINUTES % 60},
    "a unit in each row": {"start": START, "Duration": MINUTES.where(HALF, MINUTES / 60)}
    | {"UoM": np.where(HALF, "MIN", "H")},
    "milliseconds": {"start": START, "duration_ms": MINUTES * 60_000},
    "mm:ss": {"start": START, "Duration (mm:ss)": MINUTES.map("{}:00".format)},
    "d:hh:mm": {
        "start": START,
        "Downtime (d:hh:mm)": [f"0:{m // 60:02}:{m % 60:02}" for m in MINUTES],
    },
    "dotted times": {"Date": DAY} | spelt("%H.%M"),
    "overnight, with a length": {"Date": DAY} | spelt("%H:%M") | {"Downtime (min)": MINUTES},
    "an end on the start's day": {"start": START, "end": END.dt.strftime("%H:%M")},
    "two times in one cell": {"Date": DAY}
    | {"Time": START.dt.strftime("%H:%M-") + END.dt.strftime("%H:%M")},
    "a unit's own date": {"Build Date": "2015-03-1" + UNIT.str[1], "Off": START, "On": END},
    "a due date": {"Created": START, "Due Date": DAY + 72 * HOUR, "Completed": END},
    "a length in words": {"start": START}
    | {"Downtime": [f"{m // 60} hours and {m % 60} minutes" for m in MINUTES]},
    "days before a point": {"start": START}
    | {"Duration": [f"0.{m // 60:02}:{m % 60:02}:00" for m in MINUTES]},
    "nanoseconds": {side: t.astype("M8[ns]").astype("int64") for side, t in TIMES.items()},
    "two dates in parts": {
        f"{side} {part}": getattr(times.dt, part)
        for side, times in TIMES.items()
        for part in ("year", "month", "day", "hour", "minute")
    },
    "named zones": {side: pacific(times) for side, times in TIMES.items()},
    "one zone for both": {
        "Period": START.dt.strftime("%d.%m.%Y %H:%M - ") + END.dt.strftime("%d.%m.%Y %H:%M (CET)")
    },
} | {
    spelling: spelt(spelling)
    for spelling in (
        "%A, %B %dth, %Y at %I:%M %p",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M %m/%d/%Y",
        "%a %d/%m/%Y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%d/%m/%Y %H:%M:%S:000",
        "%Y年%m月%d日 %H:%M",
    )
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_habit_needs_no_option_and_gets_no_caution(check, name):
    found = check(pd.DataFrame({"ASSETNUM": UNIT} | CLEAN[name]), "--outages --fleet-size 4")
    assert hours_down(found) == pytest.approx(MINUTES.sum() / 60)
    assert found.share("down") == MINUTES.sum() / 60 / 4 / ((END.max() - START[0]) / HOUR)
    assert not found["cautions"]


@pytest.mark.parametrize(
    ("columns", "words", "counted"),
    [
        ({"Reported": START, "Work Start": START + HOUR, "End": END}, "from 'Reported'", True),
        ({"Opened": START, "Back in service": END, "Closed": END + 9 * HOUR}, "to 'Back in", True),
        (TIMES | {"Machine down?": np.where(HALF, "Y", "N")}, "whatever", HALF),
        ({"Opened": START, "Hours": 1, "Released": END}, "to 'Released'", True),
        (TIMES | {"Status": np.where(HALF, "CLOSE", "CAN")}, "as outages too", HALF),
        (TIMES | {"is_cancelled": ~HALF}, "whatever", HALF),
        (TIMES | {"Capacity lost (%)": np.where(HALF, 100, 20)}, "whole outage", HALF),
        (TIMES | {"asset": UNIT.where(HALF, "Unknown")}, "unit of its own", HALF),
        (TIMES | {"asset": np.where(ROWS % 2, "Truck", "Drill"), "Rig": UNIT}, "each 'Rig'", True),
        (
            {"Call Date": DAY, "Received DtTm": START - HOUR, "Dispatch DtTm": START}
            | {f"{k} DtTm": START + HOUR * n / 9 for n, k in enumerate("ABCDE", 1)}
            | {"Free DtTm": END},
            "from 'Dispatch DtTm' to 'Free DtTm'",
            True,
        ),
    ],
)
def test_one_more_command_brings_it_right(check, columns, words, counted):
    found = check(pd.DataFrame({"asset": UNIT} | columns), "--outages").follow(words)
    assert (found["units"], hours_down(found)) == (4, pytest.approx(sum(MINUTES * counted) / 60))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Restored at": END, "Minutes down": MINUTES}, "named like an end"),
        ({"start": START, "Duration": MINUTES.map("{}:00".format)}, "put (mm:ss)"),
        ({"First day": DAY, "Last day": DAY + 24 * HOUR}, "that day counts as up"),
        ({"start": START[0], "end": END, "Revision": ROWS // 4}, "keep only the last"),
        ({"Date": DAY} | spelt("%I:%M"), "AM and PM are missing"),
        ({"Created": START, "Due Date": DAY + 72 * HOUR}, "headed as an estimate, a plan"),
        ({"start": START, "end": START + 120 * HOUR}, "--ready=down"),
        ({"start": START.dt.strftime("%y-%m-%d %H:%M"), "hours": 1}, "write it in full"),
        (TIMES | {"asset": UNIT.where(HALF, "M01")}, "look alike"),
    ],
)
def test_what_only_the_file_can_mend_is_cautioned(check, columns, words):
    assert check(pd.DataFrame({"asset": UNIT} | columns), "--outages").says(words, "cautions")


def test_a_count_of_days_that_includes_the_last(check):
    rows = pd.DataFrame({"ship": UNIT, "From": DAY, "To": DAY + 24 * HOUR, "Days out": 2})
    assert check(rows, "--outages").follow("as long as 'Days out'")["time_in_state"]["down"] == 48


def test_a_name_written_once_holds_for_its_block(check):
    rows = pd.DataFrame({"crane id": UNIT} | TIMES).sort_values("crane id")
    rows.insert(0, "machine", rows.pop("crane id").pipe(lambda c: c.mask(c.duplicated())))
    found = check(rows, "--outages")
    assert (found["units"], hours_down(found)) == (4, pytest.approx(MINUTES.sum() / 60))
    assert found.says("blank in 20 rows", "cautions")


def test_a_row_of_several_units_counts_for_each(check):
    rows = 'service,start,end\nAPI,0,1\nWeb,2,4\n"API, Web",6,10\n"Web, CI/CD",12,20\n'
    assert (check(rows, "--outages")["units"], hours_down(check(rows, "--outages"))) == (3, 27)
    assert hours_down(check(rows, "--outages --where service=API")) == 5
    assert check(rows.replace("API,0", "DNS,0"), "--outages")["units"] == 4


@pytest.mark.parametrize(
    ("end", "hours"), [("2024-01-01 24:00", 19), ("2099-12-31", 43), ("1900-01-01 00:00", 43)]
)
def test_ends_that_no_calendar_has(check, end, hours):
    rows = f"unit,start,end\na,2024-01-01 06:00,{end}\nb,2024-01-02 23:00,2024-01-03 00:00\n"
    assert hours_down(check(rows, "--outages")) == hours


def test_thousands_before_a_time_unit(check):
    rows = 'state,duration\nup,"1,200 min"\ndown,30 min\n'
    assert check(rows).follow("it is 1200")["time_in_state"]["up"] == 20
    assert check(rows.replace("30 min", "0.5 h"))["time_in_state"]["up"] == 20


def test_a_true_number_beside_a_decimal_comma_has_no_thousands():
    rows = pd.DataFrame({"state": ["up", "down"], "duration": [1.125, "4,5"]})
    with pytest.raises(rd.InputError, match=r"1\.125, but other cells have a decimal comma"):
        rd.read_log(rows)


LOOKS = pd.DataFrame({"time": START[0] + ROWS // 4 * HOUR, "host": UNIT})
WORKS = np.where(ROWS % 6, "up", "down")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (LOOKS.assign(Status="Active", Mode=WORKS), "'Status' holds"),
        (LOOKS.assign(status=WORKS, duration_ms=MINUTES), "'duration_ms' says"),
        (
            LOOKS.assign(time=LOOKS["time"] + ROWS % 4 * HOUR / 5, status=WORKS)
            .replace({"M1": "ash", "M2": "elm", "M3": "fir", "M4": "oak"})
            .rename(columns={"host": "target"}),
            "one thing",
        ),
    ],
)
def test_readings_are_right_and_name_their_rival(check, rows, words):
    assert check(rows).share() == 5 / 6
    assert check(rows).says(words, "cautions")


def test_names_that_resemble_dates(check):
    for names in ("34 ABC 1{}", "3{}ABC12", "10.1.10.2{}"):
        rows = pd.DataFrame({"plaka": [names.format(k % 4) for k in ROWS]} | TIMES)
        assert check(rows, "--outages")["units"] == 4


def test_alarms_that_overlap_are_not_one_state(check):
    rows = pd.DataFrame(
        {"time": START + ROWS**2 * HOUR, "unit": "T1", "alarm": ["fan", "oil"] * 12}
    )
    found = check(rows.assign(state=["Active", "Active", "Cleared", "Cleared"] * 6))
    assert found.follow("comes and goes")["transitions"]["Cleared"] == {"Active": 5}


def test_a_measurement_is_classed_and_no_threshold_splits_a_class():
    power = np.random.default_rng(1).uniform(-200, 2000, 900).round(2)
    log = rd.read_log(pd.DataFrame({"time": np.arange(900), "power": power}))
    for limit in (0, 50):
        assert log.time_in_state()[log.match(f">{limit}")].sum() == np.sum(power > limit)
    for threshold in (">=0", ">55", "0"):
        with pytest.raises(rd.InputError, match="would split the class"):
            log.match(threshold)

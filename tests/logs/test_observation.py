"""When each unit was observed, what is known about it, and how a log ends."""

import numpy as np
import pandas as pd
import pytest

import readiness as rd


def frame(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


@pytest.mark.parametrize("seed", range(12))
def test_all_options_together_match_a_count_hour_by_hour(seed):
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(
        {"unit": random.choice(list("abc"), 25), "start": random.integers(0, 90, 25)}
    )
    rows["end"] = rows["start"] + random.integers(1, 15, 25)
    rows["why"], rows["size"] = random.choice(["x", "y", "plan"], 25), random.integers(0, 9, 25)
    roster = pd.DataFrame({"unit": list("abcd"), "entered": random.integers(0, 30, 4)})
    roster["left"] = [70, None, 95, None]
    gap = random.integers(0, 80)
    options = {"where": "size>=2", "cause": "why", "ignore": "plan", "from_": 5, "to": 90}
    log = rd.read_log(rows, outages=True, roster=roster, exclude=f"{gap}..{gap + 9}", **options)

    hours = dict.fromkeys(["up", "x", "y", "plan"], 0)
    kept = list(rows[rows["size"] >= 2].sort_values("start", kind="stable").itertuples())
    for unit, entered, left in roster.fillna(99).to_numpy():
        for hour in set(range(max(5, entered), min(90, int(left)))) - set(range(gap, gap + 9)):
            hours[
                next((r.why for r in kept if r.unit == unit and r.start <= hour < r.end), "up")
            ] += 1
    assert log.time_in_state().to_dict() == {"up": hours["up"], "down": hours["x"] + hours["y"]}
    by_cause = (log.causes["end"] - log.causes["start"]).groupby(
        log.causes["cause"], observed=False
    )
    assert by_cause.sum().to_dict() == {"plan": 0, "x": hours["x"], "y": hours["y"]}


def test_the_end_of_an_outage_list():
    def returns(*rows, **options):
        log = rd.read_log(frame("unit start end", *rows), outages=True, **options)
        return log.transitions().loc["down", "up"]

    assert returns(("a", 0, 2), ("b", 5, 9)) == 2
    assert returns(("a", 0, 2), ("b", 5, 9), to=8) == 1
    assert returns(("a", 0, 2), ("b", 5, None), to=9) == 1
    assert returns(("a", 0, 9), ("b", 5, 9)) == 0
    assert returns(("a", 0, 9), ("b", 5, 9), ("b", 12, 14), to=9) == 2
    assert returns(("a", 0, 9), ("a", 9, 14), to=9) == 0


def test_finished_durations():
    rows = frame(
        "unit state duration",
        *[(u, *stay) for u in "ab" for stay in [("up", 100), ("down", 10)] * 3],
    )
    assert "finished = True" in rd.read_log(rows).cautions[0]
    log = rd.read_log(rows, finished=True)
    assert log.time_in_state()["down"] / log.transitions().loc["down", "up"] == 10
    assert not any("finished = True" in caution for caution in log.cautions)
    late = rd.read_log(rows, from_=50)
    assert (late.kind, len(late.units)) == ("durations", 2)


def test_an_export_of_closed_rows_only():
    whole = rd.birth_death([1 / 200], [1 / 20], ["up", "down"]).simulate(
        4000, "up", units=40, seed=1
    )
    closed = whole[whole["end"] < 4000]
    assert any("finished = True" in caution for caution in rd.read_log(closed).cautions)
    log = rd.read_log(closed, finished=True, to=4000)
    pd.testing.assert_frame_equal(log.spells, rd.read_log(whole).spells)


def test_regular_readings():
    days = pd.bdate_range("2024-01-01", periods=10)
    log = rd.read_log(pd.DataFrame({"date": days, "state": list("uuuuduuuud")}), time_unit="days")
    assert (log.kind, log.step) == ("readings", 1)
    assert log.time_in_state().to_dict() == {"d": 3 + 1, "u": 8}  # Friday's holds until Monday
    months = pd.DataFrame({"month": [f"2023-{m:02}" for m in range(1, 7)], "state": list("uduuuu")})
    assert rd.read_log(months, time_unit="days").time_in_state().to_dict() == {"d": 28, "u": 153}


def test_gaps_part_the_readings():
    times = [0, 1, 2, 3, 4, 5, 20, 21, 22]
    rows = pd.DataFrame({"time": times, "state": list("uuxuuudud")})
    log = rd.read_log(rows, ignore="x", exclude="4.2..4.5")
    assert log.states == ["d", "u"]
    assert log.readings["time"][~log.readings["follows"]].tolist() == [0, 3, 5, 20]
    assert log.until(4).readings["time"].tolist() == [0, 1, 3]
    assert rd.read_log(rows, max_gap=10).time_in_state()["u"] == 15
    assert rd.read_log(rows, max_gap="900min").time_in_state()["u"] == 20


def test_irregular_readings_end_with_the_last_one():
    rows = frame(
        "unit time state", *[("a", t, s) for t, s in zip([0, 3, 4, 9, 11], "uuudu", strict=True)]
    )
    rows = pd.concat([rows, frame("unit time state", ("b", 0, "u"), ("b", 7, "u"), ("b", 20, "d"))])
    log = rd.read_log(rows)
    assert (log.kind, log.step, len(log.readings)) == ("readings", None, 8)
    assert log.time_in_state().to_dict() == {"d": 2, "u": 29}
    assert rd.read_log(rows, readings=False).time_in_state().to_dict() == {"d": 2, "u": 38}


def test_changes_with_a_usual_length_are_no_readings():
    times = np.cumsum([0, 1, 1, 1, 30, 1, 1, 1, 40, 1])
    log = rd.read_log(pd.DataFrame({"time": times, "state": list("du") * 5}))
    assert (log.kind, log.time_in_state().sum()) == ("changes", 77)


def test_attributes_from_the_log_and_the_roster():
    rows = frame("unit site start end", ("007", "N", 0, 1), ("8", "", 2, 3), ("007", "", 4, 5))
    roster = frame("number model", (7, "=1+1"), (8, "old"), (9, "old"))
    log = rd.read_log(rows, outages=True, roster=roster, by="site,model", fleet_size=4)
    assert log.attributes.index.tolist() == log.units
    assert log.attributes.to_dict("list") == {
        "site": ["N", *["(not given)"] * 3],
        "model": ["=1+1", "old", "old", "(not given)"],
    }
    with pytest.raises(rd.InputError, match="'007' has 'N' at row 0 and 'S' at row 2"):
        rd.read_log(rows.assign(site=list("NNS")), outages=True, by="site")


def test_a_filter_on_the_roster_chooses_units():
    rows = frame("unit start end", ("a", 0, 1), ("b", 2, 4), ("a", 8, 10))
    roster = frame("unit depot", ("a", "north"), ("b", "south"), ("c", "north"))
    log = rd.read_log(rows, outages=True, roster=roster, where="depot=north")
    assert (log.units, log.time_in_state().to_dict()) == (["a", "c"], {"up": 17, "down": 3})


def test_until_cuts_the_causes():
    rows = frame("start end why", (0, 4, "x"), (2, 6, "y"), (8, 9, "x"))
    causes = rd.read_log(rows, outages=True, cause="why").until(5).causes
    assert causes[["start", "end", "cause"]].to_numpy().tolist() == [[0, 4, "x"], [4, 5, "y"]]


@pytest.mark.parametrize(
    ("where", "hours"),
    [
        ("kind=a,b", 1 + 2),
        ("KIND = A", 1),
        ("kind=x,y", 4),
        ("kind!=", 1 + 2 + 4),
        (["mw>10", "kind!=b"], 4 + 8),
        ("mw>=max mw", 2 + 8),
        ("seen<2024-01-03", 1 + 2),
        ("a<b=__import__('os')", 8),
    ],
)
def test_filters(where, hours):
    rows = pd.DataFrame(
        {"start": [0, 10, 20, 30], "end": [1, 12, 24, 38], "kind": ["a", "b", "x,y", ""]}
    )
    rows["mw"], rows["max mw"] = ["5", "50", "20,5", "30"], [50, 50, 50, 30]
    rows["seen"], rows["a<b"] = [f"2024-01-0{d}" for d in "1234"], [*"pqr", "__import__('os')"]
    options = {"outages": True, "one_unit": True, "start": "start", "end": "end"}
    assert rd.read_log(rows, where=where, **options).time_in_state()["down"] == hours


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "kind"}, "COLUMN=A,B"),
        ({"where": "knd=a"}, "Did you mean 'kind'"),
        ({"where": "kind=c"}, "leaves no rows"),
        ({"where": "kind>1"}, "holds no numbers"),
        ({"exclude": "5"}, "FROM..TO"),
        ({"exclude": "9..2"}, "must end after"),
        ({"exclude": "0..99"}, "whole window"),
        ({"ignore": "a"}, 'cause = "kind"'),
        ({"by": "colour"}, "Unknown column 'colour'"),
        ({"one_unit": True, "unit": "unit"}, "not both"),
        ({"roster": frame("unit x", ("p", 1))}, "In the roster: none of its columns"),
        ({"roster": frame("unit entered left", ("u", 5, 2))}, "leaves before it enters"),
        ({"roster": "absent.csv"}, "In the roster"),
    ],
)
def test_bad_options_are_named(options, message):
    rows = frame("unit start end kind", ("u", 0, 1, "a"), ("u", 5, 7, "b"))
    with pytest.raises(rd.InputError, match=message):
        rd.read_log(rows, outages=True, **options)

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import readiness as rd
from readiness.cli import main
from readiness.logs.rows.shapes import Rows
from readiness.resources import SYNTHETIC_LOG


def read(columns, *rows, **options):
    return rd.read_log(pd.DataFrame(rows, columns=columns.split()), **options)


def facts(log):
    found = log.to_dict()
    return found["time_in_state"], {k: v for k, v in found["transitions"].items() if v}


def noted(log, words):
    return any(words in note for note in log.notes)


@settings(max_examples=12)
@given(st.integers(0, 999))
def test_all_four_shapes_agree(seed):
    rows = rd.birth_death([1], [2], ["up", "down"]).simulate(30, "up", units=3, seed=seed)
    clean, shuffled = rd.read_log(rows), rows.sample(frac=1, random_state=seed)
    outages = shuffled.query("state == 'down'").drop(columns="state")
    outages["end"] = outages["end"].where(outages["end"] < 30)  # still running
    for log in (
        rd.read_log(pd.concat([shuffled, rows[:2]])),
        rd.read_log(shuffled.drop(columns="end").rename(columns={"start": "time"}), to=30),
        rd.read_log(rows[["unit", "state"]].assign(duration=rows.end - rows.start)),
        rd.read_log(shuffled.drop(columns="end").assign(duration=rows.end - rows.start)),
        rd.read_log(outages, outages=True, from_=0, to=30, fleet_size=3),
    ):
        assert facts(log) == (pytest.approx(facts(clean)[0]), facts(clean)[1])


def test_no_jump_across_units_or_gaps():
    assert facts(read("unit state duration", (1, "U", 2), (2, "D", 3))) == ({"D": 3, "U": 2}, {})
    gap = read("time state", (0, "U"), (1, ""), (2, "D"), (4, "D"))
    assert facts(gap) == ({"D": 2, "U": 1}, {})
    assert noted(gap, "gap")
    assert not gap.spells.start_seen.any()


def test_open_ends_and_the_end_of_observation():
    status = read(
        "unit time state", ("a", 0, "U"), ("a", 2, "U"), ("b", 0, "U"), ("b", 1, "D"), to=10
    )
    assert facts(status) == ({"D": 9, "U": 3}, {"U": {"D": 1}})
    blank = read("state start end", ("U", 0, None), ("D", 3, None), to=5)
    assert facts(blank) == ({"D": 2, "U": 3}, {"U": {"D": 1}})
    assert blank.spells["next"].isna().tolist() == [False, True]


def test_clipping_censors():
    log = read("state start end", ("U", 0, 4), ("D", 4, 6), ("D", 6, 6), ("U", 6, 9), from_=1, to=6)
    assert facts(log) == ({"D": 2, "U": 3}, {"U": {"D": 1}})
    assert noted(log, "1 of no length")


def test_overlaps():
    rows = [("v", "U", 0, 10), ("v", "D", 3, 5)]
    with pytest.raises(ValueError, match=r"Unit 'v'.*row 0 and row 1.*`overlaps`"):
        read("unit state start end", *rows)
    assert facts(read("unit state start end", *rows, overlaps="later"))[0] == {"D": 2, "U": 8}
    assert facts(read("unit state start end", *rows, overlaps="earlier"))[0] == {"D": 0, "U": 10}
    merged = read(
        "unit start end", ("v", 1, 5), ("v", 2, 3), ("v", 4, 6), outages=True, from_=0, to=10
    )
    assert facts(merged) == ({"up": 5, "down": 5}, {"up": {"down": 1}, "down": {"up": 1}})
    assert noted(merged, "units without an outage are missing")


def test_labels():
    log = read("state duration", ("10", 10), ("2", 2), ("1", 1), ("Up", 1), (" UP ", 2), ("Up", 1))
    assert list(log.time_in_state().items()) == [("1", 1), ("2", 2), ("10", 10), ("Up", 4)]
    assert noted(log, "case or spaces")
    assert noted(read("state duration", ("up", 1), ("up.", 1)), "look alike")
    declared = pd.DataFrame({"state": pd.Categorical(["z"], ["z", "never"]), "duration": [3]})
    assert facts(rd.read_log(declared))[0] == {"z": 3, "never": 0}
    keyed = read("base no state duration", ("A", 1, "U", 1), ("B", 1, "D", 1), unit="base,no")
    assert keyed.units == ["A / 1", "B / 1"]


def test_cautions():
    rows = pd.read_csv(SYNTHETIC_LOG)
    assert not noted(rd.read_log(rows), "Caution")
    dead = rows[~rows.start.between("2025-03-01", "2025-03-21")].drop(columns="end")
    assert noted(rd.read_log(dead), "fleet-wide silence. No unit logs anything for 20 days")
    hourly = rd.MarkovChain([[0.9, 0.1], [0.3, 0.7]]).simulate(200, 0, units=2, seed=1)
    assert noted(rd.read_log(hourly), "sampling step of 1 hours")


def test_check_prints_json_or_one_message(capsys):
    assert (
        main(["check", str(SYNTHETIC_LOG), "--json", "--time-unit", "days", "--to", "2025-01-11"])
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert (found["units"], sum(found["time_in_state"].values())) == (24, pytest.approx(240))
    assert main(["check", str(SYNTHETIC_LOG), "--state", "stat"]) == 2
    assert "Did you mean 'state'" in capsys.readouterr().err


def test_rows_are_sorted_by_unit_and_start_and_ties_keep_their_order():
    units, starts = np.random.default_rng(0).integers(20, size=(2, 3000))
    rows = Rows(units, units, starts, starts, np.arange(3000)).in_order()
    assert rows.place.tolist() == np.lexsort((starts, units)).tolist()


def test_a_duration_of_zero_gains_no_length_from_rounding():
    lengths = np.random.default_rng(0).exponential(9, 2000) * np.tile([1, 0], 1000)
    rows = pd.DataFrame({"unit": np.arange(2000) // 20, "state": ["up", "down"] * 1000})
    assert not rd.read_log(rows.assign(duration=lengths)).transitions().any(axis=None)

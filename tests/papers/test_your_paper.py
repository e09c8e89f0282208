"""A user's own notebook gets the verdicts, the JSON and the line in the index that ours get."""

import json
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import readiness as rd
from readiness import display as show
from readiness.cli import main
from readiness.papers.printed import with_verdicts

MANUAL = Path(__file__).parents[2] / "docs" / "your-paper.md"


def claim(printed, computed, **more):
    return [{"quantity": "A", "printed": printed, "computed": computed, **more}]


def test_the_manuals_notebook_runs(tmp_path):
    blocks = re.findall(r"```(markdown|python)\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    new = {"markdown": nbformat.v4.new_markdown_cell, "python": nbformat.v4.new_code_cell}
    cells = [new[kind](source) for kind, source in blocks]
    cells.append(new["python"]('show.claims([{"quantity": "N", "printed": "2", "computed": 2}])'))
    cells[1].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path := tmp_path / "pumps.ipynb")
    assert main(["report", str(path), "-p", "mttr", "5", "--out", str(tmp_path / "out")]) == 0
    run = json.loads((tmp_path / "out" / "pumps.json").read_bytes())
    assert run["results"]["availability"] == pytest.approx(1 - 1 / (1 + 40 + 800))
    assert [one["verdict"] == "differs" for one in run["claims"]] == [False, False, True, False]
    assert run["claims"][2] == {
        "id": "Section 4: MTTF, hours",
        "printed": "1000",
        "computed": pytest.approx(1300),
        "verdict": "differs",
    }
    index = (tmp_path / "out" / "index.html").read_text("utf-8")
    assert "<b>3 reproduced</b>, <b>1 differ</b>" in index


@pytest.mark.parametrize(
    ("printed", "near", "far"),
    [
        ("0.80", 0.81, 0.8101),
        ("85.7 %", 0.8561, 0.8559),
        ("1.20e-9", 1.209e-9, 1.22e-9),
        ("−.5", -0.55, 0.5),
        (1200, 1201, 1202),
        ("0.5", 0.5, np.nan),
    ],
)
def test_the_tolerance_is_one_unit_of_the_last_printed_digit(printed, near, far):
    judged = with_verdicts(claim(printed, near) + claim(printed, far))
    assert list(judged["verdict"]) == ["reproduced", "differs"]


def test_a_tolerance_may_be_given_for_some_rows():
    judged = with_verdicts(claim(0.8, 0.803, tolerance=0.001) + claim("0.8", 0.803, where="p. 2"))
    assert judged["verdict"].to_dict() == {"the paper: A": "differs", "p. 2: A": "reproduced"}


def test_a_table_that_was_judged_by_hand_keeps_its_verdicts():
    own = pd.DataFrame(claim(0.8, 0.1, where="Table 1", verdict="reproduced"))
    assert "Reproduced: 1" in repr(show.claims(own))


def test_a_small_value_keeps_its_digits():
    assert "1.2345e-09" in repr(show.claims(claim("1.2e-9", 1.2345e-9)))


@pytest.mark.parametrize(
    ("claims", "message"),
    [
        (claim(0.8, 0.8), "as text"),
        (claim("0,85", 0.85), "'0,85' is not a number.*decimal point"),
        (claim("12 h", 12), "no unit"),
        (claim("0.8", [0.8, 0.2]), "one number"),
        (claim("0.8", 0.8, tolerance=-1), "tolerance of 'the paper: A' is -1"),
        ([{"name": "A", "printed": "1", "ours": 1}], "lack 'quantity', 'computed'.*'ours'"),
    ],
)
def test_bad_claims_are_refused_by_name(claims, message):
    with pytest.raises(rd.InputError, match=message):
        show.claims(claims)

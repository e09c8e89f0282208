"""What a student meets in every notebook: methods by hand, exercises, a copy without answers."""

import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

from readiness.cli import main
from readiness.display.marking import RIGHT, UNTRIED, WRONG
from readiness.reporting.catalogue import suite
from readiness.reporting.lab import prepare

STORED = {name: nbformat.read(path, 4).cells for name, path in suite().items()}


def tagged(cells, tag, kind="code"):
    return [c for c in cells if tag in c.metadata.get("tags", []) and c.cell_type == kind]


def shown(cell, kind):
    return "".join(output.get("data", {}).get(kind, "") for output in cell.get("outputs", []))


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def by_hand_and_package(cells):
    """The two columns of every table that confirms a method cell."""
    for cell in cells:
        for table in re.findall(r"<table>.*?</table>", shown(cell, "text/html")):
            rows = [re.findall(r">([^<]*)</t[hd]>", row) for row in table.split("</tr>")[:-1]]
            if {"by hand", "package"} <= set(rows[0]):
                found = pd.DataFrame(rows[1:], columns=rows[0])[["by hand", "package"]]
                yield (
                    found.replace("[,%]", "", regex=True)
                    .replace({"∞": "inf", "–": "nan"})
                    .astype(float)
                )


@pytest.mark.parametrize("name", suite())
def test_a_method_is_done_by_hand_and_the_package_confirms_it(name):
    assert tagged(STORED[name], "method")
    for cell in tagged(STORED[name], "method"):
        assert not is_folded(cell) and not re.search(r"\brd\.", cell.source)
    tables = list(by_hand_and_package(STORED[name]))
    assert tables
    for table in tables:
        assert list(table["by hand"]) == pytest.approx(
            list(table["package"]), rel=5e-3, nan_ok=True
        )


@pytest.mark.parametrize("name", suite())
def test_a_folded_cell_says_what_it_holds_and_checks_are_folded(name):
    for cell in STORED[name]:
        if is_folded(cell):
            assert cell.source.startswith("# ")
        elif cell.cell_type == "code":
            assert not re.search(r"\b(number|numbers|whole|show\.answer)\(", cell.source)


@pytest.mark.parametrize("name", suite())
def test_every_exercise_has_a_hint_a_starter_and_a_solution_that_passes(name):
    cells = STORED[name]
    questions = [
        c for c in tagged(cells, "exercise", "markdown") if re.search(r"\*\*\d\.", c.source)
    ]
    starters, solutions = tagged(cells, "exercise"), tagged(cells, "solution")
    assert len(questions) == len(starters) == len(solutions) >= 3
    assert all("<summary>Hint</summary>" in cell.source for cell in questions)
    assert any("def " in cell.source and "show.check(" in cell.source for cell in starters)
    for starter, solution in zip(starters, solutions, strict=True):
        if "show.check(" in starter.source:
            assert shown(starter, "text/plain").startswith(UNTRIED)
            assert f"<b>{RIGHT}</b>" in shown(solution, "text/markdown")
        assert WRONG not in shown(solution, "text/markdown")


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return prepare(str(tmp_path_factory.mktemp("course")), student=True)[0]


@pytest.mark.parametrize("name", suite())
def test_the_student_copy_holds_no_answers(name, course):
    text = (course / suite()[name].name).read_text(encoding="utf-8")
    assert not re.search(r"show\.solution|# Solution|Show the answer|<b>Right\.", text)
    kept = {cell.source for cell in nbformat.reads(text, 4).cells}
    lost = [cell for cell in STORED[name] if cell.source not in kept]
    assert lost == tagged(STORED[name], "solution")


def test_the_student_copy_needs_no_name_from_a_solution(course):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    found = subprocess.run([*command, str(course)], capture_output=True, text=True)
    assert found.returncode == 0, found.stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", suite())
def test_the_student_copy_runs_before_any_exercise_is_done(name, course, tmp_path):
    copy = course / suite()[name].name
    assert main(["report", str(copy), "--out", str(tmp_path)]) == 0
    (executed,) = tmp_path.glob("*.ipynb")
    for cell in tagged(nbformat.read(executed, 4).cells, "exercise"):
        assert "show.check(" not in cell.source or shown(cell, "text/plain").startswith(UNTRIED)

"""Each notebook is right in JupyterLab, under plain papermill, and on our pages.

Its stored outputs are what JupyterLab shows, as nbval checks. test_browser.py has the rest.
"""

import ast
import json
import re
from pathlib import Path

import nbformat
import papermill
import pytest

from readiness.cli import main
from readiness.reporting.catalogue import load, suite
from readiness.reporting.pages import TEACHING

every_notebook = pytest.mark.parametrize("name", suite())
FLAG = re.compile(r"(?<![\w-])--[a-z]{2,}[\w-]*")
DAYS = [f"{1 + k % 12:02}/{1 + k // 12:02}/2024" for k in range(60)]  # or is the month first?
OUTAGES = "unit,start,end,cause\n" + "".join(
    f"L{k % 3},{day} 08:00,{day} {10 + k % 7}:00,{'engine' if k % 2 else 'planned service'}\n"
    for k, day in enumerate(DAYS)
)


def cells(name):
    return nbformat.read(suite()[name], 4).cells


def tags(cell):
    return set(cell.metadata.get("tags", []))


def said(cells):
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return "\n".join(
        data.get(kind, "") for data in outputs for kind in ("text/plain", "text/markdown")
    )


@every_notebook
def test_papermill_lists_every_parameter(name):
    listed = papermill.inspect_notebook(suite()[name])
    assert list(listed) == list(load(name).parameters)


@every_notebook
def test_in_jupyterlab_no_prose_waits_for_a_finding_and_no_advice_is_a_flag(name):
    assert not [cell.source for cell in cells(name) if "if-shown" in tags(cell)]
    assert FLAG.findall(re.sub(r"readiness [a-z]+ [^`\n]*", "", said(cells(name)))) == []


@pytest.mark.parametrize("name", [name for name in suite() if name.startswith("your_")])
def test_an_owners_page_needs_no_cell_that_it_skips(name):
    def names(cell, use):
        nodes = list(ast.walk(ast.parse(cell.source)))
        found = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, use)}
        made = {n.asname or n.name for n in nodes if isinstance(n, ast.alias)}
        made |= {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
        made |= {n.arg for n in nodes if isinstance(n, ast.arg)}
        return found | made if use is ast.Store else found

    kept, skipped = set(), set()
    for cell in (cell for cell in cells(name) if cell.cell_type == "code"):
        if TEACHING & tags(cell):
            assert not re.search(r"show\.(answer|record)\(", cell.source)
            skipped |= names(cell, ast.Store)
        else:
            kept |= names(cell, ast.Store)
            assert not names(cell, ast.Load) & (skipped - kept), cell.source


@pytest.mark.slow
def test_advice_names_parameters_under_papermill_and_flags_under_a_command(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("stops.csv").write_text(OUTAGES)
    given = {"log": "stops.csv", "outages": True}
    with pytest.raises(papermill.PapermillExecutionError, match="dayfirst = True"):
        papermill.execute_notebook(suite()["your_fleet"], None, given)
    assert main(["analyse", "stops.csv", "--outages"]) == 2
    assert "--dayfirst" in capsys.readouterr().err
    assert main(["analyse", "stops.csv", "--outages", "--dayfirst"]) == 0
    assert json.loads(Path("reports/your_fleet.json").read_bytes())["results"]["units"] == 3
    assert "--planned" in Path("reports/your_fleet.html").read_text(encoding="utf-8")

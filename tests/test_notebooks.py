import json
import re
import subprocess
import sys

import nbformat
import pytest

from readiness.cli import main
from readiness.reporting.catalogue import suite
from readiness.reporting.refresh import stored_form
from readiness.resources import DATA

BUSES = DATA / "models" / "bus_parts.csv"
OTHER_PARAMETERS = {
    "your_system": {"model": str(BUSES), "fleet": 10, "budget": 10000, "horizon": 100},
    "your_model": {"values": {"repair_hours": 96}, "mission": [100], "fleet": 3, "needed": 2},
    "primer": {"up_hours": 3, "down_hours": 1, "fleet": 2, "needed": 2},
    "your_fleet": {"horizons": [2], "needed": 3},
    "air_base": {
        "jump_probabilities": [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]],
        "mean_hours": [[0, 1, 0, 0], [0, 0, 2, 0], [0, 0, 0, 3], [4, 0, 0, 0]],
    },
    "crisis_vehicles": {"mean_hours": [1, 1, 1, 1, 1, 1]},
    "avionics_chains": {"failure_probability": 0.25, "failure_probabilities": [0.5, 0.2, 0.1]},
    "airfield_network": {"teams": 1, "airfields": 3},
    "nautical_information": {"mtbf_before": 9, "mttr_before": 1, "tau": 0},
}
BY_HAND = {
    "your_system": ("readiness", 60 / 89),
    "your_model": ("readiness", 0.9497403),
    "primer": ("at_least_needed", 0.75**2),
    "your_fleet": ("needed", 3),
    "air_base": ("shares", [0.1, 0.2, 0.3, 0.4]),
    "crisis_vehicles": ("functional", 1.73 / 3.18),
    "avionics_chains": ("first_return", [0, 0.2, 0.08]),
    "airfield_network": ("best_split", [0, 0, 1]),
    "nautical_information": ("before", {"availability": 0.9, "reliability": 0.9, "continuity": 1}),
}


def keys(value):
    if isinstance(value, list):
        return {key for item in value for key in keys(item)}
    items = value.items() if isinstance(value, dict) else []
    return {path for key, item in items for path in [key, *(f"{key}.{k}" for k in keys(item))]}


def typed(value):
    return value if isinstance(value, str) else json.dumps(value)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", suite().values(), ids=suite())
def test_stored_notebooks_are_executed_and_clean(path):
    notebook = nbformat.read(path, 4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert all(o.output_type != "error" and o.get("name") != "stderr" for o in outputs(notebook))
    assert stored_form(path.read_bytes()) == path.read_bytes()
    plain = [o.get("data", {}).get("text/plain", "") for o in outputs(notebook)]
    assert not any("standard error" in text and "differs" in text for text in plain)


@pytest.mark.parametrize("name", OTHER_PARAMETERS)
def test_results_follow_the_parameters_and_claims_do_not(name, tmp_path, pinned):
    flags = [word for k, v in OTHER_PARAMETERS[name].items() for word in ("-p", k, typed(v))]
    assert main(["report", name, *flags, "--out", str(tmp_path)]) == 0
    run = json.loads((tmp_path / f"{name}.json").read_bytes())
    pinned(f"json {name}", keys(run | {"parameters": None}))
    key, expected = BY_HAND[name]
    assert run["results"][key] == pytest.approx(expected)
    differing = sum(claim["verdict"] == "differs" for claim in run["claims"])
    assert differing == {"avionics_chains": 2, "airfield_network": 7}.get(name, 0)
    assert all(
        o.get("name") != "stderr" for o in outputs(nbformat.read(tmp_path / f"{name}.ipynb", 4))
    )
    page = (tmp_path / f"{name}.html").read_text(encoding="utf-8")
    assert 'class="undrawn"' not in page
    assert not re.search(r'(src|href)="(https?:)?//', page)


@pytest.mark.parametrize(("number", "exit_code"), [("101.00", 0), ("101.01", 1)])
@pytest.mark.slow
def test_nbval_fails_when_a_number_changes(tmp_path, number, exit_code):
    notebook = nbformat.read(suite()["avionics_chains"], 4)
    last = next(k for k, cell in enumerate(notebook.cells) if "show.answer" in cell.source)
    notebook.cells = notebook.cells[: last + 1]
    text = nbformat.writes(notebook)
    assert "after 101.00 steps" in text
    (tmp_path / "copy.ipynb").write_text(text.replace("101.00", number), encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "copy.ipynb"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == exit_code


@pytest.mark.slow
def test_plain_papermill_runs_and_refuses_a_misspelt_parameter(tmp_path):
    def papermill(key):
        paths = [str(suite()["avionics_chains"]), str(tmp_path / "out.ipynb")]
        command = [sys.executable, "-m", "papermill", *paths, "-p", key, "0.5"]
        return subprocess.run(command, capture_output=True, text=True)

    assert papermill("failure_probability").returncode == 0
    assert "after 3.00 steps" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert "Did you mean 'failure_probability'" in papermill("failure_probabilty").stderr

"""What users kept from each release, against the present package. Never edit these files.

A folder is named for its release's commit. `notebooks/` holds the notebooks less their outputs,
`results/` what the release reported on them, and `modules.txt` its import paths. `models/` holds its
model files and one that its fleet report exported, with their shares in `model_shares.json`.
"""

import json
import math
import shutil
from importlib import import_module
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import readiness as rd
from readiness.cli import main
from readiness.moved import Forwarder

HERE = Path(__file__).parent
LATEST = HERE / "ad838e3"
NOTEBOOKS = sorted(HERE.glob("*/notebooks/*.ipynb"))
# The other results on a log come from methods that have since been corrected.
SETTLED_ON_A_LOG = {
    "ffcb960": ("readiness.estimate", "shares.", "units", "time_unit"),
    "ad838e3": (
        *("readiness.estimate", "shares.", "units", "time_unit", "causes.", "mission."),
        *("mean_up_time.estimate", "mean_down_time.estimate"),
    ),
}


def flat(value, path=""):
    if not isinstance(value, dict | list):
        return {path.lstrip("."): value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in flat(item, f"{path}.{key}").items()}


@pytest.mark.parametrize("listed", sorted(HERE.glob("*/modules.txt")), ids=lambda path: path.parent.name)
def test_every_import_path_opens(listed):
    for path in listed.read_text(encoding="utf-8").split():
        module = import_module(path)
        # Listing a moved module's names imports each of its new homes.
        assert not isinstance(module, Forwarder) or module.__all__, path


@pytest.mark.parametrize("path", sorted(LATEST.glob("models/*")), ids=lambda path: path.name)
def test_a_saved_model_file_gives_its_shares(path):
    then = json.loads((LATEST / "model_shares.json").read_bytes())[path.name]
    model = rd.read_model(path, ready=["waiting", "hangar"] if path.suffix == ".csv" else None)
    assert model.stationary().to_dict() == pytest.approx(then, rel=1e-9)


@pytest.mark.slow
def test_a_saved_sweep_is_continued(tmp_path, monkeypatch):
    shutil.copytree(LATEST / "sweep", tmp_path / "sweep")
    shutil.copy(LATEST / "spares.ipynb", tmp_path)
    monkeypatch.chdir(tmp_path)
    stored = pd.read_csv("sweep/sweep.csv", dtype=str)
    assert main(["sweep", "spares.ipynb", "--vary", "up=40,90,190", "--out", "sweep"]) == 0
    table = pd.read_csv("sweep/sweep.csv", dtype=str)
    assert table[:2].equals(stored) and table["share"][2] == "0.95"


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_saved_copy_of_a_notebook_runs_and_gives_its_results(path, tmp_path):
    name, release = path.stem[3:], path.parents[1]
    assert main(["report", str(path), "--out", str(tmp_path)]) == 0
    cells = nbformat.read(tmp_path / f"{name}.ipynb", 4).cells
    assert all(o.get("name") != "stderr" for cell in cells for o in cell.get("outputs", []))
    then, now = (
        json.loads((f / f"{name}.json").read_bytes()) for f in (release / "results", tmp_path)
    )
    assert then.keys() <= now.keys() and then["results"].keys() <= now["results"].keys()
    assert [c["verdict"] for c in now["claims"]] == [c["verdict"] for c in then["claims"]]
    expected, found = flat(then["results"]), flat(now["results"])
    if name == "your_fleet":
        settled = SETTLED_ON_A_LOG[release.name]
        expected = {k: v for k, v in expected.items() if k.startswith(settled)}
    close = {
        key: pytest.approx(value, rel=1e-7, abs=1e-12) if isinstance(value, float) else value
        for key, value in expected.items()
    }
    for key in [key for key in expected if f"{key}_error" in expected]:
        # Simulated, and the simulator may change: two runs agree within their standard errors.
        errors = expected[f"{key}_error"], found[f"{key}_error"]
        close[key] = pytest.approx(expected[key], abs=4 * math.hypot(*errors))
        close[f"{key}_error"] = pytest.approx(errors[0], rel=1)
    assert {key: found[key] for key in expected} == close

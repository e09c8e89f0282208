"""What users kept from the release at commit ffcb960, against the present package.

`notebooks/` holds its notebooks less their outputs, `results/` what it reported on them, and
`modules.txt` its import paths. Never edit them.
"""

import json
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

from readiness.cli import main
from readiness.moved import Forwarder

HERE = Path(__file__).parent
NOTEBOOKS = sorted((HERE / "notebooks").glob("*.ipynb"))
# The other results on a log come from methods that have since been corrected.
SETTLED_ON_A_LOG = ["readiness.estimate", "shares.", "units", "time_unit"]


def flat(value, path=""):
    if not isinstance(value, dict | list):
        return {path.lstrip("."): value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in flat(item, f"{path}.{key}").items()}


def test_every_import_path_opens():
    for path in (HERE / "modules.txt").read_text(encoding="utf-8").split():
        module = import_module(path)
        # Listing a moved module's names imports each of its new homes.
        assert not isinstance(module, Forwarder) or module.__all__, path


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_saved_copy_of_a_notebook_runs_and_gives_its_results(path, tmp_path):
    name = path.stem[3:]
    assert main(["report", str(path), "--out", str(tmp_path)]) == 0
    cells = nbformat.read(tmp_path / f"{name}.ipynb", 4).cells
    assert all(o.get("name") != "stderr" for cell in cells for o in cell.get("outputs", []))
    then, now = (
        json.loads((f / f"{name}.json").read_bytes()) for f in (HERE / "results", tmp_path)
    )
    assert then.keys() <= now.keys() and then["results"].keys() <= now["results"].keys()
    assert [c["verdict"] for c in now["claims"]] == [c["verdict"] for c in then["claims"]]
    expected, found = flat(then["results"]), flat(now["results"])
    if name == "your_fleet":
        expected = {k: v for k, v in expected.items() if k.startswith(tuple(SETTLED_ON_A_LOG))}
    close = {
        key: pytest.approx(value, rel=1e-7, abs=1e-12) if isinstance(value, float) else value
        for key, value in expected.items()
    }
    assert {key: found[key] for key in expected} == close

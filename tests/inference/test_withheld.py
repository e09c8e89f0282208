"""A saved copy of the released fleet notebook, on logs for which something is withheld."""

import json
from pathlib import Path

import pytest
from awkward import exports
from awkward.catalogue import FLEETS

from readiness.cli import main

NOTEBOOK = Path(__file__).parents[1] / "released" / "ffcb960" / "notebooks" / "06_your_fleet.ipynb"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "withheld", "reason"),
    [("read weekly", "mean_up_time", "too far apart"), ("one crew", "fleet_size", "queue")],
)
def test_it_runs_and_gives_the_reason(name, withheld, reason, tmp_path):
    log = tmp_path / "log.csv"
    exports.dated(exports.table(FLEETS[name].run())).to_csv(log, index=False)
    values = ["-p", "log", str(log), "-p", "ready", "up"]
    assert main(["report", str(NOTEBOOK), *values, "--out", str(tmp_path)]) == 0
    results = json.loads((tmp_path / "your_fleet.json").read_bytes())["results"]
    assert results[withheld] in (None, dict.fromkeys(["estimate", "low", "high"]))
    assert reason in " ".join(results["notes"])
    assert '"stderr"' not in (tmp_path / "your_fleet.ipynb").read_text(encoding="utf-8")

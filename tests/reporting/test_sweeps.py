import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from readiness.cli import main
from readiness.reporting.sweeps import sweep


def table():
    return pd.read_csv("reports/sweep.csv")


def runs():
    return len(Path("pids").read_text().split())


def test_a_grid_survives_a_failure_and_redoes_only_what_changed(own):
    Path("a.txt").write_text("a")
    Path("b.txt").write_text("bb")
    command = ["sweep", own, "--vary", "file=a.txt,b.txt", "--vary"]
    assert main([*command, "x=3,0"]) == 1
    assert table()[["file", "x", "status"]].to_numpy().tolist() == [
        ["a.txt", 3, "ok"],
        ["a.txt", 0, "failed"],
        ["b.txt", 3, "ok"],
        ["b.txt", 0, "failed"],
    ]
    assert table()["power.square"].isna().tolist() == [False, True, False, True]
    assert "ZeroDivisionError" in table()["message"][1]
    assert 'alt="size against x' in Path("reports/sweep.html").read_text(encoding="utf-8")
    assert (main([*command, "x=3"]), runs()) == (0, 4)
    Path("b.txt").write_text("changed")
    assert (main([*command, "x=3"]), runs(), table()["size"].tolist()) == (0, 5, [1, 7])
    assert 'alt="size by file' in Path("reports/sweep.html").read_text(encoding="utf-8")
    Path("reports", table()["report"][0]).unlink()
    assert (main([*command, "x=3"]), runs()) == (0, 6)
    Path(own).write_text(Path(own).read_text().replace("len(text)", "2 * len(text)"))
    assert (main([*command, "x=3"]), runs(), table()["size"].tolist()) == (0, 8, [2, 14])


def test_changed_code_makes_a_run_stale(own):
    Path("helper.py").write_text("y = 1")
    Path(own).write_text(Path(own).read_text().replace("import os,", "import helper, os,"))
    sweep(own, {"x": [1]})
    Path("helper.py").write_text("y = 22")
    sweep(own, {"x": [1]})
    assert runs() == 2


def test_named_scenarios_on_any_executor(own):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        summary = sweep(own, scenarios={"=1+1": {"x": 2}, "<b>żółw": {}}, executor=executor)
    assert table()[["scenario", "power.square"]].to_numpy().tolist() == [
        ["'=1+1", 4],
        ["<b>żółw", 1],
    ]
    assert "&lt;b&gt;żółw" in summary.page.read_text(encoding="utf-8")


def test_a_dask_worker_needs_neither_the_input_file_nor_the_output_folder(own, tmp_path):
    distributed = pytest.importorskip("distributed")
    Path("a.txt").write_text("abc")
    # The first run removes the file, so the second can only have it from the job itself.
    extra = "if file == 'a.txt': os.remove(file); file = ''"
    Path("first.json").write_text(json.dumps({"file": "a.txt", "extra": extra}))
    options = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        command = ["sweep", own, "--vary", "x=2,3", "--params", "first.json"]
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
    assert table()["power.square"].tolist() == [4, 9]
    assert sorted(table()["size"]) == [0, 3]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "nothing to sweep"),
        (["--vary", "x"], "different values"),
        (["--vary", "x=1,a"], "x must be a number"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(own, capsys, words, message):
    assert main(["sweep", own, *words]) == 2
    assert message in capsys.readouterr().err
    assert not Path("pids").exists()

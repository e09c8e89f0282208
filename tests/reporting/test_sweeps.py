import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

from readiness.cli import main
from readiness.reporting.catalogue import load
from readiness.reporting.running.jobs import Outcome
from readiness.reporting.running.watching import digest
from readiness.reporting.sweeping.results import Run, sweep_files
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


def test_whatever_the_run_read_makes_it_stale(own, tmp_path_factory):
    far = tmp_path_factory.mktemp("library") / "far.py"
    Path("data").mkdir()
    sources = {"rates.py": "import inner", "inner.py": "", far: "", "script.py": "", "data/a": ""}
    for name, text in sources.items():
        Path(name).write_text(text)
    extra = f"""sys.path.append({str(far.parent)!r})
import os, rates, far, runpy
runpy.run_path("script.py")
[path.read_text() for path in pathlib.Path("data").iterdir()]"""
    sweep(own, {"x": [1]}, {"extra": extra})
    run = next(Path("reports/runs").glob("*/mine.json"))
    watched = {Path(name).as_posix() for name in [*sources, "data"]}
    assert set(json.loads(run.read_bytes())["files"]) == watched
    sweep(own, {"x": [1]}, {"extra": extra})
    assert runs() == 1
    for count, name in enumerate(["inner.py", "data/new"], 2):
        Path(name).write_text("y = 22")
        assert not sweep(own, {"x": [1]}, {"extra": extra}).failures
        assert runs() == count


def test_a_file_in_a_list_is_an_input(own):
    Path(own).write_text(Path(own).read_text().replace("x = 1.0", "x = 1.0; several = []"))
    for count, text in enumerate(["one", "two"], 1):
        Path("a.txt").write_text(text)
        sweep(own, {"x": np.arange(2, 3)}, {"several": (Path("a.txt"),)})
        assert runs() == count


@pytest.mark.parametrize("other", ["readiness", "rates.py"])
def test_a_worker_with_other_code_is_refused(own, other):
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, execute, job, batch):
            code = {"readiness": job.package, "rates.py": digest(Path("rates.py")), other: "0"}
            return super().submit(Outcome, {"mine.json": b"{}"}, code=code)

    Path("rates.py").write_text("y = 1")
    with Elsewhere() as executor:
        (failure,) = sweep(own, {"x": [1]}, executor=executor).failures
    assert f"other code than is here now ('{other}')" in failure.error
    assert not list(Path("reports").glob("runs/*/*"))


@pytest.mark.parametrize("count", [2, 8])
def test_the_page_names_its_results_and_leaves_the_callers_style(own, count):
    def run(x, y):
        results = {"best_split": [x * y, 1], "rows": [{"cause": f"c{x}", "time": y}]}
        return Run("", "", {"x": x, "y": y}, results, "", "", {"best_split.0": "Teams (light)"})

    before = dict(matplotlib.rcParams)
    grid = [run(x, y) for x in range(count) for y in range(9)]
    page = sweep_files(load(own), ["x", "y"], grid)["sweep.html"].decode()
    assert dict(matplotlib.rcParams) == before
    assert page.index("<table") < page.index('alt="Teams (light) against y and x')
    # A row that is about another cause in each run is not one result.
    assert page.count("<img") == 1 and "best_split" not in page


def test_the_table_of_runs_pads_no_number_with_a_false_zero(own):
    grid = [Run("", "", {"x": x}, {"share": x}, "", "") for x in (0.0086347, 0.0136347)]
    page = sweep_files(load(own), ["x"], grid)["sweep.html"].decode()
    assert '"result">0.008635<' in page and '"result">0.013635<' in page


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
        (["--vary", "x.a=1,2"], "a parameter that is a mapping"),
        (["--vary", "x=1,a"], "x must be a number"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(own, capsys, words, message):
    assert main(["sweep", own, *words]) == 2
    assert message in capsys.readouterr().err
    assert not Path("pids").exists()


def test_a_second_sweep_into_one_folder_is_refused_while_the_first_runs(own, capsys):
    codes = []

    class Meanwhile(ThreadPoolExecutor):
        def submit(self, *arguments):
            codes.append(main(["sweep", own, "--vary", "x=5"]))
            return super().submit(*arguments)

    with Meanwhile() as executor:
        sweep(own, {"x": [2]}, executor=executor)
    assert (codes, table()["x"].tolist()) == ([2], [2])
    assert "Another sweep is writing to reports" in capsys.readouterr().err
    page = Path("reports", table()["report"][0])
    assert '<a class="back" href="../../sweep.html">' in page.read_text(encoding="utf-8")


def test_a_scheduler_without_workers_is_named_and_not_waited_for_for_ever(own, capsys):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        command = ["sweep", own, "--vary", "x=2", "--scheduler", empty.scheduler_address]
        assert main([*command, "--timeout", "1"]) == 1
    said = capsys.readouterr().err
    assert "Waiting for a Dask worker" in said and "Waited 1 s for a Dask worker" in said

"""Files as version 1 of the formats has them. Never edit these: add a migration instead."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import readiness as rd
from readiness.cli import main
from readiness.reporting.values import read_mapping

STORED = Path(__file__).with_name("format_1")


@pytest.mark.parametrize("ending", ["json", "toml", "yaml"])
def test_parameter_files_open(ending):
    assert read_mapping(STORED / f"parameters.{ending}") == {"x": 2, "extra": "007"}


def test_a_model_file_opens_with_every_key_and_law():
    model = rd.read_model(STORED / "model.toml")
    # A cycle: 32 up, then 0.4 of the time 2 + (0.75·8 + 0.25·30) + 1 down, and otherwise 3 + 1.
    cycle = 32 + 0.4 * 16.5 + 0.6 * 4
    assert model.stationary()[model.ready].sum() == pytest.approx(32 / cycle)
    assert model.cost_rate() == pytest.approx((0.4 * 100 + 0.6 * 3 * 5) / cycle)
    assert (model.start, model.description.crew) == ("test", ["minor", "major", "service"])


def test_a_stored_result_stays_in_the_index_and_a_stored_sweep_keeps_its_layout(own):
    shutil.copytree(STORED, "reports")
    Path("reports/avionics_chains.html").touch()
    assert main(["report", own]) == 0
    index = Path("reports/index.html").read_text(encoding="utf-8")
    assert "after 101.00 steps" in index and "24 reproduced" in index
    assert main(["sweep", own, "--vary", "x=2"]) == 0
    stored = pd.read_csv(STORED / "sweep.csv", dtype=str)
    assert pd.read_csv("reports/sweep.csv", dtype=str)[list(stored)].equals(stored)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """A notebook, with a report folder and a sweep folder that commit ffcb960 wrote for it."""
    monkeypatch.chdir(shutil.copytree(STORED / "folders", tmp_path / "kept"))


def test_a_released_report_folder_takes_more_reports(folders):
    kept = {path: path.read_bytes() for path in Path("report").glob("spares.*")}
    shutil.copy("spares.ipynb", "pumps.ipynb")
    assert main(["report", "pumps.ipynb", "-p", "up", "30", "--out", "report"]) == 0
    index = Path("report/index.html").read_text(encoding="utf-8")
    assert "Ready 90.0%" in index and "Ready 75.0%" in index
    assert len(kept) == 3 and all(path.read_bytes() == kept[path] for path in kept)


@pytest.mark.slow
def test_a_released_sweep_is_continued_in_its_own_folders(folders, capsys):
    stored = pd.read_csv("sweep/sweep.csv", dtype=str)
    other = Path("sweep", stored["report"][0])
    page = other.read_bytes()
    command = ["sweep", "spares.ipynb", "--vary", "up=90,190", "--out", "sweep"]
    assert main(command) == 0
    table = pd.read_csv("sweep/sweep.csv", dtype=str)
    assert list(table) == list(stored) and table.loc[0].equals(stored.loc[1])
    assert table["share"][1] == "0.95" and other.read_bytes() == page
    # Other code made the stored run, so it was redone, once.
    assert main(command) == 0
    said = capsys.readouterr().err
    assert "0 of 2 runs are up to date" in said and "2 of 2 runs are up to date" in said

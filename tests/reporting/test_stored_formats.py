"""Files as version 1 of the formats has them. Never edit these: add a migration instead."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from readiness.cli import main
from readiness.reporting.values import read_mapping

STORED = Path(__file__).with_name("format_1")


@pytest.mark.parametrize("ending", ["json", "toml", "yaml"])
def test_parameter_files_open(ending):
    assert read_mapping(STORED / f"parameters.{ending}") == {"x": 2, "extra": "007"}


def test_a_stored_result_stays_in_the_index_and_a_stored_sweep_keeps_its_layout(own):
    shutil.copytree(STORED, "reports")
    Path("reports/avionics_chains.html").touch()
    assert main(["report", own]) == 0
    index = Path("reports/index.html").read_text(encoding="utf-8")
    assert "after 101.00 steps" in index and "24 reproduced" in index
    assert main(["sweep", own, "--vary", "x=2"]) == 0
    stored = pd.read_csv(STORED / "sweep.csv", dtype=str)
    assert pd.read_csv("reports/sweep.csv", dtype=str)[list(stored)].equals(stored)

"""Notebook 06 outside our runner: as a reader edits it, and under plain papermill."""

import inspect
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest

import readiness as rd
from readiness.reporting.catalogue import load, suite

PATH = suite()["your_fleet"]


def test_papermill_lists_every_parameter_and_every_option_of_reading_is_one():
    listed = set(papermill.inspect_notebook(str(PATH)))
    assert listed == set(load("your_fleet").parameters)
    assert listed >= set(inspect.signature(rd.read_log).parameters) - {"source"}


@pytest.mark.slow
def test_a_readers_own_log_gets_no_flag_and_no_word_on_an_absent_finding(tmp_path):
    start = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.arange(60) * 101, "h")
    rows = {"lorry": np.resize(list("ABCDEF"), 60), "start": start}
    rows |= {"end": start + pd.Timedelta(hours=7), "cause": np.resize(["tyre", "servicing"], 60)}
    pd.DataFrame(rows).to_csv(tmp_path / "lorries.csv", index=False)
    notebook = nbformat.read(PATH, 4)
    (own,) = (cell for cell in notebook.cells if '# log = "my_fleet.csv"' in cell.source)
    own.source = 'log = "lorries.csv"\noutages = True\ntitle = "Mine"'
    nbformat.write(notebook, tmp_path / "in.ipynb")
    command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", "-p", "title", "Given"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
    texts = [data.get("text/markdown") or data.get("text/plain", "") for data in shown]
    said = "\n".join([*texts, *(cell.source for cell in cells if cell.cell_type == "markdown")])
    assert said.startswith("Given\n6 units") and 'set planned = "servicing"' in said
    assert not any(words in said for words in (" --", "At these times", "Further right"))

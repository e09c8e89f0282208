"""The papers' notebooks: what they load, what papermill sees of them, and their formulas."""

import json
import re
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import nbformat
import numpy as np
import papermill
import pytest
import sympy

from readiness.papers import crisis_vehicles
from readiness.papers.runways import Runway
from readiness.reporting.catalogue import load, suite

FOUR = ["crisis_vehicles", "avionics_chains", "airfield_network", "nautical_information"]
LOADED = """
import json, pathlib, sys
modules = {k: m for k, m in sys.modules.copy().items() if k.partition(".")[0] == "readiness"}
files = {k: pathlib.Path(m.__file__) for k, m in modules.items() if "__file__" in vars(m)}
print(json.dumps({k: len(file.read_bytes().splitlines()) for k, file in files.items()}))
"""


def code(name):
    return [c.source for c in nbformat.read(suite()[name], 4).cells if c.cell_type == "code"]


def lines_loaded(script):
    """By module of the package, in a fresh process."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "cells.py")).write_text(script + LOADED, encoding="utf-8")
        printed = subprocess.check_output([sys.executable, "-X", "utf8", file])
    return json.loads(printed.splitlines()[-1])


def require_a_small_core(loaded):
    rooms = {name.split(".")[1] for name in loaded if "." in name}
    assert not rooms & {"tables", "logs", "inference", "fleet_report", "model_report", "reporting"}
    assert "papers" in rooms and sum(loaded.values()) < 7500


def test_four_papers_name_only_a_small_core():
    whole = "\n".join(cell for name in FOUR for cell in code(name))
    imports = [code(name)[1] for name in FOUR]
    names = sorted(set(re.findall(r"\b(?:rd|show)\.\w+", whole)))
    require_a_small_core(lines_loaded("\n".join([*imports, *names])))


@pytest.mark.slow
def test_four_papers_run_on_a_small_core():
    require_a_small_core(lines_loaded("\n".join(cell for name in FOUR for cell in code(name))))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["primer", "air_base"])
def test_a_simulated_log_needs_no_reader(name):
    loaded = lines_loaded("\n".join(code(name)))
    assert "readiness.logs.event_log" in loaded
    assert not [key for key in loaded if re.search(r"logs\.reading|guessing|tables\.files", key)]


@pytest.mark.parametrize("name", ["primer", "air_base", *FOUR])
def test_papermill_lists_every_parameter(name):
    assert list(papermill.inspect_notebook(str(suite()[name]))) == list(load(name).parameters)


def after_cells(name, *marks):
    """The names that a notebook's imports leave, with those of its cells that hold these marks."""
    cells, names = code(name), {}
    for cell in [cells[1], *(cell for cell in cells if any(mark in cell for mark in marks))]:
        exec(cell.replace("show.start(", "list("), names)
    return names


@pytest.fixture(scope="module")
def runway():
    return after_cells("airfield_network", "rd.closed_form(", "polynomials =")


def test_the_runways_formulas_match_the_solver(runway):
    published = Runway(2, [0.2, 0.07, 0.03], [10, 36, 72])
    for split in [(0, 0, 1), *np.random.default_rng(1).uniform(0, 9, (10, 3))]:
        teams = dict(zip(["r1", "r2", "r3"], split, strict=True))
        found = [float(formula.subs(teams)) for formula in runway["formulas"]]
        assert found == pytest.approx(list(published.chain(split).stationary()), rel=1e-10)


def test_the_papers_formulas_hold_to_their_rounding(runway):
    r2, r3 = sympy.symbols("r2 r3")
    table, formulas = runway["coefficients"], runway["formulas"]
    for name, term in product(["C", "p₀ C", "p₁ C"], table.index):
        printed, ours = table.loc[term, [f"{name}, paper", f"{name}, ours"]]
        assert printed == pytest.approx(ours, rel=0.005 / 104.17, nan_ok=True)
    # The table leaves no term out, and is not empty.
    assert table.count().tolist() == [len(terms) for terms in runway["terms"].values()]
    assert table.count().tolist() == [8, 8, 4, 4, 2, 2]
    assert sympy.cancel(formulas["major"] - 105 * r3 / (10 * r2 + 3) / (50 * r3 + 9)) == 0
    assert sympy.cancel(formulas["destroyed"] - 9 / (50 * r3 + 9)) == 0


def test_the_vehicles_formulas_match_the_solver():
    names, rng = after_cells("crisis_vehicles", "rd.closed_form("), np.random.default_rng(1)
    states = crisis_vehicles.STATES
    assert len(names["symbols"]) == 12
    for _ in range(10):
        values = {symbol: 10 ** rng.uniform(-3, 1) for symbol in names["symbols"].values()}
        rates = [[values.get(names["symbols"].get((a, b)), 0) for b in states] for a in states]
        shares = names["rd"].ContinuousChain(rates).stationary().to_numpy()
        for shown in ("formulas", "weights"):
            found = np.array([float(formula.subs(values)) for formula in names[shown]])
            assert found / found.sum() == pytest.approx(shares, rel=1e-9)

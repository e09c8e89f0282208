"""What users' programs rely on. interface.txt may gain lines, and must never lose one."""

import argparse
import ast
import dataclasses
import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml

import readiness as rd
from readiness import cli, display
from readiness.reporting.catalogue import load, suite

RELEASED = sorted(Path(__file__).parent.glob("released/*/notebooks/*.ipynb"))
ELSEWHERE = [
    "models.checks.number",
    "reporting.reports.report",
    "reporting.sweeps.sweep",
    "reporting.batch.Summary",
    "inference.assumptions.Assumptions",
    "inference.forecasting.Backtest",
    "inference.sojourns.Sojourns",
    "inference.units.Spread",
    "models.structures.Structure",
]


def call(name, function):
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return name + str(inspect.Signature([p for p in bare if p.name != "self"]))


def described(name, thing):
    if not inspect.isclass(thing):
        return [call(name, thing) if inspect.isfunction(thing) else name]
    if issubclass(thing, Exception):
        return [f"{name}: {thing.__base__.__name__}"]
    made_by_us = dataclasses.is_dataclass(thing)
    lines = [f"{name}.{f.name}" for f in dataclasses.fields(thing)] if made_by_us else []
    lines += [] if made_by_us else [call(name, thing)]
    members = [(key, member) for key, member in inspect.getmembers(thing) if key[0] != "_"]
    lines += [described(f"{name}.{key}", member)[0] for key, member in members]
    return [line for line in lines if "._" not in line]


def used_by_notebook(path):
    """Users keep edited copies of the notebooks, which go on calling these."""
    cells = nbformat.read(path, 4).cells
    nodes = [n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source))]
    imported = {
        name.asname or name.name: f"{node.module}.{name.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("readiness.")
        for name in node.names
    }
    modules = {k: v for k, v in imported.items() if inspect.ismodule(pkgutil.resolve_name(v))}
    yield from (full for name, full in imported.items() if name not in modules)
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
            yield f"{modules[node.value.id]}.{node.attr}"


def test_python_names(pinned):
    things = {f"rd.{name}": getattr(rd, name) for name in rd.__all__}
    things |= {f"show.{name}": getattr(display, name) for name in display.__all__}
    used = (full for path in [*RELEASED, *suite().values()] for full in used_by_notebook(path))
    for path in [*ELSEWHERE, *(full.removeprefix("readiness.") for full in used)]:
        things[path] = pkgutil.resolve_name(f"readiness.{path}")
    pinned("python", [line for name, thing in things.items() for line in described(name, thing)])


def test_commands_and_flags(pinned):
    (commands,) = (a for a in cli.parser()._actions if isinstance(a, argparse._SubParsersAction))
    words = [
        f"{name} {word}"
        for name, command in commands.choices.items()
        for action in command._actions
        for word in action.option_strings or [action.metavar]
    ]
    pinned("command", words)


def test_notebook_parameters(pinned):
    pinned("parameter", [f"{name} {key}" for name in suite() for key in load(name).parameters])


def test_keys_of_check(pinned):
    """The keys of each report are checked where it is run, in test_notebooks.py."""
    pinned("check", rd.read_log(pd.DataFrame({"state": ["up"], "duration": [1]})).to_dict())


def test_computing_loads_no_plotting_or_notebook_library():
    code = "import sys; from readiness import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"matplotlib", "seaborn", "IPython", "ipywidgets", "papermill", "nbformat"}
    assert "scipy" in loaded and not heavy & set(loaded)


def test_one_version_everywhere(capsys):
    citation = yaml.safe_load((Path(__file__).parents[1] / "CITATION.cff").read_bytes())
    with pytest.raises(SystemExit):
        cli.main(["--version"])
    assert capsys.readouterr().out.split()[-1] == rd.__version__ == citation["version"]

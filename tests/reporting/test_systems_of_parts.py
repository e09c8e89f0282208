"""Which parameters reach `your_system`, and what `solve` refuses."""

from pathlib import Path

import pytest

from readiness.cli import main
from readiness.reporting.catalogue import load, suite
from readiness.reporting.reports import _keys_for


def test_among_other_notebooks_your_system_takes_three_keys_and_diverts_none():
    notebooks = [load(name) for name in suite()]
    keys = ["seed", "horizon", "budget", "crews", "values.interval", "fleet"]
    taken = {notebook.name: _keys_for(notebook, notebooks, keys) for notebook in notebooks}
    assert taken["your_system"] == ["seed", "horizon", "budget"]
    assert taken["your_model"] == ["seed", "crews", "values.interval"]
    alone = load("your_system")
    assert _keys_for(alone, [alone], keys) == keys


@pytest.mark.parametrize(
    ("model", "words", "message"),
    [
        ("[parts.pump]\nlife = 100", ["--ready", "up"], "--ready names states"),
        ("[parts.pump]\nlife = 100", ["--budget", "lots"], "budget must be a number"),
        ("[parts.pump]\nlife = 100", ["-p", "fleet", "1e9"], "fleet"),
        ("[parts.pump]\nlife = -1", [], "pump"),
        (
            Path(__file__).with_name("format_1") / "model.toml",
            ["--budget", "5"],
            "holds transitions",
        ),
    ],
)
def test_solve_refuses_before_a_kernel_starts(tmp_path, capsys, model, words, message):
    path = tmp_path / "model.toml"
    path.write_text(model if isinstance(model, str) else model.read_text(encoding="utf-8"), "utf-8")
    assert main(["solve", str(path), *words, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()

import nbformat
import pytest

from readiness.cli import main
from readiness.reporting.catalogue import suite
from readiness.reporting.lab import LEDGER
from readiness.resources import NOTEBOOKS


def solutions(path):
    return [
        cell for cell in nbformat.read(path, 4).cells if "solution" in cell.metadata.get("tags", [])
    ]


@pytest.mark.parametrize("path", suite().values(), ids=suite())
def test_every_notebook_has_a_panel_and_folded_solutions(path):
    assert ".panel(" in path.read_text(encoding="utf-8")
    assert len(solutions(path)) >= 3
    for cell in solutions(path):
        (answer,) = cell.outputs
        assert cell.metadata.jupyter.source_hidden
        assert answer.data["text/markdown"].startswith("<details>")


def test_a_copy_is_refreshed_but_an_edit_is_never_overwritten(tmp_path, capsys):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    edited, *others = sorted(tmp_path.glob("*.ipynb"))
    assert len(others) == len(suite()) - 1 and all(map(solutions, others))
    edited.write_text("my work")
    assert main(["lab", str(tmp_path), "--student", "--copy-only"]) == 0
    assert edited.read_text() == "my work"
    assert f"Kept your edited {edited.name}" in capsys.readouterr().out
    assert not any("# Solution" in path.read_text(encoding="utf-8") for path in others)
    assert main(["lab", str(NOTEBOOKS), "--student", "--copy-only"]) == 2


@pytest.mark.parametrize("marked", [True, False])
def test_a_student_copy_stays_one(tmp_path, marked):
    assert main(["lab", str(tmp_path), "--student", "--copy-only"]) == 0
    first, *others = sorted(tmp_path.glob("*.ipynb"))
    for path in [first, *others] if marked else [first, tmp_path / LEDGER]:
        path.unlink()
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert not any(map(solutions, [first, *others]))

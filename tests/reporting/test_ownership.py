"""We replace only what we wrote."""

import shutil
from pathlib import Path

import pytest

from readiness.cli import main
from readiness.errors import InputError
from readiness.reporting import ownership

RELEASED = Path(__file__).with_name("format_1") / "folders"
REPORT, SWEEP = ["report", "--export"], ["sweep", "--vary", "x=1"]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((REPORT, name) for name in ("mine.ipynb", "mine.json", "mine.html", "index.html")),
        (REPORT, "mine-export/table-07.tex"),
        (SWEEP, "sweep.csv"),
        (SWEEP, "sweep.html"),
    ],
)
def test_a_users_file_is_refused_before_anything_runs(own, capsys, command, name):
    path = Path("out", name)
    path.parent.mkdir(parents=True)
    path.write_text("{}")
    assert main([*command, own, "--out", "out"]) == 2
    assert f"would overwrite '{name}'" in capsys.readouterr().err
    assert path.read_text() == "{}" and not Path("pids").exists()


def test_a_file_that_appears_during_the_run_is_kept(own, capsys):
    extra = "pathlib.Path('reports/index.html').write_text('my site')"
    assert main(["report", own, "-p", "extra", extra]) == 2
    assert "mine ran, but was not saved" in capsys.readouterr().err
    assert Path("reports/index.html").read_text() == "my site"


def test_our_file_is_replaced_until_the_user_changes_it(tmp_path):
    for content in (b"first", b"second"):
        ownership.write(tmp_path, {"a.ipynb": content, "a.html": content})
    (tmp_path / "a.ipynb").write_text("my notes")
    with pytest.raises(InputError, match=r"overwrite 'a\.ipynb' in"):
        ownership.write(tmp_path, {"a.html": b"third", "a.ipynb": b"third"})
    assert (tmp_path / "a.html").read_text() == "second"


def test_in_a_released_folder_a_runs_files_and_its_index_are_ours(tmp_path):
    folder = shutil.copytree(RELEASED / "report", tmp_path / "report")
    ownership.require_ours(folder, [path.name for path in folder.iterdir()])
    ownership.require_ours(RELEASED / "sweep", ["sweep.csv", "sweep.html"])
    (folder / "index.html").write_text('<a href="holidays.html">')
    with pytest.raises(InputError, match=r"index\.html"):
        ownership.require_ours(folder, ["index.html"])

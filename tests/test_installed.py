"""The package as a user installs it: clean environment, empty folder, awkward path."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.installed
ROOT = Path(__file__).parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*words, cwd=None):
    done = subprocess.run([str(word) for word in words], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    source = folder / "source"
    for name in run("git", "ls-files", cwd=ROOT).splitlines():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    (source / "notebooks/.ipynb_checkpoints").mkdir()
    (source / "notebooks/.ipynb_checkpoints/ignored.ipynb").touch()
    run(*UV, "build", "--wheel", "--out-dir", folder, source)
    (built,) = folder.glob("*.whl")
    names = zipfile.ZipFile(built).namelist()
    assert {"readiness/py.typed", "readiness/data/claims.csv"} <= set(names)
    assert sum(name.endswith(".ipynb") for name in names) == 9
    return built


def git_url(folder):
    return f"git+{ROOT.as_uri()}@{run('git', 'rev-parse', 'HEAD', cwd=ROOT).strip()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_commands_work_when_installed(tmp_path, source):
    env, work = tmp_path / "moje środowisko", tmp_path / "мои отчёты"
    scripts = env / ("Scripts" if os.name == "nt" else "bin")
    work.mkdir()
    run(*UV, "venv", "--python", sys.executable, env)
    run(*UV, "pip", "install", "--python", env, "-c", ROOT / "constraints.txt", source(tmp_path))
    (work / "mój log.csv").write_text("state,duration\nup,9\ndown,1\nup,10", encoding="utf-8")
    run(scripts / "readiness", "report", "avionics_chains", cwd=work)
    run(scripts / "readiness", "analyse", "mój log.csv", "--ready", "up", cwd=work)
    run(scripts / "readiness", "lab", "--copy-only", cwd=work)
    index = (work / "reports/index.html").read_text(encoding="utf-8")
    assert "101.00 steps" in index and "95.0% of the time" in index
    assert len(list(work.glob("readiness-notebooks/*.ipynb"))) == 9
    server = subprocess.Popen(
        [scripts / "readiness", "lab", "--no-browser"], cwd=work, stderr=subprocess.PIPE
    )
    try:
        assert any(b"http://127.0.0.1" in line and b"token=" in line for line in server.stderr)
    finally:
        server.terminate()
        server.communicate(timeout=60)

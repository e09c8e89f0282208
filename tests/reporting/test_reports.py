"""Each way that a run can fail is made to happen, and must cost nothing."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from readiness.cli import main

COMMAND = [sys.executable, "-m", "readiness", "report"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def contents(folder="reports"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def kernels():
    return [int(pid) for pid in Path("pids").read_text().split()] if Path("pids").exists() else []


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def good(own):
    assert main(["report", own]) == 0
    return contents()


def test_a_report_records_its_run_and_repeats_exactly(own, capsys):
    Path("in.txt").write_text("abc")
    for out in ("one", "two"):
        assert main(["report", own, "-p", "x", "3", "-p", "file", "in.txt", "--out", out]) == 0
    assert contents("one")["mine.json"] == contents("two")["mine.json"]
    run, page = json.loads(contents("one")["mine.json"]), contents("one")["mine.html"].decode()
    assert (run["parameters"]["x"], run["results"]["power"]["square"]) == (3, 9)
    assert run["inputs"]["file"]["sha256"].startswith("ba7816bf")
    assert "It costs $5 and $10" in page
    assert (page.count("<svg"), page.count('class="undrawn"')) == (1, 1)
    assert capsys.readouterr().err == "[1/1] mine: done\n" * 2


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os._exit(1)", "the kernel died"),
        ("time.sleep(600)", "it timed out after 4 s"),
        ("sys.exit(0)", "it exited before the end"),
    ],
)
def test_a_failure_is_named_and_loses_nothing(own, good, capsys, extra, cause):
    assert main(["report", own, "-p", "extra", extra, "--timeout", "4"]) == 1
    assert (
        f"mine failed in cell 3 (import os, sys, time, pathlib): {cause}" in capsys.readouterr().err
    )
    assert contents() == good
    assert not any(map(alive, kernels()))


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_loses_nothing(own, good, name):
    process = subprocess.Popen(
        [*COMMAND, own, "-p", "extra", "time.sleep(600)"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(kernels()) == 2)
    process.send_signal(getattr(signal, name))
    message = process.communicate(timeout=120)[1]
    assert contents() == good
    if name == "SIGKILL":
        wait_until(lambda: not alive(kernels()[1]))  # a kernel notices that its parent is gone
        assert main(["report", own]) == 0
    else:
        assert (process.returncode, alive(kernels()[1])) == (130, False)
        assert "mine failed in cell 3" in message and "Traceback" not in message


@posix
def test_a_full_disk_loses_nothing(own, capsys):
    Path("reports").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", "reports"]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small disk; the next test stands in")
    try:
        assert main(["report", own]) == 0
        before = contents()
        assert main(["report", own, "-p", "extra", "print('x' * 150_000)"]) == 1
        assert "mine ran, but could not be saved: No space left" in capsys.readouterr().err
        assert contents() == before
    finally:
        subprocess.run(["umount", "reports"], check=True)


@posix
def test_a_write_that_fails_midway_loses_nothing(own, good):
    import resource

    done = subprocess.run(
        [*COMMAND, own, "-p", "extra", "print('x' * 3_000_000)"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000)),
    )
    assert (done.returncode, contents()) == (1, good)
    assert "mine ran, but could not be saved: File too large" in done.stderr


@pytest.mark.parametrize("locked", ["mine.json", "index.html"])
def test_a_locked_file_leaves_all_the_old_ones(own, good, monkeypatch, capsys, locked):
    replace = Path.replace

    def unless_locked(source, target):
        if target.name == locked:
            raise PermissionError(13, "It is open in another program")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_locked)
    assert main(["report", own, "-p", "x", "5"]) == 1
    assert "could not be saved: It is open" in capsys.readouterr().err
    assert contents() == good


@pytest.mark.slow
def test_runs_into_one_folder_keep_each_other(own):
    shutil.copy(own, "other.ipynb")
    lines = [[own, "-p", "x", "2"], [own, "-p", "x", "3"], ["other.ipynb"]]
    assert [run.wait() for run in [subprocess.Popen([*COMMAND, *line]) for line in lines]] == [
        0
    ] * 3
    files = contents()
    run = json.loads(files["mine.json"])
    assert run["fingerprint"].encode() in files["mine.html"]
    assert (
        json.loads(files["mine.ipynb"])["metadata"]["papermill"]["parameters"]["x"]
        == run["parameters"]["x"]
    )
    assert b"mine.html" in files["index.html"] and b"other.html" in files["index.html"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["air_bse"], "Did you mean 'air_base'"),
        (["airfield_network", "-p", "team", "3"], "Did you mean 'teams'"),
        (["airfield_network", "-p", "teams", "many"], "teams must be a whole number"),
        (["avionics_chains", "-p", "failure_probability", "1.5"], "failure_probability is 1.5"),
        (["mine.ipynb", "--out", "."], "would overwrite mine.ipynb"),
        (["mine.ipynb", "--out", "mine.ipynb"], "Cannot write to the folder"),
        (["mine.ipynb", "--params", "absent.json"], "Cannot read absent.json"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(own, capsys, words, message):
    assert main(["report", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line

"""How kernels start and end: forked yet apart, plainly where need be, and without a stall."""

import json
import os
import subprocess
import sys
from itertools import cycle
from pathlib import Path
from queue import Empty

import pytest
import zmq
from jupyter_client.channels import AsyncZMQSocketChannel

from readiness.cli import main
from readiness.reporting.reports import report
from readiness.reporting.running import forking, kernels

SPY = """import json, random, numpy, matplotlib
seen = dict(
    parent=os.getppid(), mark=hasattr(numpy, "mark"), variable=os.environ.get("MARK"),
    draws=[random.random(), numpy.random.random()], width=matplotlib.rcParams["lines.linewidth"],
)
pathlib.Path("seen.json").write_text(json.dumps(seen))
numpy.mark = os.environ["MARK"] = "left behind"
"""
linux = pytest.mark.skipif(sys.platform != "linux", reason="kernels are forked only on Linux")


def seen_by(notebook):
    assert not report(notebook, {"extra": SPY}).failures
    return json.loads(Path("seen.json").read_text())


@linux
def test_forked_kernels_see_nothing_of_each_other(own):
    first, second = seen_by(own), seen_by(own)
    assert first["parent"] == second["parent"] != os.getpid()
    assert (second["mark"], second["variable"]) == (False, None)
    assert not set(first["draws"]) & set(second["draws"])


@linux
@pytest.mark.slow
@pytest.mark.parametrize("place", ["matplotlibrc", "elsewhere"])
def test_settings_that_imports_read_get_a_plain_kernel(own, monkeypatch, place):
    forking.warm_up()
    Path(place).write_text("lines.linewidth: 7")
    if place == "elsewhere":
        monkeypatch.setenv("MATPLOTLIBRC", str(Path(place).resolve()))
    seen = seen_by(own)
    assert (seen["parent"], seen["width"]) == (os.getpid(), 7)


@pytest.mark.parametrize("forked", [True, False])
def test_a_kernel_that_cannot_start_gives_its_own_error(own, monkeypatch, capsys, forked):
    if not forked:
        monkeypatch.setattr(forking, "fork", lambda *_: None)
    monkeypatch.setattr(kernels, "SETTINGS", ["--IPKernelApp.kernel_class=mislaid.Kernel"])
    assert main(["report", own]) == 1
    said = capsys.readouterr().err
    assert "the kernel could not start" in said and "mislaid" in said


def test_a_reply_whose_wake_up_was_swallowed_is_still_found(own, monkeypatch):
    get_msg, swallowed = AsyncZMQSocketChannel.get_msg, cycle([True, False])

    async def unreliable(channel, timeout=None):
        if channel.socket.type == zmq.DEALER and next(swallowed):
            assert timeout is not None and timeout <= 1, "it would wait until the time limit"
            raise Empty
        return await get_msg(channel, timeout)

    monkeypatch.setattr(AsyncZMQSocketChannel, "get_msg", unreliable)
    assert not report(own).failures


LEAVING = """
import atexit, threading, types
from readiness.reporting.running import leaving

class Control(threading.Thread):  # it is still flushing until somebody waits for it
    awaited = threading.Event()
    def run(self): self.awaited.wait()
    def join(self, timeout): self.awaited.set(); super().join()

(control := Control(daemon=True)).start()
atexit.register(lambda: print("output stops; flushing:", control.is_alive()))
kernel = types.SimpleNamespace(control_thread=control)
leaving.load_ipython_extension(types.SimpleNamespace(kernel=kernel))
"""


def test_a_kernel_stops_its_output_only_after_its_control_thread(own):
    assert b"flushing: False" in subprocess.check_output([sys.executable, "-c", LEAVING])
    # A real kernel has that thread, and that extension.
    extra = """assert get_ipython().kernel.control_thread.is_alive()
assert "readiness.reporting.running.leaving" in get_ipython().extension_manager.loaded"""
    assert not report(own, {"extra": extra}).failures

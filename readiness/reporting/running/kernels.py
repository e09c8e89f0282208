"""Kernels that run in this very environment, and can all be stopped at once."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
import zmq
from jupyter_client.channels import AsyncZMQSocketChannel
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from readiness import progress
from readiness.reporting.running import leaving, watching

COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
SETTINGS = ["--HistoryManager.enabled=False", *(f"--ext={m.__name__}" for m in (watching, leaving))]
TRAIL, STEP = "trail", "step"  # files in a run's scratch folder
LONG_STEP, EXIT_TIME, LOOK_AGAIN = 2, 20, 0.2  # seconds
_running: dict[Path, tuple[str, psutil.Process]] = {}  # each run's batch and kernel
_stopped: set[str] = set()


class Replies(AsyncZMQSocketChannel):
    """Keeps looking, since a send for an `Output` widget can swallow a reply's wake-up."""

    async def get_msg(self, timeout: float | None = None) -> dict[str, Any]:  # type: ignore[override]
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while deadline - time.monotonic() > LOOK_AGAIN:
            with suppress(Empty):
                return await super().get_msg(LOOK_AGAIN)
        return await super().get_msg(max(deadline - time.monotonic(), 0))


@contextmanager
def kernel_manager(
    batch: str, folder: str, scratch: Path, finished: Callable[[], bool]
) -> Iterator[type[AsyncKernelManager]]:
    """A manager whose kernel works in `folder`, has its sockets in `scratch`, and ends with us.

    A kernel whose notebook has `finished` exits by itself, so that its open files get written.
    """
    spec = KernelSpec(argv=[*COMMAND, *SETTINGS], language="python")
    # One thread each: parallel kernels would fight over the cores, and sums keep one order.
    env = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"} | dict(os.environ)
    env |= {watching.VARIABLE: str(scratch / TRAIL), progress.VARIABLE: str(scratch / STEP)}

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(scratch / "kernel.json")
            if os.name == "posix" and len(os.fsencode(scratch)) < 90:  # the limit on socket paths
                self.transport, self.ip = "ipc", str(scratch / "k")
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**options | quiet | {"cwd": folder, "env": env})
            _running[scratch] = batch, psutil.Process(self.provisioner.pid)  # type: ignore[union-attr]
            if is_stopped(batch):
                stop(batch)

        def client(self, **options: Any) -> Any:
            client = super().client(**options)
            # By default a burst of over 1,000 outputs is dropped without a word.
            client.context.setsockopt(zmq.RCVHWM, 0)
            client.shell_channel_class = Replies
            return client

        async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
            self.shutdown_wait_time = EXIT_TIME
            await super().shutdown_kernel(now=now or not finished(), restart=restart)

    try:
        yield Manager
    finally:
        if scratch in _running:
            _kill(_running.pop(scratch)[1])


def long_steps(batch: str) -> set[str]:
    """What the batch's notebooks say they have been doing for a while."""
    steps = set()
    for scratch, (owner, _) in list(_running.items()):
        with suppress(OSError):
            if owner == batch and time.time() - (scratch / STEP).stat().st_mtime > LONG_STEP:
                steps.add((scratch / STEP).read_text(encoding="utf-8", errors="replace"))
    return steps - {""}


def stop(batch: str) -> None:
    """Kill the batch's kernels, and any that it starts later."""
    _stopped.add(batch)
    for owner, kernel in list(_running.values()):
        if owner == batch:
            _kill(kernel)


def is_stopped(batch: str) -> bool:
    return batch in _stopped


def _kill(kernel: psutil.Process) -> None:
    with suppress(psutil.Error):
        for process in [*kernel.children(recursive=True), kernel]:
            with suppress(psutil.Error):
                process.kill()

"""Kernels that run in this very environment, and can all be stopped at once."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
_running: dict[Path, tuple[str, psutil.Process]] = {}  # each run's batch and kernel
_stopped: set[str] = set()


@contextmanager
def kernel_manager(batch: str, folder: str, scratch: Path) -> Iterator[type[AsyncKernelManager]]:
    """A manager whose kernel works in `folder`, has its sockets in `scratch`, and ends with us."""
    spec = KernelSpec(argv=[*COMMAND, "--HistoryManager.enabled=False"], language="python")
    # One thread each: parallel kernels would fight over the cores, and sums keep one order.
    env = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"} | dict(os.environ)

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

    try:
        yield Manager
    finally:
        if scratch in _running:
            _kill(_running.pop(scratch)[1])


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

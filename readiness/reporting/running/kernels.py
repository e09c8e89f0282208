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
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

from readiness import progress
from readiness.notes import AS_FLAGS
from readiness.outputs import EDITIONS
from readiness.reporting.running import forking, leaving, watching
from readiness.reporting.running.jobs import Job

COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
SETTINGS = ["--HistoryManager.enabled=False", *(f"--ext={m.__name__}" for m in (watching, leaving))]
TRAIL, STEP, ERRORS = "trail", "step", "errors"  # files in a run's scratch folder
LONG_STEP, EXIT_TIME, LOOK_AGAIN = 2, 20, 0.2  # seconds
_running: dict[Path, tuple[str, psutil.Process]] = {}  # each run's batch and kernel
_stopped: set[str] = set()


class CannotStart(Exception):
    """The kernel ended before it was ready. The message is its own last line."""


class Replies(AsyncZMQSocketChannel):
    """Keeps looking, since a send for an `Output` widget can swallow a reply's wake-up."""

    async def get_msg(self, timeout: float | None = None) -> dict[str, Any]:  # type: ignore[override]
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while deadline - time.monotonic() > LOOK_AGAIN:
            with suppress(Empty):
                return await super().get_msg(LOOK_AGAIN)
        return await super().get_msg(max(deadline - time.monotonic(), 0))


class Forked(psutil.Process):  # type: ignore[misc]
    """Stands in for the `Popen` of a kernel that is the fork server's child, and not ours."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        with suppress(psutil.Error):
            if self.is_running() and self.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self) -> int:
        return 0  # it is only called once `poll` has seen the end

    def send_signal(self, number: int) -> None:
        with suppress(psutil.NoSuchProcess):
            super().send_signal(number)


class ForkingProvisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        errors = Path(options["stderr"].name)
        if pid := forking.fork(cmd[cmd.index("-f") :], options["cwd"], options["env"], errors):
            with suppress(psutil.NoSuchProcess):
                self.process, self.pid, self.pgid = Forked(pid), pid, pid
                return self.connection_info
        return await super().launch_kernel(cmd, **options)


@contextmanager
def kernel_manager(
    job: Job, batch: str, folder: str, scratch: Path, finished: Callable[[], bool]
) -> Iterator[type[AsyncKernelManager]]:
    """A manager whose kernel works in `folder`, has its sockets in `scratch`, and ends with us.

    A kernel whose notebook has `finished` exits by itself, so that its open files get written.
    """
    exporting = ["--ext=readiness.display.editions"] if job.export else []
    spec = KernelSpec(argv=[*COMMAND, *SETTINGS, *exporting], language="python")
    env = forking.environment() | {AS_FLAGS: "" if job.teaching else "1"}
    env[EDITIONS] = "narrow pdf svg" if job.export else "narrow"
    env |= {watching.VARIABLE: str(scratch / TRAIL), progress.VARIABLE: str(scratch / STEP)}

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(scratch / "kernel.json")
            if os.name == "posix" and len(os.fsencode(scratch)) < 90:  # the limit on socket paths
                self.transport, self.ip = "ipc", str(scratch / "k")
            provisioner = ForkingProvisioner if job.notebook.uses_package else LocalProvisioner
            self.provisioner = provisioner(kernel_spec=spec, parent=self)
            with (scratch / ERRORS).open("ab") as errors:
                streams = {"stdout": subprocess.DEVNULL, "stderr": errors}
                await super().start_kernel(**options | streams | {"cwd": folder, "env": env})
            _running[scratch] = batch, psutil.Process(self.provisioner.pid)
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
    except RuntimeError as error:
        # Jupyter says only that the kernel died before replying. The kernel itself has said why.
        if (scratch / ERRORS).exists() and "kernel_info" in str(error):
            said = (scratch / ERRORS).read_text(errors="replace").strip().splitlines()
            raise CannotStart(said[-1] if said else "it ended without a word") from error
        raise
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

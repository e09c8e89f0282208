"""A fork server: it imports the libraries once, and each kernel starts as a copy of it.

The server runs no notebook, so no kernel sees anything of another's. It ends when the process
that started it does, and its kernels end with it.
"""

import atexit
import gc
import json
import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from readiness.resources import PACKAGE

PRELOADED = [
    "ipykernel.kernelapp", "ipykernel.debugger", "ipywidgets", "matplotlib.backends.backend_agg",
    "scipy.stats", "readiness.display",
]  # fmt: skip
READ_AT_START = re.compile(r"PYTHON|MPL|MATPLOTLIB|OPENBLAS|OMP_|MKL_|LD_|LC_|LANG|TZ$|HOME$")
_asking = threading.Lock()


def environment() -> dict[str, str]:
    """A kernel's. One thread each: parallel kernels would fight, and sums keep one order."""
    inline = "module://matplotlib_inline.backend_inline"
    defaults = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": inline}
    return defaults | dict(os.environ)


def warm_up() -> None:
    """Let the server do its imports while the caller does its own."""
    with _asking, suppress(OSError):
        _server(os.getpid())


def fork(arguments: list[str], folder: str, env: dict[str, str], errors: Path) -> int | None:
    """Start a kernel, and return its process id; or None, if it must start the plain way."""
    request = {"arguments": arguments, "folder": folder, "env": env, "errors": str(errors)}
    with _asking, suppress(OSError, ValueError):
        server, basis = _server(os.getpid())
        if server and basis == _basis() and not Path(folder, "matplotlibrc").exists():
            assert server.stdin and server.stdout
            server.stdin.write(json.dumps(request).encode() + b"\n")
            return int(server.stdout.readline())
    return None


@cache
def _server(owner: int) -> tuple[subprocess.Popen[bytes] | None, object]:
    """One for each process. Only on Linux are these libraries known to be safe to fork."""
    if sys.platform != "linux":
        return None, None
    server = subprocess.Popen(
        [sys.executable, "-m", __name__],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=PACKAGE.parent,
        env=environment(),
        start_new_session=True,
    )

    @atexit.register
    def stop() -> None:
        if os.getpid() == owner:
            server.kill()
            server.wait()

    return server, _basis()


def _basis() -> object:
    """What imports depend on. Once it has changed, a copy of the server would be out of date."""
    variables = {name: value for name, value in environment().items() if READ_AT_START.match(name)}
    return variables, {path: path.stat().st_mtime_ns for path in PACKAGE.rglob("*.py")}


def _serve() -> dict[str, Any]:
    """Answers each request with a process id. Returns only in a new copy, with its request."""
    with os.fdopen(os.dup(0), "rb") as requests, os.fdopen(os.dup(1), "wb", 0) as replies:
        for stream in (0, 1):
            os.dup2(2, stream)  # the null device
        gc.disable()
        for name in PRELOADED:
            import_module(name)
        gc.freeze()  # so that no kernel spends time on collecting what all of them share
        gc.set_threshold(50_000)
        gc.enable()
        signal.signal(signal.SIGCHLD, _reap)
        for line in requests:
            if not (pid := os.fork()):
                return dict(json.loads(line))
            replies.write(b"%d\n" % pid)
    os._exit(0)


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _become_kernel(arguments: list[str], folder: str, env: dict[str, str], errors: str) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()
    with Path(errors).open("ab") as file:
        os.dup2(file.fileno(), 2)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    import_module("numpy.random").seed()  # or all kernels would draw the same numbers
    sys.argv[1:] = [*arguments, f"--IPKernelApp.parent_handle={os.getppid()}"]
    import_module("ipykernel.kernelapp").launch_new_instance()


if __name__ == "__main__":
    del sys.path[0]  # it served to find this package; the kernel adds its own folder
    _become_kernel(**_serve())

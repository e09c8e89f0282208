"""Which of the user's own files a run read, so that a sweep knows when it is out of date.

The kernel loads this module as an IPython extension, and keeps a trail that the runner reads.
"""

import hashlib
import json
import os
import site
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from readiness.resources import DATA, PACKAGE

VARIABLE = "READINESS_TRAIL"
UNSETTLED = "changed during the run"  # in place of a hash, so that the run is never up to date
SYSTEM = ["/bin", "/dev", "/etc", "/lib", "/proc", "/sys", "/usr", "/System", "/Library"]
WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC


def load_ipython_extension(_: object) -> None:
    trail_path, folder = os.environ[VARIABLE], f"{Path.cwd()}{os.sep}"
    trail = os.open(trail_path, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    installed = [*site.getsitepackages(), site.getusersitepackages(), Path(os.__file__).parent]
    ours = [PACKAGE, DATA, Path(trail_path).parent]
    never = tuple(f"{place}{os.sep}" for place in [*installed, *ours])
    system = [*SYSTEM, sys.prefix, sys.base_prefix, os.environ.get("SYSTEMROOT", "/sys")]
    outside = tuple(f"{place}{os.sep}" for place in system)
    seen: set[tuple[str, bool]] = set()

    def note(name: Any, written: bool = False) -> None:
        path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100
        within = path + os.sep
        if (path, written) in seen or within.startswith(never) or "__pycache__" in path:
            return
        seen.add((path, written))
        if within.startswith(folder) or not (within.startswith(outside) or _is_hidden(path)):
            stamp = None if written else _stamp(Path(path))
            os.write(trail, json.dumps([path, stamp]).encode() + b"\n")

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "exec", "import", "os.listdir", "os.scandir", "sqlite3.connect"):
            return
        # An error here would become the notebook's own.
        with suppress(Exception):
            if event == "open":
                note(arguments[0], bool(arguments[2] & WRITING))
            elif event == "exec":  # a module's source, even if only its bytecode was opened
                note(arguments[0].co_filename)
            elif event == "import":  # a compiled module
                note(arguments[1])
            elif "importlib" not in sys._getframe(1).f_code.co_filename:
                note(arguments[0] or ".")

    sys.addaudithook(watch)


def files_read(trail: Path, folder: Path) -> dict[str, str]:
    """The hash of each file or folder that the run read and did not write itself."""
    entries = [json.loads(line) for line in trail.read_bytes().splitlines()]
    unread = {path for path, stamp in entries if stamp is None}
    found = {
        name_from(folder, path): digest(path) if _stamp(path) == stamp else UNSETTLED
        for path, stamp in ((Path(name), stamp) for name, stamp in entries if name not in unread)
    }
    return dict(sorted(found.items()))


def name_from(folder: Path, path: Path) -> str:
    """Relative if the path is inside the folder, so that a project can be moved."""
    folder = folder.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def digest(path: Path) -> str:
    """Of a file's content, or of the names in a folder; empty if it cannot be read."""
    try:
        if path.is_dir():
            names = sorted(item.name for item in path.iterdir() if item.name[0] not in "._")
            return hashlib.sha256(json.dumps(names).encode()).hexdigest()
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _stamp(path: Path) -> list[int] | None:
    if path.is_file():
        status = path.stat()
        return [status.st_mtime_ns, status.st_size]
    return [] if path.is_dir() else None


def _is_hidden(path: str) -> bool:
    """Libraries keep their caches and settings in such places; a user's code is never skipped."""
    hidden = any(part[0] == "." or part in ("AppData", "Library") for part in Path(path).parts)
    return hidden and not path.endswith(".py")

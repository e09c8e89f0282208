"""Writing into an output folder so that no failure and no second run can spoil what is there."""

import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from readiness.errors import InputError

PARTIAL = ".readiness-partial"


def prepare(folder: str | Path) -> Path:
    """Make the folder, and find out before any notebook runs whether it can be written."""
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
        with locked(path):
            return path
    except OSError as error:
        raise InputError(f"Cannot write to the folder {path}: {error.strerror}.") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with FileLock(folder / ".readiness.lock"):
        yield


@contextmanager
def only_sweep(folder: Path) -> Iterator[None]:
    """A folder has one table, so a second sweep at once would lose that of the first."""
    try:
        held = FileLock(folder / ".readiness-sweep.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another sweep is writing to {folder}. Wait for it, or choose another --out folder."
        ) from None
    with held:
        yield


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file in full, and only then put all or none in place. Hold the folder's lock."""
    paths = {name: folder / name for name in files}
    partials = {name: path.with_name(f".{path.name}{PARTIAL}") for name, path in paths.items()}
    try:
        for name, content in files.items():
            paths[name].parent.mkdir(exist_ok=True)
            with partials[name].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        with ExitStack() as undo:
            for name, partial in partials.items():
                restore = _way_back(folder / name)
                partial.replace(folder / name)
                undo.callback(restore)
            undo.pop_all()
    finally:
        for parent in {path.parent for path in paths.values()}:
            for leftover in parent.glob(f".*{PARTIAL}"):  # ours, or those of a run that was killed
                with suppress(OSError):
                    leftover.unlink()


def _way_back(path: Path) -> Callable[[], object]:
    """Keep the file as it is now, and return what would restore that."""
    if not path.exists():
        return path.unlink
    kept = path.with_name(f".{path.name}.old{PARTIAL}")
    kept.unlink(missing_ok=True)
    try:
        kept.hardlink_to(path)
    except OSError:
        shutil.copy2(path, kept)
    return lambda: kept.replace(path)


def read_json(path: Path) -> dict[str, Any]:
    """A file's mapping; empty if it is missing, or holds anything else."""
    try:
        found = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) else {}


def read_run(path: Path) -> dict[str, Any] | None:
    """A run's JSON, or None if the file is something else."""
    run = read_json(path)
    return run if run.get("notebook") == path.stem and "format" in run else None

"""Writing into an output folder so that no failure and no second run can spoil what is there."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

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


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file in full, and only then put them in place. Hold the folder's lock."""
    partials = {name: folder / f".{name}{PARTIAL}" for name in files}
    try:
        for name, content in files.items():
            with partials[name].open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for name, partial in partials.items():
            partial.replace(folder / name)
    finally:
        for leftover in folder.glob(f".*{PARTIAL}"):  # ours, or those of a run that was killed
            leftover.unlink()


def read_run(path: Path) -> dict[str, Any] | None:
    """A run's JSON, or None if the file is something else."""
    try:
        run = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    ours = isinstance(run, dict) and run.get("notebook") == path.stem and "format" in run
    return run if ours else None

"""We replace only what we wrote. A ledger in each output folder has the hashes of those files."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from urllib.parse import quote

from readiness.errors import InputError, listing
from readiness.outputs import sha256
from readiness.reporting import storage

LEDGER = ".readiness-written.json"


def require_ours(folder: Path, names: Iterable[str]) -> None:
    """Refuse if any of these files is there, and is not as we left it."""
    ledger = storage.read_json(folder / LEDGER)
    if theirs := [name for name in names if not _may_replace(folder, name, ledger)]:
        raise InputError(
            f"This would overwrite {listing(theirs)} in {folder.absolute()}, which readiness did "
            "not write, or which changed since. Choose another --out folder, or move what is there."
        )


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put all the files in place, or none. Hold the folder's lock."""
    require_ours(folder, files)
    ledger = storage.read_json(folder / LEDGER)
    for name, content in files.items():
        # The old hash stays too, in case we are killed between the ledger and the file.
        old = [sha256((folder / name).read_bytes())] if (folder / name).exists() else []
        ledger[name] = sorted({*old, sha256(content)})
    storage.replace_files(folder, {LEDGER: json.dumps(ledger, indent=1).encode(), **files})


def _may_replace(folder: Path, name: str, ledger: Mapping[str, list[str]]) -> bool:
    path = folder / name
    if not path.is_file():
        return not os.path.lexists(path)
    if name in ledger:
        return sha256(path.read_bytes()) in ledger[name]
    return _looks_ours(path)


def _looks_ours(path: Path) -> bool:
    """In a folder without a ledger, as earlier releases left it, a file is known by its company."""
    if storage.read_run(path.with_suffix(".json")):
        return True
    content = path.read_bytes()
    if path.name == "index.html":
        runs = (run.stem for run in path.parent.glob("*.json") if storage.read_run(run))
        return any(f'href="{quote(name)}.html"'.encode() in content for name in runs)
    if path.name == "sweep.html":
        return b'Every parameter and result is in <a href="sweep.csv">' in content
    heading = content.partition(b"\n")[0].rstrip()
    return path.name == "sweep.csv" and heading.endswith(b"status,message,report")

"""One run of one notebook, with everything a worker on another machine needs for it."""

import hashlib
import json
import platform
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.reporting.catalogue import Notebook
from readiness.resources import DATA, PACKAGE

PACKAGES = ("readiness", "numpy", "scipy", "pandas", "statsmodels", "matplotlib", "papermill")
TIMEOUT = 1800


@dataclass(frozen=True)
class Job:
    """`inputs` holds the content of each file that a parameter names."""

    label: str
    notebook: Notebook
    overrides: dict[str, Any]
    inputs: dict[str, bytes] = field(repr=False)
    folder: str
    timeout: int
    fingerprint: str
    teaching: bool = True

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: p.default for name, p in self.notebook.parameters.items()} | self.overrides


@dataclass(frozen=True)
class Outcome:
    """A run's files by name, or why there are none."""

    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    error: str = ""
    bad_input: bool = False


class Planner:
    """Makes one notebook's jobs. The code and each input file are read and hashed only once."""

    def __init__(self, notebook: Notebook, timeout: int) -> None:
        self._notebook, self._timeout = notebook, timeout
        cells = json.loads(notebook.text)["cells"]
        self._cells = [(cell["source"], cell["metadata"].get("tags")) for cell in cells]
        self._package = _hash(_package_digest())
        self._modules = [_hash(module) for module in _local_modules(notebook)]
        self._files: dict[str, tuple[bytes, bytes]] = {}  # content and hash, by path

    def plan(self, values: Mapping[str, Any], label: str = "") -> Job:
        """Check the values and read the input files."""
        notebook, overrides = self._notebook, self._notebook.checked(values)
        inputs, hashes = {}, []
        for name, parameter in notebook.parameters.items():
            value = overrides.get(name, parameter.default)
            if isinstance(value, str) and _is_file(value):
                inputs[name], file_hash = self._read(value)
                hashes.append(file_hash)
        settings = json.dumps([self._cells, overrides, versions()], sort_keys=True).encode()
        fingerprint = _hash(b"".join([settings, self._package, *hashes, *self._modules])).hex()
        label, folder = label or notebook.name, str(Path.cwd())
        return Job(label, notebook, overrides, inputs, folder, self._timeout, fingerprint)

    def _read(self, path: str) -> tuple[bytes, bytes]:
        if path not in self._files:
            try:
                content = Path(path).expanduser().read_bytes()
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from None
            self._files[path] = content, _hash(content)
        return self._files[path]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _is_file(value: str) -> bool:
    try:
        return Path(value).expanduser().is_file()
    except (OSError, ValueError, RuntimeError):
        return False


def _package_digest() -> bytes:
    digest = hashlib.sha256()
    for path in sorted({*PACKAGE.rglob("*.py"), *PACKAGE.glob("*/templates/*"), *DATA.glob("*.*")}):
        digest.update(path.read_bytes())
    return digest.digest()


def _local_modules(notebook: Notebook) -> list[bytes]:
    """The user's own modules and packages that the notebook imports from the working folder."""
    names = set(re.findall(r"\b(?:import|from) (\w+)", notebook.text))
    paths = [path for name in names for path in (Path(f"{name}.py"), *Path(name).glob("**/*.py"))]
    return [path.read_bytes() for path in sorted(paths) if path.is_file()]

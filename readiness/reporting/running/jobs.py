"""One run of one notebook, with everything a worker on another machine needs for it."""

import json
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.outputs import sha256
from readiness.reporting.catalogue import Notebook
from readiness.resources import DATA, PACKAGE

PACKAGES = ("readiness", "numpy", "scipy", "pandas", "statsmodels", "matplotlib", "papermill")
TIMEOUT = 1800
Place = tuple[Any, ...]  # a parameter's name, then the keys or positions that lead into it


@dataclass(frozen=True)
class Job:
    """`inputs` holds the content of each file that a parameter names, by its place there.

    `fingerprint` covers what is known before the run.
    """

    label: str
    notebook: Notebook
    overrides: dict[str, Any]
    inputs: dict[Place, bytes] = field(repr=False)
    folder: str
    timeout: int
    fingerprint: str
    teaching: bool = True
    package: str = ""
    export: bool = False
    index: str = "index.html"  # the page that lists this run, as seen from its own

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: p.default for name, p in self.notebook.parameters.items()} | self.overrides

    @property
    def input_paths(self) -> dict[Place, str]:
        return {place: text for place, text in _texts(self.parameters) if place in self.inputs}

    @property
    def export_folder(self) -> str:
        return f"{self.notebook.name}-export"

    def fingerprint_with(self, files: Mapping[str, str]) -> str:
        """The fingerprint of a run that also read the user's `files`, given with their hashes."""
        whole = json.dumps([self.fingerprint, files], sort_keys=True)
        return sha256(whole.encode()) if files else self.fingerprint


@dataclass(frozen=True)
class Outcome:
    """A run's files by name, or why there are none. `code` has the hashes of what it ran."""

    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    error: str = ""
    bad_input: bool = False
    code: dict[str, str] | None = field(default=None, repr=False)


class Planner:
    """Makes one notebook's jobs. The code and each input file are read and hashed only once."""

    def __init__(self, notebook: Notebook, timeout: int) -> None:
        self._notebook, self._timeout = notebook, timeout
        cells = json.loads(notebook.text)["cells"]
        self._cells = [(cell["source"], cell["metadata"].get("tags")) for cell in cells]
        self._package = package_digest()
        self._files: dict[str, tuple[bytes, str]] = {}  # content and hash, by path

    def plan(self, values: Mapping[str, Any], label: str = "") -> Job:
        """Check the values and read the input files."""
        notebook, overrides = self._notebook, self._notebook.checked(values)
        inputs, hashes = {}, []
        defaults = {name: parameter.default for name, parameter in notebook.parameters.items()}
        for place, text in _texts(defaults | overrides):
            if _is_file(text):
                inputs[place], file_hash = self._read(text)
                hashes.append(file_hash)
        known = [self._cells, overrides, versions(), self._package, hashes]
        fingerprint = sha256(json.dumps(known, sort_keys=True).encode())
        label, folder = label or notebook.name, str(Path.cwd())
        return Job(
            label,
            notebook,
            overrides,
            inputs,
            folder,
            self._timeout,
            fingerprint,
            package=self._package,
        )

    def _read(self, path: str) -> tuple[bytes, str]:
        if path not in self._files:
            try:
                content = Path(path).expanduser().read_bytes()
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from None
            self._files[path] = content, sha256(content)
        return self._files[path]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}


def _is_file(value: str) -> bool:
    try:
        return Path(value).expanduser().is_file()
    except (OSError, ValueError, RuntimeError):
        return False


def _texts(value: Any, place: Place = ()) -> Iterator[tuple[Place, str]]:
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(item, (*place, key))


def package_digest() -> str:
    """The same for a clone and for an installation of it, whatever their line ends."""
    paths = {*PACKAGE.rglob("*.py"), *PACKAGE.rglob("templates/*"), *DATA.rglob("*.*")}
    kept = [path for path in paths if path.suffix != ".pyc" and not path.name.startswith(".")]
    contents = (path.read_bytes().replace(b"\r\n", b"\n") for path in kept if path.is_file())
    return sha256("".join(sorted(map(sha256, contents))).encode())

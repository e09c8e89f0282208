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

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: p.default for name, p in self.notebook.parameters.items()} | self.overrides


@dataclass(frozen=True)
class Outcome:
    """A run's files by name, or why there are none."""

    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    error: str = ""
    bad_input: bool = False


def plan(
    notebook: Notebook,
    values: Mapping[str, Any],
    timeout: int,
    label: str = "",
    contents: dict[str, bytes] | None = None,
) -> Job:
    """Check the values and read the input files. Jobs that share `contents` share those bytes."""
    overrides, contents = notebook.checked(values), {} if contents is None else contents
    inputs = {}
    for name, parameter in notebook.parameters.items():
        value = overrides.get(name, parameter.default)
        if isinstance(value, str) and _is_file(value):
            if value not in contents:
                try:
                    contents[value] = Path(value).expanduser().read_bytes()
                except OSError as error:
                    raise InputError(f"Cannot read {value}: {error.strerror}.") from None
            inputs[name] = contents[value]
    cells = [(c["source"], c["metadata"].get("tags")) for c in json.loads(notebook.text)["cells"]]
    digest = hashlib.sha256(json.dumps([cells, overrides, versions()], sort_keys=True).encode())
    for content in (_package_digest(), *inputs.values(), *_local_modules(notebook)):
        digest.update(hashlib.sha256(content).digest())
    folder = str(Path.cwd())
    return Job(
        label or notebook.name, notebook, overrides, inputs, folder, timeout, digest.hexdigest()
    )


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}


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

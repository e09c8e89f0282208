"""JupyterLab on the notebooks, or on a copy of them that never overwrites a user's edits."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from readiness.errors import InputError
from readiness.outputs import sha256
from readiness.reporting import storage
from readiness.reporting.catalogue import suite
from readiness.reporting.running import kernels
from readiness.resources import INSTALLED, NOTEBOOKS

LEDGER = ".readiness-copies.json"  # the hash of each notebook as we last wrote it
STUDENT = "student"  # the key that marks a student copy there


def prepare(folder: str | None, student: bool) -> tuple[Path, list[str]]:
    """The folder to open, and the notebooks in it that were left alone because they were edited."""
    if folder is None:
        copy = "readiness-student" if student else "readiness-notebooks"
        folder = copy if INSTALLED or student else str(NOTEBOOKS)
    if Path(folder).expanduser().resolve() == NOTEBOOKS:
        if student:
            raise InputError("--student needs a folder of its own; this one holds the originals.")
        return NOTEBOOKS, []
    target = storage.prepare(folder)
    with storage.locked(target):
        written = storage.read_json(target / LEDGER)
        student = written[STUDENT] = student or written.get(STUDENT, _lacks_solutions(target))
        files, edited = {}, []
        for source in suite().values():
            content = without_solutions(source) if student else source.read_bytes()
            path, untouched = target / source.name, (written.get(source.name), sha256(content))
            if path.exists() and sha256(path.read_bytes()) not in untouched:
                edited.append(source.name)
            else:
                files[source.name], written[source.name] = content, sha256(content)
        storage.replace_files(target, files | {LEDGER: json.dumps(written, indent=1).encode()})
    return target, edited


def _lacks_solutions(folder: Path) -> bool:
    """Whether this is a student copy that has no mark: an earlier release's, or one handed out."""
    copies = [copy for source in suite().values() if (copy := folder / source.name).is_file()]
    return 2 * sum(b'"solution"' not in copy.read_bytes() for copy in copies) > len(copies)


def without_solutions(path: Path) -> bytes:
    """The student's copy. An exercise with no starter code gets an empty cell to work in."""
    notebook, kept, has_room = nbformat.read(path, 4), [], False
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "solution" not in tags:
            kept.append(cell)
            has_room = "exercise" in tags and cell.cell_type == "code"
        elif not has_room:
            kept.append(nbformat.v4.new_code_cell("# Your answer", id=cell.id))
            has_room = True
    notebook.cells = kept
    return str(nbformat.writes(notebook) + "\n").encode()


def launch(folder: Path, browser: bool, port: int | None) -> int:
    """Serve on loopback, with Jupyter's token on, until the user stops it."""
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1", "--ServerApp.root_dir=."]
    command += [f"--LabApp.default_url=/lab/tree/{next(iter(suite().values())).name}"]
    command += [] if browser else ["--no-browser"]
    command += [f"--port={port}"] if port else []
    command += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory() as settings:
        server = subprocess.Popen(command, cwd=folder, env=os.environ | _settings(Path(settings)))
        try:
            return server.wait()
        except KeyboardInterrupt:
            server.terminate()
            return server.wait()


def _settings(folder: Path) -> dict[str, str]:
    """Write Jupyter's settings for one server, and return the variables that point to them."""
    kernel = {"argv": kernels.COMMAND, "display_name": "Python 3 (ipykernel)", "language": "python"}
    no_news = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}
    # Another "python3" kernel on this machine would win otherwise, and lack the package.
    files = {"kernels/python3/kernel.json": kernel, "labconfig/page_config.json": no_news}
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(json.dumps(content))
    return {
        name: os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH")
    }

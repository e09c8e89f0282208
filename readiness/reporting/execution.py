"""Run a job through papermill and return its files. Nothing is written to the output folder."""

import json
import logging
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from readiness.outputs import describe_file
from readiness.reporting import kernels
from readiness.reporting.jobs import Job, Outcome, versions
from readiness.reporting.page import render_report

FORMAT = 1
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class Incomplete(Exception):
    """The notebook ended without an error, but before its last cell."""


def execute(job: Job, batch: str = "") -> Outcome:
    """Never raises: a failure comes back as a message that names the notebook, cell and cause."""
    places = ["before its first cell"]
    try:
        with tempfile.TemporaryDirectory(
            prefix="readiness-", ignore_cleanup_errors=True
        ) as scratch:
            executed = _run(job, batch, Path(scratch), places)
        places.append("while its report was built")
        summary = _summarise(job, executed)
        files = {
            "html": render_report(executed, job.notebook, summary, job.teaching),
            "ipynb": nbformat.writes(executed) + "\n",
            "json": json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False) + "\n",
        }
        return Outcome({f"{job.notebook.name}.{end}": text.encode() for end, text in files.items()})
    except Exception as error:
        if getattr(error, "ename", "") == "InputError":
            return Outcome(error=f"{job.label}, {places[-1]}: {error.evalue}", bad_input=True)  # type: ignore[attr-defined]
        cause = "it was interrupted" if kernels.is_stopped(batch) else _cause(error, job)
        return Outcome(error=f"{job.label} failed {places[-1]}: {cause}")


def _run(job: Job, batch: str, scratch: Path, places: list[str]) -> NotebookNode:
    notebook = nbformat.reads(job.notebook.text, 4)
    notebook.cells = [c for c in notebook.cells if not _has_tag(c, "injected-parameters")]
    logger = logging.getLogger("papermill")
    logger.setLevel(logging.CRITICAL)
    waiting = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    remaining = sum(not _has_tag(cell, "skip-execution") for cell in waiting)
    injected = 0

    def starting(cell: NotebookNode, cell_index: int) -> None:
        nonlocal remaining, injected
        if _has_tag(cell, "injected-parameters"):
            injected = 1
            return
        remaining -= 1
        line = cell.source.strip().splitlines()[0]
        places.append(
            f"in cell {cell_index + 1 - injected} ({line[:50]}{'...' * (len(line) > 50)})"
        )

    folder = job.folder if Path(job.folder).is_dir() else str(scratch)
    with kernels.kernel_manager(batch, folder, scratch) as manager:
        executed: NotebookNode = papermill.execute_notebook(
            notebook,
            None,
            job.overrides | _stage_inputs(job, Path(folder), scratch),
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            execution_timeout=job.timeout,
            kernel_manager_class=manager,
            on_cell_execute=starting,
            record_timing=False,
            store_widget_state=False,
            shutdown_kernel="immediate",
        )
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    if remaining or any(output.get("ename") == "SystemExit" for output in outputs):
        raise Incomplete
    executed.metadata.pop("widgets", None)
    for output in outputs:
        output.get("data", {}).pop(WIDGET_VIEW, None)
    return executed


def _has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def _stage_inputs(job: Job, folder: Path, scratch: Path) -> dict[str, str]:
    """Give a worker its own copy of each input file that it lacks, or has in another version."""
    moved = {}
    for name, content in job.inputs.items():
        path = folder / Path(job.parameters[name]).expanduser()
        if not (path.is_file() and path.read_bytes() == content):
            copy = scratch / name / path.name
            copy.parent.mkdir()
            copy.write_bytes(content)
            moved[name] = str(copy)
    return moved


def _cause(error: Exception, job: Job) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        return re.sub(r"\x1b\[[0-9;]*m", "", f"{error.ename}: {error.evalue}")
    if isinstance(error, CellTimeoutError):
        return f"it timed out after {job.timeout} s; --timeout allows more"
    if isinstance(error, DeadKernelError):
        return "the kernel died, perhaps for lack of memory"
    if isinstance(error, Incomplete):
        return "it exited before the end of the notebook"
    return f"{type(error).__name__}: {error}"


def _summarise(job: Job, executed: NotebookNode) -> dict[str, Any]:
    inputs = {k: describe_file(Path(job.parameters[k]).name, v) for k, v in job.inputs.items()}
    summary: dict[str, Any] = {
        "format": FORMAT,
        "notebook": job.notebook.name,
        "title": job.notebook.title,
        "question": job.notebook.question,
        "answer": "",
        "parameters": job.parameters,
        "results": {},
        "claims": [],
        "versions": versions(),
        "inputs": inputs,
        "fingerprint": job.fingerprint,
    }
    for cell in executed.cells:
        for output in cell.get("outputs", []):
            for key, value in output.get("metadata", {}).get("readiness", {}).items():
                summary[key] = summary[key] | value if isinstance(value, dict) else value
    return summary

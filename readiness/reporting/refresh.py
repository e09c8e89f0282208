"""Run our notebooks and store their outputs in them, without anything that varies between runs."""

import sys
from base64 import b64decode

import nbformat

from readiness.reporting.catalogue import load, suite
from readiness.reporting.running.batch import run_jobs
from readiness.reporting.running.jobs import TIMEOUT, Job, Outcome, Planner
from readiness.resources import NOTEBOOKS


def stored_form(executed: bytes) -> bytes:
    notebook = nbformat.reads(executed.decode(), 4)
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "jupyter") and v}
        for output in cell.get("outputs", []):
            output.get("metadata", {}).pop("readiness", None)
            output.get("metadata", {}).get("image/png", {}).pop("narrow", None)
    return str(nbformat.writes(notebook) + "\n").encode()


def _store(job: Job, outcome: Outcome) -> None:
    name = job.notebook.name
    stored = stored_form(outcome.files[f"{name}.ipynb"])
    suite()[name].write_bytes(stored)
    for cell in nbformat.reads(stored.decode(), 4).cells:
        if "readme-figure" in cell.metadata.get("tags", []):
            figure = b64decode(cell.outputs[-1].data["image/png"])
            (NOTEBOOKS.parent / "docs" / f"{name}.png").write_bytes(figure)


if __name__ == "__main__":
    planned = [Planner(load(name), TIMEOUT).plan({}) for name in sys.argv[1:] or suite()]
    sys.exit(any(outcome.error for outcome in run_jobs(planned, _store)))

"""Reports of one or more notebooks in a folder, with an index of all that the folder holds."""

import json
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from readiness.errors import InputError, listing, unknown
from readiness.mappings import read_mapping
from readiness.reporting import storage
from readiness.reporting.catalogue import Notebook, load, suite
from readiness.reporting.pages.page import TEMPLATES
from readiness.reporting.running.batch import Summary, run_jobs
from readiness.reporting.running.jobs import TIMEOUT, Job, Outcome, Planner


def report(
    names: Sequence[str | Path] = (),
    parameters: Mapping[str, Any] | None = None,
    out: str | Path = "reports",
    *,
    typed: Mapping[str, str] | None = None,
    parameter_file: str | Path | None = None,
    jobs: int | None = None,
    timeout: int = TIMEOUT,
    executor: Executor | None = None,
    teaching: bool = True,
) -> Summary:
    """Run the named notebooks (by default all of ours) and write their reports into `out`.

    Each value goes to the notebooks that declare it. `typed` values are text from a command line.
    Without `teaching`, the pages leave out exercises and live panels.
    """
    names = [names] if isinstance(names, str | Path) else names
    notebooks = [load(name) for name in dict.fromkeys(names or suite())]
    parameters = {**(read_mapping(parameter_file) if parameter_file else {}), **(parameters or {})}
    typed = typed or {}
    _check_names(notebooks, [*parameters, *typed])
    planned = []
    for notebook in notebooks:
        keys = _keys_for(notebook, notebooks, [*parameters, *typed])
        values = {key: value for key, value in parameters.items() if key in keys}
        values |= {key: notebook.parse(key, text) for key, text in typed.items() if key in keys}
        planned.append(replace(Planner(notebook, timeout).plan(values), teaching=teaching))
    folder = storage.prepare(out)
    _protect_sources(folder, [*names, parameter_file or ""], planned)

    def store(job: Job, outcome: Outcome) -> None:
        fresh = json.loads(outcome.files[f"{job.notebook.name}.json"])
        with storage.locked(folder):
            index = _index(folder, fresh).encode()
            storage.replace_files(folder, outcome.files | {"index.html": index})

    outcomes = run_jobs(planned, store, executor, jobs)
    page = f"{notebooks[0].name}.html" if len(notebooks) == 1 else "index.html"
    return Summary(folder / page, [outcome for outcome in outcomes if outcome.error])


def analyse(*arguments: Any, **options: Any) -> Summary:
    """The released path of `fleet_report.analyse`."""
    from readiness.reporting import fleet_report

    return fleet_report.analyse(*arguments, **options)


def _keys_for(notebook: Notebook, notebooks: list[Notebook], keys: list[str]) -> list[str]:
    """The keys that it declares, less those that plainly speak of another notebook's equipment."""
    others = [other for other in notebooks if other is not notebook]
    shared = {key for key in keys if any(other.declares(key) for other in others)}
    withheld: set[str] = set()
    if notebook.name == "your_model" and "model" not in keys:
        withheld = shared - {"seed"}
    elif notebook.name == "your_fleet" and "model" in keys and "log" not in keys:
        withheld = shared & {"ready"}
    return [key for key in keys if notebook.declares(key) and key not in withheld]


def _check_names(notebooks: list[Notebook], keys: list[str]) -> None:
    names = [notebook.name for notebook in notebooks]
    if len(set(names)) < len(names) or "index" in names:
        raise InputError(
            f"The reports of {listing(names)} would overwrite each other or the index."
        )
    declared = dict.fromkeys(key for notebook in notebooks for key in notebook.parameters)
    for key in keys:
        if not declared:
            raise InputError(f"Cannot set {key!r}: {names[0]} has no cell tagged 'parameters'.")
        if not any(notebook.declares(str(key)) for notebook in notebooks):
            raise unknown("parameter", key, declared)


def _protect_sources(folder: Path, names: Sequence[str | Path], planned: list[Job]) -> None:
    ends = ("html", "ipynb", "json")
    outputs = {(folder / f"{job.notebook.name}.{end}").resolve() for job in planned for end in ends}
    for source in [*names, *(path for job in planned for path in job.input_paths.values())]:
        if Path(source).resolve() in outputs:
            raise InputError(f"The report would overwrite {source}. Choose another --out folder.")


def _index(folder: Path, fresh: dict[str, Any]) -> str:
    found = {path.stem: storage.read_run(path) for path in folder.glob("*.json")}
    kept = {name: run for name, run in found.items() if run and (folder / f"{name}.html").exists()}
    runs = [run for _, run in sorted((kept | {fresh["notebook"]: fresh}).items())]
    order = {name: place for place, name in enumerate(suite())}
    runs.sort(key=lambda run: order.get(run["notebook"], len(order)))
    return TEMPLATES.get_template("index.html").render(title="Readiness reports", runs=runs)

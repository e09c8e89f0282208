"""Reports of one or more notebooks in a folder, with an index of all that the folder holds."""

import json
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from readiness.errors import InputError, listing, unknown
from readiness.mappings import read_mapping
from readiness.reporting import ownership, storage
from readiness.reporting.catalogue import Notebook, load, suite
from readiness.reporting.pages import TEMPLATES
from readiness.reporting.running.batch import Summary, run_jobs
from readiness.reporting.running.jobs import TIMEOUT, Job, Outcome, Planner

SYSTEM_AMONG_OTHERS = ("seed", "horizon", "budget")  # its other keys would mean another notebook's
EXPORTED = re.compile(r"figure-\d\d+\.(pdf|svg)|table-\d\d+\.(csv|tex)|contents\.csv")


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
    export: bool = False,
) -> Summary:
    """Run the named notebooks (by default all of ours) and write their reports into `out`.

    Each value goes to the notebooks that declare it. `typed` values are text from a command line.
    Without `teaching`, the pages leave out exercises and live panels. With `export`, the figures
    and tables are also saved as files, in `out`/NAME-export.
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
        job = Planner(notebook, timeout).plan(values)
        planned.append(replace(job, teaching=teaching, export=export))
    folder = storage.prepare(out)
    _protect_sources(folder, [*names, parameter_file or ""], planned)
    with storage.locked(folder):
        at_stake = [name for job in planned for name in _at_stake(folder, job)]
        ownership.require_ours(folder, [*at_stake, "index.html"])

    def store(job: Job, outcome: Outcome) -> None:
        fresh = json.loads(outcome.files[f"{job.notebook.name}.json"])
        with storage.locked(folder):
            left_over = [name for name in _at_stake(folder, job) if name not in outcome.files]
            ownership.require_ours(folder, left_over)
            ownership.write(folder, outcome.files | {"index.html": _index(folder, fresh).encode()})
            for name in left_over:  # an earlier export had more figures or tables
                (folder / name).unlink()

    outcomes = run_jobs(planned, store, executor, jobs)
    page = f"{notebooks[0].name}.html" if len(notebooks) == 1 else "index.html"
    return Summary(folder / page, [outcome for outcome in outcomes if outcome.error])


def analyse(
    log: str | Sequence[str],
    reading: Mapping[str, Any],
    ready: str | None,
    horizons: str | None,
    **options: Any,
) -> Summary:
    """Report on a log. `reading` holds keywords of `read_log`, `options` those of `report`."""
    from readiness.reporting import fleet_report  # the log reader, which no other report needs

    parameters = fleet_report.checked_parameters(log, reading, ready, horizons, options)
    return report([fleet_report.NOTEBOOK], parameters, teaching=False, **options)


def _keys_for(notebook: Notebook, notebooks: list[Notebook], keys: list[str]) -> list[str]:
    """The keys that it takes, less those that plainly speak of another notebook's equipment."""
    others = [other for other in notebooks if other is not notebook]
    shared = {key for key in keys if any(_takes(other, key, notebooks) for other in others)}
    withheld: set[str] = set()
    if notebook.name == "your_model" and "model" not in keys:
        withheld = shared - {"seed"}
    elif notebook.name == "your_fleet" and "model" in keys and "log" not in keys:
        withheld = shared & {"ready"}
    return [key for key in keys if _takes(notebook, key, notebooks) and key not in withheld]


def _takes(notebook: Notebook, key: str, notebooks: list[Notebook]) -> bool:
    guest = notebook.name == "your_system" and len(notebooks) > 1
    return notebook.declares(key) and (not guest or key in SYSTEM_AMONG_OTHERS)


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
        if not any(_takes(notebook, key, notebooks) for notebook in notebooks):
            raise InputError(f"To set {key}, run your_system alone.")


def _at_stake(folder: Path, job: Job) -> list[str]:
    """The files that the job writes; and with an export, those that it may replace or remove."""
    names = [f"{job.notebook.name}.{end}" for end in ("html", "ipynb", "json")]
    there = sorted((folder / job.export_folder).glob("*")) if job.export else []
    return names + [f"{job.export_folder}/{p.name}" for p in there if EXPORTED.fullmatch(p.name)]


def _protect_sources(folder: Path, names: Sequence[str | Path], planned: list[Job]) -> None:
    outputs = {(folder / name).resolve() for job in planned for name in _at_stake(folder, job)}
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

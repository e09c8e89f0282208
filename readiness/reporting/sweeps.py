"""One notebook over a grid of parameters or named scenarios, redoing only what is stale."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.mappings import read_mapping
from readiness.outputs import sha256
from readiness.parameters import as_json
from readiness.reporting import ownership, storage
from readiness.reporting.catalogue import load
from readiness.reporting.running import watching
from readiness.reporting.running.batch import Summary, run_jobs
from readiness.reporting.running.jobs import TIMEOUT, Job, Outcome, Planner
from readiness.reporting.sweeping.results import Run, sweep_files
from readiness.reporting.values import split_values

MOST_RUNS = 100_000


def sweep(
    name: str | Path,
    vary: Mapping[str, Iterable[Any]] | None = None,
    parameters: Mapping[str, Any] | None = None,
    out: str | Path = "reports",
    *,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    jobs: int | None = None,
    timeout: int = TIMEOUT,
    executor: Executor | None = None,
) -> Summary:
    """Run every scenario at every point of the grid; the last key of `vary` changes fastest.

    Writes each run under `out`/runs, and sweep.csv and sweep.html in `out`.
    """
    notebook = load(name)
    vary = {key: _listed(key, values) for key, values in (vary or {}).items()}
    points, planner = _points(vary, scenarios), Planner(notebook, timeout)
    planned = [
        planner.plan({**(parameters or {}), **values}, f"{notebook.name} [{label}]")
        for label, _, values in points
    ]
    planned = [replace(job, index="../../sweep.html") for job in planned]
    folder = storage.prepare(out)
    with storage.only_sweep(folder):
        with storage.locked(folder):
            ownership.require_ours(folder, ["sweep.csv", "sweep.html"])
        outcomes = _run_stale(planned, folder, executor, jobs)
        runs = [
            _row(job, *point, folder, outcomes.get(job.label, Outcome()).error)
            for job, point in zip(planned, points, strict=True)
        ]
        with storage.locked(folder):
            ownership.write(folder, sweep_files(notebook, list(vary), runs))
    return Summary(folder / "sweep.html", [found for found in outcomes.values() if found.error])


def _run_stale(
    planned: list[Job], folder: Path, executor: Executor | None, workers: int | None
) -> dict[str, Outcome]:
    digest = cache(watching.digest)  # the runs mostly share their files
    stale = [job for job in planned if _current(job, folder / _place(job), digest) is None]
    print(f"{len(planned) - len(stale)} of {len(planned)} runs are up to date.", file=sys.stderr)

    def store(job: Job, outcome: Outcome) -> None:
        (folder / _place(job)).mkdir(parents=True, exist_ok=True)
        storage.replace_files(folder / _place(job), outcome.files)

    outcomes = run_jobs(stale, store, executor, workers)
    return {job.label: outcome for job, outcome in zip(stale, outcomes, strict=True)}


def _row(
    job: Job, label: str, scenario: str, own: dict[str, Any], folder: Path, failure: str
) -> Run:
    settings = job.parameters | {key: own[key] for key in own if "." in key}
    found = None if failure else _current(job, folder / _place(job))
    if found is None:
        return Run(label, scenario, settings, {}, "", failure or "its files were removed meanwhile")
    link = f"{_place(job)}/{job.notebook.name}.html"
    return Run(label, scenario, settings, found["results"], link, "", found.get("labels", {}))


def from_command_line(
    name: str,
    vary: list[str],
    scenario_file: str | None,
    typed: Mapping[str, str],
    parameter_file: str | None,
    **options: Any,
) -> Summary:
    """`sweep`, with values as text: each of `vary` is KEY=V1,V2,…."""
    notebook, grid = load(name), {}
    for item in vary:
        key, _, values = item.partition("=")
        if key in grid or key in typed:
            raise InputError(f"{key} is given twice. List all its values in one --vary.")
        grid[key] = [notebook.parse(key, text) for text in split_values(values)]
    fixed = read_mapping(parameter_file) if parameter_file else {}
    fixed |= {key: notebook.parse(key, text) for key, text in typed.items()}
    scenarios = read_mapping(scenario_file) if scenario_file else None
    return sweep(name, grid, fixed, scenarios=scenarios, **options)


def _listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"Give {key} a list of values, not {values!r:.80}.")
    return [as_json(value) for value in values]


def _points(
    vary: Mapping[str, Sequence[Any]], scenarios: Mapping[str, Any] | None
) -> list[tuple[str, str, dict[str, Any]]]:
    """Each run's label, scenario and own values."""
    if not vary and not scenarios:
        raise InputError("There is nothing to sweep. Give --vary KEY=V1,V2 or --scenarios FILE.")
    for key, values in vary.items():
        if not len(values) or len({repr(value) for value in values}) < len(values):
            raise InputError(f"Give {key} one or more different values, as in --vary {key}=1,2.")
    for name, values in (scenarios or {}).items():
        if not isinstance(values, Mapping):
            raise InputError(
                f'The scenario {name!r} must map parameters to values, as {{"tau": 5}} does.'
            )
        for key in values.keys() & vary.keys():
            raise InputError(f"The scenario {name!r} sets {key}, which --vary sets too.")
    count = len(scenarios or [None]) * prod(map(len, vary.values()))
    if count > MOST_RUNS:
        raise InputError(f"The sweep has {count:,} runs; the limit is {MOST_RUNS:,}.")
    points = []
    for (name, own), *values in product((scenarios or {"": {}}).items(), *vary.values()):
        chosen = dict(zip(vary, values, strict=True))
        words = [
            name,
            *(f"{k}={json.dumps(v, ensure_ascii=False, default=str)}" for k, v in chosen.items()),
        ]
        points.append((", ".join(filter(None, words)), name, {**as_json(own), **chosen}))
    return points


def _place(job: Job) -> str:
    """A run's folder, which is the same for the same parameters in any sweep."""
    identity = json.dumps([job.notebook.name, job.overrides], sort_keys=True)
    return f"runs/{sha256(identity.encode())[:12]}"


def _current(
    job: Job, folder: Path, digest: Callable[[Path], str] | None = None
) -> dict[str, Any] | None:
    """The stored run, if it is whole and was made from exactly this job.

    With `digest`, the other files that it read must also be as they were.
    """
    name = job.notebook.name
    run, page = storage.read_run(folder / f"{name}.json"), folder / f"{name}.html"
    if not (run and page.exists() and (folder / f"{name}.ipynb").exists()):
        return None
    files = run.get("files", {})
    if digest:
        files = {file: digest(Path(job.folder, file)) for file in files}
    fingerprint = job.fingerprint_with(files)
    same = run.get("fingerprint") == fingerprint and fingerprint.encode() in page.read_bytes()
    return run if same else None

"""One notebook over a grid of parameters or named scenarios, redoing only what is stale."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.mappings import read_mapping
from readiness.parameters import as_json
from readiness.reporting import storage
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
    folder = storage.prepare(out)
    places = {job.label: folder / "runs" / _folder_name(job) for job in planned}
    digest = cache(watching.digest)  # the runs mostly share their files
    stale = [job for job in planned if _current(job, places[job.label], digest) is None]
    print(f"{len(planned) - len(stale)} of {len(planned)} runs are up to date.", file=sys.stderr)

    def store(job: Job, outcome: Outcome) -> None:
        places[job.label].mkdir(parents=True, exist_ok=True)
        with storage.locked(folder):
            storage.replace_files(places[job.label], outcome.files)

    outcomes = run_jobs(stale, store, executor, jobs)
    errors = {job.label: outcome.error for job, outcome in zip(stale, outcomes, strict=True)}
    runs = []
    with storage.locked(folder):
        for job, (label, scenario, own) in zip(planned, points, strict=True):
            failure = errors.get(job.label)
            found = None if failure else _current(job, places[job.label])
            error = "" if found else failure or "another sweep replaced this run"
            link = f"runs/{places[job.label].name}/{notebook.name}.html" if found else ""
            settings = job.parameters | {key: own[key] for key in own if "." in key}
            results, labels = ((found or {}).get(key, {}) for key in ("results", "labels"))
            runs.append(Run(label, scenario, settings, results, link, error, labels))
        storage.replace_files(folder, sweep_files(notebook, list(vary), runs))
    return Summary(folder / "sweep.html", [outcome for outcome in outcomes if outcome.error])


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


def _folder_name(job: Job) -> str:
    """Safe on every file system, and the same for the same parameters in any sweep."""
    identity = json.dumps([job.notebook.name, job.overrides], sort_keys=True)
    return hashlib.sha256(identity.encode()).hexdigest()[:12]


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

"""`readiness check` and `readiness analyse`: how a log is read, and the report on it."""

import json
import shlex
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from readiness.checks import number, numbers, whole
from readiness.errors import InputError, unknown
from readiness.logs.options import OPTIONS, Options, options_in
from readiness.logs.overview import overview, report_command, require_ready
from readiness.logs.reading import read
from readiness.notes import as_command, flags
from readiness.reporting.catalogue import load
from readiness.reporting.values import listed_numbers

NOTEBOOK = "your_fleet"
ASKED = ("planned", "horizons", "mission", "period", "title")
PERIODS = (None, "day", "week", "month", "year")


@as_command()
def check(
    logs: Sequence[str], reading: Mapping[str, Any], parameter_file: str | None, as_json: bool
) -> str:
    """What `readiness check` prints. `reading` holds keywords of `read_log`."""
    values = _merged({**_named(logs), **reading}, parameter_file, {})
    log, settled = read(options := _options(values))
    if (ready := values.get("ready")) is not None:
        require_ready(log, options, ready)
    if as_json:
        return json.dumps(log.to_dict(), indent=1, allow_nan=False)
    return overview(log, options, settled, ready)


@as_command()
def checked_parameters(
    log: str | Sequence[str],
    reading: Mapping[str, Any],
    ready: str | None,
    horizons: str | None,
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """The notebook's. Bad input is refused here, in a moment, and not once a kernel has started."""
    parameters = {**_named(log), **reading} | ({} if ready is None else {"ready": ready})
    if horizons is not None:
        parameters["horizons"] = listed_numbers(horizons, "--horizons")
    if "mission" in parameters:
        parameters["mission"] = listed_numbers(parameters["mission"], "--mission")
    values = _merged(parameters, options.get("parameter_file"), options.get("typed") or {})
    ready, rest = values.get("ready"), _other_flags(parameters, options)
    events, _ = read(given := _options(values), partial(report_command, ready=ready, rest=rest))
    require_ready(events, given, ready, rest)
    return parameters


def _named(logs: str | Sequence[str]) -> dict[str, Any]:
    paths = list(map(str, logs)) if isinstance(logs, list | tuple) else [str(logs)]
    return {"log": paths if len(paths) > 1 else paths[0]} if paths else {}


def _merged(
    given: Mapping[str, Any], parameter_file: str | None, typed: Mapping[str, str]
) -> dict[str, Any]:
    """The notebook's parameters, checked."""
    values = load(NOTEBOOK).merged(given, parameter_file, typed)
    if values.get("log") is None:
        raise InputError("Name the log: one file or several, or `log` in the --params file.")
    if values.get("period") not in PERIODS:
        raise unknown("period", values["period"], PERIODS[1:])
    for name in ("horizons", "mission"):
        if values.get(name) is not None:
            numbers(values[name], f"--{name}", positive=True)
    if values.get("needed") is not None:
        whole(values["needed"], "needed", 1)
    number(values.get("confidence", 0.5), "confidence", most=0.999999, positive=True)
    return values


def _options(values: Mapping[str, Any]) -> Options:
    return Options(values["log"], **options_in(values))


def _other_flags(parameters: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    """What a command that is offered must keep of the one that was refused."""
    kept = {name: parameters.get(name) for name in ASKED}
    kept["export"] = options.get("export")
    kept["params"] = options.get("parameter_file")
    kept["out"] = None if options.get("out") == "reports" else options.get("out")
    typed = (options.get("typed") or {}).items()
    pairs = [shlex.join(["-p", *pair]) for pair in typed if pair[0] not in (*OPTIONS, "ready")]
    return " ".join([flags(**kept), *pairs]).strip()

"""`readiness analyse`: the report on a log, for the fleet's owner."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.reporting.reports import report
from readiness.reporting.running.batch import Summary
from readiness.reporting.values import listed_numbers


def analyse(
    log: str, reading: Mapping[str, Any], ready: str | None, horizons: str | None, **options: Any
) -> Summary:
    """Report on a log. `reading` holds keywords of `read_log`, `options` those of `report`."""
    if not Path(log).expanduser().is_file():
        raise InputError(f"Cannot read {log}: there is no such file.")
    parameters = {"log": log, **reading} | ({} if ready is None else {"ready": ready})
    if horizons is not None:
        parameters["horizons"] = listed_numbers(horizons, "--horizons")
    if "mission" in parameters:
        parameters["mission"] = listed_numbers(parameters["mission"], "--mission")
    return report(["your_fleet"], parameters, teaching=False, **options)

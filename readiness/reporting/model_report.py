"""`readiness solve`: the report on a model file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.reporting.reports import report
from readiness.reporting.running.batch import Summary
from readiness.reporting.values import listed_numbers


def solve(model: str, asked: Mapping[str, Any], **options: Any) -> Summary:
    """Report on a model. `asked` holds flags as they were typed, `options` keywords of `report`."""
    if not Path(model).expanduser().is_file():
        raise InputError(f"Cannot read {model}: there is no such file.")
    parameters = {"model": model, **asked}
    if "mission" in parameters:
        parameters["mission"] = listed_numbers(parameters["mission"], "--mission")
    return report(["your_model"], parameters, teaching=False, **options)

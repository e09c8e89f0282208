"""`readiness solve`: the report on a model file."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from readiness.model_files.sources import read_description
from readiness.reporting.values import listed_numbers

if TYPE_CHECKING:
    from readiness.reporting.running.batch import Summary


def solve(model: str, asked: Mapping[str, Any], **options: Any) -> "Summary":
    """Report on a model. `asked` holds flags as they were typed, `options` keywords of `report`."""
    read_description(model)  # a file that is no model, or too large, is refused before any run
    from readiness.reporting.reports import report  # takes seconds to import

    parameters = {"model": model, **asked}
    if "mission" in parameters:
        parameters["mission"] = listed_numbers(parameters["mission"], "--mission")
    if "budget" in parameters:
        options["typed"] = {"budget": parameters.pop("budget"), **options.get("typed", {})}
    return report(["your_model"], parameters, teaching=False, **options)

"""`readiness solve`: which notebook reports on a model file, and with which parameters."""

from collections.abc import Mapping
from typing import Any

from readiness.errors import InputError
from readiness.model_files.sources import notebook_for
from readiness.notes import as_command
from readiness.reporting.catalogue import load
from readiness.reporting.values import listed_numbers

OTHER_KIND = {
    "budget": "--budget buys spares for a system of parts, but {} holds transitions.",
    "ready": "--ready names states, but {} holds parts: its `structure` says when a unit is ready.",
}


@as_command()
def checked_parameters(
    model: str, asked: Mapping[str, str], options: Mapping[str, Any]
) -> tuple[str, dict[str, Any]]:
    """`asked` holds flags as typed. Bad input is refused here, before a kernel starts."""
    notebook = load(notebook_for(model))
    parameters: dict[str, Any] = {"model": model}
    for name, text in asked.items():
        if not notebook.declares(name):
            raise InputError(OTHER_KIND[name].format(model))
        listed = name == "mission"
        parameters[name] = (
            listed_numbers(text, "--mission") if listed else notebook.parse(name, text)
        )
    values = notebook.merged(parameters, options["parameter_file"], options["typed"])
    if notebook.name == "your_system":
        from readiness.model_report.systems.study import SystemStudy

        SystemStudy(values.pop("model"), values)
    return notebook.name, parameters

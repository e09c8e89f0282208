"""What the report on a system would refuse, found before anything is simulated."""

from collections.abc import Mapping
from typing import Any

from readiness.checks import moments, number, whole
from readiness.errors import InputError
from readiness.model_files.reading import read_model
from readiness.models.systems.estimates import steady_route
from readiness.models.systems.exact import exact_route
from readiness.models.systems.simulated import Simulator
from readiness.models.systems.spares import Market
from readiness.models.systems.system import System, design_of, horizon_of


def check_parameters(source: Any, parameters: Mapping[str, Any]) -> None:
    """`parameters` are those of the notebook `your_system`."""
    as_asked(read_model(source, parameters.get("values")), parameters)


def as_asked(system: System, parameters: Mapping[str, Any]) -> System:
    """The system with the fleet and crews that were asked for, if all is within the limits."""
    if not isinstance(system, System):
        raise InputError("This model has transitions and no parts, so its notebook is your_model.")
    asked = {key: value for key, value in parameters.items() if value is not None}
    system = system.replace(**{k: asked[k] for k in ("fleet", "needed", "crews") if k in asked})
    design = design_of(system)
    moments(asked.get("mission", []), "mission")
    simulator = Simulator(design, whole(asked.get("seed", 1), "seed"))
    if not exact_route(design) or ("budget" in asked and not design.phases):
        simulator.window()
    if "horizon" in asked or design.phases:
        horizon = horizon_of(design, asked.get("horizon"))
        if not steady_route(design):
            simulator.runs_until(horizon)
    if "budget" in asked:
        number(asked["budget"], "budget")
        Market(design)
        if design.phases:
            simulator.runs_until(design.duration)
    return system

"""`read_model`: a model file in, a checked model out."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing
from readiness.model_files.description import Description, some_states
from readiness.model_files.fields import overridden
from readiness.model_files.model import FileModel
from readiness.model_files.sources import naming, read_description
from readiness.solvers.chains.graph_search import reachable


def read_model(
    path: str | Path | Mapping[str, Any] | pd.DataFrame,
    values: Mapping[str, float] | None = None,
    ready: Any = None,
) -> Any:
    """The model in a TOML, YAML or JSON file or a table, or in a dict or DataFrame.

    Transitions give a `RacingClocks` with `ready`, `start` and `values`; parts give a `System`.
    `values` override named values and choices, and `ready` the file's ready states.

    >>> jumps = [{"from": "up", "to": "down", "mean": 40}, {"from": "down", "to": "up", "mean": 10}]
    >>> read_model({"jumps": jumps}).stationary().round(3).to_dict()
    {'up': 0.8, 'down': 0.2}
    """
    description = read_description(path)
    with naming(path):
        if not isinstance(description, Description):
            from readiness.model_files.parts import build_system

            if ready is not None:
                raise InputError("Parts take no ready states: their structure says what is ready.")
            return build_system(description, values or {})
        description = _settled(description, values or {}, ready)
        if free := _free(description):
            place = next(entry.place for entry in description.jumps if free[0] in entry.names)
            raise InputError(
                f"{place}: {free[0]!r} is not a number. If it is a name, give {listing(free)} in "
                "the parameter values."
            )
        return FileModel(description)


def read_transitions(source: Any, ready: Any) -> tuple[Description, FileModel | None]:
    """For work in symbols. There is no model if a table's names have no numbers."""
    description = source.description if isinstance(source, FileModel) else read_description(source)
    with naming(source):
        if not isinstance(description, Description):
            raise InputError("A closed form needs states and transitions, but this has parts.")
        description = _settled(description, {}, ready)
        return description, None if _free(description) else FileModel(description)


def first_ready_state(model: FileModel) -> str | None:
    """The start if it is ready; otherwise the ready state that is likeliest to come first."""
    if model.start in model.ready or not model.ready:
        return model.start if model.ready else None
    lost = [state for state in model.states if set(model.ready).isdisjoint(model.reachable(state))]
    entries = model.tally(until=[*model.ready, *lost])["stays"] @ model.arrows()
    return str(entries[model.ready].idxmax())


def misspelling(description: Description, state: str) -> str | None:
    """The state that was perhaps meant, if no transition leaves `state` or none enters it."""
    sources, targets = (
        {getattr(j, end) for j in description.jumps} for end in ("source", "target")
    )
    if state in sources & targets:
        return None
    others = [s for s in description.states if s in (targets if state in sources else sources)]
    spelt = {s.strip().casefold(): s for s in others if _digits(s) == _digits(state)}
    close = get_close_matches(state.strip().casefold(), spelt, 1, 0.8)
    return spelt[close[0]] if close else None


def _digits(name: str) -> list[str]:
    return [letter for letter in name if letter.isdigit()]


def _settled(description: Description, values: Mapping[str, float], ready: Any) -> Description:
    states = description.ready if ready is None else some_states(ready, description.states, "ready")
    numbers = overridden(description.values, values, description.choices)
    return _started(replace(description, values=numbers, ready=states))


def _free(description: Description) -> list[str]:
    return [name for name, given in description.values.items() if np.isnan(given.value)]


def _started(description: Description) -> Description:
    """With its start filled in, from which every state must be within reach."""
    states = description.states
    if len(states) < 2:
        raise InputError(
            f"A model needs two states or more, but this has only {listing(states)}. For a repair "
            'that takes no time, add a state that is left after law = "fixed", mean = 0.'
        )
    links = np.zeros((len(states), len(states)))
    for jump in description.jumps:
        links[states.index(jump.source), states.index(jump.target)] = 1
    reached = {state: reachable(links, np.array(states) == state) for state in states}
    widest = max(states, key=lambda state: reached[state].sum())
    start = description.start or (description.ready or [widest])[0]
    lost = [state for state, found in zip(states, reached[start], strict=True) if not found]
    if not lost:
        return replace(description, start=start)
    jump = next(jump for jump in description.jumps if jump.source in lost)
    slips = [(state, misspelling(description, state)) for state in states if state != start]
    hint = next((f" Is {a!r} the same state as {b!r}?" for a, b in slips if b), "")
    if not hint and reached[widest].all():
        hint = f" If a unit begins in {widest!r}, give that as start."
    raise InputError(
        f"{jump.place}: {listing(lost)} cannot be reached from the start, {start!r}.{hint}"
    )

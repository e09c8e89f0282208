"""`read_model`: a model file in, a checked model out."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError, listing, unknown
from readiness.model_files.description import (
    Description,
    Value,
    plain_number,
    some_states,
)
from readiness.model_files.model import FileModel
from readiness.model_files.sources import naming, read_description
from readiness.solvers.chains.graph_search import reachable


def read_model(
    path: str | Path | Mapping[str, Any] | pd.DataFrame,
    values: Mapping[str, float] | None = None,
    ready: Any = None,
) -> FileModel:
    """The model in a TOML, YAML or JSON file, or in a table of jumps; or in a dict or DataFrame.

    `values` override named values and choices, and `ready` the file's ready states.

    >>> jumps = [{"from": "up", "to": "down", "mean": 40}, {"from": "down", "to": "up", "mean": 10}]
    >>> read_model({"jumps": jumps}).stationary().round(3).to_dict()
    {'up': 0.8, 'down': 0.2}
    """
    description = read_description(path)
    with naming(path):
        description = _overridden(description, values or {})
        if ready is not None:
            description = replace(
                description, ready=some_states(ready, description.states, "ready")
            )
        model = FileModel(_started(description))
    return model


def misspelling(description: Description, state: str) -> str | None:
    """The state that was perhaps meant, if no jump leaves `state` or none enters it."""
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


def _overridden(description: Description, overrides: Mapping[str, Any]) -> Description:
    if not isinstance(overrides, Mapping):
        raise InputError(f"values must map names to numbers, but it is {overrides!r:.80}.")
    values = dict(description.values)
    for name, given in overrides.items():
        if name not in values:
            raise unknown("value", name, values)
        value = plain_number(given, f"values.{name}")
        kept = name in description.choices  # its bounds are no belief about its value
        values[name] = values[name]._replace(value=value) if kept else Value(value)
    return replace(description, values=values)


def _started(description: Description) -> Description:
    """With its start filled in, from which every state must be within reach."""
    states = description.states
    if len(states) < 2:
        raise InputError(
            f"A model needs two states or more, but this has only {listing(states)}. For a repair "
            'that takes no time, add a state whose jump back has the law "fixed" with mean 0.'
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

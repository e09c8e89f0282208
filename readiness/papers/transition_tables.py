"""Checks on a notebook's tables by state, with advice that a notebook's user can follow."""

from typing import Any

import numpy as np

from readiness.arrays import Array
from readiness.checks import numbers
from readiness.errors import InputError, listing
from readiness.models.long_run import LongRun
from readiness.models.matrices import LARGEST_ROUNDING, ROW_TOLERANCE

OWN_MODEL = (
    "For other states or transitions, write a model file, and set `model` to it in the notebook "
    "07_your_model. docs/model-files.md says how, and data/models/ holds this model to start from."
)


def by_state(values: Any, name: str, states: list[str], *, square: bool = True) -> Array:
    """A table with a row and a column per state, or a list with a positive number per state."""
    shape = (len(states),) * (1 + square)
    found = numbers(values, name)
    try:
        return numbers(found, name, shape=shape, positive=not square)
    except InputError as error:
        if found.shape == shape:
            raise
        raise InputError(f"{error} The paper's states are {listing(states)}. {OWN_MODEL}") from None


def transition_table(values: Any, states: list[str]) -> Array:
    """The parameter `jump_probabilities`. A row that was only rounded gets one to paste."""
    chances = by_state(values, "jump_probabilities", states)
    for state, row in zip(states, chances, strict=True):
        missing = 1 - row.sum()
        if abs(missing) <= ROW_TOLERANCE:
            continue
        advice = "Correct it."
        if np.allclose(chances.sum(axis=0), 1):
            advice = "The columns do, so swap rows and columns: a row is the state that is left."
        elif abs(missing) <= LARGEST_ROUNDING:
            mended = row + missing * (np.arange(len(row)) == row.argmax())
            advice = f"If it was only rounded, write [{', '.join(f'{p:.12g}' for p in mended)}]."
        raise InputError(
            f"In jump_probabilities, the row of {state!r} sums to {row.sum():.10g}, not 1. {advice}"
        )
    return chances


def require_long_run(model: LongRun, ready: list[str]) -> None:
    """Refuse transitions whose long run depends on the start, or holds no ready time."""
    classes = model.classes().query("recurrent").groupby("class").groups.values()
    names = [f"{{{listing(states)}}}" for states in classes]
    if len(names) > 1:
        raise InputError(
            f"With these jump_probabilities nothing joins {' and '.join(names)}, so the long run "
            f"depends on the start. Add a transition between them. {OWN_MODEL}"
        )
    if not any(state in states for states in classes for state in ready):
        raise InputError(
            f"With these jump_probabilities a unit ends up in {names[0]} for good, and its "
            "long-run readiness is 0. Add a transition that leads out."
        )

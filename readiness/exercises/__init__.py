"""The keys to the notebooks' exercises: a module per notebook, and a function per exercise.

They live here so that a student's copy can check an answer without holding it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from readiness.moved import keep_paths

keep_paths(__name__, your_fleet=["fleet_report.exercises"])


@dataclass(frozen=True, repr=False, eq=False)
class Key:
    """What `show.check` compares an answer with. Showing a key does not show its value.

    `value` is a number, a word, or several of them; or a function, to be tried on each tuple of
    arguments in `cases`. `slips` maps a remark to the wrong value or function that earns it.
    Whole numbers must be exact, and others right to three significant digits, or `within` so much.
    """

    value: Any
    slips: Mapping[str, Any] = field(default_factory=dict)
    cases: Sequence[tuple[Any, ...]] = ((),)
    within: float | None = None

    def __repr__(self) -> str:
        return "<the key to an exercise: pass it to show.check>"

"""The parts of the report on a model. Each takes a `Study`, and shows what it found."""

from readiness.model_report.sections.curves import approach, first_failure, life, missions
from readiness.model_report.sections.decisions import beliefs, choices, fleet, tornado
from readiness.model_report.sections.overview import (
    answer,
    diagram,
    formula,
    jumps,
    panel,
    record,
    shares,
)

__all__ = [
    "answer",
    "approach",
    "beliefs",
    "choices",
    "diagram",
    "first_failure",
    "fleet",
    "formula",
    "jumps",
    "life",
    "missions",
    "panel",
    "record",
    "shares",
    "tornado",
]

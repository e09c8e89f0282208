"""The parts of the report on a model. Each takes a `Study`, and shows what it found."""

from readiness.display.model_report.curves import approach, first_failure, life, missions
from readiness.display.model_report.decisions import beliefs, choices, fleet, tornado
from readiness.display.model_report.overview import answer, diagram, jumps, panel, record, shares

__all__ = [
    "answer",
    "approach",
    "beliefs",
    "choices",
    "diagram",
    "first_failure",
    "fleet",
    "jumps",
    "life",
    "missions",
    "panel",
    "record",
    "shares",
    "tornado",
]

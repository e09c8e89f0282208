"""An owner's questions, answered in words from a fit: a file per question."""

from readiness.fleet_report.answers.opening import Answers

__all__ = ["Answers"]

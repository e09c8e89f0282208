"""A model file to a model, and back."""

from readiness.moved import keep_paths

keep_paths(__name__, studies=["model_report.studies"])
keep_paths(f"{__name__}.studies", study=["model_report.studies.study"])

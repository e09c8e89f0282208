"""Computed results beside simulated ones, and the sentences between figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from readiness.display.tables import compare, table
from readiness.display.text import paragraph
from readiness.model_files.model import FileModel
from readiness.model_report.studies.simulated import runs_of
from readiness.model_report.studies.study import Study

FORMATS: Any = {"computed": ".6g", "simulated": ".6g", "standard error": ".3g"}
TOO_RARE = "The events that matter here are too rare for a simulation of a few seconds to check."


def tell(*sentences: str) -> None:
    """A paragraph that shows names exactly as typed."""
    if any(sentences):
        display(paragraph(*sentences))


def beside(computed: pd.Series, runs: pd.DataFrame | None, caption: str) -> None:
    """One table for the results that the runs can check, and one for any others."""
    runs = pd.DataFrame() if runs is None else runs.dropna(axis=1)
    checked = computed.index.isin(runs.columns) & np.isfinite(computed)
    if checked.any():
        # With fixed times all runs may agree but for rounding, which is no standard error.
        rounded = runs[computed.index[checked]].map(lambda x: float(f"{x:.10g}"))
        display(compare(computed[checked], rounded, FORMATS, caption))
    if not checked.all():
        caption = "Too rare to simulate" if checked.any() else f"{caption}; too rare to simulate"
        display(table(computed[~checked].rename("computed"), {"computed": ".10g"}, caption))


def variants(study: Study, cases: Mapping[str, tuple[FileModel, str]], caption: str) -> None:
    """Check one result of each of some other models."""
    computed, runs = {}, {}
    for k, (name, (model, result)) in enumerate(cases.items(), 1):
        if not np.isfinite(value := getattr(study.outcome(model), result)):
            continue
        computed[name] = value
        if found := runs_of(study, model, study.seed + k, brief=True):
            runs[name] = found.measures()[result]
    if runs:
        size = min(map(len, runs.values()))
        beside(pd.Series(computed), pd.DataFrame(runs).head(size), caption)
    elif computed:
        tell(TOO_RARE)

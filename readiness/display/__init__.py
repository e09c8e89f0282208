"""Figures, tables and live panels, in one look. The notebooks import this as `show`."""

from importlib import import_module
from typing import Any

from readiness.display.canvas import axes, colour, mark
from readiness.display.charts import bars, heat_map, lines, side_by_side, timeline
from readiness.display.diagrams import diagram
from readiness.display.marking import check
from readiness.display.panels import panel
from readiness.display.session import answer, record, start
from readiness.display.tables import claims, compare, download, table
from readiness.display.text import bullets, findings, paragraph, say, solution
from readiness.moved import keep_paths

# The names that need a log or a model file load on first use, so that the papers do without them.
_HOMES = {
    "FleetPage": "fleet_report.page",
    "SystemPage": "model_report.systems.page",
    "calibration": "fleet_report.fits",
    "fleet_timeline": "fleet_report.fits",
    "histograms": "fleet_report.fits",
    "log_options": "fleet_report.page",
    "probability_plot": "fleet_report.probability_plot",
    "survival": "fleet_report.fits",
}
__all__ = [
    "answer",
    "axes",
    "bars",
    "bullets",
    "check",
    "claims",
    "colour",
    "compare",
    "diagram",
    "download",
    "findings",
    "heat_map",
    "lines",
    "mark",
    "panel",
    "paragraph",
    "record",
    "say",
    "side_by_side",
    "solution",
    "start",
    "table",
    "timeline",
]
__all__ += _HOMES

_SECTIONS = [f"model_report.sections.{name}" for name in ("overview", "curves", "decisions")]
keep_paths(__name__, fits=["fleet_report.fits"], model_report=_SECTIONS)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"readiness.{_HOMES[name]}"), name)

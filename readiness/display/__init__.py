"""Figures, tables and live panels, in one look. The notebooks import this as `show`."""

from readiness.display.canvas import axes, colour, mark
from readiness.display.charts import bars, heat_map, lines, side_by_side, timeline
from readiness.display.diagrams import diagram
from readiness.display.fits import calibration, fleet_timeline, histograms, survival
from readiness.display.fleet import FleetPage
from readiness.display.marking import check
from readiness.display.panels import panel
from readiness.display.session import answer, record, start
from readiness.display.tables import claims, compare, download, table
from readiness.display.text import bullets, findings, paragraph, say, solution

__all__ = [
    "FleetPage",
    "answer",
    "axes",
    "bars",
    "bullets",
    "calibration",
    "check",
    "claims",
    "colour",
    "compare",
    "diagram",
    "download",
    "findings",
    "fleet_timeline",
    "heat_map",
    "histograms",
    "lines",
    "mark",
    "panel",
    "paragraph",
    "record",
    "say",
    "side_by_side",
    "solution",
    "start",
    "survival",
    "table",
    "timeline",
]

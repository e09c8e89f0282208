"""Figures, tables and live panels, in one look. The notebooks import this as `show`."""

from readiness.display.canvas import axes, colour, mark
from readiness.display.charts import bars, heat_map, lines, side_by_side, timeline
from readiness.display.diagrams import diagram
from readiness.display.panels import panel, slider
from readiness.display.session import answer, record, start
from readiness.display.tables import claims, compare, download, table
from readiness.display.text import bullets, say

__all__ = [
    "answer",
    "axes",
    "bars",
    "bullets",
    "claims",
    "colour",
    "compare",
    "diagram",
    "download",
    "heat_map",
    "lines",
    "mark",
    "panel",
    "record",
    "say",
    "side_by_side",
    "slider",
    "start",
    "table",
    "timeline",
]

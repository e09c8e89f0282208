"""The figures and tables of the fleet report: a file per section."""

from readiness.display.fleet.changes import ChangeViews
from readiness.display.fleet.comparisons import ComparisonViews
from readiness.display.fleet.evidence import EvidenceViews
from readiness.display.fleet.outlook import OutlookViews


class FleetPage(ChangeViews, ComparisonViews, OutlookViews, EvidenceViews):
    """Shows the answers on a fleet. Each method shows nothing if the log has nothing to say.

    With `synthetic`, every figure says that its data are made up.
    """

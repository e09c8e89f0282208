"""The figures and tables of the fleet report: a file per section."""

from readiness.fleet_report.page.changes import ChangeViews
from readiness.fleet_report.page.comparisons import ComparisonViews
from readiness.fleet_report.page.evidence import EvidenceViews
from readiness.fleet_report.page.outlook import OutlookViews


class FleetPage(ChangeViews, ComparisonViews, OutlookViews, EvidenceViews):
    """Shows the answers on a fleet. Each method shows nothing if the log has nothing to say.

    With `synthetic`, every figure says that its data are made up.
    """

"""Every doubt, the gravest first."""

from readiness.logs.doubts import edges, outliers, roles, silences
from readiness.logs.doubts.case import Case

DOUBTS = [
    roles.nothing_works,
    roles.unused_times,
    roles.odd_duration,
    roles.other_units,
    roles.not_all_outages,
    roles.filtered_states,
    outliers.long_rows,
    outliers.open_outages,
    outliers.daily_totals,
    silences.silence,
    edges.stray_rows,
    edges.late_or_gone,
    edges.stale_states,
    edges.finished_stays,
    edges.outside_service,
    silences.sampling,
]


def cautions(case: Case) -> list[str]:
    return [f"Caution: {found}" for doubt in DOUBTS if (found := doubt(case))]

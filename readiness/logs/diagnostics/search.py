"""Every diagnostic, the gravest first."""

from collections.abc import Callable

from readiness.errors import InputError, Note
from readiness.logs.diagnostics import edges, outages, states, times
from readiness.logs.diagnostics.case import Case

Diagnostic = Callable[[Case], Note | None]

OF_STATES: list[Diagnostic] = [
    states.no_states,
    states.nothing_works,
    states.no_history,
    states.blank_states,
    states.words_among_levels,
    states.filtered_states,
    states.simultaneous_states,
    states.separate_alarms,
    times.inclusive_ends,
    edges.late_starts,
    edges.stale_states,
    edges.finished_stays,
]
OF_OUTAGES: list[Diagnostic] = [
    times.misplaced_outages,
    times.last_days,
    outages.filtered_out,
    outages.placeholders,
    outages.not_all_outages,
    outages.flagged_rows,
    outages.partial_outages,
    outages.revisions,
    outages.mostly_down,
    outages.parts_of_one,
    outages.long_rows,
    outages.open_outages,
    outages.instant_outages,
    outages.daily_totals,
    edges.late_or_gone,
    edges.late_return,
]
OF_ALL: list[Diagnostic] = [
    times.unnamed_time_unit,
    times.unread_time_of_day,
    times.silence,
    edges.stray_rows,
    edges.outside_service,
    times.sampling,
]


def diagnose(case: Case) -> list[Note]:
    own = OF_OUTAGES if case.log.options.outages else OF_STATES
    return [found for diagnostic in own + OF_ALL if (found := diagnostic(case))]


def reject_misreading(case: Case) -> None:
    """A way out of a refusal is no good if what it takes for states are none."""
    if not case.log.options.outages and (found := states.no_states(case)):
        raise InputError(found.text)

"""Every doubt, the gravest first."""

from readiness.errors import Refusal, Way
from readiness.logs.doubts import edges, lengths, outages, outliers, silences, states, times, units
from readiness.logs.doubts.case import Case
from readiness.logs.guessing.not_events import NEEDS
from readiness.logs.guessing.states import OUTAGES, as_outages

DOUBTS = [
    times.unused_end,
    times.inclusive_ends,
    states.unchanging_state,
    states.nothing_works,
    states.no_history,
    states.blank_states,
    states.words_among_levels,
    states.filtered_states,
    times.unused_dates,
    times.unused_time_of_day,
    times.unnamed_time_unit,
    times.odd_duration,
    lengths.other_length,
    lengths.other_start,
    lengths.other_end,
    lengths.last_days,
    units.several_in_one,
    units.second_key,
    units.simultaneous_states,
    units.separate_alarms,
    units.weak_unit,
    units.filtered_out,
    units.placeholders,
    outages.not_all_outages,
    outages.flagged_rows,
    outages.partial_outages,
    outages.revisions,
    outages.mostly_down,
    outliers.long_rows,
    outliers.open_outages,
    outliers.instant_outages,
    outliers.daily_totals,
    silences.silence,
    edges.stray_rows,
    edges.late_or_gone,
    edges.late_starts,
    edges.stale_states,
    edges.finished_stays,
    edges.outside_service,
    silences.sampling,
]


def cautions(case: Case) -> list[str]:
    return [f"Caution: {found}" for doubt in DOUBTS if (found := doubt(case))]


def reject_misreading(case: Case) -> None:
    """A way out of a refusal is no good if what it takes for states are none."""
    if case.log.options.outages:
        return
    contents, state = case.contents, case.log.layout.roles["state"]
    ways = [Way(OUTAGES, **as_outages(contents))] * (case.log.layout.shape == "intervals")
    if found := states.no_states(case):
        raise Refusal(f"{found} {NEEDS}", ways)
    sparse = states.coverage_of_outages(case) is not None
    lone = len(case.log.states) == 1 and len(contents) > 20
    if (sparse or lone) and not contents.shows_work(state):
        raise Refusal("No state looks like working.", ways)

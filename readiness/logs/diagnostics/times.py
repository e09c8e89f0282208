"""Signs that the times do not mean quite what they were taken to, or that the feed was dead."""

import numpy as np

from readiness.arrays import Array
from readiness.logs.diagnostics.case import Case
from readiness.logs.event_log import common_step
from readiness.logs.headings import names_a_length, roles_of
from readiness.logs.rows.statuses import LONGEST_WAIT
from readiness.notes import Note
from readiness.tables.cells.quantities import clock_parts
from readiness.tables.vocabulary import seconds_in, words_of
from readiness.wording import counted

SHORTEST_SILENCE = 200  # times into the window
MOST_SILENCES = 12


def unread_time_of_day(case: Case) -> Note | None:
    layout, sample = case.log.layout, case.log.sample
    if not sample.is_bare(layout.moment("start")):
        return None
    for name in layout.labels:
        headed = "time" in words_of(name) and (len(words_of(name)) == 1 or not names_a_length(name))
        if headed and roles_of(name).keys() & {"time", "start"} and len(sample.counts(name)) > 1:
            return case.caution(
                f"{name!r} may be the time of day, but was not read as one, so each row starts at "
                "00:00. If it is, write it as 06:30 in the file."
            )
    return None


def unnamed_time_unit(case: Case) -> Note | None:
    """Beside dates, the share of time down depends on what a bare number means."""
    log, name = case.log, case.log.layout.roles.get("duration")
    if name is None or log.clock.origin is None or log.options.time_unit or seconds_in(name):
        return None
    rows = case.held.rows
    if log.layout.kinds[name] != "number" or 2 * rows.touches().sum() > rows.follows().sum():
        return None
    load = np.nansum(log.times["duration"]) / max(np.ptp(log.times["start"]) * len(log.units), 1)
    likely = "days" if load < 0.02 and not np.any(log.times["start"] % 24) else "minutes"
    likely = "seconds" if load > 30 and len(log.table.rows) > 5 else likely
    return case.caution(
        f"{name!r} names no unit, so its numbers, such as {np.nanmedian(log.times['duration']):g}, "
        f"were read as hours. Name any other with --time-unit: if they are {likely},",
        time_unit=likely,
    )


def inclusive_ends(case: Case) -> Note | None:
    """Rows that run "from 1 to 5 May" and then "from 6 May" count both days."""
    log, rows = case.log, case.held.rows
    if "end" not in log.times or log.clock.origin is None:
        return None
    gaps = (rows.start[1:5000] - rows.end[:-1][:4999])[rows.follows()[1:5000]]
    if len(gaps) < 3 or np.mean(gaps == 86_400 / log.clock.seconds) < 0.8:
        return None
    return case.caution(
        "a unit's rows leave a day between them, as when the end is the last day in a state. That "
        "day does not count. To let each state hold until the next row,",
        time=log.layout.roles["start"],
        start=None,
        end=None,
    )


def last_days(case: Case) -> Note | None:
    """With dates alone, an outage "from 1 to 5 May" ends as the 5th begins."""
    log, end = case.log, case.log.layout.roles.get("end")
    if not end:
        return None
    if (instant := log.times["end"] == log.times["start"]).mean() >= 0.1:
        return case.caution(
            f"{instant.sum():,} of {counted(len(instant), 'outage')} end when they start, first at "
            f"{log.table.where(int(np.argmax(instant)))}, and so do not count. If they lasted some "
            "time, the file needs times of day, or a column of lengths for --duration."
        )
    named = {"last", "through", "thru", "inclusive", "incl"} & set(words_of(end))
    if not (log.sample.is_bare(log.layout.moment("end")) and (named or instant.mean() > 0.02)):
        return None
    return case.caution(
        f"an outage ends at 00:00 of its {end!r}, so that day counts as up. If the unit was down "
        "on it, give the number of days in a column, and name that with --duration."
    )


def misplaced_outages(case: Case) -> Note | None:
    """A start that is really the end, or a length such as 45:00 that is really in minutes."""
    layout, rows = case.log.layout, case.held.rows
    if (name := layout.roles.get("duration")) is None:
        return None
    start = layout.roles["start"]
    if set(roles_of(start)) == {"end"} and not {"stop", "stopped"} & set(words_of(start)):
        return case.caution(
            f"{start!r} is named like an end, but was taken as the start, so each outage comes "
            "too late by its own length. If it is the end, add a column of starts to the file."
        )
    cells = case.log.sample.counts(name)
    short = layout.kinds[name] == "clock" and all(cell.count(":") < 2 for cell in cells)
    if short and not clock_parts(name)[1] and np.mean(rows.start < rows.reach()) > 0.3:
        return case.caution(
            f"{name!r} was read as hours:minutes, and so many outages overlap. If it is "
            "minutes:seconds, put (mm:ss) in its heading."
        )
    return None


def _moments(case: Case, stride: int = 1, most: int | None = None) -> Array:
    """The times that the file's rows name."""
    rows = case.held.rows
    start, end = rows.start[:most:stride], rows.end[:most:stride]
    if case.log.layout.shape == "statuses":
        return start
    following = np.append(rows.start[1:most:stride], np.nan)[: len(end)]
    return np.append(start, end[np.isfinite(end) & (end != following)])


def silence(case: Case) -> Note | None:
    """The longest times without any row, if they are far longer than the log's other pauses."""
    window, clock, rows = case.observed.window, case.log.clock, case.rows
    alone = len(case.units) < 2
    if alone and case.log.layout.shape == "intervals" and not case.log.options.outages:
        return None
    bins = 2 * SHORTEST_SILENCE + 1  # so narrow that any silence would leave one of them empty
    if np.histogram(_moments(case, 1 + len(case.held.rows) // 30_000), bins, window)[0].all():
        return None
    moments = _moments(case)
    edges = np.sort(np.append(moments[(moments > window[0]) & (moments < window[1])], window))
    pauses = np.diff(edges)
    pauses_seen = np.sort(pauses[pauses > 0])
    if len(pauses_seen) < 30:
        return None
    usual = pauses_seen[-max(4, len(pauses_seen) // 200)]
    least = max(5 * usual, 25 * pauses_seen[:-3].mean(), case.span / SHORTEST_SILENCE)
    if alone:  # one unit's long sojourn is no surprise, unless the answer rests on it
        least = max(least, case.span / 2)
    if case.held.looks is not None:  # units may be inspected in campaigns
        least = max(least, 3 * np.median(case.held.rows.end - case.held.rows.start))
    found, periods = [], []
    for place in sorted(np.flatnonzero(pauses >= least), key=lambda k: -pauses[k])[:MOST_SILENCES]:
        start, end = edges[place : place + 2]
        held = (np.minimum(rows.end, end) - np.maximum(rows.start, start)).clip(0)
        if np.bincount(rows.unit, held).max() > 0.5 * pauses[place]:
            found.append(f"for {clock.lasting(pauses[place])} after {clock.name(start)}")
            periods.append(f"{clock.typed(start)}..{clock.typed(end)}")
    if not found:
        return None
    who = "nothing is logged" if alone else "a fleet-wide silence. No unit logs anything"
    more = f", or in {counted(len(found) - 2, 'shorter period')}" if found[2:] else ""
    return case.caution(
        f"{who} {', or '.join(found[:2])}{more}. If the feed was dead, the states for that time "
        "are guesses:",
        exclude=sorted(periods),
    )


def long_waits(case: Case) -> Note | None:
    """An irregular reading holds until the next, however far off that is."""
    held, rows, clock = case.held, case.rows, case.log.clock
    if held.looks is None or held.step or case.log.options.max_gap is not None:
        return None
    waits = rows.end - rows.start
    usual = float(np.quantile(waits, 0.9, method="lower"))
    if (share := waits[waits > 20 * usual].sum() / waits.sum()) < 0.1:
        return None
    worst = int(np.argmax(waits))
    return case.caution(
        f"{share:.0%} of the time rests on readings that hold far longer than the others: the one "
        f"at {case.log.table.where(rows.place[worst])} for {clock.lasting(waits[worst])}. If "
        "nothing was seen in that time,",
        max_gap=f"{LONGEST_WAIT * usual:.3g}",
    )


def sampling(case: Case) -> Note | None:
    """A step that all times share, if many sojourns are that short. Readings have a note."""
    rows, moments = case.rows, np.unique(_moments(case, most=50_000))
    if case.held.looks is not None or len(moments) < 6:
        return None
    if np.mean(rows.end - rows.start < 1.5 * (step := common_step(moments))) <= 0.1:
        return None
    found = (
        f"times are known only to a sampling step of {step:.4g} {case.log.clock.unit}. Shorter "
        "sojourns are missed, so transitions are undercounted and short times are rough."
    )
    if case.log.layout.shape == "statuses" and case.log.options.readings is None:
        return case.caution(f"{found} If the rows are inspections of the state,", readings=True)
    return case.caution(found)

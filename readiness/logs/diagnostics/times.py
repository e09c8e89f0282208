"""Signs that the times do not mean quite what they were taken to."""

import numpy as np

from readiness.errors import Note
from readiness.logs.diagnostics.case import Case
from readiness.logs.headings import names_a_length, roles_of
from readiness.tables.cells.quantities import clock_parts
from readiness.tables.vocabulary import seconds_in, words_of


def unread_time_of_day(case: Case) -> Note | None:
    layout, sample = case.log.layout, case.log.sample
    start = layout.roles.get("start")
    if start is None or not sample.is_bare(layout.moment("start")):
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
    """An outage "from 1 to 5 May" may or may not take in the 5th."""
    log, end = case.log, case.log.layout.roles.get("end")
    if not (end and log.sample.is_bare(log.layout.moment("end"))):
        return None
    named = {"last", "through", "thru", "inclusive", "incl"} & set(words_of(end))
    if not named and not 0.02 < np.mean(log.times["end"] == log.times["start"]) < 0.1:
        return None  # where more rows have no length, that has its own caution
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

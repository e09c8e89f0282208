"""Outages whose length may not be what it seems."""

import numpy as np

from readiness.errors import Note
from readiness.logs.diagnostics.case import Case
from readiness.tables.cells.names import filled, text_of
from readiness.wording import counted

MOST_NAMED = 3
FAR_LONGER = 10  # times the next longest


def long_rows(case: Case) -> Note | None:
    """A few outages that dwarf the rest, as a mistyped year makes them."""
    log = case.log
    if len(rows := case.outages) < 4:
        return None
    lengths = rows.end - rows.start
    last = log.times.get("end", log.times.get("duration"))
    assert last is not None
    ranked = np.where(np.isnan(last[rows.place]), 0, lengths)
    most = min(MOST_NAMED, len(rows) // 4)
    order = np.argpartition(-ranked, np.arange(most + 1))[: most + 1]
    steps = [
        k for k in range(1, most + 1) if ranked[order[k - 1]] > FAR_LONGER * ranked[order[k]] > 0
    ]
    if not steps or (share := lengths[order[: steps[-1]]].sum() / lengths.sum()) < 0.2:
        return None
    places = np.sort(rows.place[order[: steps[-1]]])
    found = (
        f"the longest outage lasts {log.clock.lasting(lengths[order[0]])}, and the usual longest "
        f"{log.clock.lasting(lengths[order[steps[-1]]])}. So {share:.0%} of the time down rests on "
        f"{' and '.join(map(log.table.where, places.tolist()))}. If a date is mistyped, correct it"
    )
    where = case.without(places)
    return case.caution(f"{found}; to leave it out," if where else f"{found}.", where=where)


def open_outages(case: Case) -> Note | None:
    """An outage without an end may still be running, or may never have been closed."""
    log = case.log
    role = "end" if "end" in log.times else "duration"
    if not (blank := np.isnan(log.times[role])).any():
        return None
    rows = case.outages
    lengths, still = rows.end - rows.start, blank[rows.place]
    # One that is the unit's last, and no longer than others were, is simply still running.
    doubtful = still & (
        (rows.end < case.observed.window[1]) | (lengths > lengths[~still].max(initial=0))
    )
    if not doubtful.any() or (share := lengths[doubtful].sum() / lengths.sum()) < 0.01:
        return None
    places = np.unique(rows.place[doubtful])
    if not (where := case.without(places)):  # then all open rows go, and so all are counted
        column = log.layout.roles[role]
        if log.layout.dates.get(column) not in (
            None,
            log.layout.dates.get(log.layout.roles["start"]),
        ):
            column = log.layout.dates[column]
        marks = dict.fromkeys(map(text_of, filled(log.table.columns[column][blank])))
        where, places = [f"{column}!={mark}" for mark in marks], np.flatnonzero(blank)
        share = lengths[still].sum() / lengths.sum()
    return case.caution(
        f"{share:.0%} of the time down comes from {counted(len(places), 'row')} with no {role}, "
        f"first at {log.table.where(places[0])}. Each was taken to last until the unit's next "
        "outage, or the end of the window. If they were just never closed,",
        where=where,
    )


def instant_outages(case: Case) -> Note | None:
    """With dates alone, an outage within one day has no length."""
    log = case.log
    if "end" not in log.times:
        return None
    instant = log.times["end"] == log.times["start"]
    if instant.mean() < 0.1:
        return None
    return case.caution(
        f"{instant.sum():,} of {counted(len(instant), 'outage')} end when they start, first at "
        f"{log.table.where(int(np.argmax(instant)))}, and so do not count. If they lasted some "
        "time, the file needs times of day, or a column of lengths for --duration."
    )


def daily_totals(case: Case) -> Note | None:
    """Hours down on each date are not single outages."""
    log, day = case.log, 86_400 / case.log.clock.seconds
    if "duration" not in log.times or log.clock.origin is None:
        return None
    rows = case.held.rows
    waits = np.diff(rows.start)[rows.follows()[1:]]
    if (
        len(waits) < 10
        or np.isclose(waits, day).mean() < 0.8
        or (log.times["duration"] > day).any()
    ):
        return None
    return case.caution(
        "units have a row for nearly every day, as in a table of daily totals. If so, the share of "
        "time up is about right, but the number and lengths of outages are not: those need a file "
        "with a row for each outage."
    )

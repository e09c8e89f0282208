"""Signs that some rows of an outage list are no outages, or not as long as they seem."""

import re

import numpy as np
import pandas as pd

from readiness.errors import listing
from readiness.logs.diagnostics.case import Case
from readiness.logs.headings import YES, label_says, looks_working, name_says, roles_of
from readiness.notes import Note, as_list, note
from readiness.tables.cells.names import filled, text_of
from readiness.tables.cells.quantities import numbers_in
from readiness.tables.vocabulary import NO_TIME, words_of
from readiness.wording import counted

LEFT = {"available", "avail", "remaining", "disponible", "verfugbare", "dostepna"}
UNREAL = {"can", "false alarm", "false positive", "test alarm"}
MOST_NAMED = 3
FAR_LONGER = 10  # times the next longest


def not_all_outages(case: Case) -> Note | None:
    """Rows of an outage list that seem to be time up, or mere warnings."""
    log = case.log
    if log.options.ignore:
        return None
    for name in [*log.layout.labels, *as_list(log.layout.roles.get("cause"))]:
        if name not in case.filtered and len(labels := case.log.sample.labels(name)) <= 12:
            short = [s for s in labels if len(s.split()) < 3 and "unit" not in roles_of(name)]
            odd = [label for label in short if label_says(label, "slight")]
            odd += [label for label in short if label.casefold() in UNREAL]
            odd += [s for s in short if "state" in roles_of(name) and looks_working(s, surely=True)]
            odd += [s for s in short if name_says(name, "category") and s.casefold() == "ok"]
            odd += [s for s in short if "impact" in words_of(name) and s.casefold() == "none"]
            if 0 < len(odd) < len(labels):
                return case.caution(
                    f"rows where {name!r} is {listing(odd)} count as outages too. If they are not,",
                    where=f"{name}!={','.join(odd)}",
                )
    return None


def partial_outages(case: Case) -> Note | None:
    """A column that says how much was lost, which is often only a part."""
    log = case.log
    numeric = [name for name in log.layout.labels if log.layout.kinds[name] == "number"]
    left = [n for n in numeric if LEFT & set(words_of(n)) and name_says(n, "measure", "output")]
    lost = [n for n in numeric if _is_a_loss(n) and n not in left]
    if not lost + left or {*lost, *left} & {*case.filtered}:
        return None
    if not lost:
        if not 0 < np.mean(numbers_in(log.table, left[0], log.options.decimal) > 0) < 1:
            return None
        return case.caution(
            f"some rows leave {left[0]!r} above 0, but each counts as a whole outage. To count "
            f"only those that leave nothing,",
            where=f"{left[0]}<=0",
        )
    losses = pd.Series(numbers_in(log.table, lost[0], log.options.decimal))
    if sizes := [name for name in numeric if name_says(name, "size") and name not in lost]:
        whole, limit = numbers_in(log.table, sizes[0], log.options.decimal), sizes[0]
    else:
        whole = losses.groupby(log.owners).transform("max")
        limit = f"{np.nanmin(whole):g}"
    if not (losses < 0.8 * whole).any():
        return None
    if not (losses >= whole).any():
        limit = f"{losses.median():g}"
    return case.caution(
        f"{lost[0]!r} runs from {losses.min():g} to {losses.max():g}, but each row counts as a "
        f"whole outage. To count only the large ones,",
        where=f"{lost[0]}>={limit}",
    )


def _is_a_loss(name: str) -> bool:
    """True of "curtailed" and "outage MW", but not of lost hours or lost energy."""
    lost = {"lost", "loss", "outage", "offline", "affected"} & set(words_of(name))
    partial = name_says(name, "loss") or (lost and (name_says(name, "output") or "%" in name))
    return bool(partial) and "duration" not in roles_of(name)


def flagged_rows(case: Case) -> Note | None:
    """A yes or no under a heading such as "machine down?" or "cancelled"."""
    log, sample = case.log, case.log.sample
    for name in log.layout.labels:
        void = label_says(name, "slight")
        stopped = {"down", "downtime", "outage", "stopped", "stoppage", "oos", "grounded", "aog"}
        if name in case.filtered or not (void or stopped & set(words_of(name))):
            continue
        labels = sample.labels(name)
        yes = [label for label in labels if label.casefold() in YES]
        if (
            yes
            and sample.holds_flags(name)
            and (len(yes) < len(labels) or sample.codes(name).min() < 0)
        ):
            return case.caution(
                f"every row counts as an outage, whatever {name!r} says. To "
                f"{'leave out' if void else 'count only'} those with {listing(yes)},",
                where=f"{name}{'!=' if void else '='}{','.join(yes)}",
            )
    return None


def revisions(case: Case) -> Note | None:
    """Power stations publish a notice anew each time its dates change."""
    log, rows = case.log, case.held.rows
    names = [n for n in log.layout.labels if {"version", "revision", "rev"} & set(words_of(n))]
    names = [name for name in names if len(case.log.sample.labels(name)) > 1]
    if not names or np.mean(rows.start < rows.reach()) < 0.1:
        return None
    return case.caution(
        f"many rows overlap, and every {names[0]!r} of an outage counts, so the longest stands. If "
        "later ones replace earlier ones, keep only the last of each in the file."
    )


def mostly_down(case: Case) -> Note | None:
    """Rows that fill the window are more likely runs, or the outages of many units."""
    rows = case.rows
    if len(case.held.rows) < 10:
        return None
    if (share := np.average(rows.place >= 0, weights=rows.end - rows.start)) < 0.6:
        return None
    return case.caution(
        f"the outages fill {share:.0%} of the time. See that the unit and the times are the right "
        "columns. If each row is a time of work, give the report --ready=down."
    )


def parts_of_one(case: Case) -> Note | None:
    """Separate units would sometimes be down together. The parts that stop one line never are."""
    log, rows = case.log, case.outages
    if len(log.layout.keys) != 1 or log.options.unit or not 1 < len(log.units) < len(rows) < 10_000:
        return None
    by_chance = len(rows) * np.sum(rows.end - rows.start) / case.span * (1 - 1 / len(log.units))
    if by_chance < 1 or (np.sort(rows.start)[1:] < np.sort(rows.end)[:-1]).any():
        return None
    return note(
        "No two units are ever down together. If they are parts of one thing, and each stops it,",
        one_unit=True,
        cause=log.layout.keys[0],
    )


def filtered_out(case: Case) -> Note | None:
    """A unit all of whose outages --where drops was up, unless the filter was meant for units."""
    log, keys = case.log, case.log.layout.keys
    if not (case.filtered and keys) or log.options.fleet_size or log.options.roster is not None:
        return None
    whole = pd.DataFrame({name: log.unfiltered.columns[name] for name in [*keys, *case.filtered]})
    size = len(whole.drop_duplicates(keys))
    of_units = any(len(whole.drop_duplicates([*keys, name])) == size for name in case.filtered)
    if size <= len(log.units) or of_units:
        return None
    return case.caution(
        f"--where leaves {size - len(log.units):,} of the file's {counted(size, 'unit')} without "
        "a row, so they do not count. If they were up,",
        fleet_size=size,
    )


def placeholders(case: Case) -> Note | None:
    """A word such as "all" or "unknown" where a unit's name should be."""
    log, keys = case.log, case.log.layout.keys
    if len(keys) != 1 or not 1 < len(log.units) <= 10_000:
        return None
    odd = [u for u in log.units if u.casefold() in NO_TIME - {"na"} or label_says(u, "nobody")]
    odd = [unit for unit in odd if len(unit.split()) < 3 and not re.search(r"\d", unit)]
    if "0" in log.units and min(len(unit) for unit in log.units if unit != "0") > 2:
        odd.append("0")
    if not odd:
        return None
    return case.caution(
        f"{listing(odd)} counts as a unit of its own. If such rows are about several units, give "
        "each its row; to leave them out,",
        where=f"{keys[0]}!={','.join(odd)}",
    )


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
        if (date := log.layout.dates.get(column)) != log.layout.moment("start").date:
            column = date or column
        marks = dict.fromkeys(map(text_of, filled(log.table.columns[column][blank])))
        where, places = [f"{column}!={mark}" for mark in marks], np.flatnonzero(blank)
        share = lengths[still].sum() / lengths.sum()
    return case.caution(
        f"{share:.0%} of the time down comes from {counted(len(places), 'row')} with no {role}, "
        f"first at {log.table.where(places[0])}. Each was taken to last until the unit's next "
        "outage, or the end of the window. If they were just never closed,",
        where=where,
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

"""Signs that some rows of an outage list are no outages, or not whole ones."""

import numpy as np
import pandas as pd

from readiness.errors import as_list, listing
from readiness.logs.doubts.case import Case
from readiness.logs.guessing.meanings import YES, label_says, looks_working, name_says
from readiness.tables.cells.quantities import numbers_in
from readiness.tables.vocabulary import roles_of, words_of

LEFT = {"available", "avail", "remaining", "disponible", "verfugbare", "dostepna"}
UNREAL = {"can", "false alarm", "false positive", "test alarm"}


def not_all_outages(case: Case) -> str | None:
    """Rows of an outage list that seem to be time up, or mere warnings."""
    log = case.log
    if not log.options.outages or log.options.ignore:
        return None
    for name in [*log.layout.labels, *as_list(log.layout.roles.get("cause"))]:
        if name not in case.filtered and len(labels := case.contents.labels(name)) <= 12:
            short = [s for s in labels if len(s.split()) < 3 and "unit" not in roles_of(name)]
            odd = [label for label in short if label_says(label, "slight")]
            odd += [label for label in short if label.casefold() in UNREAL]
            odd += [s for s in short if "state" in roles_of(name) and looks_working(s, surely=True)]
            odd += [s for s in short if name_says(name, "category") and s.casefold() == "ok"]
            odd += [s for s in short if "impact" in words_of(name) and s.casefold() == "none"]
            if 0 < len(odd) < len(labels):
                return (
                    f"rows where {name!r} is {listing(odd)} count as outages too. If they are not, "
                    + case.advice(where=f"{name}!={','.join(odd)}")
                )
    return None


def partial_outages(case: Case) -> str | None:
    """A column that says how much was lost, which is often only a part."""
    log = case.log
    numeric = [name for name in log.layout.labels if log.layout.kinds[name] == "number"]
    left = [n for n in numeric if LEFT & set(words_of(n)) and name_says(n, "measure", "output")]
    lost = [n for n in numeric if _is_a_loss(n) and n not in left]
    if not log.options.outages or not lost + left or {*lost, *left} & {*case.filtered}:
        return None
    if not lost:
        if not 0 < np.mean(numbers_in(log.table, left[0], log.options.decimal) > 0) < 1:
            return None
        return (
            f"some rows leave {left[0]!r} above 0, but each counts as a whole outage. To count "
            f"only those that leave nothing, {case.advice(where=f'{left[0]}<=0')}"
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
    return (
        f"{lost[0]!r} runs from {losses.min():g} to {losses.max():g}, but each row counts as a "
        f"whole outage. To count only the large ones, {case.advice(where=f'{lost[0]}>={limit}')}"
    )


def _is_a_loss(name: str) -> bool:
    """True of "curtailed" and "outage MW", but not of lost hours or lost energy."""
    lost = {"lost", "loss", "outage", "offline", "affected"} & set(words_of(name))
    partial = name_says(name, "loss") or (lost and (name_says(name, "output") or "%" in name))
    return bool(partial) and "duration" not in roles_of(name)


def flagged_rows(case: Case) -> str | None:
    """A yes or no under a heading such as "machine down?" or "cancelled"."""
    log, contents = case.log, case.contents
    for name in log.layout.labels if log.options.outages else ():
        void = label_says(name, "slight")
        stopped = {"down", "downtime", "outage", "stopped", "stoppage", "oos", "grounded", "aog"}
        if name in case.filtered or not (void or stopped & set(words_of(name))):
            continue
        labels = contents.labels(name)
        yes = [label for label in labels if label.casefold() in YES]
        if (
            yes
            and contents.holds_flags(name)
            and (len(yes) < len(labels) or contents.filled(name) < 1)
        ):
            return (
                f"every row counts as an outage, whatever {name!r} says. To "
                f"{'leave out' if void else 'count only'} those with {listing(yes)}, "
                + case.advice(where=f"{name}{'!=' if void else '='}{','.join(yes)}")
            )
    return None


def revisions(case: Case) -> str | None:
    """Power stations publish a notice anew each time its dates change."""
    log, rows = case.log, case.held.rows
    names = [n for n in log.layout.labels if {"version", "revision", "rev"} & set(words_of(n))]
    names = [name for name in names if len(case.contents.labels(name)) > 1]
    if not (log.options.outages and names) or np.mean(rows.start < rows.reach()) < 0.1:
        return None
    return (
        f"many rows overlap, and every {names[0]!r} of an outage counts, so the longest stands. If "
        "later ones replace earlier ones, keep only the last of each in the file."
    )


def mostly_down(case: Case) -> str | None:
    """Rows that fill the window are more likely runs, or the outages of many units."""
    rows = case.rows
    if not case.log.options.outages or len(case.held.rows) < 10:
        return None
    if (share := np.average(rows.place >= 0, weights=rows.end - rows.start)) < 0.6:
        return None
    return (
        f"the outages fill {share:.0%} of the time. See that the unit and the times are the right "
        "columns. If each row is a time of work, give the report --ready down."
    )

"""Signs that the states are not what they were taken for, or the outages not all outages."""

import numpy as np
import pandas as pd

from readiness.errors import listing
from readiness.logs.cells.names import number_or_nan
from readiness.logs.cells.quantities import numbers_in
from readiness.logs.doubts.case import Case
from readiness.logs.guessing.meanings import label_says, looks_working, name_says
from readiness.logs.guessing.states import as_outages
from readiness.logs.options import as_list
from readiness.logs.rows.shapes import GAP
from readiness.logs.vocabulary import NO_TIME, roles_of, words_of


def coverage_of_outages(case: Case) -> float | None:
    """The share of the window that intervals cover, if they lie apart as outages do."""
    log, rows = case.log, case.rows
    if log.options.outages or log.layout.shape != "intervals" or log.options.ignore:
        return None
    touching = rows.touches()[rows.follows()]
    if not len(touching) or touching.mean() >= 0.5:
        return None
    share = float((rows.end - rows.start).sum() / (case.span * (len(rows) - len(touching))))
    return share if share < 0.6 else None


def nothing_works(case: Case) -> str | None:
    """A list of outages, read as if its reasons were states."""
    log, contents = case.log, case.contents
    if log.options.outages:
        return None
    state, labels = log.layout.roles["state"], log.states
    working = contents.shows_work(state)
    if (share := coverage_of_outages(case)) is not None:
        return (
            f"{'' if working else 'no state looks like working, and '}the rows cover only "
            f"{share:.0%} of the window. The shares are of that time alone. If each row is an "
            f"outage, {case.advice(**as_outages(contents))}"
        )
    numbers = np.array([number_or_nan(label) for label in labels])
    levels = np.isnan(numbers).mean() < 0.5
    if working or (levels and (0 in numbers or not name_says(state, "cause"))):
        return None
    for name in log.layout.labels if log.options.state is None else ():
        if contents.shows_work(name, surely=True) and contents.follows_from(
            state, *log.layout.keys
        ):
            return f"{state!r} never changes. If the state is {name!r}, {case.advice(state=name)}"
    vouched = log.options.state or log.table.roles or "state" in roles_of(state)
    if vouched and not all(label_says(label, "broken", "grade") for label in labels):
        return None
    if any(map(looks_working, labels)):
        return None
    found = f"no state looks like working: {listing(labels, 5)}."
    if log.layout.shape == "intervals":
        return f"{found} If each row is an outage, {case.advice(**as_outages(contents))}"
    found += " If the file lists events without the time up, readiness cannot be told."
    return found if vouched else f"{found} If these are the states, {case.advice(state=state)}"


def words_among_levels(case: Case) -> str | None:
    """A threshold takes "n/a" for not ready."""
    log = case.log
    words = [state for state in log.states if np.isnan(number_or_nan(state))]
    missing = [word for word in words if word.casefold() in NO_TIME or word.startswith("#")]
    if not missing or len(log.states) < len(words) + 2 or log.options.ignore:
        return None
    return (
        f"{listing(missing)} counts as a state beside the numbers. If it means that nothing was "
        f"seen, {case.advice(ignore=missing)}"
    )


def no_history(case: Case) -> str | None:
    """Rows of unit, time and state that are one snapshot, or totals for each step."""
    log = case.log
    if log.layout.shape != "statuses":
        return None
    if len(log.units) == len(log.owners) > 2:
        return (
            "each unit has just one row, as in a list of present states. That shows nothing of "
            "the time before, so the shares are not the fleet's: give a file with the earlier rows."
        )
    state = log.layout.roles["state"]
    if log.layout.kinds[state] == "number" and len(log.states) > 2 and name_says(state, "share"):
        return (
            f"{state!r} looks like a total for each step. Each value was taken for a state that "
            "held all through its step, so readiness is a share of steps, not the column's mean."
        )
    return None


def blank_states(case: Case) -> str | None:
    if (share := np.mean(case.log.codes == GAP)) < 0.4:
        return None
    return (
        f"the state is blank in {share:.0%} of the rows, and that time is left out. If a blank "
        "means that all was well, write that in the file."
    )


def filtered_states(case: Case) -> str | None:
    """Without some states' rows, the state before each of them goes on."""
    layout = case.log.layout
    if layout.shape != "statuses" or layout.roles["state"] not in case.filtered:
        return None
    return (
        f"--where drops rows by {layout.roles['state']!r}, so the state before each of them was "
        "taken to go on. To leave that time out, give --ignore with those states instead."
    )


def not_all_outages(case: Case) -> str | None:
    """Rows of an outage list that seem to be time up, or mere warnings."""
    log = case.log
    if not log.options.outages or log.options.ignore:
        return None
    for name in [*log.layout.labels, *as_list(log.layout.roles.get("cause"))]:
        if name not in case.filtered and len(labels := case.contents.labels(name)) <= 12:
            short = [s for s in labels if len(s.split()) < 3 and "unit" not in roles_of(name)]
            odd = [label for label in short if label_says(label, "slight")]
            odd += [s for s in short if "state" in roles_of(name) and looks_working(s, surely=True)]
            odd += [s for s in short if name_says(name, "category") and s.casefold() == "ok"]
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
    lost = [n for n in numeric if name_says(n, "loss") and "duration" not in roles_of(n)]
    left = [n for n in numeric if "available" in words_of(n) and name_says(n, "measure")]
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

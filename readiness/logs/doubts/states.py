"""Signs that the states are not what they were taken for."""

import numpy as np

from readiness.errors import listing
from readiness.logs.doubts.case import Case
from readiness.logs.guessing.meanings import describes, label_says, looks_working, name_says
from readiness.logs.guessing.not_events import NEEDS
from readiness.logs.guessing.states import as_outages
from readiness.logs.rows.shapes import GAP
from readiness.tables.cells.names import number_or_nan
from readiness.tables.vocabulary import NO_TIME, roles_of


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


def _changing(case: Case) -> str | None:
    """If the state that was guessed never changes, a column of a few values that does."""
    log, contents, keys = case.log, case.contents, case.log.layout.keys
    if log.options.outages or log.options.state or log.table.roles:
        return None
    rows = case.held.rows
    if (rows.follows() & (rows.state != np.roll(rows.state, 1))).any():
        return None
    names = [n for n in log.layout.labels if not contents.follows_from(n, *keys)]
    names = [n for n in names if len(contents.labels(n)) <= 12 or n.casefold() == "value"]
    working = [name for name in names if contents.shows_work(name)]
    plain = [name for name in names if contents.is_repetitive(name) and not describes(name)]
    return next(iter(working + plain), None)


def no_states(case: Case) -> str | None:
    """Labels that never change within a unit, or never come back, describe something else."""
    log, rows = case.log, case.held.rows
    if log.options.outages or case.contents.shows_work(state := log.layout.roles["state"]):
        return None
    if len(log.states) == len(log.owners) > 6 and log.layout.kinds[state] == "text":
        return f"{state!r} is new in every row, unlike a state."
    follows = rows.follows()
    if len(log.states) > 1 and follows.sum() > 5 and not np.diff(rows.state)[follows[1:]].any():
        return f"{state!r} never changes within a unit, unlike a state."
    return None


def unchanging_state(case: Case) -> str | None:
    if coverage_of_outages(case) is not None:
        return None
    if name := _changing(case):
        state = case.log.layout.roles["state"]
        return f"{state!r} never changes. If the state is {name!r}, {case.advice(state=name)}"
    if (found := no_states(case)) and case.log.layout.shape == "intervals":
        return f"{found} If each row is an outage, {case.advice(**as_outages(case.contents))}"
    return found and f"{found} Name another column with --state. {NEEDS}"


def nothing_works(case: Case) -> str | None:
    """A list of outages, read as if its reasons were states."""
    log, contents = case.log, case.contents
    if log.options.outages:
        return None
    state, labels = log.layout.roles["state"], log.states
    working = contents.shows_work(state)
    if (share := coverage_of_outages(case)) is not None:
        if contents.shows_work(state, surely=True) and "duration" in log.layout.roles:
            return (
                f"the rows cover only {share:.0%} of the window, and the shares are of that time "
                f"alone. If {log.layout.roles['duration']!r} is not how long a state lasts, "
                + case.advice(time=log.layout.roles["start"], start=None, duration=None)
            )
        return (
            f"{'' if working else 'no state looks like working, and '}the rows cover only "
            f"{share:.0%} of the window. The shares are of that time alone. If each row is an "
            f"outage, {case.advice(**as_outages(contents))}"
        )
    numbers = np.array([number_or_nan(label) for label in labels])
    levels = np.isnan(numbers).mean() < 0.5
    if working or (levels and (0 in numbers or not name_says(state, "cause"))):
        return None
    vouched = log.options.state or log.table.roles or "state" in roles_of(state)
    bad = np.array([label_says(label, "broken", "grade") for label in labels])
    if vouched and np.average(bad[case.rows.state], weights=case.rows.end - case.rows.start) < 0.95:
        return None
    if any(map(looks_working, labels)) or _changing(case):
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

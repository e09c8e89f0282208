"""Signs of a dead feed, or of times known only to a step."""

import numpy as np

from readiness.arrays import Array
from readiness.errors import Note
from readiness.logs.diagnostics.case import Case
from readiness.wording import counted

SHORTEST_SILENCE = 200  # times into the window
MOST_SILENCES = 12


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
    if len(case.units) < 2 or case.log.layout.shape == "durations":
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
    more = f", or in {counted(len(found) - 2, 'shorter period')}" if found[2:] else ""
    return case.caution(
        f"a fleet-wide silence. No unit logs anything {', or '.join(found[:2])}{more}. If the feed "
        f"was dead, the states for that time are guesses:",
        exclude=sorted(periods),
    )


def sampling(case: Case) -> Note | None:
    """A step that all times share, if many sojourns are that short. Readings have a note."""
    if case.held.looks is not None:
        return None
    steps = np.diff(np.unique(_moments(case, most=50_000)))
    if len(steps) < 5:
        return None
    step, rows = steps.min(), case.rows
    if not np.allclose(steps / step, np.rint(steps / step), 0, 1e-4):
        return None
    if np.mean(rows.end - rows.start < 1.5 * step) <= 0.1:
        return None
    found = (
        f"times are known only to a sampling step of {step:.4g} {case.log.clock.unit}. Shorter "
        "sojourns are missed, so transitions are undercounted and short times are rough."
    )
    if case.log.layout.shape == "statuses" and case.log.options.readings is None:
        return case.caution(f"{found} If the rows are inspections of the state,", readings=True)
    return case.caution(found)

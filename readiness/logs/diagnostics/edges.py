"""Signs that the window, or a unit's part in it, is not the time that was observed."""

import numpy as np
import pandas as pd

from readiness.errors import listing
from readiness.logs.diagnostics.case import Case
from readiness.logs.headings import label_says
from readiness.logs.rows.spells import last_rows
from readiness.notes import Note
from readiness.wording import counted

ROSTER = "--roster, a file with the columns unit, entered and left"
BURST = 0.25  # of the usual wait between a unit's outages
FEWEST_UNITS = 5  # that can show an export without its open rows


def stray_rows(case: Case) -> Note | None:
    """A few rows far from all the others, which stretch the window."""
    log, rows, (low, high) = case.log, case.held.rows, case.observed.window
    if len(rows) < 10:
        return None
    ends, held = rows.start, (case.held.first_time, case.held.last_time)
    if log.layout.shape == "intervals":
        ends = np.where(np.isfinite(rows.end), rows.end, rows.start)
    for option, sign, times, edge in (("from_", 1, rows.start, low), ("to", -1, ends, high)):
        if getattr(log.options, option) is not None or edge not in held:
            continue
        # Rows within half of the window from this edge; chance alone would put half of them there.
        inside = times < (low + high) / 2 if sign > 0 else times > (low + high) / 2
        if not 0 < np.count_nonzero(inside) <= min(3 + len(rows) // 500, len(rows) // 10):
            continue
        near = np.flatnonzero(inside)
        if not log.options.outages and len(near) >= len(case.units):
            continue  # each unit's opening or closing row
        rest = float(sign * np.min(sign * np.delete(times, near)))
        return case.caution(
            f"{abs(rest - edge) / case.span:.0%} of the window rests on "
            f"{counted(len(near), 'row')} far from the others, first at "
            f"{log.table.where(rows.place[near].min())}. If a date is mistyped, correct it, or",
            **{option: log.clock.typed(rest)},
        )
    return None


def late_or_gone(case: Case) -> Note | None:
    """Units that count as up for long before their first outage, or after their last."""
    log, observed = case.log, case.observed
    if not len(rows := case.outages):
        return None
    first, last = rows[~rows.follows()], last_rows(rows)
    low = np.maximum(observed.window[0], observed.entered[first.unit])
    high = np.minimum(observed.window[1], observed.left[first.unit])
    # Where faults often come straight back, a burst of them is only one piece of evidence.
    period = rows.start // (BURST * case.span * len(first) / len(rows))
    fresh = ~rows.follows() | (period != np.roll(period, 1))
    bursty = np.count_nonzero(~fresh) > 10 + 0.2 * len(rows)
    counts, found = np.bincount(rows.unit[fresh] if bursty else rows.unit)[first.unit], []
    for quiet, dated, words in (
        (first.start - low, observed.entered, "before its first"),
        (high - last.end, observed.left, "after its last"),
    ):
        share = np.where(np.isfinite(dated[first.unit]), 0, quiet / (high - low))
        # The chance that outages spread evenly leave so long a time clear, among so many units.
        chance, expected = np.where(share > 0.2, (1 - share) ** counts, 1), 0.05 * len(counts)
        many = (chance < 0.05).sum() > expected + 3 * np.sqrt(expected) + 1
        odd = chance < (0.05 if many else 0.025 / len(counts))
        if odd.any():
            worst = int(np.argmax(np.where(odd, quiet, 0)))
            found.append(
                f"{case.units[first.unit[worst]]!r} for {log.clock.lasting(quiet[worst])} {words} "
                "outage"
                + (f" ({counted(odd.sum() - 1, 'more unit')} likewise)" if odd.sum() > 1 else "")
            )
    if not found:
        return None
    way = f"give {ROSTER}" if log.layout.keys else "set the window with --from and --to"
    return case.caution(
        f"a unit counts as up whenever it has no outage: {', and '.join(found)}. If it was not in "
        f"service then, readiness is too high: {way}."
    )


def late_return(case: Case) -> Note | None:
    """One last outage that carries the window on, after the list has stopped taking new ones."""
    log, rows, high = case.log, case.outages, case.observed.window[1]
    if log.options.to is not None or len(case.units) < 2 or len(rows) < 10:
        return None
    others = max(rows.start.max(), np.partition(rows.end, -2)[-2])
    usual = max(case.span / len(rows), np.median(rows.end - rows.start))
    if high - others < max(2 * usual, 0.03 * case.span):
        return None
    to = log.clock.typed(others)
    if log.clock.origin is not None:  # an export mostly ends with a month
        month = log.clock.dates(others).normalize() + pd.offsets.MonthBegin()
        to = f"{month:%Y-%m-%d}" if month < log.clock.dates(high) else to
    return case.caution(
        f"one late return, at {log.table.where(rows.place[np.argmax(rows.end)])}, adds "
        f"{log.clock.lasting(high - others)} without a failure to the window. If the list stopped "
        "before then, that time looks too good:",
        to=to,
    )


def late_starts(case: Case) -> Note | None:
    """A log of changes that meets each unit at its first failure misses the time up before it."""
    log, low = case.log, case.observed.window[0]
    if case.held.looks is not None or log.options.roster is not None:
        return None
    first = case.rows[~case.rows.follows()]
    late, state = first[first.start > low], log.states[first.state[-1]]
    if len(late) < max(2, len(first) / 2) or np.ptp(first.state) or not label_says(state, "broken"):
        return None
    if (share := np.mean(first.start - low) / case.span) < 0.05:
        return None
    return case.caution(
        f"each unit first appears in {state!r}, and the time before that, {share:.0%} of the "
        "window, does not count. If it was up then, readiness is too low: give each unit an "
        "opening row, or",
        from_=log.clock.typed(late.start.max()),
    )


def stale_states(case: Case) -> Note | None:
    """A last state that is held for far longer than any sojourn that was seen to end."""
    log, rows, high = case.log, case.held.rows, case.observed.window[1]
    still = np.isinf(rows.end)
    last = rows[np.flatnonzero(still)]
    held = high - np.maximum(last.start, case.observed.window[0])
    stale = (held > 0.1 * case.span) & np.isinf(case.observed.left[last.unit])
    if not stale.any() or len(rows) - len(last) < 10:
        return None
    longest = float(np.max(rows.end - rows.start, where=~still, initial=0))
    stale &= held > 3 * longest
    if not stale.any():
        return None
    return case.caution(
        f"the last row of {listing([case.units[unit] for unit in last.unit[stale]], 5)} holds for "
        f"up to {log.clock.lasting(held.max())}, and no other for over "
        f"{log.clock.lasting(longest)}. If a unit left the fleet or stopped reporting, give "
        f"{ROSTER}; or",
        max_gap=f"{1.05 * longest:.3g}",
    )


def finished_stays(case: Case) -> Note | None:
    """Last sojourns that count as running, though they seem to have ended."""
    log, high = case.log, case.observed.window[1]
    if log.options.finished:
        return None
    last = last_rows(case.held.rows)
    if log.layout.shape == "durations":
        if np.ptp(last.state) or len(log.states) < 2 or np.isnan(log.times["duration"]).any():
            return None
        return case.caution(
            f"every unit stops in {log.states[last.state[0]]!r}, and that last sojourn counts as "
            f"still running. If it had ended,",
            finished=True,
        )
    early = last.end[last.end < np.minimum(high, case.observed.left[last.unit])]
    if len(last) < FEWEST_UNITS or len(early) < 0.7 * len(last) or len(set(early)) < 3:
        return None
    lengths = case.rows.end - case.rows.start
    # A list of outages, or units that left long ago, are other matters.
    if np.median(high - early) > 2 * lengths.max() or lengths.sum() < 0.5 * case.span * len(last):
        return None
    return case.caution(
        f"the rows of {len(early):,} of {counted(len(last), 'unit')} stop shortly before the "
        "window ends, so their present state is unknown. If only closed rows were exported,",
        finished=True,
    )


def outside_service(case: Case) -> Note | None:
    """Rows that the roster says cannot be."""
    observed, rows = case.observed, case.held.rows
    if case.log.options.roster is None:
        return None
    day = 0 if case.log.clock.origin is None else 86_400 / case.log.clock.seconds
    outside = (rows.end <= observed.entered[rows.unit]) | (
        rows.start > observed.left[rows.unit] + day
    )
    if not outside.any():
        return None
    return case.caution(
        f"the roster has the unit out of the fleet at {counted(outside.sum(), 'row')}, first at "
        f"{case.log.table.where(rows.place[outside].min())}. They do not count. If they should, "
        "correct the roster's dates."
    )

"""Rows of unit, time and state: changes or readings, and how long each one holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import listing
from readiness.logs.options import Options
from readiness.logs.rows.shapes import Rows
from readiness.notes import Note, caution, note
from readiness.tables.cells.clock import Clock
from readiness.wording import counted

LONGEST_WAIT = 5  # steps for which a regular reading holds
JITTER = 0.02  # of a step
OFTEN = 0.3  # the share of repeated states that marks readings
MONTH = 30.4375 * 86_400


@dataclass
class Held:
    """`rows` hold for some time. `looks` are all the readings, or None in another kind of log."""

    rows: Rows
    first_time: float
    last_time: float
    looks: Rows | None = None
    step: float | None = None


def hold(rows: Rows, options: Options, clock: Clock, units: list[str], notes: list[str]) -> Held:
    """Give each of the ordered rows its end."""
    follows = rows.follows()
    has_next = np.roll(follows, -1)
    rows.end = np.roll(rows.start, -1)
    rows.end[~has_next] = np.inf
    repeats = follows & (rows.state == np.roll(rows.state, 1))
    closing = repeats & ~has_next
    repeated = int(repeats.sum() - closing.sum())
    share = repeated / max(follows.sum() - closing.sum(), 1)
    step, months = (None, 0) if options.readings is False else _step(rows, share, options, clock)
    most = None if options.max_gap is None else clock.length(options.max_gap, "--max-gap")
    first, last_time = float(rows.start.min()), float(rows.start.max())
    if step is None and not (
        options.readings or (options.readings is None and share >= OFTEN and repeated > 1)
    ):
        notes.append(
            "The rows are changes: each state holds until the unit's next row, and the last one "
            "until the window ends, unless it repeats the state before it."
        )
        if options.readings is None and share >= OFTEN / 2 and repeated >= 10:
            doubt = f"{share:.0%} of the rows repeat the state before them. If they are inspections"
            notes.append(caution(f"{doubt}, and it changed between them,", readings=True))
        return Held(cap(rows[~closing], most, clock, notes, last_time), first, last_time)
    rows = rows[rows.end > rows.start]
    last = np.isinf(rows.end)

    def say(text: str) -> None:
        guessed = note(f"{text} If they are exact changes,", readings=False)
        notes.append(text if options.readings else guessed)

    if step is None:
        say("The rows are irregular readings: each holds until the next, and the last for no time.")
        rows.end = np.where(last, rows.start, rows.end)
        rows = cap(rows, most, clock, notes, last_time)
        return Held(rows[~last], first, last_time, rows)
    every = counted(months, "month") if months else f"{step:.4g} {clock.unit}"
    say(
        f"The rows are regular readings, with a sampling step of {every}: each holds until the "
        "next, and the last for one step. Shorter sojourns may be missed."
    )
    waits = rows.end - rows.start
    silent = ~last & (waits > LONGEST_WAIT * step * (1 + 1e-9)) & (most is None)
    if silent.any():
        notes.append(_silent_note(rows[silent], step, waits[~last].sum(), clock, units))
    rows.end = rows.end.copy()
    rows.end[last | silent] = _one_step_on(rows.start[last | silent], step, months, clock)
    rows = cap(rows, most, clock, notes, np.inf)
    return Held(rows, first, float(rows.end.max()), rows, step)


def cap(rows: Rows, most: float | None, clock: Clock, notes: list[str], last_time: float) -> Rows:
    """Let no row hold for longer than `most`."""
    if most is None:
        return rows
    limit = rows.start + most
    over = rows.end > limit + 1e-9 * most
    notes.append(
        f"A row holds for at most {most:.4g} {clock.unit}, which cuts "
        f"{counted((over & (limit < last_time)).sum(), 'row')} short; the rest is unobserved."
    )
    rows.end = np.where(over, limit, rows.end)
    return rows


def _step(rows: Rows, repeats: float, options: Options, clock: Clock) -> tuple[float | None, int]:
    """The wait between regular readings, and how many calendar months it is, if any."""
    stride = 1 + 2 * (len(rows) // 100_000)  # odd, so as not to keep step with up and down
    waits = rows.end[::stride] - rows.start[::stride]
    waits = waits[np.isfinite(waits) & (waits > 0)]
    sizes = np.diff(np.flatnonzero(~rows.follows()), append=len(rows))
    if not len(waits) or np.median(sizes) < 4:
        return None, 0
    step = float(np.quantile(waits, 0.5, method="lower"))
    slack, months = JITTER * step, _months(rows.start, step, clock)
    if months:
        step, slack = months * MONTH / clock.seconds, 2.7 * 86_400 / clock.seconds
    equal = abs(waits - step) <= slack
    if equal.mean() <= 0.5:
        return None, 0
    # Changes can have one usual length, such as a repair of a fixed time, but they never repeat.
    alternating = repeats < 0.02 and len(np.unique(rows.state[:1000])) <= 12
    if alternating and equal.mean() < 0.9 and not options.readings:
        return None, 0
    # Units that are read far less often than the rest have no part in the common step.
    near = np.bincount(rows.unit, rows.end - rows.start <= LONGEST_WAIT * step + slack, len(sizes))
    if ((near == 0) & (sizes >= 4)).any():
        return None, 0
    return (step if months else float(f"{np.median(waits[equal]):.12g}")), months


def _months(times: Array, step: float, clock: Clock) -> int:
    months = round(step * clock.seconds / MONTH)
    if (
        clock.origin is None
        or not months
        or abs(step * clock.seconds - months * MONTH) > 3 * 86_400
    ):
        return 0
    dates = pd.DatetimeIndex(clock.dates(times[:2000]))
    same_day = (np.diff(dates.day) == 0) | (dates.is_month_end[1:] & dates.is_month_end[:-1])
    return months if same_day.mean() > 0.5 else 0


def _one_step_on(times: Array, step: float, months: int, clock: Clock) -> Array:
    if not months:
        return times + step
    dates = pd.DatetimeIndex(clock.dates(times)).tz_localize(None)
    later = dates + pd.DateOffset(months=months)
    if dates.is_month_end.all():
        later += pd.offsets.MonthEnd(0)
    return np.asarray(times + (later - dates).total_seconds() / clock.seconds)


def _silent_note(silent: Rows, step: float, total: float, clock: Clock, units: list[str]) -> Note:
    waits = silent.end - silent.start
    longest = int(np.argmax(waits))
    names = listing([units[unit] for unit in np.unique(silent.unit)], 5)
    text = (
        f"readings of {names} stop for over {LONGEST_WAIT} steps, {counted(len(silent), 'time')}; "
        f"longest for {waits[longest]:.4g} {clock.unit} after {clock.name(silent.start[longest])}. "
        "The reading before holds for one step, and the rest is a gap. If the state held,"
    )
    gap = f"{np.ceil(waits[longest]):.0f}"
    grave = (waits - step).sum() > total / 2
    return caution(text, max_gap=gap) if grave else note(f"The {text}", max_gap=gap)

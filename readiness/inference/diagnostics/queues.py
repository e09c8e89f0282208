"""Do outages last longer when more units are down, as they do in a queue for crews or spares?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.estimates.exposure import Exposure
from readiness.inference.estimates.periods import (
    Periods,
    coarse_readings,
    expected_exits,
    period_numbers,
    untimed,
)
from readiness.logs.event_log import EventLog

LEVEL, MATTERS = 0.002, 0.1  # a chance; a correlation
FEWEST_RETURNS = 20
PRIOR = 10  # outages: the mean of a thinner slot of the calendar is mostly chance
SWAPS = 20
HOUR, WEEK = 3600, 168


@dataclass(frozen=True)
class Queue:
    """`correlation` is between an outage's length, in effect its rank, and the number down.

    A queue is `suspected` if it cannot be checked, and units do go down together. `states`
    have a queue of their own.
    """

    found: bool
    correlation: float
    sentence: str
    suspected: bool = False
    states: tuple[str, ...] = ()


def describe(queue: Queue) -> Iterator[str]:
    if queue.found:
        yield (
            f"Caution: units seem to queue. {queue.sentence} So no fleet size is given, and no "
            "state is named to shorten first. Backlogs may be worse than the intervals allow. To "
            "weigh more crews or spares, give `readiness solve` the hands-on repair times: the "
            "log's own include the wait."
        )


def find_queue(table: Exposure, common: Array, step: float) -> Queue:
    """Test whole outages, and then each state. `step` is the date of a lasting change, if any.

    Outages with a `common` cause have a length of their own, and are left out.
    """
    log, runs, spells = table.log, table.periods, table.log.arrays
    reason = untimed(log) or ("the readings are too far apart" if coarse_readings(log) else "")
    # The clocks of a log of durations may well agree, and if they do not, no queue will show.
    if len(log.units) < 2 or (untimed(log) and log.kind != "durations"):
        return _unchecked(reason if len(log.units) > 1 else "the log has one unit")
    whole = _test(log, runs.unplanned()[runs.faults], common[runs.faults], step, "Outages", LEVEL)
    period, found = period_numbers(log, table.ready), {}
    exits = np.bincount(spells["state"], runs.faults[period], len(log.states))
    tested = np.flatnonzero((exits >= FEWEST_RETURNS) & ~np.isin(log.states, table.planned))
    for code in tested if np.count_nonzero(exits) > 1 else ():
        own = (spells["state"] == code) & runs.faults[period]
        columns = {name: spells[name][own] for name in ("start", "end", "length")}
        columns |= {"seen": spells["start_seen"][own], "ended": spells["next"][own] >= 0}
        sojourns, name = replace(runs[period[own]], **columns), log.states[code]
        subject, level = f"Times in “{name}”", LEVEL * min(3 / len(tested), 1)
        if (queue := _test(log, sojourns, common[period[own]], step, subject, level)).found:
            found[name] = queue
    if found:
        return replace(max(found.values(), key=lambda one: one.correlation), states=tuple(found))
    return _unchecked(reason) if reason and not whole.found else whole


def _unchecked(reason: str) -> Queue:
    return Queue(False, np.nan, f"A queue for repair cannot be checked: {reason}.")


def _test(
    log: EventLog, down: Periods, common: Array, step: float, subject: str, level: float
) -> Queue:
    """Cox's score test of the rate of exit on the number of others there when each began."""
    own = down[down.seen & ~common]
    if own.ended.sum() < FEWEST_RETURNS:
        return _unchecked("too few outages ended")
    begun = np.searchsorted(np.sort(down.start), own.start)
    others = begun - np.searchsorted(np.sort(down.end), own.start, "right")
    crowd = _beyond_the_calendar(log, own.start, others.astype(float), step)
    due = expected_exits(own.length, own.ended, own.start > step)
    delay = due - own.ended
    if crowd.std() < 1e-9 or delay.std() < 1e-9:
        return Queue(False, 0.0, "Outages do not last longer when more units are down.")
    by_moment = np.bincount(np.unique(own.start, return_inverse=True)[1], crowd * delay)
    chance = special.ndtr(-crowd @ delay / np.sqrt(max(by_moment @ by_moment, crowd**2 @ due)))
    correlation = float(np.corrcoef(crowd, delay)[0, 1])
    if chance > level or correlation < MATTERS:
        usual = int(np.median(others))
        # Working hours also keep outages in order, but do not make them longer in a crowd.
        if (usual >= 3 or chance < 0.05) and _served_in_turn(log, own[own.ended], usual):
            sentence = (
                f"{subject} differ in length, yet end in the order in which they began, as in a "
                "queue for a crew or for parts."
            )
            return Queue(True, correlation, sentence)
        sentence = "There is no clear sign that outages last longer when more units are down."
        return Queue(False, correlation, sentence)
    order = np.argsort(crowd[own.ended], kind="stable")
    quiet, _, busy = (part.mean() for part in np.array_split(own.length[own.ended][order], 3))
    sentence = (
        f"{subject} last longer when more units are down, as in a queue for a crew or for parts: "
        f"{busy:.3g} {log.time_unit} at busy times, against {quiet:.3g} at quiet ones."
    )
    return Queue(True, correlation, sentence)


def _served_in_turn(log: EventLog, outages: Periods, usual: int) -> bool:
    """Whether outages overtake each other far less than they would with each other's lengths.

    That shows a queue that never empties, and one too short for the test above. Lengths are
    swapped with those of the same season, or of the same time of week.
    """
    if len(outages) < 5 * usual:
        return False
    outages = outages[np.argsort(outages.start, kind="stable")]
    start, length, count = outages.start, outages.length, len(outages)
    lags = np.unique(np.linspace(1, max(usual, 1), 10).astype(int))

    def overtaken(lengths: Array) -> float:
        end, margin = start + lengths, length.mean() / 20
        return float(
            np.mean([np.sum(end[..., lag:] + margin < end[..., :-lag], -1) for lag in lags])
        )

    draws = np.random.default_rng(0).random((SWAPS if count < 10_000 else 1, count))
    seasons = np.argsort(np.arange(count) // max(4 * usual, 40) + draws)
    by_week = np.argsort(start * log.clock.seconds / HOUR % WEEK, kind="stable")
    neighbours = [np.roll(by_week, by)[np.argsort(by_week)] for by in (-2, -1, 1, 2)]
    seen, due = overtaken(length), min(overtaken(length[seasons]), overtaken(length[neighbours]))
    return bool(due > 0.05 * count and seen < 0.4 * due and special.pdtr(seen, due) < 5 * LEVEL)


def _beyond_the_calendar(log: EventLog, times: Array, values: Array, step: float) -> Array:
    """Nights, weekends and slow months lengthen outages and pile them up, without any queue."""
    low, high = log.window
    hours = times * log.clock.seconds / HOUR
    blocks = np.clip(len(times) // 100, 1, 12)
    seasons = (times - low) / (high - low) * blocks + (times > step)
    for slots in (seasons, hours % 24 / 2, hours / 24 % 7):
        slot, values = slots.astype(int), values - values.mean()
        values = values - (np.bincount(slot, values) / (np.bincount(slot) + PRIOR))[slot]
    return np.asarray(values - values.mean())

"""What a log is too thin, too short or too rounded to tell."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import listing
from readiness.inference.estimates.exposure import Exposure
from readiness.inference.estimates.means import FreshMean
from readiness.inference.estimates.periods import Periods
from readiness.inference.estimates.variance import ENOUGH_UNITS
from readiness.logs.event_log import EventLog
from readiness.notes import caution
from readiness.wording import counted

LIMITS = ["estimate", "low", "high"]
SIDES = {"failures": True, "returns": False}  # each event, and whether it ends a period up
TOO_COARSE = "the readings are too far apart to see every failure and repair"
UNCOUNTED = f"Failures and repairs are not counted: {TOO_COARSE}."


def noted(table: pd.DataFrame, *notes: str) -> pd.DataFrame:
    """The table, with what it withholds and why in `attrs["notes"]`."""
    table.attrs["notes"] = [note for note in notes if note]
    return table


def how_estimated(table: Exposure, low: float) -> str:
    if table.too_thin:
        return "There are too few units and transitions to give intervals."
    if np.isnan(low):
        return "Readiness is the same in every part of the log, so it has no interval."
    if len(table.log.units) < ENOUGH_UNITS:
        return (
            "With under ten units, the intervals come from the variation over time, so they speak "
            "for these units only."
        )
    return (
        f"The intervals come from the variation between {len(table.log.units):,} units, and allow "
        "for good and bad times that they share."
    )


def missing_means(log: EventLog, runs: Periods) -> Iterator[str]:
    up_time = runs.length @ runs.up
    if up_time and not (runs.ended & runs.up).any():
        bound = (
            " If failures come at a constant rate, it is above "
            f"{up_time / -np.log(0.05):.4g} {log.time_unit} with 95% confidence."
        )
        yield f"No failure was seen, so there is no MTBF.{bound if log.readings is None else ''}"
    if not (runs.ended & ~runs.up).any():
        yield "No repair was seen to end, so there is no mean down time."


def thin_states(log: EventLog) -> Iterator[str]:
    table, spells = log.summary(), log.arrays
    unseen = np.bincount(spells["state"], spells["length"] * ~spells["start_seen"], len(table))
    for (state, row), old in zip(table.iterrows(), unseen, strict=True):
        if not row["stays"]:
            yield f"No time was spent in {state}, so nothing is known about it."
        elif not row["ended"]:
            yield (
                f"No sojourn in {state} was seen to end. Its exits are unknown and none is "
                "invented: forecasts keep a unit there. If it is final, the long run will "
                "differ from the log."
            )
        elif row["ended"] < 5:
            yield f"Only {counted(int(row['ended']), 'sojourn')} in {state} ended, so it is rough."
        elif old > 0.25 * row[log.time_unit] and log.readings is None:
            yield (
                f"{old / row[log.time_unit]:.0%} of the time in {state} is in sojourns whose start "
                "was not seen. Its distribution leaves those out, and may misjudge long ones."
            )


def never_left(log: EventLog, final: Array) -> Iterator[str]:
    if not final.any():
        return
    names = np.array(log.states)[final].tolist()
    units = len(np.unique(log.arrays["unit"][final[log.arrays["state"]]]))
    how = "hardly any" if log.transitions().to_numpy()[final].any() else "none"
    yield caution(
        f"{counted(units, 'unit')} reached {listing(names)}, and {how} came back. That time counts "
        "as down, in readiness and in the MTTR. If such units are gone for good,",
        ignore=",".join(names),
    )


def few_failures(runs: Periods) -> Iterator[str]:
    failures = int((runs.failure & runs.up).sum())
    if not failures and runs.up.any():
        yield (
            "Caution: the log holds no failure, so forecasts and fleet sizes may be far too "
            "hopeful. A longer log, or more units, would help."
        )
    elif 0 < failures < 10:
        yield (
            f"Caution: the log holds only {counted(failures, 'failure')}. Every figure is "
            "rough. A longer log, or more units, would help."
        )


def fresh_start(log: EventLog, fresh: FreshMean | None) -> Iterator[str]:
    if fresh is None:
        return
    other = (
        f"a fitted {fresh.law} distribution gives {fresh.estimate:.4g} {log.time_unit}, and "
        "the interval is widened to hold that"
        if np.isfinite(fresh.estimate)
        else "most periods up outlast the log, so the true mean may lie far outside its interval"
    )
    yield (
        "Caution: the mean up time may mislead. It is the time up over the failures, but the log "
        "is short and failures come at no steady rate. If the units were new or just repaired "
        f"when it began, {other}. Readiness, too, will differ in the long run."
    )


def open_rows(plain: Exposure, completed: Exposure) -> Iterator[str]:
    """The tables are of the rows as they stand, and with the open sojourns filled in."""
    (up, down), (full_up, full_down) = (table.mean_times()[:, 0] for table in (plain, completed))
    log, share = plain.log, completed.share(plain.ready)[0, 0]
    if max(abs(full_up / up - 1), abs(full_down / down - 1)) > 0.05:
        yield (
            "Caution: the open rows seem to be missing. With the time that they imply, readiness "
            f"would be {share:.2%}, and the mean times up and down {full_up:.4g} and "
            f"{full_down:.4g} {log.time_unit}. The intervals allow for both. Export those rows too."
        )


def rounded_times(log: EventLog) -> Iterator[str]:
    if log.observation.coarse:
        yield (
            f"Caution: times are rounded to steps of {log.observation.step:.3g} {log.time_unit}, "
            "and many sojourns last just one step. If shorter ones were lost, both mean times are "
            "too long. Finer times would settle it."
        )

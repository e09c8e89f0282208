"""What a log is too thin, too short or too rounded to tell."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import listing
from readiness.inference.estimates.bootstrap import FEWEST_BLOCKS
from readiness.inference.estimates.means import FreshMean
from readiness.inference.estimates.periods import Periods, common_step
from readiness.inference.estimates.ratios import FEW, Ratios
from readiness.logs.event_log import EventLog
from readiness.wording import counted


def how_resampled(log: EventLog, ready: Array, ratios: Ratios, low: float) -> str:
    clusters = ratios.clusters
    if clusters.count < FEWEST_BLOCKS:
        return "There are too few units and jumps to resample, so there are no intervals."
    if np.isnan(low):
        return "Readiness is the same in every part of the log, so resampling gives no interval."
    if clusters.kind == "units":
        wider = " They are widened, because units have good and bad times together."
        return f"The intervals come from resampling {len(log.units)} units." + wider * bool(
            ratios.shared(ready)[0]
        )
    return (
        f"With under ten units, the intervals resample {clusters.count} blocks of time, "
        "so they speak for these units only."
    )


def missing_means(log: EventLog, runs: Periods) -> Iterator[str]:
    up_time = runs.length @ runs.up
    if up_time and not (runs.ended & runs.up).any():
        bound = (
            " If failures come at a constant rate, it is above "
            f"{up_time / -np.log(0.05):.4g} {log.time_unit} with 95% confidence."
        )
        yield "No failure was seen, so there is no mean up time." + bound * (log.readings is None)
    if not (runs.ended & ~runs.up).any():
        yield "No return to readiness was seen, so there is no mean down time."


def thin_states(log: EventLog) -> Iterator[str]:
    table, spells = log.summary(), log.arrays
    unseen = np.bincount(spells["state"], spells["length"] * ~spells["start_seen"], len(table))
    for (state, row), old in zip(table.iterrows(), unseen, strict=True):
        if not row["stays"]:
            yield f"No time was spent in {state}, so nothing is known about it."
        elif not row["ended"]:
            yield (
                f"No stay in {state} was seen to end. Its exits are unknown and none is "
                "invented: forecasts keep a unit there. If it is final, the long run will "
                "differ from the log."
            )
        elif row["ended"] < 5:
            yield f"Only {row['ended']:.0f} of the stays in {state} ended, so its exits are rough."
        elif old > 0.25 * row[log.time_unit] and log.readings is None:
            yield (
                f"{old / row[log.time_unit]:.0%} of the time in {state} is in stays whose start "
                "was not seen. Its fitted law leaves those out, and may misjudge long stays."
            )


def never_left(log: EventLog, final: Array) -> Iterator[str]:
    if not final.any():
        return
    names = np.array(log.states)[final].tolist()
    units = len(np.unique(log.arrays["unit"][final[log.arrays["state"]]]))
    how = "hardly any" if log.transitions().to_numpy()[final].any() else "none"
    yield (
        f"Caution: {counted(units, 'unit')} reached {listing(names)}, and {how} came back. "
        "That time counts as down, in readiness and in the mean down time. If such units are gone "
        f'for good, leave it out with --ignore "{",".join(names)}".'
    )


def few_failures(runs: Periods) -> Iterator[str]:
    failures = int((runs.ended & runs.up).sum())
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
        f"a {fresh.law} law fitted to the stays gives {fresh.estimate:.4g} {log.time_unit}, and "
        "the interval is widened to hold that"
        if np.isfinite(fresh.estimate)
        else "most stays outlast the log, so the true mean may lie far outside its interval"
    )
    yield (
        "Caution: the mean up time may mislead. It is the time up over the failures, but the log "
        "is short and failures come at no steady rate. If the units were new or just repaired "
        f"when it began, {other}. Readiness, too, will differ in the long run."
    )


def open_rows(log: EventLog, plain: pd.DataFrame, completed: pd.DataFrame) -> Iterator[str]:
    """The summaries are of the rows as they stand, and with the open stays filled in."""
    (_, up, down), (share, full_up, full_down) = plain["estimate"], completed["estimate"]
    if max(abs(full_up / up - 1), abs(full_down / down - 1)) > 0.05:
        yield (
            "Caution: the open rows seem to be missing. With the stays that they imply, readiness "
            f"would be {share:.2%}, and the mean times up and down {full_up:.4g} and "
            f"{full_down:.4g} {log.time_unit}. The intervals allow for both. Export those rows too."
        )


def rounded_times(log: EventLog, runs: Periods) -> Iterator[str]:
    whole = runs[runs.seen & runs.ended]
    step = common_step(whole.length)
    for side, name in ((~whole.up, "down"), (whole.up, "up")):
        lengths = whole.length[side]
        if not step or len(lengths) < FEW or np.ptp(lengths) < step / 2:
            continue
        if (share := np.mean(abs(lengths / step - 1) < 0.01)) > 0.15:
            yield (
                f"Caution: times are rounded. They move in steps of {step:.3g} {log.time_unit}, "
                f"and {share:.0%} of the periods {name} last just one step. If shorter ones were "
                "lost, both mean times are too long. Finer times would settle it."
            )
            return

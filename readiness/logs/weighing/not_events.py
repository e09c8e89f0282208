"""Tables that resemble a log, but cannot tell readiness."""

import numpy as np
import pandas as pd

from readiness.errors import InputError, advice, listing
from readiness.logs.headings import label_says, looks_working, name_says, roles_of
from readiness.logs.layout import Moment
from readiness.logs.options import Options
from readiness.logs.weighing import priors
from readiness.logs.weighing.fit import Reading
from readiness.logs.weighing.sample import Sample
from readiness.logs.weighing.times import Timing

NEEDS = (
    "A log needs a row for each outage, with its start and its end or length; or a row for each "
    "change or reading of a unit's state, with its time."
)


def refuse_totals(sample: Sample, timings: list[Timing], options: Options) -> None:
    """A row for each month or week, with numbers and no state."""
    kinds, best = sample.kinds, timings[0] if timings else None
    if options.state or options.end or options.duration or (best and best.end and not best.blind):
        return
    if not options.outages and any(priors.as_state(sample, name) >= 2 for name in kinds):
        return
    dates = [name for name in kinds if kinds[name] == "date" and sample.distinct(name) > 1]
    periods = [name for name in dates if _holds_periods(sample, name)]
    if not dates and not (best and best.start and priors.as_start(sample, best.start) > 0):
        periods = [name for name in kinds if name_says(name, "period")]
    if not periods or len(periods) < len(dates):
        return
    numbers = [
        n for n in kinds if kinds[n] in ("number", "clock", "span") or name_says(n, "measure")
    ]
    numbers = [name for name in numbers if name not in periods and "unit" not in roles_of(name)]
    if numbers[1:] or any("duration" in roles_of(n) or name_says(n, "measure") for n in numbers):
        raise InputError(
            f"The file holds totals per period, not events: {listing(numbers, 4)} for each "
            f"{periods[0]!r}. They do not say when a unit went down or came back. {NEEDS} If a "
            "column is a reading of the state, name it with --state; if it is the length of one "
            "outage, with --duration."
        )


def _holds_periods(sample: Sample, name: str) -> bool:
    if not sample.is_bare(Moment(name)):
        return False
    for dayfirst in (True, False):  # 1/2/23 may be either
        dates = pd.DatetimeIndex(sample.dates(name, dayfirst)).dropna()
        if 2 * len(dates) > len(sample):
            monthly = dates.is_month_start.all() or dates.is_month_end.all()
            if name_says(name, "period") and (monthly or dates.day_of_week.nunique() == 1):
                return True
            if monthly and len(dates) >= 6:
                return True
    return False


def refuse_failures_only(reading: Reading, options: Options) -> None:
    """Ages or dates at failure, perhaps with a row for the end of each unit's observation."""
    sample, timing, state = reading.rows.sample, reading.timing, reading.state
    if not state or (timing.start and not timing.is_open):
        return
    labels = sample.labels(state)
    if options.state and (options.time or options.duration):
        return
    if any(map(looks_working, labels)) or len(labels) > 12:
        return
    role, time = ("time", timing.start.column) if timing.start else ("duration", timing.duration)
    censored = "censor" in state.lower() or any(label_says(s, "censored") for s in labels)
    named = name_says(state, "cause") and sample.kinds[state] == "text"
    named = named and not any(label_says(label, "negation", "grade") for label in labels)
    failures = named or all(label_says(label, "broken") for label in labels)
    if censored or (not (timing.start and sample.is_dated(timing.start)) and _are_ages(reading)):
        what = f"ages at failure ({time!r}, {state!r})"
    elif failures and timing.start and sample.codes(state).min() >= 0:
        what = f"failures ({listing(labels, 4)})"
    else:
        return
    raise InputError(
        f"The file seems to hold {what}, but no times of return, so readiness is unknown. {NEEDS} "
        f"If its rows really are states, {advice({'state': state, role: time})}"
    )


def _are_ages(reading: Reading) -> bool:
    """A row for each unit, with its age; or events of one kind, and then a row that closes them."""
    rows, sample, state = reading.rows, reading.rows.sample, str(reading.state)
    codes, last = sample.codes(state)[rows.order], ~np.roll(rows.pairs, -1)
    closing, others = set(codes[last]), set(codes[~last])
    if reading.timing.start and len(closing) == len(others) == 1 and closing != others:
        return len(set(rows.start[~rows.pairs])) > 1
    labels = {label.lower() for label in sample.counts(state)}
    if len(sample) < 6 or len(labels) > 2:
        return False
    if reading.keys:
        return not rows.pairs.any()
    unordered = 0.2 < np.sum(np.diff(rows.order) < 0) / len(sample) < 0.8
    return bool(unordered) and labels in ({"0", "1"}, {"f", "s"}, {"f", "c"})

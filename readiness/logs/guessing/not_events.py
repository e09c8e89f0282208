"""Tables that resemble a log, but cannot tell readiness."""

import numpy as np
import pandas as pd

from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import label_says, looks_working, name_says
from readiness.logs.options import Options
from readiness.tables.vocabulary import roles_of

NEEDS = (
    "A log needs a row for each outage, with its start and its end or length; or a row for each "
    "change or reading of a unit's state, with its time."
)


def refuse_totals(contents: Contents, options: Options) -> None:
    """A row for each month or week, with numbers and no state."""
    layout, free = contents.layout, contents.layout.unused
    if layout.roles.keys() & {"state", "end", "duration"} or not (period := _period(contents)):
        return
    if any("end" in roles_of(name) and layout.is_dated(name) for name in free):
        return
    texts = [name for name in free if layout.kinds[name] == "text" and name != period]
    if not options.outages and (
        any("state" in roles_of(name) for name in free) or any(map(contents.shows_work, texts))
    ):
        return
    numbers = [
        name
        for name in free
        if name != period
        and "unit" not in roles_of(name)
        and (layout.kinds[name] in ("number", "clock", "span") or name_says(name, "measure"))
    ]
    lengths = [n for n in numbers if "duration" in roles_of(n) and not name_says(n, "measure")]
    if len(numbers) > 1 or lengths or any(name_says(name, "measure") for name in numbers):
        if period != layout.roles.get("start") or name_says(period, "period"):
            lengths = []
        raise Refusal(
            f"The file holds totals per period, not events: {listing(numbers, 4)} for each "
            f"{period!r}. They do not say when a unit went down or came back. {NEEDS} If a column "
            "is a reading of the state, name it with --state.",
            [Way("if each row is one outage", outages=True, duration=name) for name in lengths],
        )


def _period(contents: Contents) -> str | None:
    layout = contents.layout
    start = layout.roles.get("start")
    if start is None:
        return next((name for name in layout.unused if name_says(name, "period")), None)
    if not layout.is_dated(start):
        return start if name_says(start, "period") else None
    dates = pd.DatetimeIndex(
        pd.to_datetime(contents.values(start), unit="s", errors="coerce")
    ).dropna()
    if dates.empty or (dates != dates.normalize()).any():
        return None
    monthly = dates.is_month_start.all() or dates.is_month_end.all()
    if name_says(start, "period"):
        return start if monthly or dates.dayofweek.nunique() == 1 else None
    return start if monthly and len(dates) >= 6 and dates.nunique() > 1 else None


def refuse_failures_only(contents: Contents, options: Options) -> None:
    """Ages or dates at failure, perhaps with a row for the end of each unit's observation."""
    layout = contents.layout
    if options.outages or layout.shape == "intervals":
        return
    if options.state and (options.time or options.duration):
        return
    state, time = layout.roles["state"], layout.roles.get("start") or layout.roles["duration"]
    labels = contents.labels(state)
    if any(map(looks_working, labels)) or len(labels) > 12:
        return
    censored = "censor" in state.lower() or any(label_says(s, "censored") for s in labels)
    named = name_says(state, "cause") and layout.kinds[state] == "text"
    named = named and not any(label_says(label, "negation", "grade") for label in labels)
    failures = layout.shape == "statuses" and (
        named or all(label_says(s, "broken") for s in labels)
    )
    if censored or _closed_histories(contents, time) or _lifetimes(contents, time, labels):
        what = f"ages at failure ({time!r}, {state!r})"
    elif failures and len(labels) == len(contents.table.columns[state].unique()):
        if any(layout.is_dated(name) for name in layout.unused):
            return  # one of them may be the end, which a caution will say
        what = f"failures ({listing(labels, 4)})"
    else:
        return
    raise InputError(
        f"The file seems to hold {what}, but no times of return, so readiness is unknown. {NEEDS} "
        f"If its rows really are states, {options.advice(state=state, **_timed(contents, time))}"
    )


def _timed(contents: Contents, name: str) -> dict[str, str | None]:
    return {"time": name, "start": None} if "start" in contents.layout.roles else {"duration": name}


def _closed_histories(contents: Contents, time: str) -> bool:
    """Each unit has some events of one kind at its own ages, and then one row that closes it."""
    if contents.layout.shape != "statuses" or contents.layout.is_dated(time):
        return False
    states = contents.by_unit(contents.codes(contents.layout.roles["state"]))
    last = states.cumcount(ascending=False) == 0
    closing, others = set(states.obj[last]), set(states.obj[~last])
    common_start = contents.by_unit(contents.values(time)).first().nunique() == 1
    return len(closing) == len(others) == 1 and closing != others and not common_start


def _lifetimes(contents: Contents, time: str, labels: list[str]) -> bool:
    """A row for each unit, with its age and whether it had failed."""
    if contents.layout.is_dated(time) or len(contents) < 6 or len(labels) > 2:
        return False
    if contents.layout.keys:
        return contents.distinct(*contents.layout.keys) == len(contents)
    steps = np.diff(contents.values(time))
    unordered = contents.layout.shape == "statuses" and 0.2 < float(np.mean(steps < 0)) < 0.8
    return unordered and {label.lower() for label in labels} in ({"0", "1"}, {"f", "s"}, {"f", "c"})

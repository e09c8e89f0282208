"""Signs that outages began or ended at other times than those that were taken."""

import numpy as np

from readiness.arrays import Array
from readiness.logs.doubts.case import Case
from readiness.logs.guessing.contents import HEAD
from readiness.logs.guessing.meanings import name_says, names_a_length
from readiness.logs.guessing.scores import score, spare_dates
from readiness.tables.vocabulary import seconds_in, words_of


def _spanned(case: Case) -> Array:
    """The lengths of the first rows, in seconds."""
    times = case.log.times
    lengths = times["end"][:HEAD] - times["start"][:HEAD] if "end" in times else times["duration"]
    return np.asarray(lengths[:HEAD] * case.log.clock.seconds)


def other_start(case: Case) -> str | None:
    return _other_moment(case, "start", "went down")


def other_end(case: Case) -> str | None:
    log, end = case.log, case.log.layout.roles.get("end", "")
    found = _other_moment(case, "end", "came back")
    if found or log.options.end or not (log.options.outages and name_says(end, "bookkeeping")):
        return found
    return (
        f"{end!r} was taken as the end, but is named like a plan or an entry in the books. If "
        f"units really came back then, {case.advice(end=end)}"
    )


def _other_moment(case: Case, role: str, event: str) -> str | None:
    """A work order is reported, begun, done and closed, and names cannot tell which counts."""
    log, contents, roles = case.log, case.contents, case.log.layout.roles
    given, taken = log.options, roles.get(role) or roles.get("duration")
    if not (given.outages and taken and log.layout.is_dated(roles["start"])):
        return None
    if given.duration or getattr(given, role) or (role == "start" and given.time):
        return None
    if role == "start" and "end" not in roles:
        return None
    spanned, start, found = _spanned(case), contents.values(roles["start"]), []
    for name in spare_dates(case.contents):
        day = contents.holds_bare_dates(name) and not contents.holds_bare_dates(roles["start"])
        far = name_says(name, "end" if role == "start" else "start") and not name_says(name, role)
        if day or far or name_says(name, "interim") or contents.filled(name) < 0.5:
            continue
        later = contents.values(name) - start
        lengths = later if role == "end" else spanned - later
        ratio = np.nansum(lengths) / max(np.nansum(spanned[~np.isnan(lengths)]), 1)
        # A time within a row is a rival only to the nearer end, unless its name says otherwise.
        near = (
            ratio > 0.5
            or (role not in roles and ratio > 0)
            or score(contents, name, role)
            or name_says(name, role)
        )
        fitting = np.mean(lengths < 0) < 0.1 and not contents.follows_from(name, *log.layout.keys)
        if near and fitting and abs(ratio - 1) > (0.01 if name_says(taken, "bookkeeping") else 0.1):
            found.append((ratio, name))
    if not found:
        return None
    ratio, name = max(found)
    return (
        f"{taken!r} was taken as the {role if role in roles else 'duration'}, but with {name!r} "
        f"the outages would last {ratio:.2g} times as long. If that is when a unit {event}, "
        + case.advice(**{role: name})
    )


def last_days(case: Case) -> str | None:
    """An outage "from 1 to 5 May" may or may not take in the 5th."""
    log, end = case.log, case.log.layout.roles.get("end")
    if not (log.options.outages and end and case.contents.holds_bare_dates(end)):
        return None
    if other_length(case):  # which has the better way out
        return None
    lengths = _spanned(case) / 86_400
    named = {"last", "through", "thru", "inclusive", "incl"} & set(words_of(end))
    if not named and not 0.02 < np.mean(lengths == 0) < 0.1:  # more have their own caution
        return None
    return (
        f"an outage ends at 00:00 of its {end!r}, so that day counts as up. If the unit was down "
        "on it, give the number of days in a column, and name that with --duration."
    )


def other_length(case: Case) -> str | None:
    """A column of durations that tells another story than the starts and ends."""
    log, contents, layout = case.log, case.contents, case.log.layout
    if "end" not in log.times or log.options.end or not log.options.outages or not log.clock.origin:
        return None
    spanned, start = _spanned(case), None if log.options.time else layout.roles["start"]
    for name in layout.unused:
        fit = score(contents, name, "duration")
        named = fit > 1 or (fit and names_a_length(name))
        if not named or (layout.kinds[name] == "number" and not seconds_in(name)):
            continue
        excess = contents.lengths(name) - spanned
        # Hours of work may well be fewer than the hours down, but hardly more.
        apart = np.nansum(abs(excess) if fit > 1 else excess)
        if apart > 0.1 * np.nansum(spanned) or np.mean(excess == 86_400) > 0.5:
            return (
                f"{name!r} does not agree with the time from start to end, which was used. If it "
                f"is the true time down, {case.advice(duration=name, start=start)}"
            )
    return None

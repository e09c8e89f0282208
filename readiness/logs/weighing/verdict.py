"""Take the best reading. A close rival becomes a caution, and a tie a refusal."""

from dataclasses import replace
from typing import Any

import numpy as np

from readiness.errors import Note, Refusal, Way, caution, listing
from readiness.logs.layout import Layout
from readiness.logs.options import Options
from readiness.logs.weighing import calendar, priors
from readiness.logs.weighing.candidates import list_readings
from readiness.logs.weighing.fit import Reading
from readiness.logs.weighing.not_events import refuse_failures_only
from readiness.logs.weighing.offers import (
    ask,
    cause_of,
    differences,
    in_words,
    time_options,
    way_to,
)
from readiness.logs.weighing.sample import Sample
from readiness.tables.cells.names import find_column, split_names
from readiness.tables.table import Table
from readiness.wording import amount

TIE, CLOSE = 0.6, 3.5  # points behind the best
SLIGHT, MATTERS = 0.001, 0.1  # of the time down


def choose_columns(table: Table, options: Options) -> tuple[Layout, Sample, list[Way]]:
    """The best reading, the sample on which it was judged, and the next best as ways out."""
    given = options.columns | table.roles
    kinds = calendar.prepare(table, given)
    sample = Sample(table, kinds, options.day_is_first)
    readings = list_readings(sample, given, options)
    best, others = _take_best(readings, sample, options, bool(table.roles))
    layout = _layout(best, sample, given)
    cautions = _cautions(best, others, options)
    layout.rivals = [name for found in cautions for name in found.options]
    layout.unit_is_unsure = any(priors.as_unit(sample, key) < 2 for key in best.keys)
    table.notes += [_columns_note(layout, options), *cautions]
    return layout, sample, [way_to(r, differences(best, r), options) for r in others[:4]]


def _take_best(
    readings: list[Reading], sample: Sample, options: Options, unfolded: bool
) -> tuple[Reading, list[Reading]]:
    """The best reading that was asked for, and the others that are worth a mention."""
    allowed = [r for r in readings if options.outages or r.state]
    lead = readings[0].points - allowed[0].points if allowed else np.inf
    if readings and lead > 2 and not options.state:
        raise Refusal(
            "This looks like a list of outages: no column gives states that fill the time.",
            [way_to(r, {"outages"}, options) for r in readings[:1]]
            + [way_to(r, {"state"}, options) for r in allowed[:1] if lead < CLOSE],
        )
    if not allowed or allowed[0].timing.blind:
        raise ask(allowed, sample, options)
    best, others = allowed[0], list[Reading]()
    for rival in readings[:60]:
        near = best.points - rival.points < 2 * CLOSE and _is_rival(best, rival)
        if near and all(_change(known, rival) >= SLIGHT for known in (best, *others)):
            others.append(rival)
    tied = [r for r in others if best.points - r.points < TIE and r in allowed]
    if not unfolded:
        for reading in (best, *tied):
            refuse_failures_only(reading, options)
    if not unfolded and any(_change(best, rival) > MATTERS for rival in tied):
        offered = [best, *(r for r in others if best.points - r.points < CLOSE)][:8]
        roles = set[str]().union(*(differences(best, rival) for rival in offered))
        choices = ", ".join(f"--{role}" for role in sorted(roles - {"outages"}))
        raise Refusal(
            f"The file can be read in several ways that fit equally well. Choose with {choices}.",
            [way_to(r, roles if r in allowed else {"outages"}, options) for r in offered],
        )
    return best, others


def _is_rival(best: Reading, other: Reading) -> bool:
    """Stated lengths settle the times, and a unit's own heading settles it against its groups."""
    sample, roles = best.rows.sample, differences(best, other)
    if other.timing.blind or not roles:
        return False
    confirmed = [r.timing.confirmed or (r.state and r.rows.apart < -0.7) for r in (best, other)]
    if roles & {"start", "end"} and confirmed[0] and not confirmed[1]:
        return False
    if "unit" in roles and best.keys and other.keys:
        named = priors.as_unit(sample, best.keys[0]) >= priors.WELL_NAMED
        return not (named and all(sample.follows_from(key, *best.keys) for key in other.keys))
    return True


def _change(one: Reading, other: Reading) -> float:
    """By what share the time down differs. Other states or units make another answer altogether."""
    sample, states = one.rows.sample, [r.state for r in (one, other) if r.state]
    for x, y in ((one.keys, other.keys), (states[:1], states[1:])):
        if not sample.distinct(*x) == sample.distinct(*y) == sample.distinct(*x, *y):
            return np.inf
    if len(states) == 1:
        return np.inf
    a, b = (r.rows.time_by(sample.codes(states[0]) if states else None) for r in (one, other))
    if not states:
        moved = not np.array_equal(np.sort(one.rows.start), np.sort(other.rows.start))
        by_row = abs(one.rows.by_row - other.rows.by_row).sum() / max(one.rows.by_row.sum(), 1e-12)
        return float(max(abs(b[0] - a[0]) / max(a[0], 1e-12), by_row, SLIGHT * moved))
    a, b = (time / max(time.sum(), 1e-12) for time in (a, b))
    return float(abs(a - b).sum() / 2 / max(1 - a.max(initial=0), 1e-6))


def _cautions(best: Reading, others: list[Reading], options: Options) -> list[Note]:
    found, named = [], set[str]()
    for rival in others:
        roles, behind = differences(best, rival), best.points - rival.points
        change = _change(best, rival)
        if behind >= CLOSE or roles & named or (change <= MATTERS and behind >= CLOSE / 2):
            continue
        named |= roles | ({"state", "unit", "start", "end"} if "outages" in roles else set())
        way = way_to(rival, roles, options)
        down = [r.rows.time_by(None)[0] for r in (best, rival)]
        effect = ""
        if not (best.state or rival.state or "unit" in roles) and 0 < down[0] != down[1]:
            effect = f", and gives {amount(down[1] / down[0], 2)} times the time down"
        text = (
            f"this reading assumes that {in_words(best, roles)}. Another fits about as well"
            f"{effect}: {way.meaning},"
        )
        found.append(options.caution(text, **way.changes))
    rises = (name := best.timing.duration) and best.rows.rising(name) > 6
    if (best.timing.doubtful or rises) and "end" not in named:
        doubt = "those numbers only rise, as on a meter" if rises else "that heading hardly says so"
        text = f"this reading assumes that {in_words(best, {'end'})}, though {doubt}."
        found.append(caution(f"{text} If it is wrong, name the times with --end or --duration."))
    return found


def _layout(best: Reading, sample: Sample, given: dict[str, Any]) -> Layout:
    timing = best.timing
    cause = given["cause"] and find_column(sample.kinds, given["cause"])
    roles = {"state": best.state, "start": timing.start and timing.start.column}
    roles |= {"end": timing.end and timing.end.column, "duration": timing.duration}
    roles["cause"] = cause or (None if best.state else cause_of(sample, best))
    return Layout(
        sample.kinds,
        {m.column: m.date for m in (timing.start, timing.end) if m and m.date},
        {role: name for role, name in roles.items() if name},
        list(best.keys),
        time_options(best),
        best.rows.time_unit if best.state else None,
    )


def _columns_note(layout: Layout, options: Options) -> str:
    unit = f"unit is {listing(layout.keys)}" if layout.keys else "none names a unit"
    roles = "; ".join([unit, *(f"{role} is {name!r}" for role, name in layout.roles.items())])
    grouping = [str(name).casefold() for name in split_names(options.by or [], layout.kinds)]
    unused = [name for name in layout.unused if layout.kinds[name] != "empty"]
    unused = [name for name in unused if name.casefold() not in grouping]
    return f"Columns: {roles}." + (f" Not used: {listing(unused)}." if unused else "")


def settled(options: Options, table: Table, layout: Layout, kind: str) -> Options:
    """The options with each guess of a column, and of the kind of rows, spelt out."""
    if layout.shape == "statuses":
        options = replace(options, readings=kind == "readings")
    if table.roles:
        return options
    labels = {role: layout.roles.get(role) for role in ("state", "cause")}
    unit = {"unit": layout.keys or None, "one_unit": not layout.keys}
    return options.changed(layout.times | labels | unit)

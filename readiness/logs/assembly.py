"""From values to an `EventLog`: what happened, in the time that was observed."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.logs.account import Account, examples
from readiness.logs.diagnostics.case import Case
from readiness.logs.diagnostics.edges import finished_stays
from readiness.logs.diagnostics.search import diagnose
from readiness.logs.diagnostics.states import no_states
from readiness.logs.event_log import EventLog
from readiness.logs.parsing import Parsed
from readiness.logs.rows import spells
from readiness.logs.rows.causes import Causes
from readiness.logs.rows.observation import ObservedTime, choose_window, observed_time, whole_fleet
from readiness.logs.rows.roster import NOT_GIVEN, Roster, read_attributes
from readiness.logs.rows.shapes import GAP, Rows, joined, one_after_another, run_on, to_rows
from readiness.logs.rows.statuses import Held, cap, hold
from readiness.notes import Note
from readiness.wording import counted


def assemble(log: Parsed, roster: Roster | None, trial: bool) -> EventLog:
    """A `trial` only shows whether a way out of a refusal works."""
    options, clock, notes = log.options, log.clock, log.table.notes
    attributes = read_attributes(log, roster)
    account = Account(log)
    causes, held = Causes(log), _held(log, account)
    window, excluded = choose_window(held.first_time, held.last_time, options, clock, notes)
    units = whole_fleet(log, roster)
    observed = observed_time(len(units), roster, window, excluded)
    rows, jumps = _observed_rows(log, held, observed, causes, account)
    looks = _looks(held, observed, causes)

    seen = np.bincount(rows.unit[~rows.follows()], minlength=len(units)) > 0
    if not seen.all():
        notes.append(f"Left out {counted((~seen).sum(), 'unit')} with no time in the window.")
    counts = ~np.isin(np.arange(len(log.states)), causes.ignored_states)
    case = Case(log, held, rows, observed, units)
    if trial and not options.outages and (misread := no_states(case)):
        raise InputError(misread.text)
    doubts = [] if trial else [*account.notes(), *diagnose(case)]
    if options.outages:
        closed_only = bool(np.sum(held.rows.end >= window[1]) == len(jumps))
    else:
        closed_only = log.layout.shape == "intervals" and bool(finished_stays(case))
    rows, jumps = (_renumbered(part, seen, counts) for part in (rows, jumps))
    units, states = list(compress(units, seen)), list(compress(log.states, counts))
    own_clocks = log.layout.shape == "durations"
    stays = spells.to_spells(rows, units, states, own_clocks, notes)
    if options.outages or options.finished or looks is not None:
        spells.mark(stays, jumps[np.isin(jumps.state, rows.state)] if looks is not None else jumps)
    last = jumps[jumps.start == window[1]]
    notes += doubts
    return EventLog(
        stays,
        window,
        clock,
        list(map(Note.of, notes)),
        dict(zip(last.unit.tolist(), last.state.tolist(), strict=True)),
        "durations" if own_clocks else "changes" if looks is None else "readings",
        options.outages,
        None if looks is None else _readings(_renumbered(looks, seen, counts), units, states),
        held.step,
        causes.frame(rows, units, states),
        None if attributes is None else attributes.reindex(units, fill_value=NOT_GIVEN),
        log.layout.roles.get("state", ""),
        closed_only,
        [] if trial else examples(log, held),
    )


def _held(log: Parsed, account: Account) -> Held:
    """The rows in order, each with its end."""
    options, notes, shape = log.options, log.table.notes, log.layout.shape
    rows = to_rows(log.table, log.owners, log.codes, log.times, options.overlaps is not None)
    account.step(rows, "duplicated")
    for name, fits in (
        ("--readings or --changes", options.readings is None or shape == "statuses"),
        ("--finished", not options.finished or (shape != "statuses" and not options.outages)),
        ("--max-gap", options.max_gap is None or (shape != "durations" and not options.outages)),
    ):
        if not fits:
            kind = "outages" if options.outages else shape
            notes.append(f"{name} changes nothing in a log of {kind}.")
    if shape == "statuses":
        held = hold(rows, options, log.clock, log.units, notes)
        account.step(held.rows, "that only mark an end of observation")
        return held
    if log.times.keys() == {"start", "duration"} and log.sample.is_bare(log.layout.moment("start")):
        one_after_another(rows, 86_400 / log.clock.seconds, options.outages, notes)
    last_time = float(np.fmax(rows.start, rows.end).max())
    blank = np.isnan(rows.end)
    run_on(rows, notes)
    if options.max_gap is not None and shape == "intervals" and not options.outages:
        most = log.clock.length(options.max_gap, "--max-gap")
        rows.end[blank] = cap(rows[blank], most, log.clock, notes, last_time).end
    account.step(rows, "in rows without an end")
    return Held(rows, float(rows.start.min()), last_time)


def _observed_rows(
    log: Parsed, held: Held, observed: ObservedTime, causes: Causes, account: Account
) -> tuple[Rows, Rows]:
    """Rows that count and do not overlap, and the transitions that end a unit's observation."""
    options, table, rows, (low, high) = log.options, log.table, held.rows, observed.window
    if options.outages:
        jumps = spells.last_returns(rows, high, held.last_time, table.notes)
    elif held.looks is not None and held.step is None:
        jumps = spells.last_rows(held.looks)
    else:
        jumps = rows[(rows.start == high) & np.isinf(rows.end)]
    cut = rows.unit[rows.end > high]
    rows = spells.clip(rows, observed.window, log.states, table.notes, account.step)
    rows = spells.resolve_overlaps(rows, options.overlaps, table, log.units)
    account.step(rows, "in time that other rows cover", splits=options.overlaps is not None)
    if options.outages:
        rows = spells.fill_with_up(rows, len(observed.entered), observed.window)
    elif options.finished and log.layout.shape != "statuses" and len(rows):
        if own_clocks := log.layout.shape == "durations":
            cut = np.append(cut, log.owners[np.isnan(log.times["duration"])])
        rows, ended = spells.finish(rows, high, len(log.states), own_clocks, cut, table.notes)
        jumps = joined([jumps, ended])
    whole, rows = rows, observed.cut(rows[causes.counts(rows)])
    if rows.start is not whole.start:
        account.step(rows, "ignored, excluded or out of the fleet", splits=True)
    if not len(rows):
        span = f"from {log.clock.name(low)} to {log.clock.name(high)}"
        raise InputError(f"No row with a state has any time that counts {span}.")
    return rows, jumps[(jumps.state != GAP) & observed.covers(jumps.unit, jumps.start)]


def _looks(held: Held, observed: ObservedTime, causes: Causes) -> Rows | None:
    """The readings that count. One that is not followed without a break is given no end."""
    if (looks := held.looks) is None:
        return None
    looks = looks[
        (looks.state != GAP) & causes.counts(looks) & observed.covers(looks.unit, looks.start)
    ]
    broken = observed.edges_before(looks.start) != observed.edges_before(looks.end)
    return replace(looks, end=np.where(broken, np.nan, looks.end))


def _readings(looks: Rows, units: list[str], states: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "unit": pd.Categorical.from_codes(looks.unit, units),
            "time": looks.start,
            "state": pd.Categorical.from_codes(looks.state, states),
            "follows": looks.follows() & (np.roll(looks.end, 1) == looks.start),
        }
    )


def _renumbered(rows: Rows, units: Array, states: Array) -> Rows:
    """The rows of the units and states that are kept, numbered among those."""
    if units.all() and states.all():
        return rows
    rows = rows[units[rows.unit] & states[rows.state]]
    unit, state = (np.cumsum(kept, dtype=np.int32) - 1 for kept in (units, states))
    return replace(rows, unit=unit[rows.unit], state=state[rows.state])

"""The plausible readings of a sample. The user's options fix their part."""

from dataclasses import replace
from typing import Any

import numpy as np

from readiness.errors import InputError, Refusal, Way, listing
from readiness.logs.layout import Moment
from readiness.logs.options import Options
from readiness.logs.weighing import fit, priors
from readiness.logs.weighing.fit import Keys, Reading
from readiness.logs.weighing.not_events import refuse_totals
from readiness.logs.weighing.sample import Sample
from readiness.logs.weighing.times import moments_of, timings
from readiness.tables.cells.names import find_column, split_names

MOST_TIMINGS = 12
TIMES = ("start", "end", "time", "duration")


def list_readings(sample: Sample, given: dict[str, Any], options: Options) -> list[Reading]:
    """All plausible readings, the best first."""
    _check_given(given, options)
    kinds = sample.kinds
    fixed = {role: _moments_named(sample, given[role], role) for role in TIMES if given[role]}
    state = given["state"] and find_column(kinds, given["state"])
    keys = tuple(find_column(kinds, name) for name in split_names(given["unit"] or [], kinds))
    named = [*keys, *filter(None, [state]), *(next(iter(found)).column for found in fixed.values())]
    if len(set(named)) < len(named):
        raise InputError(f"One column was given two roles: {listing(named)}.")
    free = [name for name in kinds if name not in named]
    if "time" in fixed:
        fixed["start"] = fixed["time"]
    found = timings(sample, free, fixed)
    if options.outages:
        found = [timing for timing in found if timing.start and not timing.is_open]
    elif "time" in fixed and not fixed.keys() & {"end", "duration"}:
        found = [timing for timing in found if timing.is_open]
    found.sort(key=lambda timing: -timing.points)
    found = [timing for timing in found[:MOST_TIMINGS] if timing.points > found[0].points - 14]
    refuse_totals(sample, found, options)

    if given["cause"]:
        free = [name for name in free if name != find_column(sample.kinds, given["cause"])] or free
    timed = [list(sample.kinds).index(name) for timing in found[:1] for name in timing.columns]
    units: dict[Keys, float] = {keys: 0.0}
    if given["unit"] is None:
        units = fit.unit_priors(sample, free, list(sample.kinds)[: min(timed, default=0)])
    states: dict[str | None, float] = {None: 0.0}
    if not options.outages:
        states |= {state: 6.0} if state else fit.state_priors(sample, free)
    readings = [r for timing in found for r in fit.readings_of(sample, timing, units, states)]
    if not options.outages:
        readings = _beside_outages(sorted(readings, key=_rank))
    readings.sort(key=_rank)
    if given["unit"] is None:
        seconds = [key for keys, points in units.items() for key in keys if points > -4]
        readings += [both for r in readings[:2] for both in fit.with_second_key(r, seconds)]
    return sorted(readings, key=_rank)


def _check_given(given: dict[str, Any], options: Options) -> None:
    for one, other in (("time", "start"), ("end", "duration")):
        if given[one] and given[other]:
            ways = [Way(f"to keep --{a}", **{b: None}) for a, b in ((one, other), (other, one))]
            raise Refusal(f"Give --{one} or --{other}, not both.", ways)
    if options.outages and (state := given["state"]):
        raise Refusal(
            "--outages takes every row as time down, so --state cannot go with it.",
            [
                Way(f"if {state!r} says why a unit was down", state=None, cause=state),
                Way("if some rows are time up", outages=False),
            ],
        )


def _moments_named(sample: Sample, name: str, role: str) -> dict[Moment, float]:
    """What a user may mean: a time of day on any date, or a date with or without its time."""
    parts = [find_column(sample.kinds, part) for part in split_names(name, sample.kinds)]
    if role == "duration" or len(parts) != 1:
        paired = len(parts) == 2 and role != "duration"
        return {Moment(*parts[::-1]) if paired else Moment(find_column(sample.kinds, name)): 0}
    found = moments_of(sample, parts, asked=True) or {Moment(parts[0]): 0}
    if sample.is_bare(Moment(parts[0])):
        clocks = moments_of(sample, list(sample.kinds))
        headed = priors.as_end if role == "end" else priors.as_start
        own = {m: p + headed(sample, m) for m, p in clocks.items() if m.date == parts[0]}
        if own and clocks[best := max(own, key=own.__getitem__)] > -4:
            found[best] = clocks[best]
    return found


def _beside_outages(readings: list[Reading]) -> list[Reading]:
    """Unasked, the rows may still be outages, if they lie apart and none is time up."""
    stated = [reading for reading in readings if reading.state]
    for best in stated[:1]:
        polled = best.rows.is_polled and best.timing.is_open
        if polled or best.rows.sample.shows_work(str(best.state), surely=True):
            return stated
    tiled = {r.timing for r in readings if r.rows.apart < -0.5}
    lists = [r for r in readings if not (r.state or r.timing.blind or r.timing in tiled)]
    lists = [r for r in lists if r.rows.apart > 0 or not stated or not r.rows.pairs.any()]
    return stated + [replace(r, points=r.points + 5.5 * r.rows.apart) for r in lists]


def _rank(reading: Reading) -> tuple[float, float]:
    return -round(reading.points, 2), -float(np.nansum(reading.rows.lengths))

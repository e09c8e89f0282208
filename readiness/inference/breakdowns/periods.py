"""Readiness and failures as time goes by."""

import numpy as np
import pandas as pd
from scipy import special

from readiness.arrays import Array
from readiness.inference.breakdowns.calendar import checked_period, choose_period, edges_of
from readiness.inference.estimates.exposure import (
    BLOCKS,
    FEW,
    Exposure,
    Grid,
    divide,
    presence,
    trials_for,
)
from readiness.inference.estimates.notes import UNCOUNTED, noted
from readiness.inference.estimates.periods import coarse_readings
from readiness.inference.estimates.variance import (
    ENOUGH_UNITS,
    Error,
    about_own_level,
    total_error,
    wilson,
)

MOST_ROWS, STEPS, CHECKPOINTS = 300, 400, 20
ENOUGH_COVERED, FEWEST_SWINGS = 0.5, 3
OWN_CLOCKS = "Each unit has its own clock, so time counts from the start of its record."


def by_period(table: Exposure, period: str | None, shape: Array, whole: pd.Series) -> pd.DataFrame:
    """`shape` is that of any lasting change, and `whole` is the readiness of the whole log."""
    log, runs, notes = table.log, table.periods, []
    count = int(np.sum(runs.up & runs.ended))
    period = choose_period(log, count) if period is None else checked_period(period)
    edges = edges_of(log, period, count)
    grid = Grid(np.arange(len(log.units)) % MOST_ROWS, edges)
    (failures, up), (repairs, down) = (table.events(side, grid, False) for side in (True, False))
    time = grid.held(runs.unit, runs.start, runs.end)
    limits = _bands(table, up, time, shape)
    if time.any(axis=0).sum() == 1:
        limits[time.any(axis=0)] = whole
    counted = np.where(time.any(axis=0) & (not coarse_readings(log)), 1, np.nan)
    moments, present = presence(log)
    watched = np.interp(edges, moments, np.append(0, np.cumsum((present > 0) * np.diff(moments))))
    found = pd.DataFrame(
        {
            "start": log.clock.dates(edges[:-1]),
            "end": log.clock.dates(edges[1:]),
            **dict(zip(["readiness", "low", "high"], limits.T, strict=True)),
            "failures": failures.sum(axis=0) * counted,
            "failure_rate": divide(failures.sum(axis=0), up.sum(axis=0)) * counted,
            "mean_down_time": divide(down.sum(axis=0), repairs.sum(axis=0)) * counted,
            "covered": (np.diff(watched) / np.diff(edges)).round(9),
        }
    )
    found.attrs["period"] = period
    if log.kind == "durations" and len(log.units) > 1:
        notes.append(OWN_CLOCKS)
    if found["low"].isna().all():
        notes.append("There are too few outages to put a band around a period.")
    return noted(found, *notes, UNCOUNTED if coarse_readings(log) else "")


def _bands(table: Exposure, up: Array, time: Array, shape: Array) -> Array:
    """Each period's readiness and limits, for these units: each is set against its own level.

    One period cannot show how good and bad spells come and go, so the whole log's are a floor.
    """
    total, units = time.sum(axis=0), np.sum(time > 0, axis=0)
    share = np.minimum(divide(up.sum(axis=0), total), 1)
    weight, due = share * (1 - share) * total, time * np.nan_to_num(1 - share)
    misses = about_own_level(time - up - due, due)
    between = Error(np.sum(misses**2, axis=0), np.maximum(units - 1, 1))
    own = np.where(units < ENOUGH_UNITS, np.nan, trials_for(between, weight, total, FEW))
    scores = about_own_level(table.time_in(table.ready), table.time)
    contrasts = max(table.contrasts, min(len(total), BLOCKS // 2))  # as quick as the periods
    error = total_error(scores, table.time, levels=len(scores), contrasts=contrasts, shape=shape)
    visits = table.visits(table.ready).sum(axis=0).min()
    usual = trials_for(error, np.nansum(weight), total.sum(), visits) * total / total.sum()
    trials = np.fmin(own, np.maximum(usual, units))
    trials[np.isnan(usual) | table.too_thin | (total == 0)] = np.nan
    return np.column_stack([share, *wilson(share, trials)])


def latest_change(table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The last two periods that the log mostly covers, and whether their difference is clear.

    It must pass Newcombe's rule, from the two intervals, and exceed the usual swing between the
    earlier periods.
    """
    covered = table[table["covered"] >= ENOUGH_COVERED]
    pair = (covered if len(covered) > 1 else table.dropna(subset="readiness")).tail(2)
    if len(pair) < 2:
        return pair, False
    lower, upper = (row for _, row in pair.sort_values("readiness").iterrows())
    reach = np.hypot(lower["high"] - lower["readiness"], upper["readiness"] - upper["low"])
    if len(swings := np.diff(covered["readiness"])[:-1]) >= FEWEST_SWINGS:
        reach = max(reach, special.stdtrit(len(swings), 0.975) * np.sqrt(np.mean(swings**2)))
    return pair, bool(upper["readiness"] - lower["readiness"] > reach)


def cumulative_failures(table: Exposure) -> pd.DataFrame:
    log, runs, columns = table.log, table.periods, ["failures", "low", "high"]
    if coarse_readings(log):
        return noted(pd.DataFrame(columns=columns, dtype=float), UNCOUNTED)
    edges = np.linspace(*log.window, STEPS + 1)
    grid = Grid(np.arange(len(log.units)) % MOST_ROWS, edges)
    failures = table.events(True, grid)[0]
    present = grid.held(runs.unit, runs.start, runs.end) / np.diff(edges)
    # A unit that is seen for part of a step still counts as one if it is alone.
    fleet = np.maximum(present.sum(axis=0), 1)
    steps = failures.sum(axis=0) / fleet
    mean, scores = np.append(0, np.cumsum(steps)), (failures - present * steps) / fleet
    marks = np.linspace(0, STEPS, CHECKPOINTS + 1).astype(int)
    errors = [total_error(scores[:, :mark], present[:, :mark]).reach[0] for mark in marks[1:]]
    reach = np.sqrt(np.interp(mean, mean[marks], np.square([0, *errors])))
    few = len(present) < ENOUGH_UNITS
    reach = np.where(few, np.nan, np.nan_to_num(divide(reach, mean)))
    values = np.column_stack([mean, mean * np.exp(-reach), mean * np.exp(reach)])
    found = pd.DataFrame(values, pd.Index(log.clock.dates(edges), name="time"), columns)
    return noted(found, "There are too few units for a band." if few else "")

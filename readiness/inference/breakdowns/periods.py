"""Readiness and failures as time goes by."""

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.inference.breakdowns.calendar import checked_period, choose_period, edges_of
from readiness.inference.breakdowns.runs import UNCOUNTED, Runs, bundles, noted, ratio, runs_of
from readiness.inference.breakdowns.shares import memory, share_limits
from readiness.logs.event_log import EventLog

MOST_BUNDLES, STEPS, ENOUGH_UNITS = 300, 400, 10
ENOUGH_COVERED, FEWEST_SWINGS, LATELY = 0.5, 3, 0.25
OWN_CLOCKS = "Each unit has its own clock, so time counts from the start of its record."


def by_period(runs: Runs, period: str | None) -> pd.DataFrame:
    log = runs.log
    period = choose_period(runs) if period is None else checked_period(period)
    edges, rows = edges_of(runs, period), bundles(len(log.units), MOST_BUNDLES)
    (failures, up), (returns, down) = (runs.tally(side, edges, rows) for side in (True, False))
    part = np.tile(np.arange(len(edges) - 1), len(up))
    least = memory(runs, float(np.diff(edges).max()))
    cells = up.ravel(), (up + down).ravel(), part
    share, low, high = share_limits(*cells, len(edges) - 1, least, _surplus(up, down))
    failures, up, returns, down = (sums.sum(axis=0) for sums in (failures, up, returns, down))
    covered = _covered(runs, edges) / np.diff(edges)
    reason = runs.why_uncounted()
    counted = np.where((up + down > 0) & (not reason), 1, np.nan)
    table = pd.DataFrame(
        {
            "start": log.clock.dates(edges[:-1]),
            "end": log.clock.dates(edges[1:]),
            "readiness": share,
            "low": low,
            "high": high,
            "failures": failures * counted,
            "failure_rate": ratio(failures, up) * counted,
            "mean_down_time": ratio(down, returns) * counted,
            "covered": covered.round(9),
        }
    )
    table.attrs["period"] = period
    return noted(
        table,
        OWN_CLOCKS * (log.kind == "durations" and len(log.units) > 1),
        UNCOUNTED * bool(reason),
        "There are too few outages to put a band around a period." * bool(np.isnan(least)),
    )


def latest_change(table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The last two periods that the log mostly covers, and whether their difference is clear.

    It must pass Newcombe's rule, from the two intervals. Those leave out what moves all units at
    once, such as a queue, so it must also exceed the usual swing between the earlier periods.
    """
    covered = table[table["covered"] >= ENOUGH_COVERED]
    pair = (covered if len(covered) > 1 else table.dropna(subset="readiness")).tail(2)
    if len(pair) < 2:
        return pair, False
    lower, upper = (row for _, row in pair.sort_values("readiness").iterrows())
    reach = np.hypot(lower["high"] - lower["readiness"], upper["readiness"] - upper["low"])
    if len(swings := np.diff(covered["readiness"])[:-1]) >= FEWEST_SWINGS:
        reach = max(reach, stats.t.ppf(0.975, len(swings)) * np.sqrt(np.mean(swings**2)))
    return pair, bool(upper["readiness"] - lower["readiness"] > reach)


def recovered(log: EventLog, ready: list[str]) -> pd.Index:
    """The units that were down no more than the fleet was, in the last quarter of the log."""
    runs, (low, high) = runs_of(log, np.isin(log.states, ready)), log.window
    edges, rows = np.array([low, high - LATELY * (high - low), high]), np.arange(len(log.units))
    up, down = (runs.tally(side, edges, rows)[1][:, 1] for side in (True, False))
    return pd.Index(log.units)[ratio(down, up + down) <= ratio(down.sum(), (up + down).sum())]


def cumulative_failures(runs: Runs) -> pd.DataFrame:
    """Nelson's estimate, with the limits of Lawless and Nadeau, which allow for unlike units."""
    log, columns = runs.log, ["failures", "low", "high"]
    if runs.why_uncounted():
        return noted(pd.DataFrame(columns=columns, dtype=float), UNCOUNTED)
    edges = np.linspace(*log.window, STEPS + 1)
    rows = bundles(len(log.units), MOST_BUNDLES)
    failures, up = runs.tally(True, edges, rows, early=True)
    present = (up + runs.tally(False, edges, rows)[1]) / np.diff(edges)
    # A unit that is seen for part of a step still counts as one if it is alone.
    fleet = np.maximum(present.sum(axis=0), 1)
    steps = failures.sum(axis=0) / fleet
    mean = np.append(0, np.cumsum(steps))
    errors = np.cumsum((failures - present * steps) / fleet, axis=1)
    variance = np.append(0, (errors**2).sum(axis=0)) * len(up) / max(len(up) - 1, 1)
    reach = stats.t.ppf(0.975, max(len(up) - 1, 1)) * np.nan_to_num(ratio(variance**0.5, mean))
    few = len(up) < ENOUGH_UNITS
    reach = np.nan if few else reach
    values = np.column_stack([mean, mean * np.exp(-reach), mean * np.exp(reach)])
    table = pd.DataFrame(values, pd.Index(log.clock.dates(edges), name="time"), columns)
    return noted(table, "There are too few units for a band." * few)


def _surplus(up: Array, down: Array) -> Array:
    """Against each unit's own level: a unit that is always bad makes no period less sure."""
    time, rare = up + down, down if down.sum() < up.sum() else up
    usual = time * np.nan_to_num(ratio(rare.sum(axis=0), time.sum(axis=0)))
    weights = np.nan_to_num(ratio(usual, usual.sum(axis=1, keepdims=True)))
    # A period that is most of a unit's record cannot be told from the unit's level.
    own = (rare - weights * rare.sum(axis=1, keepdims=True)) / np.sqrt(1 - weights.clip(max=0.5))
    return np.asarray(np.where(weights > 0.5, rare - usual, own).ravel())


def _covered(runs: Runs, edges: Array) -> Array:
    """How much of each period any unit was observed."""
    starts, ends = runs.start[runs.opens], runs.end[np.roll(runs.opens, -1)]
    moments = np.append(starts, ends)
    order = np.argsort(moments, kind="stable")
    watched = np.cumsum(np.repeat([1, -1], len(starts))[order])[:-1] > 0
    passed = np.append(0, np.cumsum(watched * np.diff(moments[order])))
    return np.asarray(np.diff(np.interp(edges, moments[order], passed)))

"""The answers about a system: exact where it has a route, else simulated with standard errors."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array, Seed
from readiness.errors import InputError
from readiness.models.systems.design import Design
from readiness.models.systems.exact import Exact, exact_route
from readiness.models.systems.metric import Metric
from readiness.models.systems.simulated import MOST_FAILURES, RUNS, Simulator
from readiness.solvers.queues.outages import Outages

STAGES = ["undetected", "waiting for a spare", "waiting for a crew", "repair"]
FEWEST_OUTAGES = 40  # fewer give no standard error to trust
MOST_SIMULATED_GAINS, GAIN_EFFORT = 5, 0.4
POINTS = 101
JUST_AFTER = 1e-11  # of the horizon: a change at a time that is asked for has happened by then


def needed_of(design: Design) -> int:
    """By default, the mean number ready if nobody waited for a crew, rounded down."""
    if design.needed is not None:
        return design.needed
    free = replace(design, crews=None)
    down = (exact_route(free) or Metric(free).solve()).unavailability
    return max(int((1 - down) * design.fleet + 0.01), 1)


class LongRun:
    """Nothing is simulated until an answer needs it."""

    def __init__(self, design: Design, seed: Seed, effort: float = 1) -> None:
        self.design, self.exact, self._effort = design, exact_route(design), effort
        self._seed = int(np.random.default_rng(seed).integers(2**62))

    @cached_property
    def outages(self) -> Outages:
        return Simulator(self.design, self._seed).long_run(self._effort)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Each run's `unavailability`, `frequency` of outages, and chance of `at_least` enough."""
        outages = self.outages
        lanes, start, _ = outages.periods
        enough = outages.time_by_count()[:, self.needed :].sum(axis=1).clip(0, 1)
        columns = {"unavailability": _shares_down(outages), "at_least": enough}
        return pd.DataFrame(columns).assign(frequency=outages.per_run(lanes, start > 0))

    @cached_property
    def needed(self) -> int:
        return needed_of(self.design)

    @property
    def too_rare(self) -> bool:
        """Whether the simulation saw too few outages to say how much time they take."""
        _, start, end = self.outages.periods
        lasting = end - start > self.outages.resolution
        return bool(lasting.sum() < FEWEST_OUTAGES and self.runs["unavailability"].mean() < 0.01)

    @cached_property
    def down(self) -> tuple[float, float]:
        """Unavailability and its standard error, which is never less than one outage's weight."""
        if self.exact:
            return self.exact.unavailability, 0.0
        shares, least = self.runs["unavailability"], _one_outage(self.design, self.outages)
        if shares.std() < 1e-9 * shares.max():  # with fixed times, all runs end in the same place
            least *= RUNS * self.design.fleet
        return float(shares.mean()), float(max(shares.sem(), least))

    @cached_property
    def summary(self) -> pd.Series:
        (down, error), units = self.down, self.design.fleet
        known = down if self.exact or not self.too_rare else np.nan
        if self.exact:
            times, weights = self.exact.nodes()
            enough = min(self.exact.at_least(self.needed, units, times) @ weights, 1), 0.0
        else:
            runs, seen = self.runs["at_least"].round(12), len(self.outages.periods[0])
            enough = runs.mean(), max(runs.sem(), min(1 / (seen + 1), units * error))
        found = {
            "readiness": 1 - down,
            "unavailability": known,
            "error": error,
            "mean_up_time": (1 - down) / self._frequency,
            "mean_down_time": known / self._frequency,
            "expected": units * (1 - down),
            "at_least": enough[0],
            "expected_error": units * error,
            "at_least_error": enough[1],
        }
        return pd.Series(found, name="long run", dtype=float)

    def missions(self, lengths: Array) -> pd.DataFrame:
        """Exact for a series of exponential lives. NaN where the runs cannot tell."""
        design, ready = self.design, 1 - self.down[0]
        plain = all(p.memoryless and p.fatal == 1 and not p.common for p in design.parts)
        rows = []
        for length in lengths:
            if plain and design.critical.all():
                rate = design.usage * (design.column("count") / design.column("life")).sum()
                lasts = np.exp(-rate * length)
                rows.append((ready * lasts, lasts, self.down[1] * lasts))
            elif self._sees_outages and length < self.outages.length / 2:
                shares = self.outages.ready_throughout(length).clip(0)
                lasts = min(shares.mean() / (1 - self.runs["unavailability"].mean() or np.nan), 1)
                rows.append(
                    (ready * lasts, lasts, max(stats.sem(shares).round(10), self.down[1] * lasts))
                )
            else:
                rows.append((np.nan,) * 3)
        columns = ["reliability", "continuity", "error"]
        return pd.DataFrame(rows, pd.Index(lengths, name="length"), columns)

    @cached_property
    def by_part(self) -> pd.DataFrame:
        """The `gain` if a part never failed, with its `error` and `method`, and the `fill_rate`."""
        design = self.design
        table = pd.DataFrame(self._gains(), self._names, ["gain", "error", "method"])
        filled = np.where([p.resupply is None for p in design.parts], np.nan, 0.0)
        if not self.exact:
            _, known, supplied, *_ = self.outages.times.T
            asked = (known >= 0) & (known < np.inf)
            at_once = pd.Series(supplied == known)[asked].groupby(self.outages.kinds[asked])
            seen = at_once.mean()[at_once.size() >= FEWEST_OUTAGES]
            filled += np.where(design.column("spares"), seen.reindex(range(len(filled))), 0)
        instant = [bool(p.resupply) and not p.lead for p in design.parts]
        return table.assign(fill_rate=np.where(instant, 1, filled))

    @cached_property
    def time_down(self) -> pd.DataFrame | None:
        """The share of a unit's time that each part keeps it down, by stage and the longest first.
        None if a simulation cannot tell.
        """
        if not self._can_simulate or self.too_rare:
            return None
        outages, size = self.outages, len(self.design.parts)
        blame, cuts = outages.stages()
        spent = np.diff(cuts).T / (outages.runs * outages.units * outages.length)
        shares = [np.bincount(outages.kinds[blame], stage, size) for stage in spent]
        table = pd.DataFrame(shares, STAGES, self._names).T
        return table.iloc[
            np.argsort(-np.sum(shares, axis=0), kind="stable"), np.any(shares, axis=1)
        ]

    @cached_property
    def _can_simulate(self) -> bool:
        with suppress(InputError):
            return bool(self.outages)
        return False

    @property
    def _names(self) -> pd.Index:
        return pd.Index(list(self.design.places), name="part")

    @property
    def _sees_outages(self) -> bool:
        return self._can_simulate and (self.outages.periods[1] > 0).sum() >= FEWEST_OUTAGES

    @cached_property
    def _frequency(self) -> float:
        if self.exact and not np.isnan(self.exact.frequency):
            return self.exact.frequency or np.nan
        return float(self.runs["frequency"].mean()) if self._sees_outages else np.nan

    def _gains(self) -> list[tuple[float, float, str]]:
        """The largest are simulated. The rest would drown in noise, and come from METRIC."""
        if self.exact:
            return [(gain, 0.0, "exact") for gain in self.exact.gains]
        (down, error), rough = self.down, Metric(self.design).gains()
        gains = [(gain, np.nan, "approximate") for gain in rough]
        if self.too_rare:
            return gains
        if len(gains) == 1:
            return [(down, error, "simulated")]
        spare = max(self._effort, 1) * MOST_FAILURES / 2  # a long warm-up leaves room for fewer
        work = max(len(self.outages.times), Simulator(self.design, 0).least_work)
        afforded = int(min(spare / work, MOST_SIMULATED_GAINS))
        for k in np.argsort(rough)[::-1][:afforded].tolist():
            if rough[k] > 20 * error or rough[k] > down / 4:
                with suppress(InputError):  # without the part it may take too long to settle
                    simulator = Simulator(self.design, self._seed, without=k)
                    left = _shares_down(simulator.long_run(GAIN_EFFORT * self._effort))
                    gains[k] = down - left.mean(), np.hypot(error, stats.sem(left)), "simulated"
        return gains


def over_time(
    design: Design, horizon: float, seed: Seed, runs: int | None = None, effort: float = 1
) -> pd.DataFrame:
    """The number ready at `POINTS` times. `attrs` has the `mean_readiness` and its `error`."""
    times, units, needed = np.linspace(0, horizon, POINTS), design.fleet, needed_of(design)
    columns: dict[str, Any]
    if exact := steady_route(design):
        down = exact.down_at(times)
        low, high = (units - stats.binom.ppf(level, units, down) for level in (0.95, 0.05))
        columns = {"expected": units * (1 - down), "low": low, "high": high}
        columns |= {"at_least": exact.at_least(needed, units, times), "error": 0.0}
        nodes, weights = exact.nodes(horizon)
        mean, error = exact.down_at(nodes) @ weights, 0.0
    else:
        simulator = Simulator(design, seed)
        runs = simulator.runs_until(horizon, runs, effort)
        outages, batches = simulator.over_time(horizon * (1 + 2 * JUST_AFTER), runs)
        ready, shares = outages.ready_at(times + JUST_AFTER * horizon), _shares_down(outages)
        low, high = np.quantile(ready, [0.05, 0.95], axis=0, method="inverted_cdf")
        columns = {"expected": ready.mean(axis=0), "low": low, "high": high}
        errors = pd.DataFrame(np.column_stack([ready, shares])).groupby(batches).mean().sem()
        columns |= {"at_least": (ready >= needed).mean(axis=0), "error": errors.to_numpy()[:-1]}
        mean, error = round(shares.mean(), 10), round(errors.iloc[-1], 10)
        if len(outages.periods[0]) < min(FEWEST_OUTAGES, runs):
            error = max(error, _one_outage(design, outages))
    table = pd.DataFrame(columns, pd.Index(times, name="time")).astype({"low": int, "high": int})
    table.attrs = {"mean_readiness": float(1 - mean), "error": float(error), "runs": runs}
    return table


def steady_route(design: Design) -> Exact | None:
    """The exact route, if the system is in its steady state from time 0 on."""
    steady = design.start == "steady" and all(usage == design.usage for _, usage in design.phases)
    return exact_route(design) if steady else None


def readiness_of(design: Design, seed: Seed, effort: float = 1) -> tuple[float, float]:
    """In the long run, or the mean over the phases if there are any; and its standard error."""
    if design.phases:
        found = over_time(design, design.duration, seed, effort=effort).attrs
        return found["mean_readiness"], found["error"]
    down, error = LongRun(design, seed, effort).down
    return 1 - down, error


def history(design: Design, horizon: float, seed: Seed) -> pd.DataFrame:
    """One run, as a row for each sojourn of each unit."""
    simulator = Simulator(design, seed)
    outages, _ = simulator.over_time(horizon, simulator.runs_until(horizon, 1))
    digits = int(-np.log10(100 * outages.resolution))
    blame, cuts = outages.stages()
    cuts = np.where(cuts < horizon - outages.resolution, cuts.round(digits), horizon)
    lasting = np.diff(cuts) > 0
    lasting[:, -1] |= ~lasting.any(axis=1)  # a repair that takes no time is still a failure
    rows, stages = np.nonzero(lasting)
    down: dict[str, Any] = {
        "unit": outages.lanes[blame[rows]],
        "state": np.array(STAGES)[stages],
        "start": cuts[rows, stages],
        "end": cuts[rows, stages + 1],
        "cause": np.array(list(design.places), object)[outages.kinds[blame[rows]]],
    }
    units = np.arange(design.fleet)
    up: dict[str, Any] = {
        "unit": np.sort(np.append(down["unit"], units)),
        "state": "up",
        "start": np.insert(down["end"], np.searchsorted(down["unit"], units), 0),
        "end": np.insert(down["start"], np.searchsorted(down["unit"], units, "right"), horizon),
    }
    between = pd.DataFrame(up)[up["end"] > up["start"]]
    table = pd.concat([between, pd.DataFrame(down)] if len(rows) else [between.assign(cause=None)])
    table["state"] = pd.Categorical(table["state"], ["up", *STAGES]).remove_unused_categories()
    table["unit"] += 1
    return table.sort_values(["unit", "start", "end"], ignore_index=True)


def _one_outage(design: Design, outages: Outages) -> float:
    """What one more long outage would add to the simulated share of time down."""
    length = (design.column("repair") + design.column("lead") + design.column("test")).max()
    return float(min(length / outages.length, 1) / (outages.runs * outages.units))


def _shares_down(outages: Outages) -> Array:
    lanes, start, end = outages.periods
    return outages.per_run(lanes, np.where(end - start > outages.resolution, end - start, 0))

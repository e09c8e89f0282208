"""`System`: a fleet of like units, made of parts that wear, and wait for spares and crews."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from readiness.arrays import Seed
from readiness.checks import moments, number, whole
from readiness.errors import InputError, unknown
from readiness.models.states import Immutable
from readiness.models.systems import estimates
from readiness.models.systems.design import LONGEST, Design, checked_design
from readiness.models.systems.simulated import FAILURES, MOST_FAILURES
from readiness.models.systems.spares import Market
from readiness.models.systems.structures import Structure
from readiness.wording import counted


class System(Immutable):
    """A reliability block diagram with repair. Its arguments are the keys of a file of parts.

    `parts` maps each name to its `life`, and any of `repair`, `count`, `needed`, `standby`, `test`,
    `common`, `spares`, `resupply` and `price`. A time is a distribution, or an exponential's mean.
    Lives are in operating time, of which there is `usage` per unit of time, and all else is on the
    calendar. `structure` is by default all parts in series. `notes` go into the report.

    Answers are exact where there is a route, and their `error` is then 0. Others are simulated,
    and four times the `effort` (at most 10) halves their standard error.

    >>> pump = System({"motor": {"life": 900, "repair": 30}, "seal": {"life": 300, "repair": 5}})
    >>> pump.long_run()[["readiness", "error", "mean_up_time"]].round(4).to_dict()
    {'readiness': 0.9524, 'error': 0.0, 'mean_up_time': 225.0}
    """

    def __init__(
        self,
        parts: Mapping[str, Mapping[str, Any]],
        structure: Structure | str | None = None,
        *,
        fleet: int = 1,
        needed: int | None = None,
        crews: int | None = None,
        usage: float = 1,
        ageing: str = "running",
        phases: Sequence[Mapping[str, float]] = (),
        start: str = "steady",
        title: str = "",
        time_unit: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        keys: dict[str, Any] = {"fleet": fleet, "needed": needed, "crews": crews, "usage": usage}
        keys |= {"ageing": ageing, "start": start, "title": title, "time_unit": time_unit}
        keys["notes"] = tuple(notes)
        self._design = checked_design(parts, structure, phases, **keys)
        keys |= {"structure": structure, "phases": [dict(row) for row in phases]}
        keys["parts"] = {name: dict(part) for name, part in parts.items()}
        self._keys = keys

    def replace(self, **changes: Any) -> "System":
        """A system like this one but for some arguments. `parts` need only hold what changes.

        >>> pump = System({"seal": {"life": 300, "repair": 5}})
        >>> pump.replace(usage=0.5, parts={"seal": {"repair": 200}}).long_run()["readiness"].item()
        0.75
        """
        for key in changes.keys() - self._keys.keys():
            raise unknown("argument", key, self._keys)
        parts = dict(self._keys["parts"])
        for name, changed in changes.pop("parts", {}).items():
            if name not in parts and "life" not in changed:
                raise unknown("part", name, parts)
            parts[name] = parts.get(name, {}) | dict(changed)
        changes["parts"] = parts
        return System(**self._keys | changes)

    def long_run(self, *, seed: Seed = None, effort: float = 1) -> pd.Series:
        """A unit's `readiness` (availability), `unavailability` and their standard `error`; its
        `mean_up_time` (MTBF) and `mean_down_time` (MTTR); the `expected` number of units ready,
        and the chance of `at_least` the `needed` ones. What is too rare to simulate is NaN.
        """
        return self._long_run(seed, effort).summary

    def by_part(self, *, seed: Seed = None, effort: float = 1) -> pd.DataFrame:
        """The `gain` in readiness if a part never failed, with its `error` and `method`; and the
        `fill_rate`, which is the share of its failures that find a spare on the shelf.
        """
        return self._long_run(seed, effort).by_part

    def mission(self, lengths: Any, *, seed: Seed = None, effort: float = 1) -> pd.DataFrame:
        """The chance that a unit is ready throughout a mission that begins at a random moment.

        That is its `reliability`; its `continuity` is the same, given that it begins ready.
        """
        return self._long_run(seed, effort).missions(moments(lengths, "lengths"))

    def over_time(
        self, horizon: float | None = None, *, runs: int | None = None, seed: Seed = None
    ) -> pd.DataFrame:
        """From time 0 through the phases: the `expected` number ready and its `error`, the 90%
        range from `low` to `high`, and the chance of `at_least` the needed ones.

        `attrs` has the `mean_readiness` up to the horizon, which is by default the phases' end.
        """
        runs = None if runs is None else whole(runs, "runs", 1)
        return estimates.over_time(self._design, horizon_of(self._design, horizon), seed, runs)

    def purchase(self, budget: float, *, seed: Seed = None, effort: float = 1) -> pd.Series:
        """How many more spares of each part give the most readiness within a budget.

        `attrs` has their `cost`, and the `readiness` with them and its `error`: in the long run,
        or its mean over the phases if there are any.
        """
        design, effort = self._design, _effort(effort)
        cost, extra, _ = Market(design).best(number(budget, "budget"))
        readiness, error = estimates.readiness_of(design.stocked(extra), seed, effort)
        spares = pd.Series(extra, pd.Index(list(design.places), name="part"), name="spares")
        spares.attrs = {"cost": cost, "readiness": readiness, "error": error}
        return spares

    def simulate(self, horizon: float | None = None, *, seed: Seed = None) -> pd.DataFrame:
        """One history of the fleet, as a log of unit, state, start, end and cause for `read_log`.

        A unit is `up`, or down for the part in `cause`: `undetected`, `waiting for a spare`,
        `waiting for a crew`, or in `repair`.
        """
        return estimates.history(self._design, horizon_of(self._design, horizon), seed)

    def _long_run(self, seed: Seed, effort: float) -> estimates.LongRun:
        return estimates.LongRun(self._design, seed, _effort(effort))

    def __repr__(self) -> str:
        design = self._design
        sizes = f"{counted(design.fleet, 'unit')} of {counted(len(design.parts), 'part')}"
        keys = ["count", "needed", "life", "repair", "lead", "spares"]
        table = pd.DataFrame({key: design.column(key) for key in keys}, list(design.places))
        means = table.rename(columns={"lead": "resupply"}).to_string(
            float_format="{:g}".format, max_rows=20
        )
        return f"{design.title or 'System'}: {sizes}, with these mean times\n{means}"


def _effort(given: float) -> float:
    return number(given, "effort", positive=True, most=MOST_FAILURES / FAILURES)


def horizon_of(design: Design, horizon: float | None) -> float:
    if horizon is None and not design.phases:
        raise InputError("Give a horizon: the system has no phases to take it from.")
    given = design.duration if horizon is None else horizon
    return number(given, "horizon", positive=True, most=LONGEST)

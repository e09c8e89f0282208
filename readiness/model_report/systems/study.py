"""Everything in the report on a system, each part worked out when it is first asked for."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import moments, number, whole
from readiness.errors import InputError
from readiness.model_files.reading import read_model
from readiness.models.systems.design import Design
from readiness.models.systems.estimates import LongRun, over_time, readiness_of, steady_route
from readiness.models.systems.exact import exact_route
from readiness.models.systems.simulated import Simulator
from readiness.models.systems.spares import Market, Step
from readiness.models.systems.system import System, horizon_of

CHECKED_GAINS, CHECK_EFFORT = (0, 0.5, 0.98), 0.1  # where the curve against money is simulated
ASTRAY = 0.02  # in readiness: a curve that misses its simulation by more is withheld


class SystemStudy:
    """`parameters` are those of `your_system`. What is past a limit is refused at once."""

    def __init__(self, source: Any, parameters: Mapping[str, Any]) -> None:
        asked = {key: value for key, value in parameters.items() if value is not None}
        system = read_model(source, asked.get("values"))
        if not isinstance(system, System):
            raise InputError("This model has no parts, so its notebook is your_model.")
        fleet = {key: asked[key] for key in ("fleet", "needed", "crews") if key in asked}
        self.system = system.replace(**fleet)
        self.design = design = self.system._design
        self.seed = whole(asked.get("seed", 1), "seed")
        self.asked_lengths = np.unique(moments(asked.get("mission", []), "mission"))
        followed = "horizon" in asked or design.phases
        self.horizon = horizon_of(design, asked.get("horizon")) if followed else None
        self.budget = number(asked["budget"], "budget") if "budget" in asked else None
        self.long_run = LongRun(design, self.seed)
        self._check_limits(design)
        self.bought = None if self.budget is None else self.market.best(self.budget)
        self._stocked = design.stocked(self.bought.extra) if self.bought else design
        self._check_limits(self._stocked)

    @cached_property
    def missions(self) -> pd.DataFrame:
        lengths, up = self.asked_lengths, self.long_run.summary["mean_up_time"]
        if not len(lengths) and up > 0:
            lengths = np.array([float(f"{up * part:.1g}") for part in (0.05, 0.2, 0.5)])
        return self.long_run.missions(lengths)

    @cached_property
    def over_time(self) -> pd.DataFrame | None:
        return over_time(self.design, self.horizon, self.seed) if self.horizon else None

    @cached_property
    def market(self) -> Market:
        return Market(self.design)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """By cost, the curve's `readiness` and the `simulated` one, at some steps. `gap` is the
        difference that chance does not explain. What takes too long to simulate is NaN.
        """
        steps = self.market.curve
        gained = np.array([steps[0].flow.unavailability - s.flow.unavailability for s in steps])
        chosen = [steps[np.argmax(gained >= share * gained[-1])] for share in CHECKED_GAINS]
        columns = ["cost", "readiness", "simulated", "gap"]
        return pd.DataFrame(map(self._check, chosen), columns=columns).set_index("cost")

    @property
    def curve_holds(self) -> bool:
        """METRIC takes failures to come one by one and at random, as they may not."""
        return bool(self.checks["gap"].max() <= ASTRAY)

    @cached_property
    def with_spares(self) -> pd.DataFrame | None:
        return over_time(self._stocked, self.horizon, self.seed) if self.horizon else None

    @cached_property
    def before_and_after(self) -> list[tuple[float, float]]:
        """Readiness and its standard error around the purchase, over the phases if any."""
        if self.horizon == self.design.duration:
            tables = [table for table in (self.over_time, self.with_spares) if table is not None]
            return [(table.attrs["mean_readiness"], table.attrs["error"]) for table in tables]
        return [readiness_of(design, self.seed) for design in (self.design, self._stocked)]

    def results(self) -> dict[str, Any]:
        """What goes into the report's JSON."""
        design, summary, later = self.design, self.long_run.summary, self.over_time
        fleet = ["expected", "at_least", "expected_error", "at_least_error"]
        return dict(summary.drop(fleet)) | {
            "mission": self.missions[["reliability", "continuity"]].reset_index(),
            "fleet": summary[fleet].to_dict()
            | {"units": design.fleet, "needed": self.long_run.needed},
            "parts": self.long_run.by_part.reset_index(),
            "over_time": None if later is None else later.reset_index(),
            "mean_readiness": None if later is None else later.attrs["mean_readiness"],
            "purchase": self._purchase(),
            "time_unit": design.time_unit or None,
        }

    def _purchase(self) -> dict[str, Any] | None:
        if not self.bought:
            return None
        listed = zip(self.design.parts, self.bought.extra, strict=True)
        spares = {part.name: extra for part, extra in listed if part.price and part.resupply}
        readiness, error = self.before_and_after[1]
        return {"spares": spares, "cost": self.bought.cost, "readiness": readiness, "error": error}

    def _check_limits(self, design: Design) -> None:
        simulator = Simulator(design, self.seed)
        if not exact_route(design):
            simulator.window()
        if self.horizon and not steady_route(design):
            simulator.runs_until(max(self.horizon, 0 if self.budget is None else design.duration))

    def _check(self, step: Step) -> tuple[float, ...]:
        rough, down, error = step.flow.unavailability, np.nan, np.nan
        stocked = self.market.design.stocked(step.extra)
        with suppress(InputError):
            down, error = LongRun(stocked, self.seed, CHECK_EFFORT).down
        return step.cost, 1 - rough, 1 - down, abs(down - rough) - 2 * error

"""Everything in the report on a system, each part worked out when it is first asked for."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from readiness.checks import moments
from readiness.models.systems.design import Design
from readiness.models.systems.estimates import LongRun, over_time, readiness_of
from readiness.models.systems.spares import Market, Step


class Purchase(NamedTuple):
    """`before` and `after` are readiness and its standard error, over the phases if any."""

    step: Step
    before: tuple[float, float]
    after: tuple[float, float]
    over_time: pd.DataFrame | None


class SystemStudy:
    def __init__(
        self, design: Design, mission: Any, horizon: float | None, budget: float | None, seed: int
    ) -> None:
        self.design, self.budget, self.seed = design, budget, seed
        self.horizon = horizon or design.duration or None
        self.long_run = LongRun(design, seed)
        self.asked_lengths = np.unique(moments([] if mission is None else mission, "mission"))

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
    def purchase(self) -> Purchase | None:
        if self.budget is None:
            return None
        step, design = self.market.best(self.budget), self.design
        stocked = design.stocked(step.extra)
        later = over_time(stocked, self.horizon, self.seed) if self.horizon else None
        before, after = self._judged(design, self.over_time), self._judged(stocked, later)
        return Purchase(step, before, after, later)

    def results(self) -> dict[str, Any]:
        """What goes into the report's JSON."""
        design, summary, later = self.design, self.long_run.summary, self.over_time
        fleet = ["expected", "at_least", "expected_error", "at_least_error"]
        purchase = self.purchase and {
            "spares": {
                part.name: extra
                for part, extra in zip(design.parts, self.purchase.step.extra, strict=True)
                if part.price and part.resupply
            },
            "cost": self.purchase.step.cost,
            "readiness": self.purchase.after[0],
            "error": self.purchase.after[1],
        }
        return dict(summary.drop(fleet)) | {
            "mission": self.missions[["reliability", "continuity"]].reset_index(),
            "fleet": summary[fleet].to_dict()
            | {"units": design.fleet, "needed": self.long_run.needed},
            "parts": self.long_run.by_part.reset_index(),
            "over_time": None if later is None else later.reset_index(),
            "mean_readiness": None if later is None else later.attrs["mean_readiness"],
            "purchase": purchase,
            "time_unit": design.time_unit or None,
        }

    def _judged(self, design: Design, table: pd.DataFrame | None) -> tuple[float, float]:
        """The same as `readiness_of`, from what is at hand if that will do."""
        if table is not None and self.horizon == design.duration:
            return table.attrs["mean_readiness"], table.attrs["error"]
        if design is self.design and not design.phases:
            return 1 - self.long_run.down[0], self.long_run.down[1]
        return readiness_of(design, self.seed)

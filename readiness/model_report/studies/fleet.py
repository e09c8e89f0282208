"""A fleet of the model's units: whether enough are ready, and whether to add a unit or a crew."""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.checks import whole
from readiness.errors import InputError
from readiness.model_report.studies.measures import Judge
from readiness.models.systems.crews import Count, Workshop
from readiness.models.systems.fleets import units_needed

CONFIDENCE = 0.95
MOST_UNITS = 100_000
# Jumps to simulate: as a rule and at most, for the fleet itself, for one more unit or crew,
# and for the rest of the table.
OWN, NEXT, OTHERS = (400_000, 6_000_000), (400_000, 1_000_000), (80_000, 300_000)


class Fleet:
    """Without `units`, the fewest that would do if nobody waited. Without `crews`, nobody waits."""

    def __init__(
        self, judge: Judge, units: int | None, needed: int | None, crews: int | None, seed: int
    ) -> None:
        model, share = judge.model, judge.base.readiness
        self.sized = units is None
        if units is None:
            if needed is None:
                raise InputError("crews needs a fleet: add -p fleet 12, or -p needed 10.")
            units = max(units_needed(share, needed, CONFIDENCE), 1)
        self.units = whole(units, "fleet", 1)
        if self.units > MOST_UNITS:
            raise InputError(f"The fleet has {units:,} units, and the limit is {MOST_UNITS:,}.")
        self.assumed = needed is None
        self.needed = (
            max(int(share * units + 0.01), 1) if needed is None else whole(needed, "needed")
        )
        self.has_crew = bool(model.description.crew)
        self.crews = None if crews is None else whole(crews, "crews", 1)
        self._workshop = Workshop(model, model.ready, model.description.crew, model.start)
        self.several_fates = judge.fates > 1
        self._seed, self._spread = seed, (self.units * share * (1 - share)) ** 0.5
        self._counts: dict[tuple[int, int], Count | None] = {}

    @property
    def queues(self) -> bool:
        return self.has_crew and self.crews is not None

    @cached_property
    def count(self) -> Count | None:
        """None if it is neither a small chain nor within reach of a simulation."""
        return self._count(self.units, self.crews, OWN)

    @cached_property
    def check(self) -> Count | None:
        """A simulation to set beside an exact count."""
        if not (self.count and self.count.exact):
            return None
        return self._simulated(self.units, self.crews or self.units, OTHERS)

    @cached_property
    def results(self) -> dict[str, float]:
        return self._estimates(self.count)

    @cached_property
    def additions(self) -> pd.DataFrame:
        """The estimates with one more unit, and with one more crew if units wait."""
        options = {"unit": (self.units + 1, self.crews)}
        if self.has_crew and self.crews is not None:
            options["crew"] = self.units, self.crews + 1
        found = {name: self._estimates(self._count(*o, NEXT)) for name, o in options.items()}
        return pd.DataFrame(found).T

    @cached_property
    def table(self) -> pd.DataFrame:
        """The estimates by units and crews, around this fleet. 0 crews stands for no waiting."""
        self.count, self.additions  # noqa: B018  These get the larger effort, so they come first.
        step = max(1, round(self._spread / 2))
        sizes = sorted({self.units + 1, *(self.units + step * k for k in range(-1, 4))} - {0})
        middle = max(self.crews or 0, 2)
        crews = [middle - 1, middle, middle + 1] if self.has_crew else []
        found = {
            (units, crew): self._estimates(self._count(units, crew or None, OTHERS))
            for units in sizes
            for crew in [*crews, 0]
        }
        return pd.DataFrame(found).T.rename_axis(["units", "crews"])

    def _count(self, units: int, crews: int | None, effort: tuple[int, int]) -> Count | None:
        key = units, min(crews or units, units)
        if key not in self._counts:
            self._counts[key] = self._workshop.exact(*key) or self._simulated(*key, effort)
        return self._counts[key]

    def _simulated(self, units: int, crews: int, effort: tuple[int, int]) -> Count | None:
        # A run would draw each unit's fate but once, so twenty runs would say little.
        if self.several_fates or self._workshop.fewest_jumps(units) > effort[1]:
            return None
        rng = np.random.default_rng([self._seed, units, crews])
        return self._workshop.simulated(units, crews, effort[0], rng)

    def _estimates(self, count: Count | None) -> dict[str, float]:
        keys = ["expected", "at_least", "expected_error", "at_least_error"]
        if count is None:
            return dict.fromkeys(keys, np.nan)
        runs = count.runs(self.needed)
        return dict(zip(keys, [*runs.mean(), *np.fmax(runs.sem(), count.least_error)], strict=True))

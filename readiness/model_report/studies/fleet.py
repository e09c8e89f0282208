"""A fleet of the model's units: whether enough are ready, and whether to add a unit or a crew."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import whole
from readiness.errors import InputError
from readiness.model_files.model import FileModel
from readiness.model_report.studies.measures import Evaluator
from readiness.models.systems.crews import Count, Workshop
from readiness.models.systems.fleets import units_needed
from readiness.notes import advice, in_command

CONFIDENCE = 0.95
MOST_UNITS = 100_000
# Transitions to simulate: as a rule and at most, for the fleet itself, for one more unit or crew,
# and for the rest of the table.
OWN, NEXT, OTHERS = (400_000, 6_000_000), (250_000, 1_000_000), (80_000, 300_000)


def setting(**given: int) -> str:
    """How to set parameters of the notebook, there or on the command line."""
    typed = " ".join(f"-p {name} {value}" for name, value in given.items())
    return f"add {typed}" if in_command() else advice(given)


class Fleet:
    """Without `units`, the fewest that would do if nobody waited. Without `crews`, nobody waits."""

    def __init__(
        self, study: Evaluator, units: int | None, needed: int | None, crews: int | None, seed: int
    ) -> None:
        model, share = study.model, study.base.readiness
        self.sized = units is None
        if units is None:
            if needed is None:
                raise InputError(
                    f"crews needs a fleet: {setting(fleet=12)}, or {setting(needed=10)}."
                )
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
        self._model = model
        self.several_fates = study.fates > 1
        self._seed, self._spread = seed, (self.units * share * (1 - share)) ** 0.5
        self._counts: dict[tuple[Any, ...], Count | None] = {}

    @property
    def queues(self) -> bool:
        return self.has_crew and self.crews is not None

    @property
    def waits(self) -> bool:
        """Whether units can wait for a crew, and all come to behave alike."""
        return self.queues and (self.crews or 0) < self.units and not self.several_fates

    @cached_property
    def count(self) -> Count | None:
        """None if it is neither a small chain nor within reach of a simulation."""
        return self._count(self.units, self.crews, OWN)

    @cached_property
    def check(self) -> Count | None:
        """A simulation to set beside an exact count."""
        if not (self.count and self.count.exact):
            return None
        return self._simulated(_workshop(self._model), self.units, self.crews or self.units, OTHERS)

    @cached_property
    def results(self) -> dict[str, float]:
        return self._estimates(self.count)

    def of(self, model: FileModel) -> dict[str, float]:
        """The estimates for this fleet and its crews, if the units followed another model."""
        self.count  # noqa: B018  It gets the larger effort, so it comes first.
        return self._estimates(self._count(self.units, self.crews, NEXT, model))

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

    def _count(
        self, units: int, crews: int | None, effort: tuple[int, int], model: FileModel | None = None
    ) -> Count | None:
        model, size = model or self._model, (units, min(crews or units, units))
        if (key := (*size, *model.values.values())) not in self._counts:
            shop = _workshop(model)
            self._counts[key] = shop.exact(*size) or self._simulated(shop, *size, effort)
        return self._counts[key]

    def _simulated(
        self, shop: Workshop, units: int, crews: int, effort: tuple[int, int]
    ) -> Count | None:
        # A run would draw each unit's fate but once, so twenty runs would say little.
        if self.several_fates or shop.fewest_jumps(units) > effort[1]:
            return None
        rng = np.random.default_rng([self._seed, units, crews])
        return shop.simulated(units, crews, effort[0], rng)

    def _estimates(self, count: Count | None) -> dict[str, float]:
        keys = ["expected", "at_least", "expected_error", "at_least_error"]
        if count is None:
            return dict.fromkeys(keys, np.nan)
        runs = count.runs(self.needed)
        return dict(zip(keys, [*runs.mean(), *np.fmax(runs.sem(), count.least_error)], strict=True))


@lru_cache(8)
def _workshop(model: FileModel) -> Workshop:
    return Workshop(model, model.ready, model.description.crew, model.start)

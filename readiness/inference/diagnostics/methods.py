"""The methods of `Fit` that test its assumptions, and the advice that rests on them."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from readiness.arrays import Array
from readiness.checks import number, whole
from readiness.inference.diagnostics import common_outages, queues
from readiness.inference.diagnostics.assumptions import Assumptions, check_assumptions
from readiness.inference.diagnostics.sizes import FleetSize, fleet_size
from readiness.inference.diagnostics.spread import MOMENTS, Census, Spread, ready_spread
from readiness.inference.diagnostics.units import compare_units
from readiness.inference.estimates.bootstrap import exposure_quantiles
from readiness.inference.estimates.periods import Periods, periods
from readiness.inference.question import Question
from readiness.progress import step


class Diagnostics(Question):
    def assumptions(self) -> Assumptions:
        """Tests of whether the process is Markov, and the same over time and across units."""
        step("Testing the assumptions")
        return check_assumptions(self._whole_log, ~self._ready if self._queue.found else None)

    def units(self) -> pd.DataFrame:
        """A row per unit, least ready first, saying which are unusually bad."""
        step("Comparing the units")
        return compare_units(self._log, self._ready, self._in_service)

    def spread(self) -> Spread:
        """The observed spread of the number ready, beside that of independent units."""
        return self._spread

    def common_outages(self) -> pd.DataFrame:
        """When many `units` of those `present` went down together: a row per `start` and `end`."""
        return common_outages.tabulate(self._in_service, self._occasions)

    def queue(self) -> queues.Queue:
        """Whether outages last longer when more units are down, as they do with too few crews."""
        queue, spread = self._queue, self._spread
        unchecked = bool(np.isnan(queue.correlation))
        return replace(queue, suspected=unchecked and spread.disagrees and spread.ratio > 1)

    def fleet_size(self, needed: int, confidence: float = 0.95) -> FleetSize:
        """The fewest units of which `needed` are ready for this share of the time.

        It allows for units that go down together, and for readiness that has been falling.
        """
        count = whole(needed, "needed", 1)
        level = number(confidence, "confidence", most=0.999999, positive=True)
        runs, spread = self._in_service, self._spread
        if self._census.share < 1e-9:
            return FleetSize(None, "no unit was ever ready")
        if self._final.any() and runs.up.all():
            return FleetSize(None, "no unit that went down was seen to return")
        if self._queue.found:
            return FleetSize(
                None, "units queue for repair, so more units may only lengthen the queue"
            )
        varies, shocks = spread.disagrees and spread.ratio > 1, bool((self._occasions >= 0).any())
        estimate, low, _ = special.logit(self._ratios.share(self._ready))
        doubt = estimate - low if np.isfinite(low) else np.nan
        return fleet_size(self._census, count, level, doubt, varies, shocks)

    def _cautions(self) -> list[str]:
        found = super()._cautions()
        if self._queue.found:
            found.append(
                f"Caution: units seem to queue. {self._queue.sentence} So no fleet size is given, "
                "and no state is named to shorten first. To weigh more crews or quicker repairs, "
                "describe the fleet in a model file with a crew, for `readiness solve`."
            )
        if len(table := self.common_outages()):
            found.append(common_outages.describe(self._log, table))
        return found

    @cached_property
    def _in_service(self) -> Periods:
        return periods(self._log, self._ready, self._final) if self._final.any() else self._periods

    @cached_property
    def _untimed(self) -> str:
        """Why the log cannot show what happened to different units at one moment, if it cannot."""
        if self._log.kind == "durations":
            return "each unit's durations have their own clock"
        return "the readings are too uneven" * (self._coarse and self._log.step is None)

    @cached_property
    def _census(self) -> Census:
        log, count = self._log, MOMENTS
        if log.readings is not None:  # the number ready is known only once in each round
            count = int(np.clip(log.readings["unit"].value_counts().max(), 2, count))
        moments = exposure_quantiles(log, (np.arange(count) + 0.5) / count)
        return Census(self._in_service, moments)

    @cached_property
    def _spread(self) -> Spread:
        today = int((~self._final[self._present.cases.state]).sum())
        return ready_spread(self._census, today, self._log.kind != "durations")

    @cached_property
    def _occasions(self) -> Array:
        if self._untimed:
            return np.full(len(self._in_service), -1)
        step("Looking for common outages")
        return common_outages.occasions(self._log, self._in_service)

    @cached_property
    def _queue(self) -> queues.Queue:
        if self._untimed and self._log.kind != "durations":
            return queues.unchecked(self._untimed)
        # The units' own clocks may well agree, and if they do not, no queue will show.
        found = queues.find_queue(self._log, self._in_service, self._occasions >= 0)
        reason = self._untimed or "the readings are too far apart" * self._coarse
        return queues.unchecked(reason) if reason and not found.found else found

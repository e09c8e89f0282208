"""How many units does it take to have enough ready?"""

from functools import cached_property

from readiness.inference.answers.asked import Asked
from readiness.inference.diagnostics.units import Spread
from readiness.logs.table import counted
from readiness.models.systems.fleets import units_needed


class Sizing(Asked):
    @cached_property
    def spread(self) -> Spread:
        return self.fit.spread()

    @cached_property
    def fleet_size(self) -> int | None:
        return self.size_for(self.readiness)

    def size_for(self, readiness: float) -> int | None:
        return units_needed(readiness, self.needed, self.confidence) if readiness > 1e-9 else None

    def sizing(self) -> str:
        if self.fleet_size is None:
            return "No unit was ever ready, so no size of fleet can be given."
        text = (
            f"To have {self.needed} ready with probability {self.confidence:g} takes "
            f"{counted(self.fleet_size, 'independent unit')}"
        )
        low = self.fit.readiness["low"]
        if low > 1e-9 and self.size_for(low) != self.fleet_size:
            text += f", or {self.size_for(low)} if readiness is at the low end of its interval"
        table, present = self.spread.at_least, self.spread.present
        seen, assumed = (table >= self.confidence).sum() - 1
        if present > 1 and (seen or assumed):
            text += (
                f". For {100 * self.confidence:g}% of its time the log shows at least {seen} of "
                f"{present} ready, where independence predicts {assumed}"
            )
        return f"{text}."

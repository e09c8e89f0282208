"""How many units does it take to have enough ready?"""

from functools import cached_property

from readiness.fleet_report.answers import words
from readiness.fleet_report.answers.asked import Asked
from readiness.inference.diagnostics.sizes import FleetSize
from readiness.inference.diagnostics.spread import Spread
from readiness.models.systems.fleets import units_needed
from readiness.wording import counted


class Sizing(Asked):
    @cached_property
    def spread(self) -> Spread:
        return self.fit.spread()

    @cached_property
    def fleet_size(self) -> int | None:
        return self._size.units

    def size_for(self, readiness: float) -> int | None:
        """The size for independent units of this readiness."""
        return units_needed(readiness, self.needed, self.confidence) if readiness > 1e-9 else None

    def sizing(self) -> str:
        usual = f"The need for {self.needed:,} is only the usual number ready; -p needed N sets it."
        usual *= not self._need_given
        return " ".join(filter(None, [self._advice(), *self._allowances(), self._record(), usual]))

    @cached_property
    def _size(self) -> FleetSize:
        return self.fit.fleet_size(self.needed, self.confidence)

    def _advice(self) -> str:
        size, aim = self._size, f"{self.needed:,} ready {100 * self.confidence:g}% of the time"
        if size.units is None:
            return f"No size of fleet can be given for {aim}: {size.withheld}."
        kind = "unit" if size.together else "independent unit"
        text = f"To have {aim} takes {counted(size.units, kind)}"
        if size.cautious not in (None, size.units):
            text += f", or {size.cautious} if readiness is at the low end of its interval"
        return f"{text}."

    def _allowances(self) -> list[str]:
        size, said = self._size, []
        if size.units is None:
            return []
        if size.together:
            fewer = f"; independent ones would take {size.independent}"
            fewer *= size.independent != size.units
            said.append(f"That allows for units going down together{fewer}.")
        if self.fit.queue().suspected:
            said.append("If they queue for repair, which this log cannot show, no size may do.")
        if size.falling:
            level = words.percent(size.readiness)
            said.append(f"Readiness is falling, so this uses the end of its trend line, {level}.")
        if final := self.fit.final_states:
            said.append(f"Units in {' or '.join(final)} do not count, and must be replaced.")
        if self.fit.log.kind == "durations" and len(self.fit.log.units) > 1:
            said.append("A log of durations cannot show whether units go down together.")
        return said

    def _record(self) -> str:
        table, present = self.spread.at_least, self.spread.present
        seen, assumed = (table >= self.confidence).sum() - 1
        if present < 2 or not (seen or assumed) or self.fit.log.kind == "durations":
            return ""
        return (
            f"So far, with {present:,} units, at least {seen:,} were ready that often"
            + f"; independent units would give {assumed:,}" * bool(seen != assumed)
            + "."
        )

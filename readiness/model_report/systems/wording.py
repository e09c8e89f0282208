"""The findings on a system in words. Nothing is simulated here, and no name is changed."""

import numpy as np

from readiness.errors import listing
from readiness.model_report.studies.wording import PLURALS, estimate
from readiness.model_report.systems.study import SystemStudy
from readiness.models.systems.estimates import FEWEST_OUTAGES
from readiness.models.systems.metric import Metric
from readiness.wording import amount, counted, percent

SMALL = 0.002  # an unavailability below this is the figure that its reader looks for


def money(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else amount(value, 5)


class SystemWords:
    def __init__(self, study: SystemStudy) -> None:
        self._study, self._design, self._long_run = study, study.design, study.long_run
        self.unit = study.design.time_unit or "time units"

    def time(self, value: float, digits: int = 3) -> str:
        one = amount(value, digits) == "1" and self.unit.casefold() in PLURALS
        return f"{amount(value, digits)} {self.unit[:-1] if one else self.unit}"

    def headline(self) -> str:
        found, title = self._long_run.summary, self._design.title.rstrip(".")
        down, error = found["unavailability"], found["error"]
        if np.isnan(down):
            text = "is down too seldom for a simulation to say how much."
        elif 0 < down < SMALL:
            margin = f" ± {error:.0e}" if error else ""
            ready = f"is ready {percent(1 - down)} of the time, and " if down > 1e-9 else ""
            text = f"{ready}has an unavailability of {down:.2e}{margin}."
        else:
            text = f"is ready {estimate(1 - down, error)} of the time."
            if self._design.phases and (later := self._study.over_time) is not None:
                mean, span = percent(later.attrs["mean_readiness"]), self.time(later.index[-1], 6)
                text = f"{text[:-1]} in the long run, and {mean} of the next {span}."
        return f"{title}: a unit {text}" if title else f"A unit {text}"

    def cautions(self) -> list[str]:
        design, found = self._design, []
        if idle := [name for name in design.places if name not in design.structure._uses]:
            found.append(f"the structure leaves out {listing(idle)}, which can never stop a unit.")
        if self._long_run.needed > design.fleet:
            found.append(f"{design.needed:,} units are needed, but the fleet has {design.fleet:,}.")
        if self._study.budget is not None:
            if unpriced := [p.name for p in design.parts if p.resupply and not p.price]:
                found.append(f"without a price, no spare of {listing(unpriced)} can be bought.")
            if ample := [p.name for p in design.parts if p.price and not p.resupply]:
                found.append(f"without resupply, a spare of {listing(ample)} is always there.")
            if not self._study.curve_holds:
                found.append(f"a better list of spares may exist. {self.astray()}")
        return [f"Caution: {text}" for text in found]

    def astray(self) -> str:
        """Why the curve against money is withheld."""
        checks, method = self._study.checks, "The approximation that ranks the spares"
        if np.isnan(gap := abs(checks["readiness"] - checks["simulated"]).max()):
            return f"{method} takes too long to check by simulation."
        return (
            f"{method} misses a simulation by {amount(100 * gap, 2)} points of readiness. It "
            "takes failures to come one by one and at random."
        )

    def details(self) -> list[str]:
        parts = [self.periods(), self.fleet(), self.over_time(), self.costliest(), self.purchase()]
        return [part for part in [*parts, self.missions(), *self._design.notes] if part]

    def settings(self) -> list[str]:
        """What the file says of the whole fleet."""
        design = self._design
        crews = counted(design.crews, "crew") if design.crews else "as many crews as it needs"
        found = [f"The fleet has {counted(design.fleet, 'unit')} and {crews}."]
        found.append(f"Usage is {design.usage:g}.")
        if phases := [f"{usage:g} for {self.time(length, 6)}" for length, usage in design.phases]:
            found.append(f"From time 0 it is {', then '.join(phases):.400}.")
        stops = design.ageing == "running"
        found.append("A stopped unit does not age." if stops else "Parts age all the time.")
        return [*found, "At time 0 all parts are new." if design.start == "new" else ""]

    def periods(self) -> str:
        found = self._long_run.summary
        if np.isnan(found["unavailability"]):
            outages, rough = self._long_run.outages, Metric(self._design).solve().unavailability
            seen = self.time(outages.runs * outages.units * outages.length)
            return (
                f"In {seen} of simulated units there were under {FEWEST_OUTAGES} outages of any "
                f"length. A rough approximation puts the unavailability near {rough:.0e}."
            )
        if np.isnan(found["mean_up_time"]):
            return "Readiness is its availability. Outages are too rare to simulate an MTBF."
        up, down = self.time(found["mean_up_time"]), self.time(found["mean_down_time"])
        return (
            f"Readiness is its operational availability. It stays ready for {up} on average "
            f"(MTBF), and is then down for {down} (MTTR, waiting included)."
        )

    def fleet(self) -> str:
        found, units, needed = self._long_run.summary, self._design.fleet, self._long_run.needed
        if units == 1 or np.isnan(found["unavailability"]):
            return ""
        enough = estimate(found["at_least"], found["at_least_error"])
        if found["at_least_error"] and found["at_least"] in (0, 1) and 0 < needed <= units:
            enough = "nearly all" if found["at_least"] else "almost none"
        return (
            f"Of {units:,} units, {self.count(found['expected'])} are ready on average, and at "
            f"least {needed:,} are ready {enough} of the time."
        )

    def count(self, expected: float) -> str:
        return f"{expected:,.{2 if self._design.fleet < 10 else 1}f}"

    def over_time(self) -> str:
        if (table := self._study.over_time) is None:
            return ""
        mean, design = estimate(table.attrs["mean_readiness"], table.attrs["error"]), self._design
        text = f"Over the first {self.time(table.index[-1], 6)}, readiness averages {mean}."
        if design.fleet == 1:
            return text
        last, lowest = table.iloc[-1], table.iloc[table["expected"].argmin()]
        text += (
            f" At the end {self.count(last['expected'])} units are ready on average, and "
            f"{last['low']:,.0f} to {last['high']:,.0f} nine times in ten. The chance of at least "
            f"{self._long_run.needed:,} is then about {last['at_least']:.0%}."
        )
        if last["expected"] - lowest["expected"] > max(6 * last["error"], 0.01 * design.fleet):
            least = self.count(lowest["expected"])
            text += f" The low point is {least}, after about {self.time(lowest.name)}."
        return text

    def leaders(self) -> str:
        """The part that costs the most readiness, and any that a simulation cannot tell from it."""
        table = self._long_run.by_part.sort_values("gain", ascending=False, kind="stable")
        best, errors = table["gain"].iloc[0], table["error"].fillna(0)
        if not best > 0:
            return "No part costs any readiness"
        tied = table.index[
            best - table["gain"] <= 2 * np.hypot(errors, errors.iloc[0]) + best / 1e9
        ]
        if len(tied) > 3:
            return f"{len(tied):,} parts cost about the most readiness"
        names = " and ".join(filter(None, [listing(tied[:-1]), listing(tied[-1:])]))
        return f"{names} {'costs' if len(tied) == 1 else 'cost'} the most readiness"

    def stages(self) -> str:
        if (table := self._long_run.time_down) is None:
            return ""
        shares = (table.sum() / table.to_numpy().sum()).sort_values(ascending=False)
        said = shares.map(lambda share: percent(share, 0) if share > 1e-3 else "almost none")
        listed = ", ".join(f"{share} is {stage}" for stage, share in said.items())
        return f"Of the time down, {listed}."

    def costliest(self) -> str:
        table = self._long_run.by_part
        if len(table) == 1 or not table["gain"].max() > 0:
            return self.stages()
        name, (gain, _, method, _) = table["gain"].idxmax(), table.iloc[table["gain"].argmax()]
        about = "" if method == "exact" else "about "
        return (
            f"{self.leaders()}: if {name!r} never failed, readiness would be {about}"
            f"{amount(100 * gain, 2)} points higher. {self.stages()}"
        ).strip()

    def purchase(self) -> str:
        if not self._study.bought:
            return ""
        (cost, extra, _), budget = self._study.bought, money(self._study.budget or 0)
        bought = [(n, name) for name, n in zip(self._design.places, extra, strict=True) if n]
        if not bought:
            return f"A budget of {budget} buys no spare that would raise readiness."
        what = ", ".join(f"{n:,} × {name!r}" for n, name in sorted(bought, key=lambda b: -b[0]))
        if len(bought) > 5:
            what = f"{extra.sum():,} spares of {counted(len(bought), 'part')}"
        text = f"With a budget of {budget}, buy {what}, for {money(cost)}."
        before, after = self._study.before_and_after
        if sum(before) >= 1:
            return f"{text} Outages are too rare for a simulation to confirm the gain."
        aim = "Readiness over the phases" if self._design.phases else "Readiness"
        return f"{text} {aim} then goes from {estimate(*before)} to {estimate(*after)}."

    def missions(self) -> str:
        if not len(self._study.asked_lengths):
            return ""
        found = [
            f"{'too rare or long to simulate' if np.isnan(chance) else estimate(chance, error)} "
            f"for {self.time(length, 6)}"
            for length, chance, _, error in self._study.missions.head(3).itertuples()
        ]
        return f"The chance that a unit is ready throughout a mission is {', '.join(found)}."

    def labels(self) -> dict[str, str]:
        """Names for the results, as a sweep shows them."""
        return {
            "readiness": "Readiness",
            "unavailability": "Unavailability",
            "error": "Standard error of readiness",
            "mean_up_time": f"Mean up time ({self.unit})",
            "mean_down_time": f"Mean down time ({self.unit})",
            "mission.reliability": "Mission reliability",
            "mission.continuity": "Mission continuity",
            "fleet.expected": "Units ready on average",
            "fleet.at_least": "Chance that enough units are ready",
            "fleet.expected_error": "Standard error of the units ready",
            "fleet.at_least_error": "Standard error of the chance of enough",
            "parts.gain": "Gain in readiness if the part never failed",
            "parts.fill_rate": "Fill rate",
            "over_time.expected": "Units ready on average, over time",
            "mean_readiness": "Mean readiness up to the horizon",
            "purchase.cost": "Cost of the spares",
            "purchase.readiness": "Readiness with the spares",
        }

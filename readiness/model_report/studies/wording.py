"""A study's findings in words. Nothing is computed here, and no name is changed."""

import math
from functools import partial

import numpy as np

from readiness import wording
from readiness.model_files.description import Entry
from readiness.model_files.fields import Number
from readiness.model_report.studies.choices import NEARLY, Best, Choice
from readiness.model_report.studies.fleet import CONFIDENCE, Fleet, setting
from readiness.model_report.studies.measures import Outcome
from readiness.model_report.studies.study import Study
from readiness.models.arithmetic import Formula
from readiness.wording import counted

PLURALS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years", "time units")
AIMS = {"readiness": "readiness", "life": "the time to the end", "cost": "cost"}
RESULTS = {
    "readiness": "readiness",
    "unready": "unavailability",
    "life": "the mean time to the end",
}


percent, amount = partial(wording.percent, least=2), partial(wording.amount, digits=4)


def estimate(chance: float, error: float, with_error: bool = True) -> str:
    """A chance, to the digits that its standard error leaves if it was simulated."""
    if not error > 0:
        return percent(chance)
    decimals = max(1, -math.floor(math.log10(100 * error)))
    shown = f"{chance:.{decimals}%}"
    return f"{shown} ± {error:.{decimals}%}" if with_error else shown


def place(best: Best) -> str:
    return f"just {best.side} {best.value:,.6g}" if best.side else amount(best.value)


class Words:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.unit = study.file.time_unit or "time units"
        self._one = self.unit[:-1] if self.unit.casefold() in PLURALS else self.unit
        self.per = f"per {self._one}"
        self.end = " or ".join(repr(state) for state in study.endings.index[study.endings > 0])
        self.result = RESULTS[study.target]

    def time(self, value: float) -> str:
        if value == np.inf:
            return "infinity"
        return f"{amount(value)} {self._one if amount(value) == '1' else self.unit}"

    def shown(self, aim: str, value: float) -> str:
        if aim == "cost":
            return f"{amount(value)} {self.per}"
        if aim == "unready":
            return amount(value, digits=3)
        return percent(value) if aim == "readiness" else self.time(value)

    def pair(self, first: float, link: str, second: float) -> str:
        """Two values of the judged result, with one unit for both."""
        shown = amount(first) if self._study.ends else self.shown(self._study.target, first)
        return f"{shown} {link} {self.shown(self._study.target, second)}"

    def labels(self) -> dict[str, str]:
        """Names for the results, as a sweep shows them."""
        labels = {
            "readiness": "Readiness",
            "unavailability": "Unavailability",
            "mean_up_time": f"Mean up time, MTBF ({self.unit})",
            "mean_down_time": f"Mean down time, MTTR ({self.unit})",
            "mean_time_to_failure": f"Mean time to the first failure ({self.unit})",
            "cost_rate": f"Cost {self.per}",
            "mission.reliability": "Mission reliability",
            "mission.continuity": "Mission continuity",
            "range.low": "Readiness, 5% point",
            "range.high": "Readiness, 95% point",
            "fleet.expected": "Units ready on average",
            "fleet.at_least": "Chance that enough units are ready",
            "life.mean": f"Mean time to the end ({self.unit})",
            "life.readiness": "Readiness until the end",
            "life.cost_rate": f"Cost {self.per} until the end",
        }
        labels |= {
            f"shares.{state}": f"Share of time in {state}" for state in self._study.file.states
        }
        for choice in self._study.choices:
            labels |= {
                f"best.{choice.name}.{a}": f"Best {choice.name} for {AIMS[a]}" for a in choice.best
            }
        return labels

    def headline(self) -> str:
        study, base = self._study, self._study.base
        title = f"{study.file.title.rstrip('.')}: " if study.file.title else ""
        if study.ends:
            text = f"reaches {self.end} after {self.time(base.life)} on average."
        else:
            text = f"is {self.share(base)}."
        return f"{title}{'a' if title else 'A'} unit {text}"

    def share(self, outcome: Outcome) -> str:
        if self._study.rare:
            return f"ready all but {self.shown('unready', outcome.unready)} of the time"
        return f"ready {percent(outcome.readiness)} of the time"

    def details(self) -> list[str]:
        study = self._study
        choices = [self.choice(choice) for choice in study.choices]
        fleet = [self.fleet(), self.addition()] if study.fleet_asked else []
        parts = [self.periods(), self.missions(), self.uncertainty(), self.lever(), *choices]
        parts.append(" ".join(fleet).strip())
        return [part for part in parts if part]

    def periods(self) -> str:
        study, found = self._study, self._study.measures
        verb = "earns" if study.base.cost < 0 else "costs"
        cost = f" It {verb} {self.shown('cost', abs(study.base.cost))}." if study.has_costs else ""
        if study.ends:
            return f"Until that end it is ready {percent(study.base.readiness)} of the time.{cost}"
        if not np.isfinite(found["mean_up_time"]):
            return f"In the long run it does not fail.{cost}"
        text = f"Its availability is {percent(study.base.readiness)}"
        if 0 < study.base.unready < 1e-3:
            text = f"Its availability is 1 − {self.shown('unready', study.base.unready)}"
        text += (
            f". It stays ready for {self.time(found['mean_up_time'])} on average (MTBF), and is "
            f"then down for {self.time(found['mean_down_time'])} (MTTR); every stop counts.{cost}"
        )
        queues = study.fleet and study.fleet.queues
        return f"{text} That is if it never waits for a crew." if queues else text

    def missions(self) -> str:
        study = self._study
        if not study.mission_asked or (study.ends and study.first_failure is None):
            return ""
        found = [
            f"{self.time(row.Index)} with probability {'about ' if row.smoothed else ''}"
            + percent(round(row.reliability, 6 if row.error else 12))
            for row in study.missions.dropna(subset="reliability").head(3).itertuples()
        ]
        if not found:
            return ""
        begins = "its first ready moment" if study.ends else "a random moment"
        return f"From {begins}, it is ready throughout {'; throughout '.join(found)}."

    def uncertainty(self) -> str:
        found = self._study.beliefs
        if found.ends is None:
            return ""
        ends = self.pair(found.ends[0], "to", found.ends[1])
        text = f"Given the uncertainty of the values, {self.result} is {ends} with probability 90%."
        if found.error > 0.005:
            text += f" Each end may be off by {2 * found.error:.0%} of that width."
        return text

    def levers(self) -> list[str]:
        """The widest bar and its equals. A fifth each way favours a time up over a time down."""
        swings = self._study.tornado["swing"]
        return list(swings.index[swings >= 0.95 * swings.max()])

    def lever(self) -> str:
        study = self._study
        if study.tornado.empty:
            return f"No input changes {self.result}."
        top, base = study.tornado.iloc[0], getattr(study.base, study.target)
        lower, higher = (base if np.isnan(x) else x for x in top[["lower", "higher"]])
        equals = self.levers()[1:4]
        tie = f" About as much hangs on {', and on '.join(equals)}." if equals else ""
        return (
            f"The input that matters most is {top.name} ({top['span']}): it moves {self.result} "
            f"from {self.pair(lower, 'to', higher)}.{tie}"
        )

    def choice(self, choice: Choice) -> str:
        parts = [self.best(choice, aim, best) for aim, best in choice.best.items()]
        if self._study.fleet and self._study.fleet.waits:
            parts.insert(0, "It is judged in the fleet, with an estimate of the wait for crews.")
            if "cost" in choice.best and not self._study.file.cost_per_time:
                parts.append("That cost leaves out waiting, on which the model puts no price.")
        return f"The choice {choice.name!r} stands at {amount(choice.value)}. {' '.join(parts)}"

    def best(self, choice: Choice, aim: str, best: Best) -> str:
        if np.isnan(best.value):
            return f"For {AIMS[aim]} the curve is flat: the choice makes no difference."
        text = f"For {AIMS[aim]} the best is {place(best)}"
        result = self.measured(aim)
        gives = self.shown(result, getattr(best.outcome, result))
        text += f", which gives {'an unavailability of ' if result == 'unready' else ''}{gives}"
        if best.good == (choice.curve.index[0], choice.curve.index[-1]):
            text += "; but the curve is nearly flat"
        if best.level:
            other = best.good[1] if best.bound == "lower" else best.good[0]
            text += f"; the curve is flat, or nearly, from there to {amount(other)}"
        elif best.bound:
            text += f"; that is the {best.bound} bound"
            last = best.value == 0 or (best.value == 1 and self._study.file.is_chance(choice.name))
            last |= aim == "readiness" and best.outcome.unready == 0
            if not last:
                text += ", so a value beyond it may be better still"
        return f"{text}.{self._for_the_fleet(choice, best)}"

    def measured(self, aim: str) -> str:
        """The field of an outcome that shows how well an aim is met."""
        return "unready" if aim == "readiness" and self._study.rare else aim

    def _for_the_fleet(self, choice: Choice, best: Best) -> str:
        """Where waiting moves the best value: the fleet's own results there, and without it."""
        fleet = self._study.fleet
        if fleet is None or np.isnan(best.alone):
            return ""
        own, other = (
            fleet.of(self._study.varied({choice.name: x})) for x in (best.value, best.alone)
        )
        text = f"If nobody waited, the best would be {amount(best.alone)}"
        if np.isnan(own["at_least"] + other["at_least"]):
            return f" {text}."
        mine, theirs = (estimate(f["at_least"], f["at_least_error"], False) for f in (own, other))
        return (
            f" At least {fleet.needed:,} are then ready with probability {mine}. {text}, which in "
            f"this fleet makes that {theirs}."
        )

    def leeway(self, choice: Choice) -> list[str]:
        losses = AIMS | {"readiness": "the time down", "cost": "the cost"}
        ends = {aim: [wording.amount(x) for x in best.good] for aim, best in choice.best.items()}
        return [
            f"With {choice.name!r} from {low} to {high}, {losses[aim]} is within {NEARLY:.0%} of "
            "its best."
            for aim, (low, high) in ends.items()
            if not np.isnan(choice.best[aim].value) and low != high
        ]

    def fleet(self) -> str:
        fleet = self._study.fleet
        if not self._study.fleet_asked:
            return f"No fleet was given. For one, {setting(fleet=12, needed=10, crews=2)}."
        if fleet is None:
            return "The fleet is not worked out: every unit ends for good, so it has no long run."
        found, crews = fleet.results, counted(fleet.crews or 0, "crew")
        whom = counted(fleet.units, "unit") + (f" with {crews}" if fleet.queues else "")
        if fleet.count is None:
            why = (
                "units differ too much in their fate"
                if fleet.several_fates
                else "it makes too many transitions"
            )
            return (
                f"A fleet of {whom} is not worked out: it is no small Markov chain, and {why} "
                "for a simulation. Without crews it is exact at any size."
            )
        chance = estimate(found["at_least"], found["at_least_error"])
        if not fleet.count.exact:
            chance += " (simulated, with its standard error)"
        return (
            f"Of {whom}, {amount(found['expected'])} are ready on average, and at least "
            f"{fleet.needed:,} are ready with probability {chance}.{_assumptions(fleet)}"
        )

    def addition(self) -> str:
        fleet = self._study.fleet
        if fleet is None or fleet.additions["at_least"].isna().any() or fleet.count is None:
            return ""
        chances, errors = fleet.additions["at_least"], fleet.additions["at_least_error"]
        shown = {name: estimate(chances[name], errors[name], False) for name in chances.index}
        if len(chances) == 1:
            return f"One more unit makes that {shown['unit']}."
        text = f"One more unit makes that {shown['unit']}, and one more crew {shown['crew']}"
        if chances.max() - fleet.results["at_least"] < 1e-3 * min(
            1, 100 - 100 * chances.max() + 1e-6
        ):
            return f"{text}: neither helps much."
        if abs(chances["unit"] - chances["crew"]) <= 2 * np.hypot(*errors) + 1e-9:
            return f"{text}: the two are too close to tell apart."
        return f"{text}: a {chances.idxmax()} helps more."

    def distribution(self, entry: Entry) -> str:
        if entry.family == "empirical":
            return f"empirical: {counted(len(entry.numbers['times']), 'time')}"
        numbers = ", ".join(f"{key} {self.number(n)}" for key, n in entry.numbers.items())
        return f"{entry.family}: {numbers}"

    def number(self, number: Number) -> str:
        if isinstance(number, Formula):
            return f"{number.text} = {amount(number.value(self._study.model.values), digits=6)}"
        return amount(number, digits=6)


def _assumptions(fleet: Fleet) -> str:
    text = ""
    if fleet.sized:
        text += f" That is the smallest fleet that reaches {CONFIDENCE:.0%} if nobody waits."
    if fleet.assumed:
        text += " Set the parameter needed to ask about another number."
    if fleet.has_crew and fleet.crews is None:
        text += " That is with crews enough for all; set the parameter crews to limit them."
    if fleet.crews is not None and not fleet.has_crew:
        text += " The model lists no state under crew, so the crews make no difference."
    return text

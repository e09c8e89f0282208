"""The one verdict on change, in words: a slope, a step, a season, or other units."""

import numpy as np

from readiness.fleet_report import words
from readiness.inference.breakdowns.changes import Change
from readiness.logs.event_log import EventLog
from readiness.wording import counted, percent

# For each measure: a slope and a single change, for the worse and for the better; and no change.
WORDS = {
    "readiness": (
        {1: "Readiness is falling", -1: "Readiness is rising"},
        {1: "Readiness fell", -1: "Readiness rose"},
        "Readiness shows no clear trend",
    ),
    "failures": (
        {1: "Failures are rising", -1: "Failures are falling"},
        {1: "Failures rose", -1: "Failures fell"},
        "Failures show no clear trend",
    ),
    "outages": (
        {1: "Outages are getting longer", -1: "Outages are getting shorter"},
        {1: "Outages got longer", -1: "Outages got shorter"},
        "Outages show no clear trend in length",
    ),
}
# A difference that shows in the figures, but is not clear: for the worse and for the better.
UNSURE = {
    "readiness": {1: "Readiness was lower", -1: "Readiness was higher"},
    "failures": {1: "Failures were more frequent", -1: "Failures were rarer"},
    "outages": {1: "Outages were longer", -1: "Outages were shorter"},
}
WORTH_ACTING = 1.15  # a smaller change is no task, however clear
STRIKING = 1.5  # a larger one is never called "no trend", however unclear


def verdict(log: EventLog, change: Change, measure: str) -> str:
    """In a few words; nothing if the log cannot tell."""
    slope, once, steady = WORDS[measure]
    if np.isnan(change.table["after"][measure]):
        return ""
    if not (way := change.table["way"][measure]):
        if change.kind == "season" or not (way := _apparent_way(change, measure)):
            return steady
        return f"{UNSURE[measure][way]} later on, but that may be chance"
    if change.kind == "step":
        said = f"{once[way]} in a step, around {words.date(log, change.date)}"
    elif change.kind == "units":
        said = f"{once[way]} as units {_turnover(change)}"
    elif change.kind == "season":
        again = "" if change.may_be_season else ", as in other years"
        said = f"{once[way]} around {_month(log, change.peak)}{again}"
    else:
        said = slope[way]
    return f"{said}, though a queue can do that by chance" if change.may_be_backlog else said


def evidence(log: EventLog, change: Change, measure: str, brief: bool = False) -> str:
    """What was observed in the two stretches that the verdict compares."""
    before, after, ratio, low, high, _ = change.table.loc[measure]
    early = f"before {words.date(log, change.before[1])}"
    late = (
        "since"
        if change.after[0] == change.before[1]
        else f"since {words.date(log, change.after[0])}"
    )
    if change.kind == "season":
        early, late = (f"around {_month(log, sum(s) / 2)}" for s in (change.before, change.after))
    if measure == "readiness":
        places = words.places(max(before, after))
        return f"It was {percent(before, places)} {early}, and {percent(after, places)} {late}."
    if measure == "failures" and not before * after:
        return f"All the failures came {early}." if before else f"No failure came {early}."
    name, how = ("MTBF", "often") if measure == "failures" else ("MTTR", "long")
    first, second = (words.span(log, 1 / v if name == "MTBF" else v, 3) for v in (before, after))
    said = f"The {name} was {first} {early}, and {second} {late}"
    if brief or not high < 1000 * low:  # so wide an interval says nothing
        return f"{said}."
    verb = "failures came" if name == "MTBF" else "outages lasted"
    return f"{said}: {verb} {words.factor(ratio)} times as {how}{words.interval(low, high)}."


def remarks(log: EventLog, change: Change) -> list[str]:
    """What else the log supports, or cannot rule out."""
    said = []
    if len(change.cohorts):
        shares = (
            f"{percent(row.readiness)} for the {counted(row.units, 'unit')} that {row.Index}"
            for row in change.cohorts.itertuples()
        )
        why = (
            "The mix of units is why" if change.kind == "units" else "The mix of units matters too"
        )
        said.append(f"{why}: readiness is {', and '.join(shares)}.")
    if change.may_be_season:
        said.append("It may be the season: with under two years, like months cannot be compared.")
    elif change.kind == "season":
        said.append("That is the season: between like months, the log shows no clear trend.")
    elif np.isfinite(change.peak):
        said.append(f"That is beside a season, which is worst around {_month(log, change.peak)}.")
    return said


def task(log: EventLog, change: Change, repairable: bool) -> list[tuple[str, str]]:
    """A clear and sizeable worsening, if any. Units that are gone for good are no slow repairs."""
    table = change.table if repairable else change.table.drop("outages")
    worse = list(table.index[(table["way"] > 0) & ~(table["ratio"] < WORTH_ACTING)])
    if not worse or change.may_be_backlog:
        return []
    worse = [measure for measure in worse if measure != "readiness"] or worse
    said = " ".join(evidence(log, change, measure, brief=True) for measure in worse)
    if change.kind == "units":
        return [(f"Look at the units that {_turnover(change)}.", remarks(log, change)[0])]
    if change.kind == "season" and not change.may_be_season:
        return [(f"Plan for the season around {_month(log, change.peak)}.", said)]
    found = [verdict(log, change, measure) for measure in worse]
    why = " and ".join(text[0].lower() + text[1:] for text in found)
    doubt = " It may be the season." if change.may_be_season else ""
    return [(f"Find out why {why}.", said + doubt)]


def _apparent_way(change: Change, measure: str) -> int:
    """1 if the later stretch looks worse to the reader, -1 if better, and 0 if much the same."""
    before, after, _, low, high, _ = change.table.loc[measure]
    if measure == "readiness":
        before, after = 1 - before, 1 - after
    striking = max(before, after) > STRIKING * min(before, after)
    return int(np.sign(after - before)) if striking or low > 1 or high < 1 else 0


def _turnover(change: Change) -> str:
    return " and ".join(change.cohorts.index.intersection(["joined", "left"]))


def _month(log: EventLog, time: float) -> str:
    return words.moment(log, time) if log.clock.origin is None else f"{log.clock.dates(time):%B}"

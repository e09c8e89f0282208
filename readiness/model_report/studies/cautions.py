"""What is odd in a model that is not wrong: the reader should know of it before the numbers."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

from readiness.errors import listing
from readiness.model_files.description import Entry
from readiness.model_files.fields import names_in
from readiness.model_files.reading import misspelling
from readiness.model_report.studies.restarts import as_parts, restarted
from readiness.model_report.studies.study import Study
from readiness.models.continuous_time.racing_clocks import transitions_of
from readiness.models.laws import Empirical, Law
from readiness.wording import percent


def cautions(study: Study) -> list[str]:
    file, found = study.file, []
    for state in study.final:
        if meant := misspelling(file, state):
            found.append(f"{state!r} is never left, so it is final. Was {meant!r} meant?")
    if not study.ends and len(study.final):
        found.append(
            f"With probability {percent(study.endings.sum(), 2)} a unit ends for good in "
            f"{listing(study.final)}. The long-run shares average over that and the other fates; "
            "MTBF and MTTR are of the units that go on."
        )
    chances = study.model.jumps()["chance"]
    if never := [jump.place for jump, c in zip(file.jumps, chances, strict=True) if c == 0]:
        more = f", nor do {len(never) - 1} more" if never[1:] else ""
        found.append(f"With these values, {never[0]} never happens{more}.")
    for jump, other in combinations(file.jumps, 2):
        if jump.probability is None and replace(other, place=jump.place) == jump:
            found.append(f"{other.place} repeats {jump.place}. Both count, as two clocks.")
            break
    if passed := _passed_through(study):
        found.append(
            f"{listing(passed)} takes no time and can lead straight back to a ready state, but "
            "each pass counts as a failure. If it only picks what follows, list it under ready."
        )
    if pairs := restarted(study):
        found.append(_restart(study, *pairs[0]))
    if study.fleet and study.fleet.waits and (idle := [s for s in file.crew if s in file.ready]):
        found.append(
            f"A unit that waits for a crew in {listing(idle)} counts as ready, and cannot fail "
            "while it waits. That flatters a fleet with few crews; a system of parts does not."
        )
    if tied := _tied(study):
        found.append(
            f"Clocks of {listing(tied)} can ring at the same instant. Each is then equally likely "
            "to win; to favour one, make it a little shorter."
        )
    used = names_in(*file.cost_per_time.values()).union(*(entry.names for entry in file.jumps))
    if unused := [name for name in file.values if name not in used]:
        found.append(f"Nothing in the model refers to {listing(unused)}.")
    if lost := int(study.beliefs.found.isna().sum()):
        found.append(
            f"{lost} of the {len(study.beliefs.found)} draws of the uncertain values make no "
            "model, as with a low above its high, and are left out of the range."
        )
    return [f"Caution: {text}" for text in found]


def _restart(study: Study, clock: Entry, rival: Entry) -> str:
    text = (
        f"Each {rival.source} → {rival.target} restarts the clock of {clock.place}, "
        "so the age that it had reached is lost. If it should keep its age, as wear and hours of "
        "use do, describe the equipment by parts"
    )
    if parts := as_parts(study):
        return f"{text}, as shown below. Readiness is then {percent(parts[1], 2)}."
    return f"{text}, each with a life and a repair: see docs/systems.md."


def _passed_through(study: Study) -> list[str]:
    """Unready states of no length that branch: some transitions to a ready state, and some not."""
    means, arrows = study.model.mean_sojourns(), study.model.arrows() > 0
    branch = arrows[study.model.ready].any(axis=1) & arrows[study.unready].any(axis=1)
    entered = arrows.loc[study.model.ready].any()
    return [state for state in study.unready if branch[state] & entered[state] and not means[state]]


def _tied(study: Study) -> list[str]:
    rings = Counter(
        (str(move.source), time)
        for move, chance in zip(
            transitions_of(study.model), study.model.jumps()["chance"], strict=True
        )
        if move.probability is None and isinstance(move.law, Empirical) and chance > 0
        for time in Law(move.law, "A clock").atoms[0].tolist()
    )
    return list(dict.fromkeys(state for (state, _), count in rings.items() if count > 1))

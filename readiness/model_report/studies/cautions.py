"""What is odd in a model that is not wrong: the reader should know of it before the numbers."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any

import numpy as np
import tomli_w

from readiness.errors import listing
from readiness.model_files.description import Entry
from readiness.model_files.fields import evaluate, names_in
from readiness.model_files.reading import misspelling
from readiness.model_files.writing import inline
from readiness.model_report.studies.study import Study
from readiness.models.continuous_time.racing_clocks import transitions_of
from readiness.models.families import is_exponential
from readiness.wording import percent

OFTEN = 0.05  # the chance from which a rival is worth a caution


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
    moves = zip(transitions_of(study.model), study.model.jumps()["chance"], strict=True)
    clocks = [move for move, chance in moves if move.probability is None and chance > 0]
    rings = Counter((str(move.source), time) for move in clocks for time in move.instants)
    return list(dict.fromkeys(state for (state, _), count in rings.items() if count > 1))


def restarted(study: Study) -> list[tuple[Entry, Entry]]:
    """Pairs of a clock and the rival that restarts it: often and with a quick return, or by
    leading to a state that has the same clock.

    A model of transitions forgets every age at each transition. Authors seldom mean that of wear or
    a schedule, except in age replacement: a fixed time and one wearing life that renew each other.
    """
    model, found = study.model, []
    chances, clocks = model.jumps()["chance"], _clocks(study)
    entries = model.description.jumps
    for k, j in permutations(clocks, 2):
        clock, rival = entries[k], entries[j]
        if clock.source != rival.source or is_exponential(clocks[k]) or not chances[j]:
            continue
        if rival.target in _others_with(clock, entries) or (
            chances[j] >= OFTEN
            and not _is_age_replacement(clock, rival, clocks[j])
            and clock.source in model.reachable(rival.target)
            and model.mean_time_to([clock.source, *study.final])[rival.target]
            <= clocks[k].mean() * (1 + 1e-9)
        ):
            found.append((clock, rival))
    return found


def as_parts(study: Study) -> tuple[str, float] | None:
    """TOML with a part for each clock, and its readiness: that of a series that stops while down.

    None unless the model is one ready state with stops, no stop is an age replacement, and no clock
    runs on during a stop, as that of a proof test does while a failure is hidden.
    """
    model, clocks = study.model, _clocks(study)
    up, entries = model.ready[0], model.description.jumps
    own, back = [k for k in clocks if entries[k].source == up], model.mean_time_to(up)
    if (
        model.ready[1:]
        or any(clock.source != up or _others_with(clock, entries) for clock, _ in restarted(study))
        or not all(np.isfinite(back[entries[k].target]) and clocks[k].mean() for k in own)
        or any(
            _is_age_replacement(entries[k], entries[j], clocks[j]) and not is_exponential(clocks[k])
            for k, j in permutations(own, 2)
        )
    ):
        return None
    targets, lines, odds = [entries[k].target for k in own], [], 0.0
    for k, target in zip(own, targets, strict=True):
        exits = [entry for entry in entries if entry.source == target]
        repair = _written(exits[0], model.values) if [e.target for e in exits] == [up] else None
        name = target if targets.count(target) == 1 else f"{target} {k + 1}"
        lines += [tomli_w.dumps({"parts": {name: {}}}).strip()]
        lines += [f"life = {_written(entries[k], model.values)}"]
        lines += [f"repair = {repair or f'{back[target]:.6g}'}"]
        odds += back[target] / clocks[k].mean()
    return "\n".join(lines), 1 / (1 + odds)


def _clocks(study: Study) -> dict[int, Any]:
    """The distribution of each clock that races, by its position."""
    moves = enumerate(transitions_of(study.model))
    return {k: move.law for k, move in moves if move.law and move.probability is None}


def _others_with(clock: Entry, entries: list[Entry]) -> set[str]:
    """The other states that have the same clock."""
    same = (e for e in entries if (e.family, e.numbers) == (clock.family, clock.numbers))
    return {entry.source for entry in same} - {clock.source}


def _is_age_replacement(clock: Entry, rival: Entry, rivals_distribution: Any) -> bool:
    one_fixed = (clock.family == "fixed") != (rival.family == "fixed")
    return one_fixed and not is_exponential(rivals_distribution)


def _written(entry: Entry, values: dict[str, float]) -> str:
    def plain(given: Any) -> Any:
        return (
            [plain(item) for item in given] if isinstance(given, tuple) else evaluate(given, values)
        )

    numbers = {key: plain(given) for key, given in entry.numbers.items()}
    if entry.family == "exponential":
        return f"{numbers['mean'] if 'mean' in numbers else 1 / numbers['rate']:.6g}"
    return inline({"law": entry.family} | numbers)

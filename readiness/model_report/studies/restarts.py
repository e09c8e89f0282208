"""Clocks with a memory that another transition restarts, and the same model as parts.

A model of transitions forgets every age at each transition. Authors seldom mean that of wear or of
a schedule, except in age replacement: a fixed time and one wearing life that renew each other.
"""

from itertools import permutations
from typing import Any

import numpy as np
import tomli_w

from readiness.model_files.description import Entry
from readiness.model_files.fields import evaluate
from readiness.model_files.writing import inline
from readiness.model_report.studies.measures import Evaluator
from readiness.models.continuous_time.racing_clocks import transitions_of
from readiness.models.families import is_exponential

OFTEN = 0.05  # the chance from which a rival is worth a caution


def restarted(study: Evaluator) -> list[tuple[Entry, Entry]]:
    """Pairs of a clock and the rival that restarts it: often and with a quick return, or by
    leading to a state that has the same clock.
    """
    model, found = study.model, []
    chances, clocks = model.jumps()["chance"], _clocks(study)
    entries = model.description.jumps
    for k, j in permutations(clocks, 2):
        clock, rival = entries[k], entries[j]
        if clock.source != rival.source or is_exponential(clocks[k]) or not chances[j]:
            continue
        again = rival.target != rival.source and any(
            (e.source, e.family, e.numbers) == (rival.target, clock.family, clock.numbers)
            for e in entries
        )
        if again or (
            chances[j] >= OFTEN
            and not _is_age_replacement(clock, rival, clocks[j])
            and clock.source in model.reachable(rival.target)
            and model.mean_time_to([clock.source, *study.final])[rival.target]
            <= clocks[k].mean() * (1 + 1e-9)
        ):
            found.append((clock, rival))
    return found


def as_parts(study: Evaluator) -> tuple[str, float] | None:
    """TOML with a part for each clock, and its readiness: that of a series that stops while down.

    None unless the model is one ready state with stops, and no stop is an age replacement.
    """
    model, clocks = study.model, _clocks(study)
    up, entries = model.ready[0], model.description.jumps
    own, back = [k for k in clocks if entries[k].source == up], model.mean_time_to(up)
    if (
        model.ready[1:]
        or any(clock.source != up for clock, _ in restarted(study))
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


def _clocks(study: Evaluator) -> dict[int, Any]:
    """The distribution of each clock that races, by its position."""
    moves = enumerate(transitions_of(study.model))
    return {k: move.law for k, move in moves if move.law and move.probability is None}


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

"""Which input matters most."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from readiness.errors import InputError
from readiness.model_files.description import Description, Entry
from readiness.model_files.fields import evaluate, names_in
from readiness.model_files.model import FileModel
from readiness.model_report.studies.measures import Evaluator
from readiness.models.arithmetic import Formula

STEP = 0.2
SCALES = ("mean", "scale", "rate", "high")


def uncertain(description: Description) -> dict[str, tuple[float, float]]:
    return {
        name: (low, high)
        for name, (_, low, high) in description.values.items()
        if low is not None and high is not None and name not in description.choices
    }


def transition_name(description: Description, k: int) -> str:
    """With its place, if another transition joins the same states."""
    jump = description.jumps[k]
    twins = sum((j.source, j.target) == (jump.source, jump.target) for j in description.jumps)
    return jump.place if twins > 1 else f"{jump.source} → {jump.target}"


def tornado(study: Evaluator) -> pd.DataFrame:
    """The judged result with each input in turn `lower` and `higher`, widest swing first.

    An uncertain value moves over its range, and any other input by a fifth. `models` holds the
    two models of each row. Inputs that change nothing are left out.
    """
    rows, base = [], getattr(study.base, study.target)
    noise = 0 if study.rare else 1e-15
    for name, span, pair in _inputs(study):
        models = [_or_none(*arguments) for arguments in pair]
        found = [getattr(study.outcome(m), study.target) if m else np.nan for m in models]
        swing = np.nanmax([base, *found]) - np.nanmin([base, *found])
        if swing > 1e-9 * (base if study.ends else min(base, study.base.unready)) + noise:
            rows.append((name, span, *found, float(f"{swing:.9g}"), models))
    table = pd.DataFrame(rows, columns=["input", "span", "lower", "higher", "swing", "models"])
    return table.sort_values("swing", ascending=False, kind="stable").set_index("input")


def _inputs(study: Evaluator) -> Iterator[tuple[str, str, list[tuple[Any, ...]]]]:
    """Each input's name, how far it moves, and the arguments of its two models."""
    file, factors, fifth = study.model.description, (1 - STEP, 1 + STEP), f"±{STEP:.0%}"
    ranges = uncertain(file)
    for name, value in study.model.values.items():
        low, high = ranges.get(name) or sorted(value * factor for factor in factors)
        yield name, f"{low:.4g} to {high:.4g}", [(file, {name: end}) for end in (low, high)]
    for name, places in timings(file).items():
        yield name, fifth, [(file, {}, dict.fromkeys(places, factor)) for factor in factors]
    for k, entry in enumerate(file.jumps):
        own = [j for j in file.jumps if j.source == entry.source]
        # The likeliest transition of a state only makes room for the others.
        if len(own) > 1 and _chance(entry) and entry is not max(own, key=_chance):
            named = replace(entry, probability=Formula.named(""))
            freed = replace(file, jumps=[named if j is entry else j for j in file.jumps])
            pair = [(freed, {"": _chance(entry) * factor}) for factor in factors]
            yield f"the chance of {transition_name(file, k)}", fifth, list(pair)


def timings(description: Description) -> dict[str, list[int]]:
    """The times that no named value sets: each racing clock, and each other state's sojourn."""
    found: dict[str, list[int]] = {}
    sources = [entry.source for entry in description.jumps]
    for k, entry in enumerate(description.jumps):
        if not names_in(*map(entry.numbers.get, SCALES)):
            races = entry.probability is None and sources.count(entry.source) > 1
            name = (
                f"the time of {transition_name(description, k)}"
                if races
                else f"the time in {entry.source}"
            )
            found.setdefault(name, []).append(k)
    return found


def _chance(entry: Entry) -> float:
    """Its probability, if no named value sets that."""
    return 0.0 if names_in(entry.probability) else evaluate(entry.probability or 0.0, {})


def _or_none(*arguments: Any) -> FileModel | None:
    try:
        return FileModel(*arguments)
    except InputError:
        return None

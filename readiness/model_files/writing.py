"""A semi-Markov process as the text of a model file."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import tomli_w

from readiness.model_files.description import describe
from readiness.models.continuous_time.racing_clocks import transitions_of
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.laws import Empirical, Law

SCIPY_NAMES = {"weibull_min": "weibull", "gamma": "gamma", "lognorm": "lognormal"}
MOST_TIMES = 100


def model_text(
    process: SemiMarkov, ready: Iterable[Any], title: str = "", time_unit: str = ""
) -> str:
    """TOML that `read_model` reads back with the same long-run shares, for a fitted process.

    Every sojourn keeps its mean. A distribution that the format lacks becomes the gamma with its
    mean and standard deviation, and a long empirical one is shortened; a comment says so.
    """
    chosen = [state for state in ready if state in process.states]
    start = max([*chosen, *process.states], key=lambda state: len(process.reachable(state)))
    kept = process.reachable(start)
    remarks = [
        f"{str(state)!r} is left out: it cannot be reached from the start."
        for state in process.states
        if state not in kept
    ]
    top = {"format": 1, "title": title, "time_unit": time_unit, "start": str(start)}
    top["ready"] = [str(state) for state in chosen if state in kept]
    rows: list[dict[str, Any]] = []
    for source, target, law, chance, _ in transitions_of(process):
        if source in kept:
            after, remark = _after(law)
            rows.append({"from": str(source), "to": str(target), "probability": chance})
            rows[-1]["after"] = after
            if remark:
                remarks.append(f"The time in {str(source)!r} {remark}.")
    describe(top | {"jumps": rows})  # refuses a model beyond the format's limits
    parts = ["".join(f"# {remark}\n" for remark in dict.fromkeys(remarks))]
    parts += [tomli_w.dumps({key: value for key, value in top.items() if value})]
    for row in rows:
        timing = inline(row.pop("after"))
        parts += ["\n[[jumps]]\n", tomli_w.dumps(row), f"after = {timing}\n"]
    return "".join(parts)


def inline(after: dict[str, Any]) -> str:
    """A distribution on one line; tomli-w would give it a section, and each of its times a line."""
    pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in after.items())
    return f"{{ {pairs} }}"


def _after(law: Any) -> tuple[dict[str, Any], str]:
    """A distribution in the file's terms, and what was changed to say it so."""
    mean = _short(law.mean())
    if isinstance(law, Empirical):
        times, weights = Law(law, "The distribution").atoms
        if len(times) == 1:
            return {"law": "fixed", "mean": mean}, ""
        remark = ""
        if len(times) > MOST_TIMES:
            remark = f"had {len(times):,} different lengths; neighbours are merged at their mean"
            # Groups are narrow in chance and in time too, so that the tail keeps its shape.
            rank = np.cumsum(weights) + np.cumsum(weights * times) / mean
            group = np.unique((rank * (MOST_TIMES - 1) / 2).astype(int), return_inverse=True)[1]
            totals, weights = np.bincount(group, weights * times), np.bincount(group, weights)
            times = totals / weights
        listed = {"times": list(map(_short, times)), "weights": list(map(_short, weights))}
        return {"law": "empirical", **listed}, remark
    name, sd = law.dist.name if law.support()[0] == 0 else "", _short(law.std())
    if name == "expon":
        return {"law": "exponential", "mean": mean}, ""
    if name in SCIPY_NAMES:
        return {"law": SCIPY_NAMES[name], "mean": mean, "sd": sd}, ""
    remark = f"had the distribution {law.dist.name}; this gamma has its mean and sd"
    return {"law": "gamma", "mean": mean, "sd": sd}, remark


def _short(value: float) -> float:
    return float(f"{value:.12g}")

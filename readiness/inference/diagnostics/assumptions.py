"""Is it Markov? Four questions, each with tests per state, effect sizes and one sentence."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.inference.estimates.periods import coarse_readings, expected_exits, opening
from readiness.inference.estimates.variance import holm
from readiness.logs.event_log import EventLog

PERIODS, PARTS = 4, 6
LEAST_EXPECTED = 5
# Each question, what a rejection means, and what the test needs.
QUESTIONS = {
    "destination": (
        "the length of a sojourn depends on the state that follows",
        "a state with two exits, each taken at least five times",
    ),
    "order": (
        "the next state depends on the previous one as well as the present one",
        "a state with two well-used entries and two well-used exits",
    ),
    "time": ("the process changes over time", "more complete sojourns"),
    "units": ("the units differ from each other", "more units with several sojourns each"),
}
EFFECTS = {
    "Kruskal-Wallis": "a rank correlation of {:.2f}",
    "chi-squared": "an association (Cramér's V) of {:.2f}",
    "log-rank": "exit rates that vary by {:.0%}",
}
SIZES = {"small": 0.1, "moderate": 0.3, "large": np.inf}
CHANGED = "The process changes over time, though no one state shows it clearly."
STEADY = "The fleet shows no lasting change, but single states vary from period to period."
Test = tuple[float, float, float] | None  # statistic, p-value, effect


@dataclass(frozen=True, eq=False)
class Assumptions:
    """`tests` has a row per test, with p-values adjusted by Holm's method over all of them."""

    tests: pd.DataFrame
    sentences: list[str]


def check_assumptions(log: EventLog, queueing: Array | None, changed: bool) -> Assumptions:
    """`queueing` marks the unready states, if units queue. `changed` is the fleet's verdict."""
    columns = ["question", "state", "test", "statistic", "p", "effect"]
    coarse = coarse_readings(log)
    rows = [(*asked, *test) for *asked, test in ([] if coarse else _tests(log, queueing)) if test]
    tests = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[3:], float))
    tests.insert(5, "adjusted p", holm(tests["p"].to_numpy()))
    if coarse:
        reason = (
            "The readings are too far apart to show single sojourns, so none of this is tested."
        )
        return Assumptions(tests, [reason])
    said = {name: _sentence(name, tests[tests["question"] == name]) for name in QUESTIONS}
    if changed != (tests["adjusted p"][tests["question"] == "time"] < 0.05).any():
        said["time"] = CHANGED if changed else f"{STEADY} {said['time'].partition('. ')[2]}"
    return Assumptions(tests, list(said.values()))


def _tests(log: EventLog, queueing: Array | None) -> Iterator[tuple[str, str, str, Test]]:
    spells = log.arrays
    previous = np.where(opening(log), -1, np.roll(spells["state"], 1))
    low, high = log.window
    parts = PERIODS * PARTS
    part = np.minimum((spells["start"] - low) / (high - low) * parts, parts - 1).astype(int)
    for code, state in enumerate(log.states):
        own = np.flatnonzero(spells["state"] == code)
        length, following, seen = (spells[key][own] for key in ("length", "next", "start_seen"))
        ended = following >= 0
        whole = ended & seen
        yield "destination", state, "Kruskal-Wallis", _kruskal(length[whole], following[whole])
        linked = ended & (previous[own] >= 0)
        yield "order", state, "chi-squared", _association(previous[own][linked], following[linked])
        expected = expected_exits(length, ended, seen)
        exits, unit = (ended[seen], expected[seen]), spells["unit"][own]
        if queueing is None or not queueing[code]:  # a queue's busy spells would pass for change
            yield "time", state, "log-rank", _lasting_change(part[own][seen], *exits)
        if queueing is None:
            period = part[own][ended] // PARTS
            yield "time", state, "chi-squared", _association(period, following[ended])
        yield "units", state, "log-rank", _log_rank(unit, ended, expected)
        yield "units", state, "chi-squared", _association(unit[ended], following[ended])


def _lasting_change(parts: Array, ended: Array, expected: Array) -> Test:
    """The log-rank test across periods. Storms and queues make the parts of one period differ too,
    and then the periods must differ by more than their parts do."""
    test = _log_rank(parts // PARTS, ended, expected)
    seen, due = (
        np.bincount(parts, values, PERIODS * PARTS).reshape(PERIODS, PARTS)
        for values in (ended, expected)
    )
    due = due * seen.sum(axis=1, keepdims=True) / np.maximum(due.sum(axis=1, keepdims=True), 1e-300)
    used = due >= 1
    freedom, within = (
        used.sum() - used.any(axis=1).sum(),
        ((seen - due)[used] ** 2 / due[used]).sum(),
    )
    if test is None or freedom < PERIODS or stats.chi2.sf(within, freedom) > 0.05:
        return test
    chance = stats.f.sf(test[0] / (PERIODS - 1) / (within / freedom), PERIODS - 1, freedom)
    return test[0], max(test[1], chance), test[2]


def _kruskal(lengths: Array, groups: Array) -> Test:
    common = np.flatnonzero(np.bincount(groups) >= LEAST_EXPECTED)
    samples = [lengths[groups == group].round(9) for group in common]
    if len(samples) < 2 or not np.ptp(np.concatenate(samples)):
        return None
    statistic, p = stats.kruskal(*samples)
    excess = max(statistic - len(samples) + 1, 0)
    return statistic, p, np.sqrt(excess / (sum(map(len, samples)) - 1))


def _association(rows: Array, columns: Array) -> Test:
    """Chi-squared on a table whose rare rows and columns are pooled, so that the test holds."""
    if len(rows) < 4 * LEAST_EXPECTED:
        return None
    columns = _pooled(np.bincount(columns), max(len(rows) / 20, 2 * LEAST_EXPECTED))[columns]
    rarest = np.bincount(columns).min() / len(rows)
    rows = _pooled(np.bincount(rows), LEAST_EXPECTED / rarest)[rows]
    if not (rows.any() and columns.any()):
        return None
    table = stats.contingency.crosstab(rows, columns).count
    statistic, p, freedom, _ = stats.chi2_contingency(table, correction=False)
    return statistic, p, np.sqrt(max(statistic - freedom, 0) / len(rows) / (min(table.shape) - 1))


def _log_rank(groups: Array, ended: Array, expected: Array) -> Test:
    """Observed against expected exits. This form is conservative, and quick for many groups."""
    if not ended.any():
        return None
    groups = _pooled(np.bincount(groups, expected), LEAST_EXPECTED)[groups]
    if not groups.any():
        return None
    statistic, p = stats.chisquare(np.bincount(groups, ended), np.bincount(groups, expected))
    return statistic, p, np.sqrt(max(statistic - groups.max(), 0) / ended.sum())


def _pooled(sizes: Array, least: float) -> Array:
    """New group numbers, with neighbours joined until each group has at least this size."""
    numbers, number, held = [], 0, 0.0
    for size in sizes.tolist():
        numbers.append(number)
        held += size
        if held >= least:
            number, held = number + 1, 0.0
    return np.minimum(numbers, max(number - 1, 0))


def _sentence(question: str, tests: pd.DataFrame) -> str:
    claim, needs = QUESTIONS[question]
    if tests.empty:
        return f"This log cannot show whether {claim}: that needs {needs}."
    found = tests[tests["adjusted p"] < 0.05]
    worst = (found if len(found) else tests).sort_values("effect", kind="stable").iloc[-1]
    effect = f"in {worst['state']}, with {EFFECTS[worst['test']].format(worst['effect'])}"
    if found.empty:
        largest = f" The largest effect is {effect}." if worst["effect"] >= 0.005 else ""
        return f"There is no clear sign that {claim}.{largest}"
    size = next(word for word, below in SIZES.items() if worst["effect"] < below)
    return f"{claim.capitalize()}. The effect is {size}; it is greatest {effect}."

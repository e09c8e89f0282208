"""What each attribute does to the rates of failure and of return, with the others held equal."""

import numpy as np
import pandas as pd
from scipy import linalg
from statsmodels.stats.multitest import multipletests

from readiness.arrays import Array
from readiness.errors import listing
from readiness.inference.breakdowns.groups import NO_ATTRIBUTES, Attribute, attributes
from readiness.inference.breakdowns.rates import Rates, widest
from readiness.inference.breakdowns.runs import SIDES, Runs, noted

COLUMNS = ["column", "group", "on", "ratio", "low", "high", "against", "p"]
MOST_GROUPS, MOST_ROWS, MOST_WORK = 200, 3000, 4e8  # work is rows × coefficients²
FEWEST_EVENTS = 10


def effects(runs: Runs) -> pd.DataFrame:
    """A Poisson regression with a row per unit, so that its errors are clustered by unit."""
    found, notes, rows = attributes(runs.log), [], []
    if not found or runs.why_uncounted():
        reason = f"No effects are given: {runs.why_uncounted()}." if found else NO_ATTRIBUTES
        return noted(pd.DataFrame(columns=COLUMNS), reason)
    used = _manageable(found)
    if left := [one.column for one in found if one not in used]:
        notes.append(f"Left out of the effects, for having too many groups: {listing(left)}.")
    if terms := _terms(used):
        owner = _rows(used)
        design = _design(used, terms, owner)
        for name, up in SIDES.items():
            counts, time = (np.bincount(owner, values) for values in runs.totals(up))
            if counts.sum() < FEWEST_EVENTS:
                notes.append(f"There are too few {name} to compare groups.")
                continue
            estimates = _estimate(counts, time, design, used, owner)[: len(terms)]
            for (one, code, base), (*limits, p) in zip(terms, estimates, strict=True):
                rows.append((one.column, one.names[code], name, *limits, one.names[base], p))
    table = pd.DataFrame(rows, columns=COLUMNS)
    if (tested := table["p"].notna()).any():
        table.loc[tested, "p"] = multipletests(table["p"][tested], method="holm")[1]
    return noted(table, *notes, *_withheld(table))


def _withheld(table: pd.DataFrame) -> list[str]:
    unknown = table["group"][table["ratio"].isna()].unique()
    unbounded = table["group"][table["ratio"].notna() & table["low"].isna()].unique()
    return [
        f"An effect is withheld for {listing(unknown, 5)}: it, or the group that it is set "
        "against, has no events, or the attributes go together so closely that the log cannot "
        "tell them apart." * bool(len(unknown)),
        "There are too few units to tell a group from the units in it, so the effects have no "
        "intervals." * bool(len(unbounded)),
    ]


def _manageable(found: list[Attribute]) -> list[Attribute]:
    """Without the attributes of the most groups, until the regression is quick."""
    used = [one for one in found if len(one.names) <= MOST_GROUPS]
    while used and _rows(used).max() * sum(len(one.names) for one in used) ** 2 > MOST_WORK:
        used.remove(max(used, key=lambda one: len(one.names)))
    return used


def _terms(used: list[Attribute]) -> list[tuple[Attribute, int, int]]:
    """Each group, and the group with the most units that it is set against."""
    bases = [int(np.bincount(one.codes).argmax()) for one in used]
    return [
        (one, code, base)
        for one, base in zip(used, bases, strict=True)
        for code in range(len(one.names))
        if code != base
    ]


def _rows(used: list[Attribute]) -> Array:
    """Each unit's row. In a huge fleet, whole units with the same attributes share one."""
    alike = pd.DataFrame(dict(enumerate(one.codes for one in used)))
    if len(alike) <= MOST_ROWS:
        return np.arange(len(alike))
    kinds = alike.groupby(list(alike.columns))
    each = max(MOST_ROWS // kinds.ngroups, 1)
    keys = kinds.ngroup().to_numpy() * each + kinds.cumcount().to_numpy() % each
    return np.unique(keys, return_inverse=True)[1]


def _design(used: list[Attribute], terms: list[tuple[Attribute, int, int]], owner: Array) -> Array:
    first = np.unique(owner, return_index=True)[1]
    columns = [one.codes[first] == code for one, code, _ in terms]
    for one in used:
        if one.values is not None:  # a band does not hold its number equal; this slope does
            means = np.bincount(one.codes, one.values) / np.bincount(one.codes)
            offsets = (one.values - means[one.codes]) / one.values.std()
            columns.append(np.bincount(owner, offsets) / np.bincount(owner))
    return np.column_stack([*columns, np.ones(len(first))])


def _estimate(
    counts: Array, time: Array, design: Array, used: list[Attribute], owner: Array
) -> Array:
    """A row per coefficient: its ratio, limits and p-value, or NaN if the log cannot fix it."""
    kept, first = time > 0, np.unique(owner, return_index=True)[1]
    for one in used:  # a group without events has a rate of 0, and says nothing of the others
        kept &= np.bincount(one.codes[first], counts)[one.codes[first]] > 0
    counts, time, design = counts[kept], time[kept], design[kept]
    rates, loose = Rates(counts, time, design), linalg.null_space(design.T @ design, 1e-10)
    freedom = len(counts) - (design.shape[1] - loose.shape[1])
    free = rates.leverage < 1 - 1e-6
    squares = free * (counts - rates.expected) ** 2 / np.where(free, 1 - rates.leverage, 1)
    # A small group shows little of how its units vary, so the whole fleet's spread is a floor.
    size = (counts + rates.expected) / 2
    unlike = max(np.sum(squares - free * size), 0) / max(free @ size**2, 1e-300)
    variances = np.maximum(squares / np.maximum(1 - rates.leverage, 0.25), 0)
    errors = [rates.errors(rates.expected + unlike * size**2), rates.errors(variances)]
    found = np.column_stack(widest(rates.coefficients, [(error, freedom) for error in errors]))
    found[(abs(loose) > 1e-6).any(axis=1) | (rates.errors(rates.expected) > 10)] = np.nan
    return found

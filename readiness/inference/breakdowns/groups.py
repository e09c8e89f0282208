"""Readiness by group of units, and each group's effect with the other attributes held equal."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import linalg

from readiness.arrays import Array
from readiness.errors import listing
from readiness.inference.estimates.attributes import Attribute
from readiness.inference.estimates.exposure import Exposure
from readiness.inference.estimates.notes import SIDES, TOO_COARSE, noted
from readiness.inference.estimates.periods import coarse_readings
from readiness.inference.estimates.variance import Error, Regression, holm
from readiness.notes import spelt

COLUMNS = ["column", "group", "on", "ratio", "low", "high", "against", "p"]
MOST_GROUPS, MOST_WORK = 200, 4e8  # work is rows × coefficients²
FEWEST_EVENTS = 10
BACKLOGS = 2  # times the variance: a queue's worst backlogs are too rare for most logs to show
NO_ATTRIBUTES = "To compare sites or types of unit, name the columns that hold them with --by."
WITHHELD = {
    "ratio": "An effect is withheld for {}: it, or the group that it is set against, has no "
    "events, or the attributes go together so closely that the log cannot tell them apart.",
    "low": "There are too few units to tell a group from the units in it, so the effects have no "
    "intervals.",
}


def groups(table: Exposure, share: Callable[[Array, Array], Array]) -> pd.DataFrame:
    """`share` is the estimator of the headline, which is thus the interval of a group of all."""
    rows = []
    for one in table.attributes:
        columns = one.names, np.bincount(one.codes).tolist(), *share(table.ready, one.codes).T
        rows += [(one.column, *row) for row in zip(*columns, strict=True)]
    found = pd.DataFrame(rows, columns=["column", "group", "units", "readiness", "low", "high"])
    if found["low"].notna().any():
        return noted(found)
    thin = "There are too few outages to give a group an interval."
    return noted(found, thin if rows else spelt(NO_ATTRIBUTES))


def effects(table: Exposure, queue: bool) -> pd.DataFrame:
    """Rate ratios by Poisson regression, each against the group with the most units."""
    if not table.attributes or coarse_readings(table.log):
        reason = (
            f"No effects are given: {TOO_COARSE}." if table.attributes else spelt(NO_ATTRIBUTES)
        )
        return noted(pd.DataFrame(columns=COLUMNS), reason)
    used, notes, rows = [one for one in table.attributes if len(one.names) <= MOST_GROUPS], [], []
    while len(table.time) * sum(len(one.names) for one in used) ** 2 > MOST_WORK:
        used.remove(max(used, key=lambda one: len(one.names)))
    if left := [one.column for one in table.attributes if one not in used]:
        notes.append(f"Left out of the effects, for having too many groups: {listing(left)}.")
    bases = {one: np.bincount(one.codes).argmax() for one in used}
    terms = [(one, code) for one in used for code in range(len(one.names)) if code != bases[one]]
    design = _design(table, used, terms)
    for name, up in SIDES.items() if terms else ():
        counts, time = table.events(up)
        if counts.sum() < FEWEST_EVENTS:
            notes.append(f"There are too few {name} to compare groups.")
            continue
        kept = time.any(axis=1)
        for one in used:  # a group without events has a rate of 0, and says nothing of the others
            codes = one.codes[table.sample]
            kept &= np.bincount(codes, counts.sum(axis=1))[codes] > 0
        estimates = _estimate(counts[kept], time[kept], design[kept], queue and not up)
        for (one, code), (*limits, p) in zip(terms, estimates, strict=False):
            rows.append((one.column, one.names[code], name, *limits, one.names[bases[one]], p))
    found = pd.DataFrame(rows, columns=COLUMNS)
    if (tested := found["p"].notna()).any():
        found.loc[tested, "p"] = holm(found["p"][tested].to_numpy())
    for column, lacking in (("ratio", found), ("low", found.dropna(subset="ratio"))):
        if len(names := lacking["group"][lacking[column].isna()].unique()):
            notes.append(WITHHELD[column].format(listing(names, 5)))
    return noted(found, *notes)


def _design(table: Exposure, used: list[Attribute], terms: list[tuple[Attribute, int]]) -> Array:
    columns, rows = [one.codes[table.sample] == code for one, code in terms], table.grid.rows
    for one in used:
        if one.values is not None:  # a band does not hold its number equal; this slope does
            means = np.bincount(one.codes, one.values) / np.bincount(one.codes)
            offsets = (one.values - means[one.codes]) / one.values.std()
            columns.append(np.bincount(rows, offsets) / np.bincount(rows))
    return np.column_stack([*columns, np.ones(len(table.time))])


def _estimate(counts: Array, time: Array, design: Array, backlogs: bool) -> Array:
    """A row per coefficient: its ratio, limits and p-value, or NaN if the log cannot fix it."""
    fitted = Regression(counts, time, design, np.zeros((time.shape[1], 0)))
    logs, error = fitted.unit_effects, fitted.unit_errors()
    if backlogs:
        error = Error(BACKLOGS * error.variance, error.freedom)
    with np.errstate(over="ignore"):
        limits = np.exp([logs, logs - error.reach, logs + error.reach])
    found = np.column_stack([*limits, error.p(logs)])
    confounded = (abs(linalg.null_space(design.T @ design, 1e-10)) > 1e-6).any(axis=1)
    found[confounded | (np.diag(fitted.covariance) > 100)] = np.nan
    return found

"""Units against each other: which are unusually bad, and whether they move independently."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from readiness.arrays import Array
from readiness.inference.diagnostics.assumptions import expected_exits
from readiness.inference.estimates.bootstrap import exposure_quantiles
from readiness.logs.event_log import EventLog
from readiness.models.systems.fleets import ready_count

MOMENTS = 4001


@dataclass(frozen=True, eq=False)
class Spread:
    """`at_least` is P(at least k ready), as observed and if independent, among `present` units."""

    at_least: pd.DataFrame
    present: int
    ratio: float
    disagrees: bool
    sentence: str


def compare_units(log: EventLog, ready: Array) -> pd.DataFrame:
    """A row per unit, least ready first. `unusual` is set at a false discovery rate of 5%."""
    spells, count = log.arrays, len(log.units)
    up = ready[spells["state"]]
    firsts = np.flatnonzero((np.roll(spells["next"], 1) < 0) | (up != np.roll(up, 1)))
    lasts = np.append(firsts[1:], len(up)) - 1
    # From here on a row is a whole period up or down, which may span several states.
    lengths, ended = np.add.reduceat(spells["length"], firsts), spells["next"][lasts] >= 0
    owner, up = spells["unit"][firsts], up[firsts]
    time, up_time = np.bincount(owner, lengths, count), np.bincount(owner, lengths * up, count)
    failures = np.bincount(owner, ended & up, count)
    expected = up_time * failures.sum() / max(up_time.sum(), 1e-300)
    # Failures that come in bursts vary more than Poisson counts do, even among equal units.
    gaps = lengths[ended & up]
    bursts = max(gaps.var() / gaps.mean() ** 2 if len(gaps) > 1 else 1, 1) + 1e-6
    often = stats.nbinom.sf(failures - 1, np.maximum(expected, 1e-12) / (bursts - 1), 1 / bursts)
    due = expected_exits(lengths[~up], ended[~up], spells["start_seen"][firsts][~up])
    returns = np.bincount(owner[~up], ended[~up], count)
    slow = stats.poisson.cdf(returns, np.bincount(owner[~up], due, count))
    flagged = multipletests(np.append(often, slow), method="fdr_bh")[0].reshape(2, -1)
    reasons = np.array(["", "fails often", "slow to return", "fails often, slow to return"])
    below = up_time / np.maximum(time, 1e-300) < up_time.sum() / time.sum()
    table = pd.DataFrame(
        {
            "readiness": up_time / np.where(time > 0, time, np.nan),
            "time down": time - up_time,
            "failures": failures.astype(int),
            "expected failures": expected,
            "unusual": reasons[(flagged[0] + 2 * flagged[1]) * below],
        },
        pd.Index(log.units, name="unit"),
    )
    return table.sort_values("readiness", kind="stable")


def ready_spread(log: EventLog, ready: Array) -> Spread:
    """The variance of the number ready, over the binomial variance that independence implies."""
    spells = log.arrays
    up = ready[spells["state"]]
    moments = exposure_quantiles(log, (np.arange(MOMENTS) + 0.5) / MOMENTS)

    def count(chosen: Array) -> Array:
        begun, over = (np.sort(spells[side][chosen]) for side in ("start", "end"))
        return np.searchsorted(begun, moments, "right") - np.searchsorted(over, moments, "right")

    present, counts = count(np.ones(len(up), dtype=bool)), count(up)
    share, usual = (
        spells["length"] @ up / spells["length"].sum(),
        int(np.bincount(present).argmax()),
    )
    seen = np.bincount(counts[present == usual], minlength=usual + 1)
    at_least = pd.DataFrame(
        {
            "observed": np.cumsum(seen[::-1])[::-1] / seen.sum(),
            "if independent": ready_count(min(share, 1), usual)["at_least"],
        }
    )
    if usual < 2 or up.all() or not up.any():
        reason = "only one unit is seen at a time" if usual < 2 else "the number ready never varies"
        return Spread(at_least, usual, np.nan, False, f"Independence cannot be checked: {reason}.")
    residuals = (counts - present * share) / np.sqrt(np.maximum(present, 1) * share * (1 - share))
    ratio = float(np.mean(residuals**2))
    # Neighbouring moments are alike, so the ratio's error comes from long batches of them.
    batches = [np.mean(part**2) for part in np.array_split(residuals, 12)]
    failures = int((up & (spells["next"] >= 0) & ~ready[spells["next"]]).sum())
    error = min(float(stats.sem(batches)) / max(ratio, 1e-12), 0.3)
    disagrees = failures >= 10 and abs(np.log(max(ratio, 1e-12))) > max(np.log(1.25), 3 * error)
    sentence = f"The variance of the number ready is {ratio:.2f} times that of independent units"
    if not disagrees:
        sentence += ", which is no clear disagreement."
    elif ratio > 1:
        sentence = (
            f"Warning: units go down together, or readiness drifts. {sentence}, so fleet sizes "
            "and chances that assume independence are too hopeful. Another period may also differ "
            "by more than the intervals suggest."
        )
    else:
        sentence = (
            f"Warning: units take turns, or differ for good. {sentence}, so fleet sizes that "
            "assume independence are too cautious."
        )
    return Spread(at_least, usual, ratio, bool(disagrees), sentence)

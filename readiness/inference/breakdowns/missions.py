"""The chance of staying ready throughout a mission, counted in the log with no model."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.estimates.exposure import divide
from readiness.inference.estimates.notes import TOO_COARSE, noted
from readiness.inference.estimates.periods import Periods, coarse_readings
from readiness.logs.event_log import EventLog


def mission(log: EventLog, runs: Periods, lengths: Array) -> pd.DataFrame:
    """A mission may begin at any moment from which the unit was observed for its whole length."""
    closes = runs.end[np.roll(runs.opens, -1)]
    left = (closes[np.cumsum(runs.opens) - 1] - runs.start)[runs.up]
    ups = runs.length[runs.up]
    lasted, watched = _excess(ups, lengths), _excess(closes - runs.start[runs.opens], lengths)
    begun = _excess(left, lengths) - _excess(left - ups, lengths)
    known = np.where(coarse_readings(log) & (lengths > 0), np.nan, 1)
    begun[begun < 1e-12 * watched] = 0
    table = pd.DataFrame(
        {
            "length": lengths,
            "reliability": known * np.minimum(divide(lasted, watched), 1),
            "continuity": known * np.minimum(divide(lasted, begun), 1),
        }
    )
    if coarse_readings(log):
        return noted(table, f"The chance of lasting a mission is not given: {TOO_COARSE}.")
    notes = []
    if np.isfinite(unseen := lengths[watched <= 0].min(initial=np.inf)):
        notes.append(
            f"No unit was observed for over {unseen:g} {log.time_unit} at a stretch, so nothing is "
            "known of such missions."
        )
    if not (runs.up & runs.ended).any():
        notes.append("No failure was seen, so these chances are too hopeful.")
    if log.kind == "readings":
        notes.append("An outage between two readings goes unseen, so these chances may be high.")
    return noted(table, *notes)


def _excess(values: Array, lengths: Array) -> Array:
    """Σ max(value - length, 0), for each length."""
    values = np.sort(values)
    above = np.searchsorted(values, lengths, "right")
    tails = np.append(np.cumsum(values[::-1])[::-1], 0)
    return np.asarray(np.maximum(tails[above] - lengths * (len(values) - above), 0))

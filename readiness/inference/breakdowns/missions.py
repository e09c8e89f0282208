"""The chance of staying ready throughout a mission, counted in the log with no model."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.breakdowns.runs import Runs, noted, ratio


def mission(runs: Runs, lengths: Array) -> pd.DataFrame:
    """A mission may begin at any moment from which the unit was observed for its whole length."""
    closes = runs.end[np.roll(runs.opens, -1)]
    left = (closes[np.cumsum(runs.opens) - 1] - runs.start)[runs.up]
    ups = runs.length[runs.up]
    lasted, watched = _excess(ups, lengths), _excess(closes - runs.start[runs.opens], lengths)
    begun = _excess(left, lengths) - _excess(left - ups, lengths)
    reason = runs.why_uncounted()
    known = np.where(bool(reason) & (lengths > 0), np.nan, 1)
    begun[begun < 1e-12 * watched] = 0
    table = pd.DataFrame(
        {
            "length": lengths,
            "reliability": known * np.minimum(ratio(lasted, watched), 1),
            "continuity": known * np.minimum(ratio(lasted, begun), 1),
        }
    )
    if reason:
        return noted(table, f"The chance of lasting a mission is not given: {reason}.")
    unseen = lengths[watched <= 0].min(initial=np.inf)
    return noted(
        table,
        f"No unit was observed for over {unseen:g} {runs.log.time_unit} at a stretch, so nothing "
        "is known of such missions." * bool(np.isfinite(unseen)),
        "No failure was seen, so these chances are too hopeful."
        * (not (runs.up & runs.ended).any()),
        "An outage between two readings goes unseen, so these chances may be a little high."
        * (runs.log.kind == "readings"),
    )


def _excess(values: Array, lengths: Array) -> Array:
    """Σ max(value - length, 0), for each length."""
    values = np.sort(values)
    above = np.searchsorted(values, lengths, "right")
    tails = np.append(np.cumsum(values[::-1])[::-1], 0)
    return np.asarray(np.maximum(tails[above] - lengths * (len(values) - above), 0))

"""The probability and the rate of each transition, from its count."""

import numpy as np
import pandas as pd
from scipy import special

from readiness.inference.estimates.exposure import FEW, Exposure
from readiness.inference.estimates.variance import Z, poisson_limits, wilson
from readiness.logs.event_log import EventLog

MOST_CHECKED = 150  # of the commonest transitions
LEVEL = 0.02


def counted(log: EventLog) -> pd.DataFrame:
    counts = log.transitions().rename_axis(index="from", columns="to").stack()
    return counts[[source != target for source, target in counts.index]].to_frame("count")


def estimate(table: Exposure, completed: Exposure | None = None) -> pd.DataFrame:
    """The limits also hold those of the `completed` table, which has the open rows."""
    log, found = table.log, counted(table.log)
    sources, seen = found.index.get_level_values(0), found["count"].to_numpy()
    exits, time = (
        total[sources].replace(0, np.nan).to_numpy()
        for total in (log.transitions().sum(axis=1), log.time_in_state())
    )
    columns = {
        "probability": np.column_stack([seen / exits, *wilson(seen / exits, exits)]),
        "rate": np.column_stack([seen / time, *poisson_limits(seen, time)]),
    }
    for row in np.argsort(-seen)[: min(np.sum(seen >= FEW), MOST_CHECKED)]:
        source, target = (np.equal(log.states, state) for state in found.index[row])
        made, held = table.transitions(source, target), table.time_in(source)
        for name, per in (("rate", held), ("probability", table.transitions(source, ~source))):
            value, error = table.ratio(made, per)
            rest = 1 if name == "rate" else 1 - value
            # The transitions are taken as independent unless they clearly are not.
            if (
                error.variance * seen[row]
                > rest * special.chdtri(error.freedom, LEVEL) / error.freedom
                > 0
            ):
                wider = value * np.exp(error.reach * [-1, 1])
                if name == "probability":
                    wider = np.ravel(wilson(value, Z**2 * rest / value / error.reach**2))
                own = columns[name][row]
                own[1:] = min(own[1], wider[0]), max(own[2], wider[1])
    other = None if completed is None else estimate(completed)
    for name, (value, low, high) in ((name, column.T) for name, column in columns.items()):
        if other is not None:
            low, high = (
                np.minimum(low, other[f"{name} low"]),
                np.maximum(high, other[f"{name} high"]),
            )
        found[name], found[f"{name} low"], found[f"{name} high"] = value, low, high
    complete = log.spells.query("start_seen")
    lengths, kinds = complete["end"] - complete["start"], [complete["state"], complete["next"]]
    found["mean before"] = lengths.groupby(kinds, observed=True).mean()
    return found

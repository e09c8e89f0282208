"""The time down by its cause, and the longest outages."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.estimates.exposure import Exposure
from readiness.inference.estimates.notes import TOO_COARSE, noted
from readiness.inference.estimates.periods import coarse_readings

CUT = 0.1
UNLIKE = 1.5  # a cause's mean time over that of all outages, or the reverse


def causes(table: Exposure) -> pd.DataFrame:
    stops, runs, coarse = table.stops, table.periods, coarse_readings(table.log)
    found = stops.groupby("cause", observed=True).agg(
        count=("length", "size"),
        time=("length", "sum"),
        distinct=("period", "nunique"),
        planned=("planned", "all"),
    )
    found = found.set_axis(found.index.astype(object)).sort_index()
    found = found.sort_values("time", ascending=False, kind="stable")
    time, outages = found["time"], found["distinct"]
    total, up = runs.length.sum(), runs.length @ runs.up
    found.insert(2, "share", time / time.sum())
    found.insert(3, "mean", np.nan if coarse else time / outages)
    slowness = found["mean"] * outages.sum() / max(time.sum(), 1e-300)
    kinds = [slowness > UNLIKE, (slowness < 1 / UNLIKE) & (outages > outages.mean())]
    found.insert(4, "kind", np.select(kinds, ["slow", "frequent"], ""))
    found.insert(5, "gain", up / (total - CUT * time) - up / total)
    # If outages come at random, the variance of their total is the sum of their squares.
    leading = stops["length"][stops["cause"].isin(found.index[:2])]
    clear = len(time) < 2 or time.iloc[0] - time.iloc[1] > 1.96 * np.sqrt(leading @ leading)
    found.attrs["clear lead"] = bool(clear)
    unseen = "The counts are of the outages that were seen, and their length is unknown"
    return noted(found.reset_index(), f"{unseen}: {TOO_COARSE}." if coarse else "")


def longest(table: Exposure, count: int, present: Array) -> pd.DataFrame:
    """An outage is `open` if it is the last of a unit that is still `present`, and has no end."""
    runs, log = table.periods, table.log
    down = np.flatnonzero(~runs.up & (runs.length > 0))
    chosen = down[np.argsort(-runs.length[down], kind="stable")[:count]]
    stops = table.stops[table.stops["period"].isin(chosen)]
    times = stops.groupby(["period", "cause"], observed=True)["length"].sum().sort_values()
    main = dict(times.index.tolist())  # the last of each outage, which has most of its time
    last = (np.diff(runs.unit, append=-1) != 0) & np.isin(runs.unit, present)
    closed = np.isin(runs.unit, [unit for unit, to in log.last_changes.items() if table.ready[to]])
    return pd.DataFrame(
        {
            "unit": np.array(log.units, dtype=object)[runs.unit[chosen]],
            "start": runs.start[chosen],
            "length": runs.length[chosen],
            "cause": [main.get(period) for period in chosen],
            "open": (last & ~runs.ended & ~closed)[chosen],
            "planned": ~runs.failure[chosen],
        }
    )


def largest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first causes, with the rest added into a last row."""
    if len(table) <= most:
        return table
    rest = table[most - 1 :]
    sums = rest[["time", "share", "gain"]].sum(skipna=False).to_dict()
    sums |= rest[["count", "distinct"]].sum().to_dict()
    others = {"cause": f"{len(rest):,} others", "kind": "", "planned": False, **sums}
    others["mean"] = (rest["mean"] @ rest["distinct"]) / others["distinct"]
    return pd.concat([table[: most - 1], pd.DataFrame([others])], ignore_index=True)

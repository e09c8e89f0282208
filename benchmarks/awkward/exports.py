"""What an owner's file would show of a simulated history."""

import numpy as np
import pandas as pd

ORIGIN = pd.Timestamp("2024-01-01")


def table(run):
    """The log as the fleet keeps it: readings, or rows of unit, state, start and end."""
    fleet = run.fleet
    if fleet.read:
        return readings(run, *fleet.read)
    rows = run.stays[run.stays["ended"]] if fleet.closed_only or fleet.work_orders else run.stays
    if fleet.work_orders:
        return rows[rows["state"] != "up"][["unit", "start", "end"]]
    rows = rows.drop(columns="ended")
    if step := fleet.rounded:
        rows = rows.assign(
            **{side: (rows[side] / step).round() * step for side in ("start", "end")}
        )
    return rows[rows["end"] > rows["start"]].reset_index(drop=True)


def readings(run, step, stray=0):
    """Each unit's state at every step, back from the log's end. A reading may be `stray` early."""
    stays, span = run.stays, run.fleet.span
    planned = np.arange(span, stray, -step)[::-1]
    units = np.repeat(np.arange(run.fleet.units), len(planned))
    early = np.random.default_rng(run.seed).uniform(0, stray, len(units))
    times = np.tile(planned, run.fleet.units) - early
    keys = (stays["unit"] * 2 * span + stays["start"]).to_numpy()
    found = stays.iloc[np.searchsorted(keys, units * 2 * span + times, "right") - 1]
    rows = pd.DataFrame({"unit": units, "time": times, "state": found["state"].to_numpy()})
    seen = (found["unit"].to_numpy() == units) & (times <= found["end"].to_numpy())
    return rows[seen].reset_index(drop=True)


def durations(run):
    """Rows of unit, state and duration, without a clock."""
    rows = table(run)
    return rows[["unit", "state"]].assign(duration=rows["end"] - rows["start"])


def dated(rows, origin=ORIGIN):
    """The same rows, with dates for hours."""
    columns = rows.columns.intersection(["start", "end", "time"])
    hours = {name: pd.to_timedelta(rows[name], unit="h").dt.round("s") for name in columns}
    return rows.assign(**{name: pd.Timestamp(origin) + since for name, since in hours.items()})

"""The time down, by its cause."""

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.inference.breakdowns.runs import Runs, noted, ratio

CUT = 0.1
UNLIKE = 1.5  # a cause's mean time over that of all outages, or the reverse


def causes(runs: Runs, ready: Array) -> pd.DataFrame:
    log, spells = runs.log, runs.log.arrays
    down = ~ready[spells["state"]]
    state, length = spells["state"][down], spells["length"][down]
    named = pd.DataFrame({"cause": pd.Series(dtype=object), "time": pd.Series(dtype=float)})
    if log.causes is not None and down.any():
        pieces = [spells[name][down] for name in ("unit", "start", "end")]
        stated = [
            log.causes["unit"].cat.codes.to_numpy(),
            *log.causes[["start", "end"]].T.to_numpy(),
        ]
        noise = 1e-9 * np.ptp(log.window)
        inside = _overlap(stated, pieces)
        named = pd.DataFrame({"cause": log.causes["cause"].astype(object), "time": inside})
        named = named[inside > noise]
        # Time down that no row gives a cause for goes under the name of its state.
        length = length - _overlap(pieces, stated)
        state, length = state[length > noise], length[length > noise]
    rest = pd.DataFrame({"cause": np.array(log.states, dtype=object)[state], "time": length})
    stays = pd.concat([named, rest])
    squares = (stays["time"] ** 2).groupby(stays["cause"]).sum()
    table = stays.groupby("cause")["time"].agg(count="size", time="sum")
    table = table.sort_values("time", ascending=False, kind="stable")
    time, total, up = table["time"].to_numpy(), runs.length.sum(), runs.length @ runs.up
    reason = runs.why_uncounted()
    table["share"] = time / time.sum()
    table["mean"] = np.nan if reason else ratio(time, table["count"].to_numpy())
    slowness = table["mean"] * table["count"].sum() / max(time.sum(), 1e-300)
    kinds = [slowness > UNLIKE, (slowness < 1 / UNLIKE) & (table["count"] > table["count"].mean())]
    table["kind"] = np.select(kinds, ["slow", "frequent"], "")
    table["gain"] = up / (total - CUT * time) - up / total
    note = f"The counts are of the outages that were seen, and their length is unknown: {reason}."
    table = noted(table.reset_index(), note * bool(reason))
    # If outages come at random, the variance of their total is the sum of their squares.
    doubt = 1.96 * np.sqrt(squares[table["cause"][:2]].sum())
    table.attrs["clear lead"] = bool(len(time) < 2 or time[0] - time[1] > doubt)
    return table


def _overlap(asked: list[Array], cover: list[Array]) -> Array:
    """How much of each (unit, start, end) lies within the unit's rows of `cover`."""
    if not len(cover[0]):
        return np.zeros(len(asked[0]))
    # Complex numbers sort by unit and then by time, with no loss of digits.
    keys = cover[0] + 1j * cover[1]
    order = np.argsort(keys, kind="stable")
    unit, start, end = (column[order] for column in cover)
    before = pd.Series(end - start).groupby(unit).cumsum().to_numpy() - (end - start)

    def until(times: Array) -> Array:
        row = np.searchsorted(keys[order], asked[0] + 1j * times, "right") - 1
        covered = before[row] + np.minimum(times, end[row]) - start[row]
        return np.where((row >= 0) & (unit[row] == asked[0]), covered, 0)

    return np.asarray(until(asked[2]) - until(asked[1]))


def largest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first causes, with the rest added into a last row."""
    if len(table) <= most:
        return table
    rest = table[most - 1 :]
    sums = rest[["time", "share", "gain"]].sum(skipna=False).to_dict()
    others = {"cause": f"{len(rest):,} others", "count": rest["count"].sum(), "kind": "", **sums}
    others["mean"] = (rest["mean"] @ rest["count"]) / others["count"]
    return pd.concat([table[: most - 1], pd.DataFrame([others])], ignore_index=True)

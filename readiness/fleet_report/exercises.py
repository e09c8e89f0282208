"""Keys to the exercises of `your_fleet`. They have their own numbers, so they suit any log."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from readiness.exercises import Key
from readiness.inference.fitting import Fit, fit
from readiness.logs.reading import read_log
from readiness.models.systems.fleets import ready_count


def _fitted(lengths: Sequence[float]) -> Fit:
    """One unit that is up and down in turn, for these times."""
    ends = np.cumsum(lengths)
    states = np.resize(["up", "down"], len(ends))
    rows = pd.DataFrame({"unit": "a", "state": states, "start": ends - lengths, "end": ends})
    return fit(read_log(rows), "up")


def by_hand() -> Key:
    readiness, up, _ = _fitted([90, 10, 50]).summary()["estimate"]
    slips = {
        "The last sojourn has not ended, so it adds time but no failure.": [readiness, 70.0],
        "The unfinished sojourn counts too: the unit was ready and did not fail.": [
            readiness,
            90.0,
        ],
    }
    return Key([readiness, up], slips)


def reliability() -> Key:
    def right(ups: Sequence[float], total: float, length: float) -> float:
        down = (total - sum(ups)) / len(ups)
        lengths = [time for up in ups for time in (up, down)]
        return float(_fitted(lengths).mission(length)["reliability"][0])

    def too_late(ups: Sequence[float], total: float, length: float) -> float:
        return sum(max(up - length, 0) for up in ups) / total

    def negative(ups: Sequence[float], total: float, length: float) -> float:
        return sum(up - length for up in ups) / (total - length)

    slips = {
        "A mission that would end after the log does was not observed.": too_late,
        "A stretch that is too short holds no start, and not a negative number.": negative,
    }
    return Key(right, slips, [([30, 10, 40], 100, 20), ([5, 80], 120, 4), ([12, 7, 9], 50, 8)])


def depots() -> Key:
    failures, hours = np.array([[8, 4], [2, 16]]), np.array([[8, 2], [2, 8]])
    overall, new = failures.sum(axis=1) / hours.sum(axis=1), failures[:, 0] / hours[:, 0]
    ratios = [float(rates[1] / rates[0]) for rates in (overall, new)]
    return Key(ratios, {"Divide failures by hours before you compare.": [1.5, 0.25]})


def more_or_better() -> Key:
    chances = [float(ready_count(p, n)["at_least"][18]) for p, n in ((0.91, 20), (0.9, 21))]
    exactly = [
        float(np.diff(-ready_count(p, n)["at_least"])[18]) for p, n in ((0.91, 20), (0.9, 21))
    ]
    return Key(chances, {"That is the chance of exactly 18; more would do as well.": exactly})

"""The keys to the nautical information's exercises."""

import numpy as np
from scipy import stats

from readiness.exercises import Key
from readiness.models.continuous_time.renewal import AlternatingRenewal
from readiness.models.laws import Fixed
from readiness.papers.nautical_information import service


def longest_delay() -> Key:
    return Key(360 / 99, {"The delay is 1% of the whole cycle, not of the up time.": 3.6})


def one_change() -> Key:
    gains = [service(*means).availability() for means in ((390, 60), (360, 30))]
    return Key((gains, "MTBF"), {"Look at the formula for continuity again.": (gains, "MTTR")})


def staged_availability() -> Key:
    def right(mtbf: float, stages: int, mttr: float, t: float) -> float:
        return float(service(mtbf, mttr, down_shape=stages).availability(t))

    slips = {
        "Each stage takes only its part of the MTTR.": lambda mtbf, stages, mttr, t: right(
            mtbf, stages, stages * mttr, t
        ),
        "The last stage must lead back to the state up.": lambda mtbf, _, __, t: np.exp(-t / mtbf),
    }
    return Key(right, slips, cases=[(100, 3, 50, 80), (360, 1, 60, 30)])


def fixed_delay() -> Key:
    unit = AlternatingRenewal(stats.expon(scale=360), Fixed(60))
    slip = "That is the limit. What can have happened before the first warning arrives?"
    return Key((60.0, unit.availability(60)), {slip: (60.0, unit.availability())})


def side_by_side() -> Key:
    return Key(np.exp(-60 / 120), {"That is the paper's model, with one event at a time.": 2 / 3})

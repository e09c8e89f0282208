"""Write synthetic_fleet.csv: a SYNTHETIC log of 24 vehicles that describes no real fleet.

Repairs have a heavy tail, so a repair's age says something about its end. Vehicle V17 is built to
break down four times as often as the others.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import readiness as rd

STATES = ["standby", "task", "servicing", "repair"]
SOJOURNS = [
    stats.expon(scale=30),
    stats.gamma(4, scale=1.5),
    stats.weibull_min(2.5, scale=4),
    stats.lognorm(1.3, scale=14),
]
WARM_UP, HOURS = 1000, 182 * 24


def vehicle(breakdown: float) -> rd.SemiMarkov:
    after_task = [0.7 - breakdown, 0, 0.3, breakdown]
    return rd.SemiMarkov(
        [[0, 1, 0, 0], after_task, [0.9, 0, 0, 0.1], [0.8, 0, 0.2, 0]], SOJOURNS, STATES
    )


def generate(seed: int = 1) -> str:
    rng, parts = np.random.default_rng(seed), []
    for number in range(1, 25):
        model = vehicle(0.4 if number == 17 else 0.1)
        history = model.simulate(WARM_UP + HOURS, "standby", seed=rng)
        parts.append(history.assign(unit=f"V{number:02}"))
    log = pd.concat(parts).rename(columns={"unit": "vehicle"})
    for side in ("start", "end"):
        minutes = (60 * (log[side] - WARM_UP).clip(lower=0)).round()
        log[side] = pd.Timestamp("2025-01-01") + pd.to_timedelta(minutes, unit="min")
    rows = log[log["end"] > log["start"]]
    return rows.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    Path(__file__).with_suffix(".csv").write_bytes(generate().encode())

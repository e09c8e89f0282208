"""Write synthetic_depots.csv: a SYNTHETIC log of 45 vehicles that describes no real fleet.

What is put in, for the report to find:

- The rate of failures rises by TREND over the year, and is higher by day than by night.
- Old vehicles fail OLD times as often. Harbour holds most of them, and is otherwise like Central.
- Every outage at Hill takes SLOW times as long.
- Tyres fail often and are mended quickly. Gearboxes fail seldom, and cost the most time.
- V17 fails BAD times as often as its like, and a recall stops half of the fleet on one day.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

TREND, OLD, SLOW, BAD = 1.8, 2, 1.6, 3
DEPOTS = {"Central": (16, 4), "Harbour": (4, 10), "Hill": (8, 3)}  # new and old vehicles
CAUSES = {  # the share of failures; mean hours, and the sigma of their logarithm
    "tyres": (0.40, 5, 0.7),
    "electrics": (0.18, 22, 1.0),
    "brakes": (0.10, 16, 0.8),
    "gearbox": (0.07, 120, 0.8),
    "routine service": (0.25, 8, 0.4),
}
UP = 420  # hours between a new vehicle's failures, as the year begins
SWING, BUSIEST = 0.7, 13  # of the daily wave, and its peak's hour
STANDBY, TASK = 100, 9  # mean hours
RECALL = (251 * 24 + 9, 30)  # when it begins, and its mean hours
WARM_UP, HOURS = 1000, 365 * 24

Stay = tuple[str, str, float, float]  # state, cause, start, end


def next_failure(now: float, pace: float, rng: np.random.Generator) -> float:
    """By thinning: draw at the highest rate, and keep a share in proportion to the true one."""
    highest = TREND * (1 + SWING)
    while True:
        now += rng.exponential(UP / pace / highest)
        wave = 1 + SWING * np.cos(2 * np.pi * (now - BUSIEST) / 24)
        if rng.random() * highest < wave * TREND ** min(now / HOURS, 1):
            return now


def working(now: float, until: float, rng: np.random.Generator) -> Iterator[Stay]:
    state = "standby"
    while now < until:
        length = rng.exponential(STANDBY) if state == "standby" else rng.gamma(4, TASK / 4)
        yield state, "", now, min(now + length, until)
        now, state = now + length, "task" if state == "standby" else "standby"


def history(pace: float, slow: float, recalled: bool, rng: np.random.Generator) -> Iterator[Stay]:
    now, recall = -WARM_UP, RECALL[0] + rng.random() if recalled else np.inf
    while now < HOURS:
        failure = next_failure(now, pace, rng)
        cause = str(rng.choice(list(CAUSES), p=[share for share, *_ in CAUSES.values()]))
        _, mean, sigma = CAUSES[cause]
        if now < recall < failure:
            failure, cause, mean, sigma = recall, "recall", RECALL[1], 0.2
        yield from working(now, failure, rng)
        now = failure + slow * mean * rng.lognormal(-(sigma**2) / 2, sigma)
        yield "servicing" if cause == "routine service" else "repair", cause, failure, now


def generate(seed: int = 1) -> str:
    rng, parts = np.random.default_rng(seed), []
    for depot, (new, old) in DEPOTS.items():
        for age in ["old"] * old + ["new"] * new:
            name = f"V{len(parts) + 1:02}"
            pace = (OLD if age == "old" else 1) * (BAD if name == "V17" else 1)
            stays = history(pace, SLOW if depot == "Hill" else 1, len(parts) % 2 == 0, rng)
            rows = pd.DataFrame(stays, columns=["state", "cause", "start", "end"])
            parts.append(rows.assign(vehicle=name, depot=depot, age=age))
    log = pd.concat(parts)[["vehicle", "state", "start", "end", "cause", "depot", "age"]]
    for side in ("start", "end"):
        minutes = (60 * log[side].clip(0, HOURS)).round()
        log[side] = pd.Timestamp("2025-01-01") + pd.to_timedelta(minutes, unit="min")
    rows = log[log["end"] > log["start"]]
    return rows.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    Path(__file__).with_suffix(".csv").write_bytes(generate().encode())

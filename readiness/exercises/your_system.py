"""Keys for the notebook `your_system`. Each exercise has its own numbers, whatever the model."""

import numpy as np
from scipy import stats

from readiness.exercises import Key
from readiness.models.laws import Fixed
from readiness.models.systems.system import System


def stops_while_down() -> Key:
    van = System({"engine": {"life": 200, "repair": 50}, "lift": {"life": 100, "repair": 20}})
    slips = {
        "That lets a part wear while the other is repaired.": 200 / 250 * 100 / 120,
        "The 45 hours down come on top of the 100 hours of running.": 0.55,
    }
    return Key(van.long_run()["readiness"], slips)


def least_stock() -> Key:
    def covering(pipeline: float, target: float) -> int:
        return int(stats.poisson.ppf(target, pipeline))

    slips = {"With as many on order as you stock, the shelf is empty.": covering}
    return Key(lambda *case: covering(*case) + 1, slips, [(2.0, 0.9), (0.5, 0.99), (20.0, 0.8)])


def steady_supplier() -> Key:
    slips = {"Does Palm's theorem ask for more than the mean?": "fixed"}
    slips["Long and short times balance. What does Palm's theorem ask for?"] = "exponential"
    return Key("neither", slips)


def two_channels() -> Key:
    channel = {"count": 2, "needed": 1, "life": 100_000, "repair": Fixed(0), "test": 8760}
    loop = System({"channel": channel}, ageing="always")
    alone = 1 + np.expm1(-0.0876) / 0.0876
    slips = {
        "That squares the average. Both channels are oldest at the same time, so square first.": (
            1000 * alone**2
        )
    }
    return Key(1000 * loop.long_run()["unavailability"], slips, within=0.02)

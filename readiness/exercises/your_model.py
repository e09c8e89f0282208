"""Keys for the notebook `your_model`. Each exercise has its own numbers, whatever the model."""

import numpy as np
from scipy import stats

from readiness.exercises import Key
from readiness.models.continuous_time.markov_chain import birth_death
from readiness.models.continuous_time.racing_clocks import RacingClocks
from readiness.models.laws import Fixed


def _serviced(life: object, interval: float, repair: float, service: float) -> RacingClocks:
    jumps = [("up", "repair", life), ("up", "service", Fixed(interval))]
    return RacingClocks(
        [*jumps, ("repair", "up", Fixed(repair)), ("service", "up", Fixed(service))]
    )


def race() -> Key:
    unit = _serviced(stats.uniform(0, 100), 40, 20, 2)
    slips = {
        "An up time that ends in a failure is shorter than the interval.": 40 / (40 + 9.2),
        "The two kinds of stop are not equally likely.": 32 / (32 + 11),
    }
    return Key(float(unit.stationary()["up"]), slips)


def mean_stay() -> Key:
    def right(shape: float, scale: float, interval: float) -> float:
        return _serviced(stats.weibull_min(shape, scale=scale), interval, 1, 1).mean_up_time("up")

    def smaller_mean(shape: float, scale: float, interval: float) -> float:
        return min(float(stats.weibull_min(shape, scale=scale).mean()), interval)

    slips = {"The mean of the earlier time is less than the earlier of the means.": smaller_mean}
    return Key(right, slips, [(2.5, 1000.0, 600.0), (1.0, 50.0, 200.0), (4.0, 10.0, 9.0)])


def no_wear() -> Key:
    intervals = [100, 450, 2000]
    shares = [_serviced(stats.expon(scale=900), t, 48, 8).stationary()["up"] for t in intervals]
    slips = {"That suits a pump that wears out. Does a service make this one any younger?": 450}
    return Key(intervals[int(np.argmax(shares))], slips)


def one_crew() -> Key:
    def enough(repairs: list[float]) -> float:
        return float(birth_death([3 / 40, 2 / 40, 1 / 40], repairs).stationary().iloc[:2].sum())

    slips = {"That is with a crew for each machine.": enough([0.1, 0.2, 0.3])}
    return Key(enough([0.1] * 3), slips)

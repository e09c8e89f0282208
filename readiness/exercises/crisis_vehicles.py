"""The keys to the crisis vehicles' exercises."""

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.exercises import Key
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.systems.fleets import units_needed
from readiness.models.systems.measures import Measures
from readiness.papers.crisis_vehicles import FUNCTIONAL


def two_products() -> Key:
    vehicle = Measures(0.8, stats.uniform(0, 1), stats.expon(scale=50))
    potential = vehicle.potential(0.9)
    slips = {
        "A constant rate gives an exponential chance of lasting.": (potential, 0.8 * (1 - 5 / 50)),
        "Operational readiness leaves out the start.": (potential, potential * vehicle.task(5)),
    }
    return Key((potential, vehicle.operational(5)), slips)


def all_three(five: pd.Series) -> Key:
    slip = "That counts the functional share twice."
    return Key(
        five["initial"] * five["operational"], {slip: five["potential"] * five["operational"]}
    )


def mean_waits() -> Key:
    def right(generator: Array, functional: Array) -> Array:
        return np.asarray(
            ContinuousChain(generator).mean_time_to(np.flatnonzero(functional).tolist())
        )

    slips = {
        "Check the sign: a wait cannot be negative.": lambda *given: -right(*given),
        "That is one sojourn. It may lead to another state that is not functional.": (
            lambda generator, functional: np.where(functional, 0, -1 / generator.diagonal())
        ),
    }
    generator = np.array([[-1.0, 1, 0, 0], [0.5, -2, 1.5, 0], [0, 0.1, -0.4, 0.3], [2, 0, 1, -3]])
    masks = np.array([[True, False, False, False], [False, True, False, True]])
    return Key(right, slips, cases=[(generator, mask) for mask in masks])


def wait(vehicle: ContinuousChain) -> Key:
    shares = vehicle.stationary()
    mean = shares @ vehicle.mean_time_to(FUNCTIONAL)
    return Key((mean, mean / shares.drop(FUNCTIONAL).sum()))


def station() -> Key:
    slip = "A vehicle on a task is functional, but it is not on standby."
    return Key(units_needed(0.55, 1, 0.99), {slip: units_needed(0.8, 1, 0.99)})

"""The keys to the primer's exercises."""

import numpy as np
from scipy import stats

from readiness.arrays import Array
from readiness.exercises import Key
from readiness.models.continuous_time.markov_chain import birth_death
from readiness.models.continuous_time.renewal import AlternatingRenewal
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.laws import Fixed


def pump() -> Key:
    def availability(up: float, down: float) -> float:
        return float(AlternatingRenewal(Fixed(up), Fixed(down)).availability())

    return Key((availability(190, 5), availability(95, 2.5)))


def two_days() -> Key:
    daily = MarkovChain([[0.9, 0.1], [0.4, 0.6]], ["up", "down"])
    slips = {
        "It may also be down tomorrow, and be repaired the day after.": 0.4 * 0.9,
        "It may also be up tomorrow, and stay up.": 0.6 * 0.4,
    }
    return Key(daily.transient(2, "down")["up"][2], slips)


def reached() -> Key:
    def right(matrix: Array, start: int, target: int, steps: int) -> float:
        matrix[target] = np.eye(len(matrix))[target]
        return there(matrix, start, target, steps)

    def there(matrix: Array, start: int, target: int, steps: int) -> float:
        return float(MarkovChain(matrix).transient(steps, start)[target][steps])

    daily = np.array([[0.9, 0.1], [0.4, 0.6]])
    three = np.array([[0.7, 0.3, 0], [0.2, 0.5, 0.3], [0.6, 0, 0.4]])
    slip = "That is the chance of being there on the last day. A visit may be over by then."
    return Key(right, {slip: there}, cases=[(daily, 0, 1, 7), (three, 0, 2, 5), (three, 2, 1, 3)])


def old_repair() -> Key:
    repair = stats.lognorm(1.5, scale=4)
    new, memoryless = repair.cdf(8), stats.expon(scale=repair.mean()).cdf(8)
    slip = "For the old repair, divide by the chance that it lasts 48 hours in the first place."
    return Key(
        (new, -np.expm1(repair.logsf(56) - repair.logsf(48)), memoryless),
        {slip: (new, repair.cdf(56) - repair.cdf(48), memoryless)},
    )


def mechanics() -> Key:
    def running(machines: int, crew: int) -> float:
        down = np.arange(machines)
        chances = birth_death((machines - down) / 40, np.minimum(down + 1, crew) / 10).stationary()
        return float(machines - chances @ chances.index)

    found = running(16, 1), running(12, 2)
    return Key(found, {"Those are the machines that are down.": (16 - found[0], 12 - found[1])})

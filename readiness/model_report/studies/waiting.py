"""A unit's outcome in a fleet that shares crews, for any value of a choice.

Simulating each value would be slow, and its noise would hide the best. But the share of time spent
waiting has two known cases: flow balance, if nothing is random, and the machine-repair queue
M/M/c//N. The fleet's own results at three values say where it lies on the line through them.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.model_report.studies.fleet import Fleet
from readiness.model_report.studies.measures import UNKNOWN, Evaluator, Outcome, prices
from readiness.solvers.queues.birth_death import machine_repair

SPREAD = 1.4  # the factor between the three values
PRIOR = np.array([[1, 0, 0, 1], [0, 2, 0, 0], [0, 0, 4, 0]])  # terms, and what they should give


class Waiting:
    """For the choice `name`."""

    def __init__(self, study: Evaluator, fleet: Fleet, name: str) -> None:
        self._study, self._fleet, self._name = study, fleet, name
        self._cases = cache(self._solve)

    def exponential(self, value: float) -> Outcome:
        """As if each time with a crew were exponential."""
        return Outcome._make([*self._cases(value)[1], np.inf])

    def calibrated(self, near: float) -> Callable[[float], Outcome]:
        """By weighted least squares, with the exponential case as a weak prior."""
        _, low, high = self._study.model.description.values[self._name]
        values = np.unique(np.clip([near / SPREAD, near, near * SPREAD], low, high))

        def terms(value: float) -> Array:
            place = np.interp(value, values, np.linspace(-1, 1, len(values)))
            return np.array([1, place, place**2])

        rows = list(PRIOR)
        for value in values.tolist():
            least, random = self._cases(value)[:, 0] * self._fleet.units
            if np.isfinite(least):
                found = self._fleet.of(self._study.varied({self._name: value}))
                row = np.append((random - least) * terms(value), found["expected"] - least)
                rows.append(row / max(found["expected_error"], 1e-9))
        table = np.array(rows)[np.isfinite(rows).all(axis=1)]
        fitted = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]

        def outcome(value: float) -> Outcome:
            least, random = self._cases(value)
            found = least + max(fitted @ terms(value), 0) * (random - least)
            return Outcome._make([*found, np.inf])

        return outcome

    def _solve(self, value: float) -> Array:
        """Readiness, unavailability and cost (columns), in the two known cases (rows)."""
        try:
            model = self._study.varied({self._name: value})
        except InputError:
            return np.array([UNKNOWN[:3]] * 2)
        shares, visits, _ = model.tally().to_numpy().T
        crew, ready = model.states.isin(model.description.crew), self._study.is_ready
        alone = np.array(self._study.outcome(model)[:3])
        calls = (visits * ~crew) @ model.arrows().to_numpy() * crew
        if not calls.any():
            return np.array([alone] * 2)
        # A unit waits in the state that called the crew, and pays for that state's time.
        queue = np.array([ready, ~ready, prices(model)]) @ calls / calls.sum()
        if not model.description.cost_per_time:  # or the cheapest fleet would stand in the queue
            queue[2] = alone[2]
        waits = _waiting_shares(float(shares @ crew), self._fleet.units, self._fleet.crews or 1)
        return np.asarray(alone + np.outer(waits, queue - alone))


def _waiting_shares(busy: float, units: int, crews: int) -> tuple[float, float]:
    """In the two known cases, for a unit that alone would hold a crew for the share `busy`."""
    chances = machine_repair(busy / max(1 - busy, 1e-15), units, crews)
    waiting = chances @ np.maximum(np.arange(units + 1) - crews, 0)
    return 1 - crews / max(units * busy, crews), float(waiting) / units

"""The Markov chain of a fleet: how many units are in each phase, and the order of the queue."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from readiness.arrays import Array

Fleet = tuple[tuple[int, ...], tuple[int, ...]]


class Phase(NamedTuple):
    """An exponential stay in `state`, entered with `chance`, and left for (state, rate) `exits`."""

    state: int
    chance: float
    exits: Sequence[tuple[int, float]]


def fleet_chain(
    phases: Sequence[Phase], crew: Array, ready: Array, units: int, crews: int, most: int
) -> tuple[sparse.csr_array, Array] | None:
    """The rates, and the number ready in each state; None if there are over `most` states.

    The chain's first state has every unit in the state of the first phase.
    """
    entries = defaultdict(list)
    for k, phase in enumerate(phases):
        entries[phase.state].append((k, phase.chance))
    crewed = [k for k, phase in enumerate(phases) if crew[phase.state]]

    def placed(counts: tuple[int, ...], state: int) -> Iterator[tuple[tuple[int, ...], float]]:
        for k, chance in entries[state]:
            yield (*counts[:k], counts[k] + 1, *counts[k + 1 :]), chance

    def steps(counts: tuple[int, ...], queue: tuple[int, ...]) -> Iterator[tuple[Fleet, float]]:
        busy = sum(counts[k] for k in crewed)
        for k, (state, _, exits) in enumerate(phases):
            rest = (*counts[:k], counts[k] - 1, *counts[k + 1 :])
            for target, rate in exits if counts[k] else ():
                if crew[target] and not crew[state] and busy == crews:
                    yield (rest, (*queue, target)), counts[k] * rate
                    continue
                freed = bool(queue) and crew[state] and not crew[target]
                for moved, chance in placed(rest, target):
                    for after, then in placed(moved, queue[0]) if freed else [(moved, 1.0)]:
                        yield (after, queue[int(freed) :]), counts[k] * rate * chance * then

    busy = min(units, crews) if crew[phases[0].state] else units
    fleets: list[Fleet] = [
        ((busy,) + (0,) * (len(phases) - 1), (phases[0].state,) * (units - busy))
    ]
    places, cells = {fleets[0]: 0}, []
    for source, fleet in enumerate(fleets):
        for target, rate in steps(*fleet):
            if places.setdefault(target, len(fleets)) == len(fleets):
                fleets.append(target)
            if target != fleet:
                cells.append((source, places[target], rate))
        if len(fleets) > most:
            return None
    rows, columns, rates = zip(*cells, strict=True)
    flows = sparse.csr_array((rates, (rows, columns)), shape=(len(fleets),) * 2)
    counted = ready[[phase.state for phase in phases]].astype(int)
    return flows, np.array([counted @ n + ready[list(queue)].sum() for n, queue in fleets])

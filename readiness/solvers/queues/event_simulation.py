"""One history of a fleet of semi-Markov units that share crews, event by event."""

from collections import deque
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush, heapreplace

import numpy as np

from readiness.arrays import Array


def time_by_count(
    stays: Sequence[Iterator[tuple[float, int]]],
    begun: Sequence[tuple[float, int, int]],
    crew: list[bool],
    ready: list[bool],
    crews: int,
    window: tuple[float, float],
) -> Array:
    """The share of the window in which 0, 1, … units are ready.

    `stays` yields (length, next state) for each state, and `begun` has each unit's first stay as
    (end, state, next state). A waiting unit is in its state, but its stay has not begun.
    """
    wanting = [stay for stay in begun if crew[stay[1]]]
    events = [stay for stay in begun if not crew[stay[1]]] + wanting[:crews]
    queue, free = deque(stay[1] for stay in wanting[crews:]), max(crews - len(wanting), 0)
    count, last = sum(ready[stay[1]] for stay in begun), 0.0
    heapify(events)
    for end in window:  # the first pass is the warm-up
        spent = [0.0] * (len(begun) + 1)
        while events[0][0] < end:
            now, left, entered = events[0]
            spent[count] += now - last
            count, last = count + ready[entered] - ready[left], now
            if crew[entered] and not crew[left]:
                if not free:
                    queue.append(entered)
                    heappop(events)
                    continue
                free -= 1
            length, after = next(stays[entered])
            heapreplace(events, (now + length, entered, after))
            if crew[left] and not crew[entered]:
                if queue:
                    served = queue.popleft()
                    length, after = next(stays[served])
                    heappush(events, (now + length, served, after))
                else:
                    free += 1
        spent[count] += end - last
        last = end
    return np.array([time / (window[1] - window[0]) for time in spent])

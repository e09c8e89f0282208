"""Repair teams: how best to split them, and fleets that queue for them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
from scipy import sparse

from readiness.arrays import Array
from readiness.checks import require_memory, whole
from readiness.errors import InputError, listing
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.continuous_time.semi_markov import SemiMarkov
from readiness.models.states import Label, position

MOST_SPLITS = 2_000_000
Split = tuple[tuple[int, ...], float]


def best_split(score: Callable[[tuple[int, ...]], float], teams: int, groups: int) -> Split:
    """The split of all `teams` among `groups` with the highest score, and that score.

    Every split is tried. Of equal ones, the first in dictionary order wins.

    >>> best_split(lambda split: split[0] * split[1] ** 2, teams=6, groups=2)
    ((2, 4), 32.0)
    """
    teams, groups = whole(teams, "teams"), whole(groups, "groups", 1)
    count = comb(teams + groups - 1, groups - 1)
    if count > MOST_SPLITS:
        raise InputError(
            f"There are {count:,} ways to split {teams} teams among {groups} groups, too many to "
            "try. If the score is a sum over the groups, use best_allocation."
        )
    splits = [tuple(split) for split in _compositions(teams, groups).tolist()]
    scores = _checked([score(split) for split in splits])
    return splits[int(np.argmax(scores))], float(scores.max())


def best_allocation(scores: Sequence[Callable[[int], float]], teams: int) -> Split:
    """The same when the score is a sum with one function per site, by dynamic programming.

    >>> best_allocation([lambda r: r / (r + 1), lambda r: 3 * r / (r + 1)], teams=4)
    ((1, 3), 2.75)
    """
    teams = whole(teams, "teams")
    if not len(scores):
        raise InputError("There are no sites: give one score function for each.")
    tables = [_checked([score(count) for count in range(teams + 1)]) for score in scores]
    best: list[Split] = [((count,), value) for count, value in enumerate(tables[0].tolist())]
    for table in tables[1:]:
        totals = np.array([value for _, value in best])
        options = [totals[total::-1] + table[: total + 1] for total in range(teams + 1)]
        picks = [int(np.argmax(option)) for option in options]
        best = [((*best[n - r][0], r), float(options[n][r])) for n, r in enumerate(picks)]
    return best[teams]


def pooled_fleet(
    unit: ContinuousChain | SemiMarkov, units: int, shared: Iterable[tuple[Label, Label]]
) -> ContinuousChain:
    """Alike units that queue for their repairs. A state counts the units in each of unit's states.

    A `shared` transition (from, to) keeps its rate however many units wait for it. Any other
    happens to each unit independently. `unit` must be a Markov chain in continuous time.

    >>> unit = ContinuousChain([[0, 1], [2, 0]], ["up", "down"])
    >>> fleet = pooled_fleet(unit, 2, shared=[("down", "up")])
    >>> fleet.stationary().groupby("up").sum().round(2).tolist()
    [0.2, 0.4, 0.4]
    """
    rates = _rates(unit)
    units, kinds = whole(units, "units", 1), len(rates)
    pooled = {(position(unit.states, a), position(unit.states, b)) for a, b in shared}
    size = comb(units + kinds - 1, kinds - 1)
    per_state = 100 * np.count_nonzero(rates) + 40 * kinds + 200
    require_memory(min(size, 10**300) * float(per_state), f"A fleet model of {size:,} states")
    counts = _compositions(units, kinds)
    matrix = sparse.csr_array((size, size))
    for source, target in np.argwhere(rates).tolist():
        # Moving one unit keeps dictionary order, so the k-th origin leads to the k-th destination.
        origins, destinations = np.flatnonzero(counts[:, source]), np.flatnonzero(counts[:, target])
        waiting = np.ones(len(origins)) if (source, target) in pooled else counts[origins, source]
        entries = rates[source, target] * waiting
        matrix += sparse.csr_array((entries, (origins, destinations)), shape=(size, size))
    return ContinuousChain(matrix, pd.MultiIndex.from_arrays(counts.T, names=list(unit.states)))


def _rates(unit: ContinuousChain | SemiMarkov) -> Array:
    chain: object = unit
    if isinstance(unit, SemiMarkov):
        # Imported here because the papers, which pool plain chains, need none of it.
        from readiness.models.continuous_time.racing_clocks import RacingClocks, transitions_of

        chain = RacingClocks(transitions_of(unit), unit.states)._chain
    if not isinstance(chain, ContinuousChain):
        raise InputError(
            "pooled_fleet needs a Markov chain in continuous time, in which each state's sojourn "
            "has one exponential distribution. For other times use rd.System, or `readiness solve` "
            "with a fleet and crews."
        )
    return np.asarray(chain.arrows())


def _compositions(total: int, parts: int) -> Array:
    """All rows of `parts` whole numbers that sum to `total`, in dictionary order."""
    if parts == 1:
        return np.array([[total]])
    bars = np.fromiter(combinations(range(total + parts - 1), parts - 1), (np.int32, (parts - 1,)))
    return np.asarray(np.diff(bars, prepend=-1, append=total + parts - 1) - 1)


def _checked(scores: list[float]) -> Array:
    values = np.array(scores, dtype=float)
    if np.isnan(values).any():
        raise InputError(f"The score must be a number, but it gave {listing(scores)}.")
    return values

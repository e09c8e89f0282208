"""How fast the solution of a Markov renewal problem can still oscillate at a given time.

Resolutions that are all too coarse for an oscillation agree on its average, so no comparison of
them can find it. Two conditions limit the frequency ω of one that dies no faster than e^(−σt):

- A Markov chain of N phases has σ/ω ≥ π/N (Dmitriev and Dynkin), and a sojourn counts as about
  (length / spread)² phases. So many loose sojourns in a ring are as regular as one tight sojourn.
- Each sojourn blurs the oscillation, and some cycle must blur it by less than σ allows.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from math import hypot, prod, sqrt

import numpy as np

from readiness.arrays import Array
from readiness.solvers.renewal.duration import LEVELS, Duration
from readiness.solvers.renewal.equations import KernelEntry, Problem

FADED = 23.0  # e^-23 = 1e-10
ALWAYS_SEEN = 64  # cycles, at the coarsest resolution
HARMONICS = 16  # of a smooth sojourn; finer ones show once these are seen
HEAVY_ATOM = 0.02
MOST_PEAKS = 1000
SHARES = np.diff((LEVELS[1:] + LEVELS[:-1]) / 2, prepend=0, append=1)  # around each quantile


def lasting_cycles(problem: Problem, earliest: float, horizon: float) -> float:
    """The most turns up to `horizon` of an oscillation that still shows at `earliest`."""
    sources, targets, chances, lengths, spreads = _table(tuple(problem.jumps))
    sources, targets, size = sources.astype(int), targets.astype(int), len(problem.start)
    timed = lengths > 0
    if not timed.any():
        return 0.0
    harmonics = np.where(spreads > 0, HARMONICS, 1)
    with np.errstate(all="ignore"):
        shapes = np.where(timed, np.minimum((lengths / spreads) ** 2, 1e30), 1)
        most = min(HARMONICS * horizon / lengths[timed].min(), 1e30)
        decay = np.minimum(FADED * (lengths / earliest), 1)

    def enough_phases(cycles: float) -> bool:
        # However tight, a sojourn far shorter than one turn is just one more phase.
        counted = np.where(cycles * (lengths / horizon) * size > 0.1, 1 + shapes, 2)
        phases = np.zeros(size)
        np.maximum.at(phases, sources, counted)
        return bool(cycles <= FADED / (2 * np.pi**2) * phases.sum() * horizon / earliest)

    def blurred_away(cycles: float) -> bool:
        turns = np.minimum(cycles * (lengths / horizon), 1e30)
        # The modulus of the transform of a gamma distribution with this length and spread.
        blur = shapes / 2 * np.log1p((2 * np.pi * turns / np.maximum(shapes, 1e-30)) ** 2)
        gains = np.zeros((size, size))
        np.add.at(gains, (sources, targets), chances * np.exp(decay - blur) * (turns <= harmonics))
        try:  # the spectral radius is below 1 exactly when this sum of powers is positive
            return bool((np.linalg.solve(np.eye(size) - gains, np.ones(size)) > 0).all())
        except np.linalg.LinAlgError:
            return False

    if most <= ALWAYS_SEEN or blurred_away(ALWAYS_SEEN):
        return 0.0
    ladder = ALWAYS_SEEN * 2 ** np.arange(0, np.log2(most / ALWAYS_SEEN), 0.5)
    possible = [cycles for cycles in ladder if enough_phases(cycles)]
    lasting = possible[: bisect_left(possible, True, key=blurred_away)]
    return float(lasting[-1] * np.sqrt(2)) if lasting else 0.0


@lru_cache(1)  # each window of times asks for the same one
def _table(jumps: tuple[KernelEntry, ...]) -> Array:
    """A column per peak of each sojourn's density: source, target, chance, length and spread."""
    peaks = {law: list(_peaks(law)) for law in {jump.law for jump in jumps}}
    rows = [(a, b, p * w, *shape) for a, b, p, law in jumps for w, *shape in peaks[law]]
    return np.array(rows).T


def _humps(law: Duration) -> list[Array]:
    """The places of the quantiles, split wherever the density is far lower than on both sides."""
    with np.errstate(all="ignore"):
        density = np.diff(LEVELS) / np.diff(law.quantiles)
    density[~np.isfinite(density) | (np.diff(LEVELS) < 1e-3)] = 0
    sides = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    return np.split(np.arange(len(LEVELS)), np.flatnonzero(density < sides / 4) + 1)


def _peaks(law: Duration) -> Iterator[tuple[float, float, float]]:
    """The weight, length and spread of each component that could keep time by itself."""
    for weight, part in law.components:
        yield from ((weight * share, length, spread) for share, length, spread in _peaks(part))
    if law.components:
        return
    stages = [list(_peaks(stage)) for stage in law.stages]
    if 1 < prod(map(len, stages)) <= MOST_PEAKS:
        for weights, lengths, spreads in (zip(*pick, strict=True) for pick in product(*stages)):
            yield prod(weights), sum(lengths), hypot(*spreads)
        return
    values, chances = law.atoms
    if not len(values) and len(humps := _humps(law)) > 1:
        for hump in humps:
            weight = SHARES[hump].sum()
            length = SHARES[hump] @ law.quantiles[hump] / weight
            yield weight, length, sqrt(SHARES[hump] @ (law.quantiles[hump] - length) ** 2 / weight)
        return
    heavy = chances >= HEAVY_ATOM
    yield from ((chances[k], values[k], 0.0) for k in np.flatnonzero(heavy))
    if (rest := 1 - chances[heavy].sum()) > 1e-12:
        length = min(law.median, 1e300)
        yield rest, length, law.spread if 0 < law.spread < np.inf else length

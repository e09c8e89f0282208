"""The Markov renewal problem that both of its solvers take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from readiness.arrays import Array
from readiness.solvers.renewal.duration import Duration


class KernelEntry(NamedTuple):
    """From `source`, with this probability, go to `target` after a time drawn from `law`."""

    source: int
    target: int
    probability: float
    law: Duration


class Term(NamedTuple):
    """Each entry into `state` adds weight · P(law > time since + shift) to an output `column`.

    Without a distribution it adds the weight for good, which counts the entries.
    """

    column: int
    state: int
    weight: float
    law: Duration | None
    shift: float = 0.0

    def value(self, ages: Array) -> Array:
        if self.law is None:
            return np.full(ages.shape, self.weight)
        return self.weight * self.law.sf(ages + self.shift)


@dataclass(frozen=True)
class Problem:
    """y(t) = Σ over terms of ∫ term(t − x) dU(x), where U counts the entries into each state."""

    start: Array
    jumps: Sequence[KernelEntry]
    terms: Sequence[Term]

    @property
    def columns(self) -> int:
        return 1 + max(term.column for term in self.terms)

    @property
    def laws(self) -> list[Duration]:
        return list(dict.fromkeys(jump.law for jump in self.jumps))

    def before_any_jump(self, times: Array) -> Array:
        result = np.zeros((len(times), self.columns))
        for term in self.terms:
            if self.start[term.state]:
                result[:, term.column] += self.start[term.state] * term.value(times)
        return result

    def arrivals(self, entries: Array, transforms: dict[Duration, Array]) -> Array:
        """The transform of the entries one transition after `entries`, by frequency and state."""
        result = np.zeros((len(next(iter(transforms.values()))), len(self.start)), dtype=complex)
        for source, target, probability, law in self.jumps:
            result[:, target] += entries[..., source] * probability * transforms[law]
        return result

    def renew(self, first: Array, lags: dict[Duration, Array]) -> Array:
        """Solve U = first + U·Q at each frequency; `lags` is 1 minus each Laplace transform."""
        size = len(self.start)
        result = np.empty(first.shape, dtype=complex)
        chunk = max(1, 2_000_000 // size**2)
        final = np.ones(size)
        final[[jump.source for jump in self.jumps]] = 0
        for low in range(0, len(first), chunk):
            part = slice(low, low + chunk)
            known = first[part].copy()
            system = np.tile(np.eye(size, dtype=complex), (len(known), 1, 1))
            sums = np.tile(final.astype(complex), (len(known), 1))
            for source, target, probability, law in self.jumps:
                system[:, target, source] -= probability * (1 - lags[law][part])
                sums[:, source] += probability * lags[law][part]
            # The sum of all equations is known without cancellation; it replaces the last one.
            system[:, -1], known[:, -1] = sums, known.sum(axis=1)
            result[part] = _solve(system, known)
        return result


def _solve(system: Array, known: Array) -> Array:
    if system.shape[1] != 2:
        return np.linalg.solve(system, known[..., None])[..., 0]
    (a, b), (c, d), (e, f) = system[:, 0].T, system[:, 1].T, known.T  # far faster than LAPACK
    return np.asarray(np.stack([e * d - b * f, a * f - e * c], axis=1) / (a * d - b * c)[:, None])

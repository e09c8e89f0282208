"""Piecewise-exponential competing risks: when a sojourn ends, and in which state.

The rate of leaving is constant within bins of age, and meets the Kaplan-Meier curve at their edges.
A duration that many sojourns share gets a bin of next to no width. If the bins show nothing that
chance would not, there is only one, which is the Markov model.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from readiness.arrays import Array
from readiness.inference.forecasts.wear import wear_tail

FEWEST_EXITS = 8  # in a bin
TIED = 1e-6  # durations this close, relatively, are equal
MUCH_BEYOND = 0.05  # of the sojourns: then it matters how the rate goes on


@dataclass(frozen=True, eq=False)
class PiecewiseHazard:
    """`flows` has the rate to each state (columns) from each of the `edges` on (rows)."""

    edges: Array
    flows: Array

    @cached_property
    def rates(self) -> Array:
        return np.asarray(self.flows.sum(axis=1))

    @cached_property
    def sharp(self) -> Array:
        """Which bins stand for one shared duration."""
        return np.asarray(np.diff(self.edges, append=np.inf) <= 2 * TIED * self.edges)

    def scaled(self, factors: Array) -> "PiecewiseHazard":
        return replace(self, flows=self.flows * factors)

    def cumulative(self, ages: Array, chosen: Array) -> Array:
        """The cumulative hazard of the transitions to the chosen states, at these ages."""
        risks = np.diff(self._levels)
        shrink = np.where(self.sharp[:-1], special.exprel(-risks), 1)
        rates = self.flows @ chosen * np.append(shrink, 1)
        levels = np.append(0, np.cumsum(rates[:-1] * np.diff(self.edges)))
        beyond = np.maximum(ages - self.edges[-1], 0)
        return np.asarray(np.interp(ages, self.edges, levels) + rates[-1] * beyond)

    def remaining(self, times: Array) -> tuple[Array, Array]:
        """Between these times, the mean chance of being here still; and of then going where."""
        bins = np.searchsorted(self.edges, times, "right") - 1
        widths, alive = np.diff(self.edges), np.exp(-self._levels)

        def area(bins: Array, spans: Array) -> Array:
            here = alive[bins] * spans * special.exprel(-self.rates[bins] * spans)
            later = (np.roll(alive, -1)[:, None] * self._turns)[bins] * spans[:, None]
            return np.column_stack([here, here[:, None] * self._targets[bins] + later])

        whole = np.cumsum(area(np.arange(len(widths)), widths), axis=0)
        whole = np.vstack([np.zeros(self.flows.shape[1] + 1), whole])
        totals = whole[bins] + area(bins, times - self.edges[bins])
        means = np.diff(totals, axis=0) / np.diff(times)[:, None]
        return means[:, 0], means[:, 1:]

    def outcomes(self, ages: Array, times: Array, staying: float, leaving: Array) -> Array:
        """The mean worth of sojourns of these ages, given that of `staying` to the last time.

        `leaving` has the worth of an exit to each state (columns) between two times (rows).
        """
        later = ages[:, None] + times
        bins = np.searchsorted(self.edges, later, "right") - 1
        hazard = self._levels[bins] + self.rates[bins] * (later - self.edges[bins])
        to_edge = np.exp(hazard - np.append(self._levels[1:], np.inf)[bins])
        # Summed by parts, the exits of each step need only the chance of a later exit at its ends.
        rises, steps = np.diff(leaving, axis=0, prepend=0, append=0).T, np.arange(len(times))
        worth = (self._targets @ rises)[bins, steps] + to_edge * (self._turns @ rises)[bins, steps]
        worth[:, -1] += staying
        return np.asarray((np.exp(hazard[:, :1] - hazard) * worth).sum(axis=1))

    @property
    def destinations(self) -> Array:
        """Where a new sojourn goes in the end."""
        return np.asarray(self._targets[0] + np.exp(-self._levels[1:2]).sum() * self._turns[0])

    @cached_property
    def _levels(self) -> Array:
        return np.append(0, np.cumsum(self.rates[:-1] * np.diff(self.edges)))

    @cached_property
    def _targets(self) -> Array:
        return np.asarray(self.flows / np.maximum(self.rates, 1e-300)[:, None])

    @cached_property
    def _turns(self) -> Array:
        """Where the sojourns that outlast each bin go, less where those that end in it go."""
        turns, final = np.zeros_like(self.flows), self._targets[-1]
        lasting = np.exp(-np.diff(self._levels))
        for k in reversed(range(len(lasting))):
            turns[k] = final - self._targets[k]
            final = self._targets[k] + lasting[k] * turns[k]
        return turns


def fit_hazard(lengths: Array, targets: Array, size: int) -> PiecewiseHazard:
    """From sojourns in rising order of length. A target of -1 means that the end was not seen."""
    ended = np.flatnonzero(targets >= 0)
    events, overall = lengths[ended], np.bincount(targets[ended], minlength=size)
    total = max(lengths.sum(), 1e-300)
    constant = PiecewiseHazard(np.zeros(1), overall[None] / total)
    edges = _edges(events)
    if (count := len(edges)) == 1:
        return constant
    # A sojourn that ends at a shared duration falls in the narrow bin just before it.
    lengths, events = lengths * (1 - 1.5 * TIED), events * (1 - 1.5 * TIED)
    bins, widths = np.maximum(np.searchsorted(edges, lengths) - 1, 0), np.diff(edges)
    passing = len(lengths) - np.cumsum(np.bincount(bins, minlength=count))
    exposure = np.bincount(bins, lengths - edges[bins], count) + passing * np.append(widths, 0)
    exits = np.bincount(bins[ended] * size + targets[ended], minlength=count * size)
    exits = exits.reshape(count, size)
    if not _varies(exits, exposure):
        return constant
    # Counting an exit before a censoring of the same age, as Kaplan and Meier do.
    at_risk = len(lengths) - np.searchsorted(lengths, events * (1 - TIED / 4))
    at_risk -= np.arange(len(events)) - np.searchsorted(events, events * (1 - TIED / 4))
    drops = np.bincount(bins[ended], -np.log(np.maximum(1 - 1 / at_risk, 1e-12)), count)
    last = exits[-1].sum()
    tail = last / exposure[-1] if last else 1 / (exposure[-1] + total / len(events))
    shares = (exits + overall / len(events)) / (exits.sum(axis=1, keepdims=True) + 1)
    flows = np.append(drops[:-1] / widths, tail)[:, None] * shares
    beyond = np.exp(-drops[:-1].sum())  # the share of sojourns that reach the last bin
    if beyond > MUCH_BEYOND and (worn := wear_tail(lengths, targets >= 0, edges, exits.sum(1))):
        edges = np.append(edges[:-1], worn[0])
        flows = np.vstack([flows[:-1], np.outer(worn[1], shares[-1])])
    return PiecewiseHazard(edges, flows)


def _varies(exits: Array, exposure: Array) -> bool:
    """Whether the rate or the destination depends on age, by the AIC and at the 5% level."""
    by_bin, by_target = exits.sum(axis=1), exits.sum(axis=0)
    tests = [
        (by_bin, exposure * by_bin.sum() / exposure.sum(), 1),
        (exits, np.outer(by_bin, by_target) / by_bin.sum(), int((by_target > 0).sum()) - 1),
    ]
    for seen, expected, kinds in tests:
        deviance = 2 * special.xlogy(seen, seen / np.maximum(expected, 1e-300)).sum()
        freedom = kinds * (len(exposure) - 1)
        if freedom and deviance > max(2 * freedom, special.chdtri(freedom, 0.05)):
            return True
    return False


def _edges(events: Array) -> Array:
    """Bins with a twentieth of the exits each, and ever fewer in the long tail."""
    size = len(events)
    firsts = np.flatnonzero(np.diff(events, prepend=0) > TIED / 4 * events)
    counts = np.diff(firsts, append=size)
    shared = events[firsts[counts >= max(min(FEWEST_EXITS, max(size / 2, 3)), size / 100)]]
    edges, done = [0.0, *shared * (1 - 2 * TIED), *shared * (1 - TIED)], 0
    if size >= 2 * FEWEST_EXITS:
        edges.append(events[0] * (1 - 1 / size**0.5))
    while size - done >= 2 * FEWEST_EXITS:
        done += max(FEWEST_EXITS, min(size // 20, (size - done) // 4))
        edge = events[done - 1]
        done = int(np.searchsorted(events, edge * (1 + TIED / 4), "right"))
        if done < size and not np.isclose(shared, edge, TIED, 0).any():
            edges.append(edge * (1 - TIED))
    return np.unique(edges)

"""Rates and mean times from readings of the state, and what those readings cannot tell."""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.errors import listing
from readiness.inference.estimates import transitions
from readiness.inference.estimates.panel_likelihood import Exponential, Pairs
from readiness.inference.estimates.panel_rates import Rates
from readiness.logs.event_log import EventLog

MOST_STATES = 12


def fit_panel(log: EventLog, ready: Array) -> "Panel | None":
    """None unless the log has two successive readings of some unit."""
    if log.readings is None or not log.readings["follows"].any():
        return None
    return Panel(log, ready)


class Panel:
    """Made by `fit_panel`. Limits are 95%; what the readings cannot tell is NaN.

    Beyond 12 states, the fit is `merged` to ready against not ready. If the speed of the process is
    not `told`, `rates` are the slowest that agree with the readings, and no forecast for less than
    the `shortest` time can be made.
    """

    def __init__(self, log: EventLog, ready: Array) -> None:
        assert log.readings is not None
        units, states = (
            log.readings[name].cat.codes.to_numpy(np.intp) for name in ("unit", "state")
        )
        waits = np.diff(log.readings["time"].to_numpy(), prepend=np.inf)
        second = np.flatnonzero(log.readings["follows"].to_numpy() & (waits > 0))
        self._log, self._ready, self._second = log, ready, second
        self._pairs = Pairs(units[second], states[second - 1], states[second], waits[second])
        self.merged = len(ready) > MOST_STATES
        self.fitted = self._two_states if self.merged else Rates(self._pairs, ready)

    @cached_property
    def told(self) -> bool:
        return self._timing is not None

    @property
    def shortest(self) -> float:
        return 0.0 if self.told else self.fitted.likelihood.short_wait

    @cached_property
    def rates(self) -> pd.DataFrame:
        rates = self.fitted.generator if self.told else self.fitted.slowest()
        if self.merged:
            ready, pairs, size = self._ready, self._pairs, len(self._ready)
            counts = np.bincount(pairs.before * size + pairs.after, minlength=size**2)
            seen = counts.reshape(size, size) * (1 - np.eye(size))
            crude = seen / np.maximum(np.bincount(pairs.before, pairs.wait, size), 1e-300)[:, None]
            fit, missed = self.fitted.likelihood, np.ones((2, 2))
            missed[fit.sources, fit.targets] = rates[fit.sources, fit.targets] / fit.crude
            rates = crude * missed[np.ix_(ready.astype(int), ready.astype(int))]
        return pd.DataFrame(np.maximum(rates, 0), self._log.states, self._log.states)

    @cached_property
    def mean_times(self) -> Array:
        fit = self._timing
        if fit is None:
            return np.full((2, 3), np.nan)
        return np.array([fit.mean_time(side) for side in (fit.ready, ~fit.ready)])

    @cached_property
    def jumps(self) -> Array:
        """A row per transition: its probability and its rate, each with limits."""
        sources, targets = transitions.pairs(self._log)
        if self.merged or self._unlike:
            return np.full((len(sources), 6), np.nan)
        rows, unidentified = self.fitted.jumps(sources, targets), self.fitted.unidentified
        rows[unidentified[sources] | unidentified[targets]] = np.nan
        rows[(self.fitted.generator @ unidentified > 0)[sources], :3] = np.nan
        return rows

    @cached_property
    def notes(self) -> list[str]:
        notes = [
            f"The rates come from the likelihood of {len(self._second):,} pairs of readings, which "
            "allows for changes between them. It assumes exponential sojourns."
        ]
        if self.merged:
            notes.append(
                f"With over {MOST_STATES} states only ready against not ready is fitted, so the "
                "rates of single transitions are withheld."
            )
        return notes

    @cached_property
    def cautions(self) -> list[str]:
        """What the readings cannot tell."""
        wait, notes = self._span(float(np.median(self._pairs.wait))), []
        lost = (
            "Readiness stands, but the mean times, and forecasts for less than "
            f"{self._span(self.shortest)}, cannot be told. Any rates drawn are only "
            "the slowest that agree with the readings. Read more often, or log the changes."
        )
        apart = f"Caution: readings {wait} apart"
        unidentified = (
            [] if self.merged else np.array(self._log.states)[self.fitted.unidentified].tolist()
        )
        if self._unlike:
            notes.append(
                f"{apart} agree little more than those much further apart, so they show lasting "
                f"differences between units or periods, and not how long sojourns last. {lost}"
            )
        elif not self.told:
            where = (
                f" in {listing(unidentified)}" if 0 < len(unidentified) < len(self._ready) else ""
            )
            notes.append(
                f"{apart} are too far apart, or too few, to time the sojourns{where}. {lost}"
            )
        elif unidentified:
            notes.append(
                f"{apart} cannot time the sojourns in {listing(unidentified)}, so those rates are "
                "withheld. The mean times come from a fit of ready against not ready."
            )
        _, excess, error = self._memory(2)
        if self.told and excess > max(3.3 * error, 0.03):
            notes.append(
                "Caution: readings two apart agree more than exponential sojourns allow. So they "
                "vary more, or units or periods differ, and short ones go unseen: the mean times "
                "may be too long, by more than their intervals show."
            )
        return notes

    def _span(self, time: float) -> str:
        rounded, unit = float(f"{time:.3g}"), self._log.time_unit
        return f"{rounded:,g} {unit.removesuffix('s') if rounded == 1 else unit}"

    @cached_property
    def _two_states(self) -> Rates:
        pairs, ready = self._pairs, self._ready.astype(np.intp)
        merged = Pairs(pairs.unit, ready[pairs.before], ready[pairs.after], pairs.wait)
        return Rates(merged, np.array([False, True]))

    @cached_property
    def _timing(self) -> Rates | None:
        """The fit that can tell the mean times. Brief outages would go uncounted in any."""
        unidentified, ready = self.fitted.unidentified, self.fitted.ready
        if self._unlike or unidentified[~ready].any():
            return None
        if unidentified.any():
            return None if self._two_states.unidentified.any() else self._two_states
        return self.fitted

    @cached_property
    def _unlike(self) -> bool:
        """Whether what one reading says of the next is a lasting difference, not a sojourn."""
        if self.fitted.unidentified.all() or not 0 < (near := self._memory(1)[0]) < 0.4:
            return False
        _, excess, error = self._memory(*range(2, 10))
        return excess > max(2.5 * error, 0.3 * near)

    def _memory(self, *lags: int) -> tuple[float, float, float]:
        """The slope of readiness on that some readings before; the fit's miss; and its error."""
        pairs, ready = self.fitted.pairs, self.fitted.ready.astype(float)
        runs, clock = self._second - np.arange(len(self._second)), np.cumsum(pairs.wait)
        firsts = [np.flatnonzero(runs[lag - 1 :] == runs[: -lag + 1 or None]) for lag in lags]
        first = np.concatenate(firsts)
        last = first + np.repeat(np.subtract(lags, 1), [len(part) for part in firsts])
        first, last = (ends[:: 1 + len(first) // 200_000] for ends in (first, last))
        start, later = pairs.before[first], ready[pairs.after[last]]
        if not 0 < ready[start].sum() < len(start):
            return 0.0, 0.0, 0.0
        waits = clock[last] - clock[first] + pairs.wait[first]
        expected = Exponential(self.fitted.generator, waits).among(start, ready)
        lever = ready[start] - ready[start].mean()
        lever /= lever @ lever
        misses = lever * (later - expected)
        return float(lever @ later), float(misses.sum()), float(np.sqrt(misses @ misses))

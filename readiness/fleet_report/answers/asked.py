"""What the owner asked for, checked and with its defaults filled in."""

from typing import Any

import numpy as np

from readiness.arrays import Array
from readiness.checks import number, numbers, whole
from readiness.errors import InputError
from readiness.inference.breakdowns.calendar import checked_period, day_of
from readiness.inference.fitting import Fit


class Asked:
    def __init__(
        self,
        fit: Fit,
        horizons: Any,
        needed: int | None,
        confidence: float,
        period: str | None = None,
        mission: Any = None,
    ) -> None:
        self.fit, self.now, self.time_unit = fit, fit.latest(), fit.log.time_unit
        self.readiness = min(float(fit.readiness["estimate"]), 1.0)
        self.confidence = number(confidence, "confidence", most=0.999999, positive=True)
        usual = max(int(len(self.now) * self.readiness + 1e-9), 1)
        self.needed = usual if needed is None else whole(needed, "needed", 1)
        self._need_given = needed is not None
        self.horizons = _times(
            self._default_horizons() if horizons is None else horizons, "horizons"
        )
        self.middle = float(self.horizons[(len(self.horizons) - 1) // 2])
        self._period = None if period is None else checked_period(period)
        self._lengths = self.horizons if mission is None else _times(mission, "mission")

        # The first screen looks a day ahead, unless a day means nothing at this log's scale.
        day = day_of(fit.log)
        near = self._wait() <= 1.05 * day and self.horizons[0] / 10 <= day
        fits = near and day <= max(self.horizons[-1], np.ptp(fit.log.window) / 20)
        self.soon = day if fits else float(self.horizons[abs(np.log(self.horizons / day)).argmin()])
        self._ahead = np.union1d(self.horizons, self.soon)
        self._foremost = self.soon if horizons is None else self.middle

    def _default_horizons(self) -> list[float]:
        """4, 24 and 72, or tenths of them if the log is too short to test those.

        Readings cannot test less than the wait between them, so they may get 1, 3 and 7 waits.
        """
        scale = 10.0 ** min(np.floor(np.log10(np.ptp(self.fit.log.window) / 300)), 0)
        wait = self._wait()
        times = [wait, 3 * wait, 7 * wait] if wait > 4 * scale else np.array([4, 24, 72]) * scale
        return [float(f"{time:.6g}") for time in times]

    def _wait(self) -> float:
        """The usual time between readings; 0 if the log has exact times."""
        log = self.fit.log
        if log.readings is None:
            return log.step or 0.0
        waits = np.diff(log.readings["time"].to_numpy())[log.readings["follows"].to_numpy()[1:]]
        if log.step:  # its last digits mean nothing if the hour of reading varies
            exact = np.isclose(waits, log.step).sum() >= len(waits) / 4
            return log.step if exact else float(f"{log.step:.3g}")
        return float(f"{np.median(waits):.2g}") if len(waits) else 0.0


def _times(given: Any, name: str) -> Array:
    times = np.unique(numbers(given, name, positive=True))
    if not len(times):
        raise InputError(f"{name} is empty: give at least one, as in 4,24,72.")
    return times

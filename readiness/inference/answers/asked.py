"""What the owner asked for, checked and with its defaults filled in."""

from typing import Any

import numpy as np

from readiness.checks import number, numbers, whole
from readiness.errors import InputError
from readiness.inference.fitting import Fit


class Asked:
    def __init__(self, fit: Fit, horizons: Any, needed: int | None, confidence: float) -> None:
        self.fit, self.now, self.time_unit = fit, fit.latest(), fit.log.time_unit
        self.readiness = min(float(fit.readiness["estimate"]), 1.0)
        self.confidence = number(confidence, "confidence", most=0.999999, positive=True)
        usual = max(int(len(self.now) * self.readiness + 1e-9), 1)
        self.needed = usual if needed is None else whole(needed, "needed", 1)
        self.horizons = np.unique(
            numbers(
                self._default_horizons() if horizons is None else horizons,
                "horizons",
                positive=True,
            )
        )
        if not len(self.horizons):
            raise InputError("horizons is empty: give at least one, as in 4,24,72.")
        self.middle = float(self.horizons[(len(self.horizons) - 1) // 2])

    def _default_horizons(self) -> list[float]:
        """4, 24 and 72, or tenths of them if the log is too short to test those."""
        low, high = self.fit.log.window
        scale = 10.0 ** min(np.floor(np.log10((high - low) / 300)), 0)
        return [float(f"{steps * scale:.6g}") for steps in (4, 24, 72)]

"""The methods of `Fit` that test its assumptions."""

import pandas as pd

from readiness.inference.diagnostics.assumptions import Assumptions, check_assumptions
from readiness.inference.diagnostics.units import Spread, compare_units, ready_spread
from readiness.inference.question import Question


class Diagnostics(Question):
    def assumptions(self) -> Assumptions:
        """Tests of whether the process is Markov, and the same over time and across units."""
        return check_assumptions(self._log)

    def units(self) -> pd.DataFrame:
        """A row per unit, least ready first, saying which are unusually bad."""
        return compare_units(self._log, self._ready)

    def spread(self) -> Spread:
        """The observed spread of the number ready, beside that of independent units."""
        return ready_spread(self._log, self._ready)

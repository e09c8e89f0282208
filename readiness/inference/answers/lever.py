"""Which stays are worth shortening first?"""

from functools import cached_property

import pandas as pd

from readiness.inference.answers.asked import Asked


class Lever(Asked):
    @cached_property
    def gains(self) -> pd.Series:
        unready = [state for state in self.fit.log.states if state not in self.fit.ready]
        gains = {state: self.fit.what_if({state: 0.9}) - self.readiness for state in unready}
        return pd.Series(gains, dtype=float).sort_values(ascending=False, kind="stable")

    def lever(self) -> str:
        if not self.gains.max() > 0:
            return "No shorter stay in an unready state would change readiness."
        state, gain = self.gains.index[0], f"{100 * self.gains.iloc[0]:.2g} percentage points"
        if len(self.gains) == 1:
            return f"Cutting the stays in {state} by a tenth would add {gain} of readiness."
        return f"Shorten the stays in {state} first: a tenth less would add {gain} of readiness."

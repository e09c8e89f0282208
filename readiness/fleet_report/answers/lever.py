"""Which stays are worth shortening first?"""

from functools import cached_property

import numpy as np
import pandas as pd

from readiness.fleet_report.answers.asked import Asked

QUEUE = " If units queue for repair, quicker work is worth more, since it also shortens the wait."


class Lever(Asked):
    @cached_property
    def gains(self) -> pd.Series:
        """By state, from a tenth off its stays. Final states are left out; with a queue, all."""
        fit = self.fit
        skipped = fit.log.states if fit.queue().found else [*fit.ready, *fit.final_states]
        states = [state for state in fit.log.states if state not in skipped]
        gains = {state: fit.what_if({state: 0.9}) - self.readiness for state in states}
        return pd.Series(gains, dtype=float).sort_values(ascending=False, kind="stable")

    def lever(self) -> str:
        if self.fit.queue().found:
            return (
                "The gain from shorter stays cannot be told, because units queue. Quicker work "
                "also shortens the wait, so it is worth more than its share of the time."
            )
        if not self.gains.max() > 0:
            if self.fit.final_states:
                return "No unit that went down was seen to return, so there is no stay to shorten."
            return "No shorter stay in an unready state would change readiness."
        state, gain = self.gains.index[0], _points(self.gains.iloc[0])
        queue = QUEUE * self.fit.queue().suspected
        if len(self.gains) == 1:
            return f"A tenth less time in “{state}” would add {gain} of readiness.{queue}"
        text = f"Shorten the stays in {state} first: a tenth less would add {gain} of readiness."
        shares, second = self.fit.shares(), self.gains.index[1]
        if shares["estimate"][second] > shares["low"][state]:
            text += f" The log is too thin to be sure that {second} is worth less."
        return text + queue


def _points(gain: float) -> str:
    size = np.format_float_positional(100 * gain, 2, fractional=False, trim="-")
    return f"{size} percentage point{'s' * (size != '1')}"

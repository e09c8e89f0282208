"""How often the 95% interval for readiness holds the truth, at the air base paper's sample size."""

import numpy as np
from scipy import stats

import readiness as rd
from readiness.papers import air_base

STUDIES, STAYS, WARM_UP = 1000, 1932, 500


def coverage(process, units):
    truth = process.stationary()[air_base.READY].sum()
    hours = STAYS / units * (process.jump_chain().stationary() @ process.mean_sojourns())
    rows = process.simulate(WARM_UP + hours, "hangar", units=units * STUDIES, seed=1)
    rows = rows[rows["end"] > WARM_UP].assign(start=lambda kept: kept["start"].clip(WARM_UP))
    hits = []
    for _, study in rows.groupby(rows["unit"] // units):
        _, low, high = rd.fit(rd.EventLog.from_table(study), air_base.READY).readiness
        hits.append(low < truth < high)
    return np.mean(hits)


def table():
    exponential = air_base.process(*air_base.published())
    laws = [stats.lognorm(1, scale=mean * np.exp(-0.5)) for mean in exponential.mean_sojourns()]
    lognormal = rd.SemiMarkov(exponential.jump_chain().matrix, laws)
    yield "| sojourns | 1 unit | 5 units | 9 units | 12 units | 40 units | within 92-98% |"
    yield "|---" * 7 + "|"
    for name, process in (("exponential", exponential), ("lognormal, σ = 1", lognormal)):
        found = [coverage(process, units) for units in (1, 5, 9, 12, 40)]
        met = "yes" if all(0.92 <= share <= 0.98 for share in found) else "**missed**"
        yield f"| {name} | {' | '.join(f'{share:.1%}' for share in found)} | {met} |"

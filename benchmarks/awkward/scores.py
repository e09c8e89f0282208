"""The score tables: a row per fleet and a column per claim, each judged over many logs."""

import numpy as np
from scipy import stats

from awkward import claims
from awkward.catalogue import CLOSER, FLEETS

LOGS, MORE_LOGS = 20, 100  # a hundred tell 5% from 15%
LEVEL = 0.01  # the chance that a claim which just keeps its promise is failed
GROUPS = [
    claims.estimates,
    claims.breakdowns,
    claims.forecasts,
    claims.tests,
    claims.verdicts,
    claims.advice,
]
QUICK = [claims.verdicts, claims.advice]
RATE = 0.95  # of every claim that is right or wrong, unless it is listed here
RATES = {"worst marked": 0.8}
BOUNDS = {  # on the mean of the other claims
    "expected": (-0.02, 0.02),
    "chance": (-0.05, 0.05),
    "range": (0.88, 1),
    "backtest": (-0.1, 0.05),
    "mission": (-0.02, 0.02),
    "dates found": (0.8, 1),
    "gain": (-0.15, 0.15),
}


def outcomes(fleet, logs=LOGS, groups=GROUPS, more=0):
    """By group and claim, what came of it in each log. The quick groups go on to `more` logs."""
    found = {group: {} for group in groups}
    for seed in range(max(logs, more)):
        trial = claims.Trial(fleet, seed)
        for group in [group for group in groups if seed < logs or group in QUICK]:
            for claim, outcome in group(trial):
                if outcome is None and not claims.excused(fleet, claim):
                    outcome = False
                found[group].setdefault(claim, []).append(outcome)
    return found


def judge(claim, results):
    """Whether the claim passes, and its cell. It fails if chance cannot explain its shortfall."""
    given = np.array([result for result in results if result is not None], float)
    if not len(given):
        return True, "withheld"
    if bounds := BOUNDS.get(claim.split(",")[0]):
        mean = given.mean()
        doubt = stats.t.isf(LEVEL, len(given) - 1) * stats.sem(given) if len(given) > 1 else 0
        passed = bounds[0] - doubt <= mean <= bounds[1] + doubt
        passed &= not any(result is False for result in results)
        cell = f"{round(100 * mean):{'+' if bounds[0] < 0 else ''}d}"
        return passed, f"{cell} ({len(given)})" if len(given) < len(results) else cell
    misses = len(given) - given.sum()
    passed = stats.binom.sf(misses - 1, len(results), 1 - RATES.get(claim, RATE)) > LEVEL
    return passed, f"{given.sum():.0f}/{len(given)}"


def tables(fleets=FLEETS, logs=LOGS, groups=GROUPS):
    more = {name: MORE_LOGS if name in CLOSER else 0 for name in fleets}
    yield from report({name: outcomes(fleets[name], logs, groups, more[name]) for name in fleets})


def report(found):
    verdicts = []
    for group in next(iter(found.values())):
        rows = {name: by_group[group] for name, by_group in found.items()}
        columns = list(dict.fromkeys(claim for row in rows.values() for claim in row))
        yield f"| fleet | {' | '.join(columns)} |"
        yield "|---" * (len(columns) + 1) + "|"
        for name, row in rows.items():
            judged = {claim: judge(claim, results) for claim, results in row.items()}
            verdicts += [passed for passed, _ in judged.values()]
            cells = {
                c: cell if passed else f"**{cell} fails**" for c, (passed, cell) in judged.items()
            }
            yield f"| {name} | {' | '.join(cells.get(claim, '') for claim in columns)} |"
        pooled = [[result for row in rows.values() for result in row.get(c, [])] for c in columns]
        yield f"| all | {' | '.join(cell for _, cell in map(judge, columns, pooled))} |"
        yield ""
    yield f"{sum(verdicts)} of {len(verdicts)} claims pass."

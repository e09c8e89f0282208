"""What is true of a fleet: in closed form where there is one, and else by long simulation."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import stats

from awkward.laws import exponential

MOMENTS = 20_000


@cache
def means(fleet):
    """Readiness and the mean times, as expected over the log's window."""
    up, down = fleet.up.mean, fleet.mean_down
    if fleet.new:  # the means are those of the laws, whatever a short log totals
        readiness = simulated(fleet)["readiness"]
    elif _plain_crew(fleet):
        readiness = _crew(fleet) @ np.arange(fleet.units, -1, -1) / fleet.units
        down = up / readiness - up
    elif alike(fleet) and steady(fleet) and not (fleet.shocks[0] or fleet.daily or queues(fleet)):
        readiness = up / (up + down)
    else:
        return simulated(fleet)
    return {"readiness": readiness, "mean up time": up, "mean down time": down}


def simulated(fleet, stays=150_000):
    """The same, from the totals of many histories."""
    totals, seen, seed = np.zeros(4), 0, 10**6
    while seen < stays:
        rows = fleet.run(seed := seed + 1).stays
        up, lengths = rows["state"].to_numpy() == "up", (rows["end"] - rows["start"]).to_numpy()
        ended = rows["ended"].to_numpy()
        totals += lengths @ up, lengths @ ~up, (ended & up).sum(), (ended & np.roll(up, -1)).sum()
        seen += len(rows)
    up, down, failures, returns = totals
    return {
        "readiness": up / (up + down),
        "mean up time": up / failures,
        "mean down time": down / returns,
    }


def alike(fleet):
    return not (fleet.unlike or fleet.stuck or fleet.batch[0]) and fleet.bad == fleet.odd == 1


def steady(fleet):
    return change(fleet) == "none" and not (fleet.scrapped or fleet.stuck)


def queues(fleet):
    return bool(fleet.crews or fleet.spares)


def change(fleet):
    kinds = {"slope": fleet.trend != 1, "step": fleet.step[0], "season": fleet.season}
    return next((kind for kind, has in kinds.items() if has), "units" if fleet.batch[0] else "none")


def today(fleet):
    """The readiness of a unit in service at the log's end; with a season, over the year."""
    if steady(fleet) or fleet.season or fleet.stuck:
        return means(fleet)["readiness"]
    count, factor = fleet.batch
    loads = fleet.mean_down * fleet.step[1] / fleet.up.mean * np.array([1, factor])
    return np.average(1 / (1 + loads), weights=[fleet.units - count, count])


@cache
def chance_of(fleet, needed, size):
    """The long-run chance of `needed` ready among `size` units such as today's, in service."""
    if _plain_crew(fleet):
        return _crew(replace(fleet, units=size))[: max(size - needed + 1, 0)].sum()
    if fleet.season:  # slow beside a repair
        rates = 1 + fleet.season * np.cos(np.linspace(0, np.pi, 50))
        ready = 1 / (1 + rates * fleet.mean_down / fleet.up.mean)
        return stats.binom.sf(needed - 1, size, ready).mean()
    if fleet.shocks[0] or fleet.daily or queues(fleet):
        span = 220_000 * (1 + (fleet.shocks[0] > 0)) * min(fleet.mean_down / 20, 1)
        stays = replace(fleet, units=size, span=span).run().stays.query("state == 'up'")
        moments = np.random.default_rng(0).uniform(0, span, MOMENTS)
        begun, over = (np.searchsorted(np.sort(stays[side]), moments) for side in ("start", "end"))
        return np.mean(begun - over >= needed)
    return stats.binom.sf(needed - 1, size, today(fleet))


def gains(fleet):
    """By state, the readiness that a tenth off its stays would add."""
    if _plain_crew(fleet):
        quicker = replace(fleet, down=exponential(0.9 * fleet.mean_down))
        return dict.fromkeys(fleet.faults, means(quicker)["readiness"] - means(fleet)["readiness"])
    if queues(fleet):  # no gain that ignores the queue is right
        return dict.fromkeys(fleet.faults, np.inf)
    if fleet.scrapped:  # only the time in service gains
        kept = replace(fleet, scrapped=0)
        serving = means(fleet)["readiness"] / means(kept)["readiness"]
        return {state: serving * gain for state, gain in gains(kept).items()}
    ready = means(fleet)["readiness"]
    return {
        state: ready / (1 - 0.1 * (1 - ready) * share * law.mean / fleet.mean_down) - ready
        for state, (share, law) in fleet.faults.items()
    }


def _plain_crew(fleet):
    return fleet.crews and all(law.family == "exponential" for _, law in fleet.faults.values())


def _crew(fleet):
    """The law of the number down in the machine-repair queue, with exponential stays."""
    load = fleet.mean_down / fleet.up.mean
    steps = [(fleet.units - k) * load / min(k + 1, fleet.crews) for k in range(fleet.units)]
    weights = np.array([math.prod(steps[:down]) for down in range(fleet.units + 1)])
    return weights / weights.sum()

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
    elif fleet.crews:
        readiness = _crew(fleet) @ np.arange(fleet.units, -1, -1) / fleet.units
        down = up / readiness - up
    elif alike(fleet) and steady(fleet) and not (fleet.shocks[0] or fleet.daily):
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
    return not (fleet.unlike or fleet.stuck) and fleet.bad == 1


def steady(fleet):
    return fleet.trend == 1 and not (fleet.scrapped or fleet.stuck)


@cache
def chance_of(fleet, needed, size):
    """The long-run chance of `needed` ready among `size` units such as today's, in service."""
    if fleet.crews:
        return _crew(replace(fleet, units=size))[: max(size - needed + 1, 0)].sum()
    if fleet.shocks[0] or fleet.daily:
        span = 1000 * (fleet.up.mean + fleet.mean_down) * (1 + (fleet.shocks[0] > 0))
        stays = replace(fleet, units=size, span=span).run().stays.query("state == 'up'")
        moments = np.random.default_rng(0).uniform(0, span, MOMENTS)
        begun, over = (np.searchsorted(np.sort(stays[side]), moments) for side in ("start", "end"))
        return np.mean(begun - over >= needed)
    today = fleet.up.mean / (fleet.up.mean + fleet.mean_down)
    return stats.binom.sf(needed - 1, size, today if alike(fleet) else means(fleet)["readiness"])


def gains(fleet):
    """By state, the readiness that a tenth off its stays would add."""
    if fleet.crews:
        quicker = replace(fleet, down=exponential(0.9 * fleet.mean_down))
        return dict.fromkeys(fleet.faults, means(quicker)["readiness"] - means(fleet)["readiness"])
    if fleet.scrapped:  # only the time in service gains
        kept = replace(fleet, scrapped=0)
        serving = means(fleet)["readiness"] / means(kept)["readiness"]
        return {state: serving * gain for state, gain in gains(kept).items()}
    ready = means(fleet)["readiness"]
    return {
        state: ready / (1 - 0.1 * (1 - ready) * share * law.mean / fleet.mean_down) - ready
        for state, (share, law) in fleet.faults.items()
    }


def _crew(fleet):
    """The law of the number down in the machine-repair queue, with exponential stays."""
    load = fleet.mean_down / fleet.up.mean
    steps = [(fleet.units - k) * load / min(k + 1, fleet.crews) for k in range(fleet.units)]
    weights = np.array([math.prod(steps[:down]) for down in range(fleet.units + 1)])
    return weights / weights.sum()

"""A fleet at three sites, where old units fail twice as often, and site B merely holds them."""

import numpy as np
import pandas as pd

from awkward.simulator import YEAR

UP, DOWN, OLD, SLOW = 400, 20, 2, 1.5  # hours; an old unit's failures; site C's time to return
SITES = {"A": (0.5, 0.25), "B": (0.3, 0.8), "C": (0.2, 0.25)}  # its share of units; of those, old


def sites(units, seed, unlike=0.3, tail=1.0):
    """Rows of unit, state, start, end, site and age. Repairs are lognormal, with sigma `tail`."""
    rng, parts = np.random.default_rng(seed), []
    for site, (share, old) in SITES.items():
        count = round(units * share)
        for number in range(count):
            age = "old" if number < round(old * count) else "new"
            frailty = rng.lognormal(-(unlike**2) / 2, unlike)
            ups = rng.exponential(UP / frailty / (OLD if age == "old" else 1), 600)
            downs = DOWN * (SLOW if site == "C" else 1) * rng.lognormal(-(tail**2) / 2, tail, 600)
            edges = np.append(0, np.column_stack([ups, downs]).cumsum()) - 0.5 * YEAR
            edges = edges.clip(0, YEAR)
            rows = np.flatnonzero(np.diff(edges) > 0)
            stays = {"state": np.where(rows % 2, "down", "up"), "start": edges[rows]}
            stays |= {"end": edges[rows + 1], "unit": f"{site}{number}", "site": site, "age": age}
            parts.append(np.broadcast_arrays(*stays.values()))
    return pd.DataFrame(
        dict(zip(stays, map(np.concatenate, zip(*parts, strict=True)), strict=True))
    )


EFFECTS = {
    ("B", "failures"): 1,
    ("C", "failures"): 1,
    ("old", "failures"): OLD,
    ("B", "returns"): 1,
    ("C", "returns"): 1 / SLOW,
    ("old", "returns"): 1,
}


def readiness(site, unlike=0.3):
    """The mean readiness of the units that this site could hold."""
    points, weights = np.polynomial.hermite_e.hermegauss(20)
    load = np.exp(unlike * points - unlike**2 / 2) * DOWN * (SLOW if site == "C" else 1) / UP
    old = SITES[site][1]
    return ((1 - old) / (1 + load) + old / (1 + OLD * load)) @ weights / weights.sum()

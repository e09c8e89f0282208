"""How often the intervals of groups, effects, trends and periods hold a simulated truth.

python benchmarks/breakdowns.py [FLEETS]
"""

import sys

import numpy as np
import pandas as pd
from awkward import exports, sites
from awkward.catalogue import FLEETS

import readiness as rd
from readiness.inference.breakdowns.periods import latest_change

TRENDS = [
    "tidy",
    "trend",
    "unlike units",
    "fleet grew",
    "frequent storms",
    "one crew",
    "three units",
]


def site_fit(units, seed, **options):
    return rd.fit(rd.read_log(sites.sites(units, seed, **options), by="site,age"), "up")


def holds(table, truth):
    """1 or 0 for each row, and NaN where the interval is withheld."""
    return ((table["low"] <= truth) & (truth <= table["high"])).where(table["low"].notna())


def site_scores(units, seed, **options):
    fit = site_fit(units, seed, **options)
    effects = fit.effects().set_index(["group", "on"])
    groups = fit.groups().query("column == 'site'").set_index("group")
    truths = groups.index.map(lambda site: sites.readiness(site, options.get("unlike", 0.3)))
    return {
        "effects": holds(effects, pd.Series(sites.EFFECTS)[effects.index]).mean(),
        "groups": holds(groups, truths).mean(),
        "site B looks worse": groups["readiness"]["B"] < groups["readiness"]["A"],
        "site B blamed": effects.loc["B", "p"].min() < 0.05,
        "old units found": effects.loc[("old", "failures"), "p"] < 0.05,
    }


def trend_scores(name, seed):
    fleet = FLEETS[name]
    fit = rd.fit(rd.read_log(exports.dated(exports.table(fleet.run(seed)))), "up")
    periods = fit.by_period("month")
    steady = fleet.trend == 1
    return {
        "trend": holds(fit.trend(), np.array([fleet.trend, 1])).mean(),
        "periods": holds(periods, fit.readiness["estimate"]).mean() if steady else np.nan,
        "drift found": fit.drift()["p"].iloc[0] < 0.05,
        "change found": latest_change(periods)[1] if steady else np.nan,
        "rhythm found": not fit.rhythm().empty,
    }


def shares(scores, count, *arguments, **options):
    rows = [scores(*arguments, seed, **options) for seed in range(count)]
    return pd.DataFrame(rows).astype(float).mean()


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    cases = {
        "20 units": shares(site_scores, count, 20),
        "60 units": shares(site_scores, count, 60),
        "60 very unlike units, heavy repairs": shares(site_scores, count, 60, unlike=0.7, tail=1.5),
    }
    print(pd.DataFrame(cases).T.round(3).to_string())
    cases = {name: shares(trend_scores, count, name) for name in TRENDS}
    print(pd.DataFrame(cases).T.round(3).to_string())

"""A log's causes as a system of parts in series, for `readiness solve`."""

import tomli_w

from readiness.inference.fitting import Fit

MOST_PARTS, MOST_UNITS = 100, 2000
WAITING = """\
# Its times down are the log's, so they include any waiting for a crew or a spare. Before you add
# crews or spares, put in the hands-on repair times, or the wait is counted twice.
"""
HEADING = f"""\
# A parts list from a log: each cause is a part, and any one of them takes a unit down.
# A life is the operating time, taken as the time ready, over that cause's outages. If units operate
# for only a share of their time ready, set usage to that share and multiply the lives by it.
{WAITING}
"""


def parts_text(fit: Fit, title: str) -> str:
    """TOML with exponential lives and repairs, whose long-run readiness is the observed one."""
    causes, up = fit.causes(), fit.log.time_in_state()[fit.ready].sum()
    names = causes["cause"].where(causes.index < MOST_PARTS, "(other causes)")
    totals = causes.groupby(names, sort=False)[["distinct", "time"]].sum()
    parts = {
        name: {"life": float(f"{up / count:.6g}"), "repair": float(f"{time / count:.6g}")}
        for name, count, time in totals.itertuples()
    }
    top = {"format": 1, "title": title, "time_unit": fit.log.time_unit}
    if 1 < (units := len(fit.latest())) <= MOST_UNITS:
        top["fleet"] = units
    return HEADING + tomli_w.dumps(top | {"parts": parts})

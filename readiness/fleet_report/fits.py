"""Figures of a log and of what was fitted to it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from readiness.display.canvas import INK, MUTED, OTHER_COLOURS, axes, colours_for, grid, legend
from readiness.display.charts import DASHES, log_scale, timeline
from readiness.inference.estimates.life_likelihood import FAMILIES
from readiness.inference.fitting import Fit
from readiness.inference.forecasts.forecasting import Backtest
from readiness.logs.event_log import EventLog

MOST_PANELS, MOST_SPELLS = 6, 8000
LAWS = {
    name: {"color": OTHER_COLOURS[k], "linestyle": [*DASHES, (0, (7, 2))][k], "linewidth": 1.3}
    for k, name in enumerate(["exponential", *FAMILIES])
}


def fleet_timeline(
    log: EventLog, units: Any, title: str = "", *, ax: Axes | None = None, pale: Sequence[str] = ()
) -> Axes:
    """These units' histories, in this order. A very long log shows its latest part."""
    spells = log.spells[lambda rows: rows["unit"].isin(units)]
    if len(spells) > MOST_SPELLS:
        since = spells["end"].nlargest(MOST_SPELLS).min()
        spells = spells[spells["end"] > since].assign(start=lambda s: s["start"].clip(lower=since))
        title = f"{title}; only the log's latest part" if title else ""
    spells = spells.iloc[np.argsort(pd.Index(units).get_indexer(spells["unit"]), kind="stable")]
    dated = spells.assign(**{side: log.clock.dates(spells[side]) for side in ("start", "end")})
    unit = log.time_unit if log.clock.origin is None else ""
    return timeline(dated, title, unit, ax=ax, pale=pale)


def survival(fit: Fit, title: str = "") -> Axes:
    """Kaplan-Meier and the fitted distributions, for the states that take the most time."""
    ax = None
    for ax, state in _panels(fit, title):
        found = fit.sojourns(state)
        curve = found.kaplan_meier[found.kaplan_meier.index > 0]
        low = max(curve.index[np.argmax(curve.to_numpy() < 0.99)], curve.index[-1] / 1e5)
        times = np.geomspace(min(low, curve.index[-1] / 10), 1.2 * curve.index[-1], 300)
        passed = found.kaplan_meier.index.searchsorted(times, "right")
        steps = np.append(1, found.kaplan_meier)[passed]
        known = (times <= curve.index[-1]) | (steps == 0)
        ax.plot(times[known], steps[known], color="#bbbbbb", linewidth=5)
        _draw_laws(ax, found.laws, times, "sf")
        labels = f"{fit.log.time_unit} in the state", "share still there"
        log_scale(axes(f"{state}: {found.chosen}", *labels, ax=ax), "x")
    return _keyed(ax, title, {"Kaplan-Meier": {"color": "#bbbbbb", "linewidth": 5}})


def histograms(fit: Fit, title: str = "") -> Axes:
    """The complete sojourns and the fitted densities, for the states that take the most time."""
    ax, complete = None, fit.log.spells.query("start_seen").dropna()
    for ax, state in _panels(fit, title):
        lengths = (complete["end"] - complete["start"])[complete["state"] == state]
        shade = colours_for([state], states=True)[0]
        heights, edges, _ = ax.hist(lengths, 25, density=True, color=shade, alpha=0.35)
        _draw_laws(ax, fit.sojourns(state).laws, np.linspace(0, edges[-1], 200)[1:], "pdf")
        axes(state, fit.log.time_unit, "density", ax=ax).set_ylim(0, 1.4 * float(np.max(heights)))
    return _keyed(ax, title, {})


def calibration(
    backtest: Backtest, horizon: float, title: str = "", *, ax: Axes | None = None
) -> Axes:
    """What happened against what was forecast. Larger dots hold more forecasts."""
    ax = axes(title, "forecast chance of being ready", "share that was ready", height=3.9, ax=ax)
    handles = ax.plot([0, 1], [0, 1], color=MUTED, linewidth=1, linestyle=":")
    table = backtest.calibration[backtest.calibration["horizon"] == horizon]
    for model, shade, marker in zip(("adaptive", "markov"), OTHER_COLOURS, "os", strict=False):
        rows = table[table["model"] == model]
        sizes = 12 + 200 * np.sqrt(rows["forecasts"] / rows["forecasts"].sum())
        ax.scatter(rows["forecast"], rows["observed"], sizes, color=shade, marker=marker, alpha=0.7)
        handles.append(Line2D([], [], color=shade, marker=marker, linestyle=""))
    legend(ax, handles, ["perfect", "adaptive", "Markov"])
    return ax


def _panels(fit: Fit, title: str) -> Iterator[tuple[Axes, str]]:
    by_time = fit.log.time_in_state().sort_values(ascending=False, kind="stable").index
    fitted = [state for state in by_time[: 2 * MOST_PANELS] if fit.sojourns(state).laws]
    if states := fitted[:MOST_PANELS]:
        yield from zip(grid(len(states), title), states, strict=True)


def _draw_laws(ax: Axes, laws: dict[str, Any], times: Any, function: str) -> None:
    with np.errstate(all="ignore"):
        for name, law in laws.items():
            ax.plot(times, getattr(law, function)(times), **LAWS[name])  # type: ignore[arg-type]


def _keyed(ax: Axes | None, title: str, extra: dict[str, Any]) -> Axes:
    """One legend under all the panels; or, without panels, the reason."""
    if ax is None:
        ax = axes(title, height=1)
        ax.text(0, 0.5, "No sojourn was seen from start to end.", color=INK)
        ax.set_axis_off()
        return ax
    styles = extra | LAWS
    handles = [Line2D([], [], **style) for style in styles.values()]
    ax.figure.legend(handles, list(styles), loc="outside lower center", ncols=6, frameon=False)
    return ax

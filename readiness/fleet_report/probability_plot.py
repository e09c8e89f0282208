"""Life data on the probability paper of each fitted family."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from readiness.display.canvas import MUTED, OTHER_COLOURS, axes, grid
from readiness.display.charts import log_scale
from readiness.errors import InputError
from readiness.inference.estimates.sojourns import Sojourns

SHARES = np.array([1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])
PANELS, MOST_POINTS = 4, 400


def probability_plot(fitted: Sojourns, title: str = "", x: str = "age") -> Axes:
    """A panel for each of the best families of `rd.fit_laws`. One that fits puts the dots in line.

    A failure that was seen stands at the middle of its step of the Kaplan-Meier curve, and
    Turnbull's curve at the inspections. Where units were first seen at some age, each panel takes
    the share that failed before then from its own fit.
    """
    if fitted.kaplan_meier.empty:
        raise InputError(f"There is nothing to plot: {fitted.verdict}.")
    curve = fitted.kaplan_meier
    before = curve.shift(fill_value=1)
    steps = curve if curve.name.startswith("Turnbull") else (curve + before) / 2
    steps = steps[(before - curve > 1e-6 * before) & (steps > 1e-6) & (curve.index > 0)]
    steps = steps.iloc[:: len(steps) // MOST_POINTS + 1]
    names = [name for name in fitted.ranking.index if name in fitted.laws][:PANELS]
    title = title or "Where a distribution fits, the dots follow its line"
    for ax, name in zip(grid(len(names), title, height=2.7), names, strict=True):
        law, since = fitted.laws[name], curve.attrs.get("since")
        heights = law.isf(steps * (law.sf(since) if since else 1))
        ax.plot(steps.index, steps.index, color=MUTED, linewidth=1.2)
        ax.plot(steps.index, heights, "o", color=OTHER_COLOURS[0], markersize=3.5, alpha=0.7)
        axes(f"{name}: AIC {fitted.ranking['AIC'][name]:,.1f}", x, "share failed", ax=ax)
        if name != "normal":
            log_scale(ax, "x")
            ax.set_yscale("log")
        _label_by_share(ax, law.ppf(SHARES))
    return ax


def _label_by_share(ax: Axes, quantiles: np.ndarray) -> None:
    """Ticks at those of the round shares that are in view and clear of each other."""
    low, high = ax.get_ylim()
    ticks: list[int] = []
    last = -np.inf
    for tick in np.flatnonzero((quantiles >= low) & (quantiles <= high)):
        height = (ax.transScale + ax.transLimits).transform((1, quantiles[tick]))[1]
        if height > last + 0.1:
            ticks, last = [*ticks, int(tick)], height
    ax.set_yticks(quantiles[ticks], [f"{100 * share:g}%" for share in SHARES[ticks]])
    ax.yaxis.set_minor_locator(NullLocator())

"""Lines, bars, heat maps and timelines of labelled results. Each takes and returns axes."""

import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import (
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
    StrMethodFormatter,
)

from readiness.display.canvas import are_states, axes, colours_for, grid, legend, plain
from readiness.wording import percent

DASHES = ["-", "--", "-.", (0, (1, 1))]
HALO = withStroke(linewidth=3, foreground="white")  # keeps a line visible on a dark bar


def lines(
    data: Any,
    title: str = "",
    x: str = "",
    y: str = "",
    *,
    band: tuple[Any, Any] | None = None,
    log: str = "",
    dots: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """One line per column. `band` shades (low, high) around the first; `log` names log axes."""
    ax, table = axes(title, x, y, ax=ax), pd.DataFrame(data)
    colours, handles = colours_for(table.columns), []
    for (_, column), shade, dash in zip(table.items(), colours, cycle(DASHES), strict=False):
        style = {"marker": "o", "markersize": 4} if dots else {}
        handles += ax.plot(column.index, column.to_numpy(), color=shade, linestyle=dash, **style)  # type: ignore[arg-type]
    if band is not None:
        ax.fill_between(table.index, *band, color=colours[0], alpha=0.16, linewidth=0)
    if pd.api.types.is_integer_dtype(table.index):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    for name in log:
        log_scale(ax, name)
    if not isinstance(data, pd.Series):
        legend(ax, handles, table.columns)
    return ax


def side_by_side(tables: Mapping[str, pd.DataFrame], title: str = "", x: str = "") -> Axes:
    """One small line chart per table, with a legend for all. Returns the last axes."""
    for ax, (name, table) in zip(
        grid(len(tables), title, len(tables), 2.6), tables.items(), strict=True
    ):
        if name == list(tables)[-1]:
            lines(table, name, x, ax=ax)
        else:
            lines(table, name, x, ax=ax).legend_ = None
        ax.locator_params(nbins=4)
    return ax


def log_scale(ax: Axes, name: str) -> None:
    ax.set(**{f"{name}scale": "log"})
    axis = ax.xaxis if name == "x" else ax.yaxis
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    low, high = axis.get_view_interval()
    if 8 * low < high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_minor_formatter(NullFormatter() if high > 8 * low else StrMethodFormatter("{x:g}"))


def bars(
    data: Any,
    title: str = "",
    x: str = "",
    *,
    label: str = "{:.1%}",
    interval: tuple[Any, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A horizontal bar per row and column, labelled with its value. `interval` is (low, high)."""
    table = pd.DataFrame(data)
    count, rows = table.shape[1], np.arange(len(table))
    ax = axes(title, x, height=1.3 + len(table) * (0.14 + 0.19 * count), ax=ax)
    thickness, handles = 0.8 / count, []
    for k, shade in enumerate(colours_for(table.columns)):
        values, places = table.iloc[:, k].to_numpy(float), rows + (k - (count - 1) / 2) * thickness
        own = colours_for(table.index) if count == 1 and are_states(table.index) else shade
        handles.append(ax.barh(places, values, thickness, color=own, linewidth=0))
        ends = values
        if interval is not None and k == 0:
            ax.hlines(places, *interval, color="black", linewidth=1.4, path_effects=[HALO])
            ends = np.fmax(values, np.asarray(interval[1], dtype=float))
        for place, value, end in zip(places, values, ends, strict=True):
            if np.isfinite(value):
                ax.annotate(
                    _bar_label(label, round(value, 12) + 0.0),
                    (max(end, 0), place),
                    (4, 0),
                    textcoords="offset points",
                    va="center",
                    fontsize=8.5,
                    bbox={"color": "white", "pad": 0.5},
                )
    ax.set_yticks(rows, [textwrap.fill(plain(name), 30) for name in table.index])
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.margins(x=0.12)
    ax.grid(False, axis="y")
    if "%" in label:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    if count > 1:
        legend(ax, handles, table.columns)
    return ax


def _bar_label(label: str, value: float) -> str:
    """A share that would read as none or all, and is not, gets the digits that show it."""
    text = label.format(value)
    return percent(value) if text in ("0.0%", "100.0%") and 0 < value < 1 else text


def heat_map(
    table: pd.DataFrame, title: str = "", x: str = "", y: str = "", *, ax: Axes | None = None
) -> Axes:
    """A table of numbers as shaded cells; missing ones stay blank."""
    ax = axes(title, height=3.8, ax=ax)
    named = table.rename(index=plain, columns=plain)
    small = max(table.shape) <= 12
    sns.heatmap(named, annot=small, fmt=".3f", cmap="crest", cbar=not small, linewidths=1, ax=ax)
    ax.grid(False)
    ax.tick_params(axis="y", rotation=0)
    return axes("", x, y, ax=ax)


def timeline(spells: pd.DataFrame, title: str = "", x: str = "", *, ax: Axes | None = None) -> Axes:
    """A strip per unit, coloured by state, from a table of unit, state, start and end."""
    units = list(dict.fromkeys(spells["unit"]))
    states = list(spells["state"].astype("category").cat.categories)
    ax = axes(title, x, height=max(1.3 + 0.2 * len(units), 1 + 0.24 * len(states)), ax=ax)
    clock = pd.api.types.is_datetime64_any_dtype(spells["start"])
    starts, ends = (
        dates.date2num(spells[side].dt.tz_localize(None)) if clock else spells[side].to_numpy()
        for side in ("start", "end")
    )
    rows = pd.Index(units).get_indexer(spells["unit"])
    colours = colours_for(states, states=True)
    for state, shade in zip(states, colours, strict=True):
        in_state = (spells["state"] == state).to_numpy()
        for row in range(len(units)):
            chosen = in_state & (rows == row)
            ranges = list(zip(starts[chosen], ends[chosen] - starts[chosen], strict=True))
            ax.broken_barh(ranges, (row - 0.4, 0.8), color=shade, linewidth=0)
    ax.set_yticks(range(len(units)), [plain(unit) for unit in units], fontsize=8)
    ax.set(ylim=(len(units) - 0.5, -0.5), xlim=(starts.min(), ends.max()), ylabel="unit")
    ax.grid(False)
    if clock:
        locator = dates.AutoDateLocator(maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    legend(ax, [Patch(color=shade) for shade in colours], states)
    return ax

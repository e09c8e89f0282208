"""Why and where: causes, groups and units, side by side."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from readiness.display.canvas import colours_for, plain
from readiness.display.tables import download, folded, table
from readiness.display.text import paragraph
from readiness.fleet_report.answers import words
from readiness.fleet_report.page.drawing import (
    BLUE,
    GREY,
    RED,
    Views,
    in_percent,
    key_below,
    name_rows,
    publish,
)
from readiness.inference.breakdowns.causes import largest
from readiness.inference.estimates.periods import coarse_readings

MOST_CAUSES, MOST_GROUPS, MOST_ROWS = 10, 24, 100
LEAST_READY, MOST_UNITS, MOST_STRIPS, MOST_COLOURS = 5, 15, 20, 5
MOST_SPELLS, THINNEST = 8000, 1 / 1500  # of the axis, so that the shortest outage leaves a trace
LIMITS = {"low": "95% from", "high": "to"}


class ComparisonViews(Views):
    def pareto(self) -> None:
        """The time down by cause, beside each cause's share of the outages; and the gains."""
        causes, unit = self._answers.causes, self._log.time_unit
        if len(causes) < 2:
            return
        top = largest(causes, MOST_CAUSES)
        title = f"{words.chance(top['share'][0])} of the time down is lost to “{top['cause'][0]}”"
        (ax,) = self._panels(title[0].upper() + title[1:], 1.4 + 0.36 * len(top))
        rows = name_rows(ax, top["cause"])
        ax.barh(rows - 0.14, top["share"], 0.48, color=BLUE, label="time down")
        ax.barh(rows + 0.24, top["count"] / top["count"].sum(), 0.26, color=GREY, label="outages")
        ax.plot(
            top["share"].cumsum(), rows - 0.14, ".-", color=RED, linewidth=1, label="time, added up"
        )
        ax.set(xlim=(0, 1.02), xlabel="share")
        in_percent(ax.xaxis, 6)
        key_below(ax)
        publish(ax)
        names = {"count": "outages", "time": f"{unit} down", "mean": f"{unit} each"}
        gain = "points gained by a tenth less"
        shown = top.assign(gain=100 * top["gain"], count=top["count"].map("{:,}".format))
        shown = shown.rename(columns=names | {"gain": gain})
        shown = _without_empty_columns(shown.set_index("cause"))
        rough = partial(words.amount, digits=2)
        digits = {**dict.fromkeys(names.values(), words.amount), "share": words.chance}
        display(table(shown, digits | dict.fromkeys([gain, names["mean"]], rough)))
        display(download(causes, "causes.csv"))

    def groups(self) -> None:
        groups = self._answers.groups
        groups = groups[groups.duplicated("column", keep=False)].dropna(subset="readiness")
        if groups.empty or self._answers.causes.empty:
            return
        ranked = groups.sort_values(["column", "readiness"])
        each = max(MOST_GROUPS // groups["column"].nunique(), 2)
        shown = ranked.groupby("column").head(each)
        which = "each group" if len(shown) == len(groups) else "the least ready groups"
        (ax,) = self._panels(f"Readiness in {which}, with 95% intervals", 1.2 + 0.32 * len(shown))
        rows = name_rows(ax, _names(shown))
        ax.axvline(self._answers.readiness, color=GREY, linestyle=":", label="whole fleet")
        ax.hlines(rows, shown["low"], shown["high"], color=BLUE)
        ax.plot(shown["readiness"], rows, "o", color=BLUE)
        in_percent(ax.xaxis)
        key_below(ax)
        publish(ax)
        places = words.decimals(self._answers.readiness)
        listed = ranked[:MOST_ROWS].set_index(["column", "group"]).rename(columns=LIMITS)
        numbers = table(listed, dict.fromkeys(listed.columns, f".{places}%"))
        display(folded("The figures for each group", numbers, self._answers.groups, "groups.csv"))

    def effects(self) -> None:
        """Each group against the largest of its column. Further right is worse, in both panels."""
        effects = self._answers.effects
        known = effects.dropna(subset=["low"]).sort_values("p", kind="stable")
        if known.empty:
            return
        names = pd.unique(_names(known))[:MOST_GROUPS]
        order = [name for name in pd.unique(_names(effects)) if name in names]
        bases = ", ".join(f"{k} {v}" for k, v in known.groupby("column")["against"].first().items())
        title = f"Each group against {bases}" + ", all else equal" * (known["column"].nunique() > 1)
        panels = self._panels(title, 1.7 + 0.32 * len(order), columns=2)
        name_rows(panels[0], order)
        for ax, on in zip(panels, ("failures", "returns"), strict=True):
            own = known[(known["on"] == on) & _names(known).isin(order)]
            _ratios(
                ax, own, pd.Index(order).get_indexer(_names(own)), 1 if on == "failures" else -1
            )
        panels[0].set(title="Failures", xlabel="times as often")
        panels[1].set(title="Outages", xlabel="times as long")
        publish(panels[0])
        listed = known[:MOST_ROWS].sort_index().set_index(["column", "group", "on"])
        listed = listed[["ratio", "low", "high", "clear"]].rename(columns=LIMITS)
        caption = "Ratios of rates: below 1, returns come more slowly, so outages are longer"
        numbers = table(listed, dict.fromkeys(listed.columns, words.factor), caption)
        display(folded("The figures for each effect", numbers, effects, "effects.csv"))

    def units(self) -> None:
        """The least ready units, and any unusual ones."""
        units, unit = self._answers.units, self._log.time_unit
        if not (sentence := self._answers.worst_units()):
            return
        if coarse_readings(self._log):
            units = units.drop(columns=["failures", "expected failures"])
        notable = units[(np.arange(len(units)) < LEAST_READY) | (units["unusual"] != "")]
        shown = notable[:MOST_UNITS].rename(columns={"time down": f"{unit} down"})
        shown = _without_empty_columns(shown)
        places = words.decimals(shown["readiness"].median())
        digits: dict[str, Any] = {f"{unit} down": words.amount, "readiness": f".{places}%"}
        digits |= {"failures": "{:,.0f}".format, "expected failures": 1}
        caption = "The least ready; the download has every unit"
        display(paragraph(sentence), table(shown, digits, caption * (len(notable) > len(shown))))
        display(download(units, "units.csv"))

    def timeline(self) -> None:
        """A strip per unit: pale while it was ready, and coloured by state while it was not."""
        log, spells, shown = self._log, self._log.spells, self._answers.units.index[:MOST_STRIPS]
        if self._answers.causes.empty or len(log.units) < 2:
            return
        spells = spells[spells["unit"].isin(shown)]
        # A very long log shows its latest part.
        since = spells["end"].nlargest(MOST_SPELLS).min() if len(spells) > MOST_SPELLS else -np.inf
        spells = spells[spells["end"] > since]
        which = (
            f"the {len(shown)} least ready units" if len(shown) < len(log.units) else "each unit"
        )
        title = f"When {which} went down" + ", in the log's latest part" * bool(since > -np.inf)
        (ax,) = self._panels(title, 1.5 + 0.19 * len(shown))
        name_rows(ax, shown, lines=1)
        rows = shown.get_indexer(spells["unit"].astype(object))
        sides = [spells[side].clip(lower=since).to_numpy() for side in ("start", "end")]
        start, end = (self._on_time_axis(ax, log.clock.dates(side)) for side in sides)
        up = spells["state"].isin(self._fit.ready).to_numpy()
        end = np.where(up, end, np.maximum(end, start + THINNEST * (end.max() - start.min())))
        states = log.time_in_state().drop(self._fit.ready).nlargest(MOST_COLOURS).index
        layers = {"ready": (up, "#e3e3e3")}
        for state, shade in zip(states, colours_for(states, states=True), strict=True):
            layers[f" {plain(state)}"] = (spells["state"] == state).to_numpy(), shade
        layers["others"] = ~up & ~spells["state"].isin(states).to_numpy(), "#555555"
        for name, (own, shade) in layers.items():
            if own.any():
                # One broken line draws far faster than a shape for each stay.
                x = np.column_stack([start[own], end[own], np.full(own.sum(), np.nan)]).ravel()
                style: dict[str, Any] = {"linewidth": 9, "solid_capstyle": "butt", "snap": False}
                ax.plot(x, np.repeat(rows[own], 3), color=shade, label=name, **style)
        ax.set_xlim(start.min(), end.max())
        ax.grid(False)
        key_below(ax)
        publish(ax)


def _names(rows: pd.DataFrame) -> pd.Series:
    return rows["column"] + ": " + rows["group"]


def _ratios(ax: Axes, effects: pd.DataFrame, rows: np.ndarray, power: int) -> None:
    ratio, low, high = (effects[["ratio", "low", "high"]].to_numpy(float) ** power).T
    shades = np.where(effects["clear"], np.where(effects["worse"], RED, BLUE), GREY)
    ax.axvline(1, color="black", linewidth=0.8)
    ax.hlines(rows, low, high, colors=list(shades))
    ax.scatter(ratio, rows, c=list(shades), zorder=3)
    reach = np.clip(np.ceil(abs(np.log2([*low, *high, 2])).max()), 1, 8)
    ax.set(xscale="log", xlim=2 ** (1.35 * reach * np.array([-1, 1])))
    ax.set_xticks([2**-reach, 1, 2**reach], [f"1/{2**reach:g}", "1", f"{2**reach:g}"])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(False, axis="y")


def _without_empty_columns(shown: pd.DataFrame) -> pd.DataFrame:
    return shown.loc[:, (shown.notna() & shown.ne("")).any()]

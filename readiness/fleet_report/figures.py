"""The figures of the fleet report. Each takes its title, and returns its axes."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from readiness.arrays import Array
from readiness.display.canvas import DPI, WIDTH, Chart, plain, write_title
from readiness.display.charts import lines
from readiness.fleet_report import words
from readiness.fleet_report.answers import EVENTS, Answers
from readiness.inference.breakdowns.periods import ENOUGH_COVERED
from readiness.logs.event_log import EventLog

BLUE, RED, GREY = "#0072B2", "#D55E00", "#999999"
BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.16, "linewidth": 0}
DATES = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%M:%S"]  # for ticks a year, a month, … apart
MOST_DOTS, NAME = 70, 20  # the last is the letters in a line of a row's name
MISSIONS = {"reliability": "ready and stays so", "continuity": "lasts, if ready at the start"}


def readiness(title: str, answers: Answers, period: str) -> Axes:
    """By period. The levels before and after a step are drawn, or else the whole log's."""
    periods, change, log = answers.periods, answers.fit.change(), answers.fit.log
    (ax,) = _panels(title, 2.3)
    ax.fill_between(
        _by_period(ax, answers, periods["readiness"]), "low", "high", data=periods, **BAND
    )
    if change.kind in ("step", "units") and change.table["way"]["readiness"]:
        edges = _on_time_axis(ax, log, log.clock.dates(np.array([*change.before, *change.after])))
        levels = change.table.loc["readiness", ["before", "after"]].to_numpy(float)
        ax.plot(edges, levels.repeat(2), "--", color=RED, linewidth=1.2)
    else:
        ax.axhline(answers.readiness, color=GREY, linewidth=1, linestyle=":")
    # A period that the log barely covers has a band that would flatten all the others.
    bands = periods.loc[periods["covered"] >= ENOUGH_COVERED, ["low", "high"]].to_numpy()
    low, high = (edge(np.append(bands, periods["readiness"])) for edge in (np.nanmin, np.nanmax))
    margin = 0.06 * (high - low) or 0.01
    ax.set_ylim(low - margin, high + margin)
    _in_percent(ax.yaxis)
    band = ", with its 95% band" if periods["low"].notna().any() else ""
    ax.set_title(f"Share of time ready, {period}{band}", loc="left")
    return ax


def rates(title: str, answers: Answers) -> Axes:
    periods, log = answers.periods, answers.fit.log
    above, below = _panels(title, 4.2, rows=2)
    per = 10.0 ** max(np.ceil(-np.log10(periods["failure_rate"].mean())), 0)
    _by_period(above, answers, per * periods["failure_rate"])
    _by_period(below, answers, periods["mean_down_time"])
    above.set_xlabel("")
    above.set_title(f"Failures per {words.span(log, per, 1)} ready", loc="left")
    below.set_title(f"MTTR, in {log.time_unit}", loc="left")
    for ax in (above, below):
        ax.set_ylim(0, 1.1 * max(ax.dataLim.ymax, 1e-9))
    return below


def cumulative_failures(title: str, log: EventLog, curve: pd.DataFrame) -> Axes:
    (ax,) = _panels(title, 3)
    places = _on_time_axis(ax, log, curve.index)
    ax.plot(places[[0, -1]], curve["failures"].iloc[[0, -1]], ":", color=GREY)
    ax.plot(places, curve["failures"], color=BLUE)
    ax.fill_between(places, curve["low"], curve["high"], **BAND)
    ax.set(ylabel="failures per unit so far", ylim=(0, None), xlim=places[[0, -1]])
    return ax


def weekly_pattern(title: str, rhythms: dict[str, pd.DataFrame]) -> Axes:
    panels = _panels(title, 0.9 + 1.8 * len(rhythms), rows=len(rhythms))
    for ax, (on, table) in zip(panels, rhythms.items(), strict=True):
        top = np.nanquantile(table.to_numpy(), 0.98)
        cells = ax.imshow(table, "Blues", vmin=0, vmax=top, extent=(0, 24, 6.5, -0.5))
        ax.set(aspect="auto", xticks=range(0, 25, 3), yticks=range(7), yticklabels=table.index)
        ax.set_title(f"The rate of {EVENTS[on]}, over its average", loc="left")
        ax.grid(False)
        ax.figure.colorbar(cells, ax=ax, pad=0.02, aspect=12, extend="max")
    ax.set_xlabel("hour of the day")
    return ax


def pareto(title: str, causes: pd.DataFrame) -> Axes:
    (ax,) = _panels(title, 1.4 + 0.36 * len(causes))
    rows, share, count = _name_rows(ax, causes["cause"]), causes["share"], causes["distinct"]
    ax.barh(rows - 0.14, share, 0.48, color=BLUE, label="time down")
    ax.barh(rows + 0.24, count / count.sum(), 0.26, color=GREY, label="outages")
    ax.plot(share.cumsum(), rows - 0.14, ".-", color=RED, linewidth=1, label="time, added up")
    ax.set(xlim=(0, 1.02), xlabel="share")
    _in_percent(ax.xaxis, 6)
    return _keyed(ax)


def groups(title: str, shown: pd.DataFrame, overall: float) -> Axes:
    (ax,) = _panels(title, 1.2 + 0.32 * len(shown))
    rows = _name_rows(ax, shown["column"] + ": " + shown["group"])
    ax.axvline(overall, color=GREY, linestyle=":", label="whole fleet")
    ax.hlines(rows, shown["low"], shown["high"], color=BLUE)
    ax.plot(shown["readiness"], rows, "o", color=BLUE)
    _in_percent(ax.xaxis)
    return _keyed(ax)


def effects(title: str, shown: pd.DataFrame) -> Axes:
    """Forest plots of the rate of failures and the length of outages: further right is worse."""
    rows, names = pd.factorize(shown["column"] + ": " + shown["group"])
    left, right = _panels(title, 1.7 + 0.32 * len(names), columns=2)
    _name_rows(left, names)
    for ax, on, power in ((left, "failures", 1), (right, "returns", -1)):
        own, places = shown[shown["on"] == on], rows[shown["on"] == on]
        ratio, low, high = (own[["ratio", "low", "high"]].to_numpy(float) ** power).T
        shades = list(np.where(own["clear"], np.where(own["worse"], RED, BLUE), GREY))
        ax.axvline(1, color="black", linewidth=0.8)
        ax.hlines(places, low, high, colors=shades)
        ax.scatter(ratio, places, c=shades, zorder=3)
        reach = np.clip(np.ceil(abs(np.log2([*low, *high, 2])).max()), 1, 8)
        ax.set(xscale="log", xlim=2 ** (1.35 * reach * np.array([-1, 1])))
        ax.set_xticks([2**-reach, 1, 2**reach], [f"1/{2**reach:g}", "1", f"{2**reach:g}"])
        ax.xaxis.set_minor_locator(NullLocator())
        ax.grid(False, axis="y")
    left.set(title="Failures", xlabel="times as often")
    right.set(title="Outages", xlabel="times as long")
    return left


def missions(title: str, curve: pd.DataFrame, unit: str) -> Axes:
    named = curve.set_index("length").rename(columns=MISSIONS)
    ax = lines(named, title, f"length of the mission, in {unit}")
    _in_percent(ax.yaxis)
    return ax


def forecast(title: str, answers: Answers, ahead: pd.DataFrame) -> Axes:
    (ax,), log, times = _panels(title, 3.1), answers.fit.log, ahead.index.to_numpy()
    dated = log.clock.origin is not None
    places = _on_time_axis(ax, log, log.clock.dates(answers.last_seen + times) if dated else times)
    ax.plot(places, ahead["expected"], color=BLUE, label="expected")
    ax.fill_between(places, ahead["low"], ahead["high"], label="90% range", **BAND)
    ax.axhline(answers.needed, color=GREY, linestyle=":", label="needed")
    ax.set(ylabel="units ready", xlabel="" if dated else f"{log.time_unit} after the log's end")
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return _keyed(ax)


def at_least(title: str, curves: pd.DataFrame) -> Axes:
    ax = lines(curves, title, "units ready", "share of the time", dots=len(curves) < 40)
    _in_percent(ax.yaxis)
    return ax


def _panels(title: str, height: float, rows: int = 1, columns: int = 1) -> list[Axes]:
    figure = Figure((WIDTH, height), DPI, layout="constrained")
    write_title(figure, title)
    options: dict[str, Any] = {"sharex": columns == 1, "sharey": rows == 1, "squeeze": False}
    return list(figure.subplots(rows, columns, subplot_kw={"axes_class": Chart}, **options).flat)


def _by_period(ax: Axes, answers: Answers, values: pd.Series) -> Array:
    """A point in the middle of each period's observed part; hollow if that is under half."""
    periods, log = answers.periods, answers.fit.log
    limits = _on_time_axis(ax, log, log.clock.dates(np.array(log.window)))
    sides = [_on_time_axis(ax, log, periods[side]).clip(*limits) for side in ("start", "end")]
    places, thin = np.mean(sides, axis=0), (periods["covered"] < ENOUGH_COVERED).to_numpy()
    few = len(places) <= MOST_DOTS
    dots: dict[str, Any] = {"marker": "o", "markersize": 4 if few else 1, "color": BLUE}
    ax.plot(places, values, linewidth=1.9 if few else 1, **dots)
    ax.plot(places[thin], values[thin], linestyle="", markerfacecolor="white", **dots)
    ax.set_xlim(*limits)
    return np.asarray(places)


def _on_time_axis(ax: Axes, log: EventLog, times: Any) -> Array:
    """Label the axis, and give the places on it of times that may be dates."""
    if log.clock.origin is None:
        ax.set_xlabel(log.time_unit)
        return np.asarray(times, dtype=float)
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    formatter = dates.ConciseDateFormatter(locator, formats=DATES, show_offset=False)
    formatter.zero_formats = ["%Y", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    ax.xaxis.set_major_formatter(formatter)
    return np.asarray(dates.date2num(pd.DatetimeIndex(times).tz_localize(None)))


def _name_rows(ax: Axes, names: Any) -> Array:
    """A row for each name, from the top. A long one keeps its end, where numbered names differ."""
    labels = []
    for name in map(str, names):
        if len(parts := textwrap.wrap(name, NAME)) > 2:
            parts = [name[: NAME - 1] + "…", name[-NAME:]]
        labels.append(plain("\n".join(parts)))
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(False, axis="y")
    return np.arange(len(labels))


def _in_percent(axis: Axis, ticks: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda p, _: f"{100 * p:.10g}%" if 0 <= p < 1 + 1e-12 else "")


def _keyed(ax: Axes) -> Axes:
    ax.figure.legend(loc="outside lower center", ncols=3, columnspacing=1, fontsize=8.5)
    return ax

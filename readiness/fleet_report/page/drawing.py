"""What the report's figures share: a time axis, and a second drawing that fits a phone."""

import textwrap
from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from readiness.arrays import Array
from readiness.display.canvas import DPI, WIDTH, Chart, bundle, colour, plain, png, write_title
from readiness.fleet_report.answers import Answers

BLUE, RED, GREY = "#0072B2", "#D55E00", "#999999"
DATES = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%M:%S"]  # for ticks a year, a month, … apart
NARROW, TITLE_LINE, OVERHANG = 4.0, 0.19, 0.15  # inches; the last is room for a tick's label
NARROW_LETTERS, NAME = 39, 20  # letters in a line of a title, and of a row's name
DATE_ROOM = 0.38  # inches for each date on an axis


class Views:
    def __init__(self, answers: Answers, title: str, synthetic: bool = False) -> None:
        self._answers, self._fit, self._log = answers, answers.fit, answers.fit.log
        self._tag = " (synthetic log)" * synthetic
        self._title = title + self._tag
        # The first colour is calm, and the next ones stand out.
        down = self._log.time_in_state().drop(self._fit.ready).sort_values(ascending=False)
        colour([self._fit.ready[0], *down.index, *self._fit.ready[1:]])

    def _panels(self, title: str, height: float, rows: int = 1, columns: int = 1) -> list[Axes]:
        figure = Figure((WIDTH, height), DPI, layout="constrained")
        write_title(figure, title + self._tag)
        options = {"axes_class": Chart}
        shared: dict[str, Any] = {"sharex": columns == 1, "sharey": rows == 1}
        return list(
            figure.subplots(rows, columns, squeeze=False, subplot_kw=options, **shared).flat
        )

    def _on_time_axis(self, ax: Axes, times: Any) -> Array:
        """Label the axis, and give the places on it of times that may be dates."""
        if self._log.clock.origin is None:
            ax.set_xlabel(self._log.time_unit)
            return np.asarray(times, dtype=float)
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        formatter = dates.ConciseDateFormatter(locator, formats=DATES, show_offset=False)
        formatter.zero_formats = ["%Y", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        ax.xaxis.set_major_formatter(formatter)
        return np.asarray(dates.date2num(pd.DatetimeIndex(times).tz_localize(None)))


def publish(ax: Axes) -> None:
    """Show the figure. A page gives narrow screens the second drawing, whose text stays legible."""
    data, metadata = bundle(ax, png(ax))
    figure = ax.get_figure(root=True)
    assert figure is not None
    _narrow(figure)
    metadata["image/png"]["narrow"] = b64encode(png(ax)).decode()
    display(data, raw=True, metadata=metadata)


def _narrow(figure: Figure) -> None:
    """Squeeze the axes between the margins that were found, which is quicker than a new layout."""
    figure.set_layout_engine("none")
    title, height = figure.texts[0], figure.get_figheight()
    wrapped = textwrap.fill(title.get_text(), NARROW_LETTERS)
    taller = height + TITLE_LINE * (wrapped.count("\n") - title.get_text().count("\n"))
    title.set(text=wrapped, y=1 - 0.04 / taller)
    boxes = np.array([ax.get_position().get_points() for ax in figure.axes]) * [WIDTH, height]
    left, right = boxes[..., 0].min(), boxes[..., 0].max()
    narrow = [left, min(right - WIDTH + NARROW, NARROW - OVERHANG)]
    boxes[..., 0] = np.interp(boxes[..., 0], [left, right], narrow)
    figure.set_size_inches(NARROW, taller)
    for ax, box in zip(figure.axes, boxes / [NARROW, taller], strict=True):
        ax.set_position(Bbox(box))
        if isinstance(ax.xaxis.get_major_locator(), dates.AutoDateLocator):
            ticks = ax.get_xticks()
            if len(ticks) * DATE_ROOM > NARROW * np.ptp(box[:, 0]):
                ax.set_xticks(ticks[::2])


def name_rows(ax: Axes, names: Any, lines: int = 2) -> Array:
    """A row for each name, from the top. A long one keeps its end, where numbered names differ."""
    labels = []
    for name in map(str, names):
        if len(parts := textwrap.wrap(name, NAME)) > lines:
            parts = (
                [name[: NAME - 1] + "…", name[-NAME:]] if lines > 1 else [f"{name[:9]}…{name[-9:]}"]
            )
        labels.append("\n".join(parts))
    rows = np.arange(len(labels))
    ax.set_yticks(rows, [plain(label) for label in labels])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.grid(False, axis="y")
    return rows


def in_percent(axis: Axis, ticks: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda share, _: f"{100 * share:.10g}%" * bool(0 <= share < 1 + 1e-12))


def key_below(ax: Axes, columns: int = 3) -> None:
    ax.figure.legend(loc="outside lower center", ncols=columns, columnspacing=1, fontsize=8.5)

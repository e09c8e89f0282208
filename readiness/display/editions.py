"""A figure's other editions, which only the runner asks for: for a phone, and for a manuscript."""

import io
import os
import textwrap
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from itertools import combinations
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Bbox

from readiness.outputs import EDITIONS

PHONE, LEAST_PLOT, LINE = 4.0, 1.0, 0.2  # inches: the figure, a plot in it, a line of text
WIDEST = 4.8  # inches of a diagram whose labels a phone still shows 9 pixels high
TITLE_LETTERS, LETTERS = 39, 46  # in a line on a phone
# Publishers refuse Type 3 fonts. Without dates and random ids, a file repeats byte for byte.
PRINT: Any = {"pdf.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "readiness"}
UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def editions(ax: Axes, png: Callable[[Axes], bytes]) -> dict[str, str]:
    """Those that the runner asked for, by name and in base 64. `ax` is left as it was."""
    wanted, figure = os.environ.get(EDITIONS, "").split(), ax.get_figure(root=True)
    assert figure is not None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the first drawing has said all that matters
        found = {kind: _vector(figure, kind) for kind in UNDATED if kind in wanted}
        # A figure that cannot be rearranged must not cost the report.
        with suppress(Exception), ExitStack() as undo:
            if "narrow" in wanted and _narrow(figure, undo):
                found["narrow"] = png(ax)
    return {name: b64encode(content).decode() for name, content in found.items()}


def load_ipython_extension(shell: Any) -> None:
    """For `--export`: a figure that a notebook draws with Matplotlib itself is saved too."""

    def described(figure: Figure) -> tuple[dict[str, str], dict[str, Any]]:
        title = figure.get_suptitle() or ". ".join(filter(None, map(Axes.get_title, figure.axes)))
        drawn = {kind: b64encode(_vector(figure, kind)).decode() for kind in UNDATED}
        return {}, {"image/png": drawn | {"title": title}}

    shell.display_formatter.mimebundle_formatter.for_type(Figure, described)


def _vector(figure: Figure, kind: str) -> bytes:
    edges = "standard" if figure.get_layout_engine() else "tight"
    with matplotlib.rc_context(PRINT | {"savefig.bbox": edges}):
        figure.savefig(file := io.BytesIO(), format=kind, dpi=300, metadata=UNDATED[kind])
    return file.getvalue()


def _narrow(figure: Figure, undo: ExitStack) -> bool:
    """Rearrange the figure for a phone, until `undo`. If that fails, the page lets it be swiped."""
    for ax in figure.axes:
        _keep(undo, ax, "in_layout", "position", *(["subplotspec"] if ax.get_gridspec() else []))
    _keep(undo, figure, "layout_engine", "size_inches")
    taller = LINE * _wrap(figure.texts, undo)
    if len(figure.axes) == 1 and not figure.axes[0].axison:
        return _crop(figure, taller)
    taller += LINE * _keys_below(figure, undo)
    for ax in figure.axes:
        titles = [one for one in ax.get_children() if isinstance(one, Text) and one not in ax.texts]
        taller += LINE * _wrap([ax.xaxis.label, *titles], undo)
    figure.set_size_inches(PHONE, _stack(figure) + taller)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine("none")
    return all(_fits(ax, undo) for ax in figure.axes)


def _keep(undo: ExitStack, thing: object, *properties: str) -> None:
    for name in properties:
        undo.callback(getattr(thing, f"set_{name}"), getattr(thing, f"get_{name}")())


def _fits(ax: Axes, undo: ExitStack) -> bool:
    if crowded := _overlap(ax.get_xticklabels()):
        if isinstance(ax.xaxis.get_major_locator(), FixedLocator):
            return False  # a scale can spare every other label, but names cannot
        _keep(undo, ax.xaxis, "major_locator")
        ax.set_xticks([tick for tick in ax.get_xticks() if ax.viewLim.containsx(tick)][::2])
        crowded = _overlap(ax.get_xticklabels())
    thin = ax.get_position().width * PHONE < LEAST_PLOT and ax.get_label() != "<colorbar>"
    return not (thin or crowded or _overlap(ax.texts))


def _crop(figure: Figure, taller: float) -> bool:
    """A diagram keeps its scale, and loses the blank at its sides."""
    ax, to_inches = figure.axes[0], figure.dpi_scale_trans.inverted()
    parts = [part.get_window_extent() for part in (*ax.patches, *ax.lines, *ax.texts)]
    drawn, place = Bbox.union(parts).transformed(to_inches), ax.bbox.transformed(to_inches)
    width, height = max(PHONE, drawn.width + LINE), figure.get_figheight() + taller
    figure.set_layout_engine("none")
    figure.set_size_inches(width, height)
    centred = place.translated((width - drawn.x0 - drawn.x1) / 2, 0)
    ax.set_position(Bbox(centred.get_points() / [width, height]))
    return width <= WIDEST


def _stack(figure: Figure) -> float:
    """Put plots that stand side by side under each other, unless they share rows. The height."""
    first, height = figure.axes[0], figure.get_figheight()
    grid = first.get_gridspec()
    if grid is None or grid.ncols == 1 or len(first.get_shared_y_axes().get_siblings(first)) > 1:
        return height
    column = figure.add_gridspec(len(figure.axes))
    for row, ax in enumerate(figure.axes):
        ax.set_subplotspec(column[row])
    return 0.8 * height / grid.nrows * len(figure.axes)


def _keys_below(figure: Figure, undo: ExitStack) -> int:
    """Gather the legends under the plots. Returns the lines that they take."""
    keys = [key for key in (*figure.legends, *(ax.get_legend() for ax in figure.axes)) if key]
    names = [textwrap.fill(text.get_text(), LETTERS) for key in keys for text in key.get_texts()]
    if not names:
        return 0
    undo.callback(setattr, figure, "legends", figure.legends)
    figure.legends = []
    for ax in figure.axes:
        undo.callback(setattr, ax, "legend_", ax.get_legend())
        ax.legend_ = None
    handles: list[Any] = [handle for key in keys for handle in key.legend_handles]
    columns, title = max(1, LETTERS // (6 + max(map(len, names)))), keys[0].get_title().get_text()
    figure.legend(handles, names, loc="outside lower center", ncols=columns, title=title)
    return -(-len(names) // columns) + bool(title)


def _wrap(texts: Iterable[Text], undo: ExitStack) -> int:
    """Returns the number of lines that this added."""
    added = 0
    for text in texts:
        _keep(undo, text, "text")
        wrapped = textwrap.fill(text.get_text(), TITLE_LETTERS)
        added += wrapped.count("\n") - text.get_text().count("\n")
        text.set_text(wrapped)
    return added


def _overlap(texts: Iterable[Text]) -> bool:
    boxes = [text.get_window_extent() for text in texts if text.get_visible() and text.get_text()]
    return any(one.overlaps(other) for one, other in combinations(boxes, 2))

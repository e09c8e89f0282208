"""A small plot of one result of a sweep, against the varied keys that move it."""

import textwrap
from base64 import b64encode
from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from readiness.display.canvas import DPI, alt_text, plain, png
from readiness.display.charts import bars, heat_map, lines

MOST_LINES, MOST_BARS, MOST_WRITTEN = 5, 24, 6
WIDTH, HEIGHT = 4.0, 2.9  # inches: two stand side by side


def plot(
    name: str, result: pd.DataFrame, settings: pd.DataFrame, meanings: Mapping[str, str]
) -> dict[str, str]:
    """`result` has the values, then perhaps the ends of their intervals; a row per run."""
    settings = settings[_influential(result.iloc[:, 0], settings)].drop_duplicates()
    result = result.loc[settings.index]
    numeric = [k for k in settings if settings[k].map(lambda v: type(v) in (int, float)).all()]
    along = max(numeric, key=lambda key: settings[key].nunique(), default=None)
    others = [key for key in settings if key != along]
    groups = settings[others].astype(str).agg(", ".join, axis=1) if others else None
    ax = Figure((WIDTH, HEIGHT), DPI, layout="constrained").add_subplot()
    key_title = ", ".join(others)
    if along is None:
        shown = result.set_axis(groups)[:MOST_BARS]
        ax.figure.set_size_inches(WIDTH, max(HEIGHT, 1 + 0.3 * len(shown)))  # type: ignore[union-attr]
        bars(shown.iloc[:, 0], label="{:.4g}", interval=_interval(shown), ax=ax)
        ax.margins(x=0.25)
        how = f"by {' and '.join(others)}"
        if len(shown) < len(result):
            how += f" (the first {MOST_BARS})"
    elif groups is None:
        shown = result.set_axis(pd.to_numeric(settings[along])).sort_index()
        lines(shown.iloc[:, 0], band=_interval(shown), dots=True, ax=ax)
        how = f"against {along}"
    else:
        table = result.iloc[:, 0].groupby([pd.to_numeric(settings[along]), groups]).first()
        table = table.unstack()[groups.unique()]
        (_curves if table.shape[1] <= MOST_LINES else _heat_map)(table, key_title, ax)
        how = f"against {along} and {' and '.join(others)}"
    if along:
        meaning = f"{along}: {meanings[along]}" if meanings.get(along) else along
        ax.set_xlabel(textwrap.fill(plain(meaning), 46, max_lines=2, placeholder=" …"))
    if result.shape[1] > 1 and not (along and others):
        how += ", with its interval"
    title = textwrap.fill(plain(f"{name} {how}"), 42)
    ax.figure.suptitle(title, x=0.02, ha="left", fontsize=10, weight="bold")
    return {"image": b64encode(png(ax)).decode(), "alt": alt_text(ax)}


def _interval(result: pd.DataFrame) -> tuple[pd.Series, pd.Series] | None:
    return (result.iloc[:, 1], result.iloc[:, 2]) if result.shape[1] > 1 else None


def _curves(table: pd.DataFrame, key_title: str, ax: Axes) -> None:
    lines(table, dots=True, ax=ax)
    ax.locator_params(axis="x", nbins=5)  # the key takes a part of the width
    if key := ax.get_legend():
        key.set_title(textwrap.fill(plain(key_title), 16))


def _heat_map(table: pd.DataFrame, key_title: str, ax: Axes) -> None:
    """A row per group, the first at the bottom."""
    heat_map(table.T.rename(columns="{:g}".format)[::-1], y=key_title, ax=ax, label="{:.3g}")
    for text in ax.texts:
        text.set(fontsize=7, visible=len(table) <= MOST_WRITTEN)
    if ax.texts and len(table) > MOST_WRITTEN:
        ax.figure.colorbar(ax.collections[0], ax=ax)


def _influential(result: pd.Series, settings: pd.DataFrame) -> list[str]:
    """The varied keys that change the result when all the others are held."""

    def matters(key: str) -> bool:
        held = [settings[other].map(repr) for other in settings if other != key]
        return not held or significant(result).groupby(held).nunique(dropna=False).max() > 1

    return list(filter(matters, settings)) or list(settings)


def significant(result: pd.Series) -> pd.Series:
    """Without the rounding noise that would make equal results differ."""
    return result.map(lambda value: float(f"{value:.11g}") if abs(value) > 1e-14 else value * 0)

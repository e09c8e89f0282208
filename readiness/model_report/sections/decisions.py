"""What to do: the input that matters, parameter uncertainty, the best choices, and the fleet."""

import textwrap

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from readiness.display.canvas import INK, MUTED, OTHER_COLOURS, axes, grid, legend, mark, plain
from readiness.display.charts import log_scale
from readiness.display.tables import table
from readiness.model_files.model import FileModel
from readiness.model_report.sections.checks import beside, tell, variants
from readiness.model_report.studies.choices import Choice
from readiness.model_report.studies.fleet import Fleet
from readiness.model_report.studies.study import Study
from readiness.model_report.studies.wording import AIMS, Words, estimate, place
from readiness.wording import counted

MOST_BARS = 12
MOST_CHECKED = 4


def tornado(study: Study) -> None:
    words, rows = Words(study), study.tornado.head(MOST_BARS)
    if rows.empty:
        tell(words.lever())
        return
    base, places = getattr(study.base, study.target), np.arange(len(rows))
    title = f"{words.result.capitalize()} hangs most on {' and '.join(words.levers()[:2])}"
    ax = axes(title, height=1.4 + 0.36 * len(rows))
    for side, shade, shift in zip(["lower", "higher"], OTHER_COLOURS, [-0.2, 0.2], strict=False):
        change = (rows[side] - base).replace(np.inf, np.nan)
        opposed = (rows["lower"] - base) * (rows["higher"] - base) <= 0
        drawn = ax.barh(
            places + shift * ~opposed, change, np.where(opposed, 0.7, 0.4), base, color=shade, lw=0
        )
        legend(ax, [drawn[0]], [f"input {side}"])
    names = [
        textwrap.fill(
            plain(f"{name.removeprefix('the ')} ({span})"), 42, max_lines=2, placeholder="…"
        )
        for name, span in rows["span"].items()
    ]
    ax.set_yticks(places, names)
    ax.use_sticky_edges = False
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.grid(False, axis="y")
    display(mark(_scaled(study, ax, "x", study.target), "as given", x=base))
    hidden = len(study.tornado) - len(rows)
    tell(words.lever(), f"Not drawn: {counted(hidden, 'input')} of less weight." if hidden else "")
    top = zip(["lower", "higher"], rows["models"].iloc[0], strict=True)
    cases = {f"{rows.index[0]}, {side}": (model, study.target) for side, model in top if model}
    variants(study, cases, f"{words.result.capitalize()} at the ends of the top bar")


def beliefs(study: Study) -> None:
    words, (draws, found, points, _) = Words(study), study.beliefs
    if points is None:
        tell("No value is uncertain. To give one a range, write it with value, low and high.")
        return
    low, high = points
    finite = found[np.isfinite(found)]
    if len(finite) and np.ptp(finite) > 1e-12 * finite.max():
        ends = words.pair(low, "and", high)
        ax = axes(f"With probability 90%, {words.result} lies between {ends}", y="draws")
        ax.hist(finite, 24, range=tuple(finite.quantile([0.002, 0.998])), color=OTHER_COLOURS[5])
        band = ax.axvspan(low, min(high, finite.max()), color=MUTED, alpha=0.15, lw=0, zorder=0)
        legend(ax, [band], ["5% to 95%"])
        base = getattr(study.base, study.target)
        display(mark(_scaled(study, ax, "x", study.target), "as given", x=base))
    tell(words.uncertainty(), f"The uncertain values are: {', '.join(draws)}.")
    nearest = {"5%": (finite - low).abs(), "95%": (finite - min(high, 1e300)).abs()}
    cases = {
        f"the draw nearest {name}": (study.varied(draws.loc[gap.idxmin()].to_dict()), study.target)
        for name, gap in nearest.items()
        if len(gap)
    }
    variants(study, cases, f"{words.result.capitalize()} at the ends of the range")


def choices(study: Study) -> None:
    if not study.choices:
        tell("The model has no choices. To add one, give its value, low and high under choices.")
    words = Words(study)
    cases: dict[str, tuple[FileModel, str]] = {}
    for choice in study.choices:
        display(_choice(study, choice))
        tell(words.choice(choice), *words.leeway(choice))
        for aim, best in choice.best.items():
            if not np.isnan(best.value) and len(cases) < MOST_CHECKED:
                name = f"{AIMS[aim]}, with {choice.name} at {place(best)}"
                cases[name] = study.varied({choice.name: best.value}), words.measured(aim)
    waits = study.fleet and study.fleet.waits
    variants(
        study, cases, "At the best values" + (", for a unit that never waits" if waits else "")
    )


def _choice(study: Study, choice: Choice) -> Axes:
    found = [
        f"{place(best)} for {AIMS[aim]}" + (f" ({best.bound} bound)" if best.bound else "")
        for aim, best in choice.best.items()
        if not np.isnan(best.value)
    ]
    title = f"The best {choice.name} is {', '.join(found)}"
    title = title if found else f"The curve is flat: {choice.name} makes no difference"
    low, high = choice.curve.index[[0, -1]]
    panes = grid(len(choice.best), title, len(choice.best), 2.9)
    for ax, (aim, best) in zip(panes, choice.best.items(), strict=True):
        result = Words(study).measured(aim)
        curve = choice.curve[result].replace(np.inf, np.nan)
        ax.plot(curve.index, curve.to_numpy())
        if np.isnan(best.value) and curve.any():  # or the axis would magnify rounding errors
            ax.set_ylim(*sorted(curve.mean() * np.array([0.99, 1.01])))
        style = {"color": INK, "markerfacecolor": "none", "markersize": 11}
        ring = ax.plot(best.value, getattr(best.outcome, result), "o", clip_on=False, **style)  # type: ignore[arg-type]
        line = ax.axvline(choice.value, color=MUTED, linewidth=1, linestyle="-.")
        ax.locator_params(nbins=5)
        if high > 50 * low > 0:
            log_scale(ax, "x")
        axes("", choice.name, ax=_scaled(study, ax, "y", result))
    legend(ax, [*ring, line], ["best", "as given"])
    return ax


def _scaled(study: Study, ax: Axes, side: str, result: str) -> Axes:
    """Label an axis with a result."""
    words, axis = Words(study), ax.xaxis if side == "x" else ax.yaxis
    names = {"life": f"mean time to the end, {words.unit}", "cost": f"cost {words.per}"}
    names["unready"] = "unavailability"
    names["readiness"] = "readiness until the end" if study.ends else "readiness"
    axis.set_label_text(plain(names[result]))
    ticks = 6 if np.ptp(axis.get_view_interval()) > 1e-4 else 3
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    if result == "readiness":
        decimals = np.ceil(-np.log10(100 * np.diff(axis.get_majorticklocs())[0]) - 0.01)
        axis.set_major_formatter(PercentFormatter(1, max(int(decimals), 0)))
    return ax


def fleet(study: Study) -> None:
    words, asked = Words(study), study.fleet
    if asked is None or asked.count is None:
        tell(words.fleet())
        return
    display(_count(asked, asked.count.chances.mean(axis=0)))
    tell(words.fleet(), words.addition())
    names = {"expected": "ready on average", "at_least": f"P(at least {asked.needed:,})"}
    if asked.count.exact:
        runs = asked.check and asked.check.runs(asked.needed).rename(columns=names)
        if runs is not None:
            beside(pd.Series(asked.results)[list(names)].rename(names), runs, "The fleet")
    rows = asked.table
    cells = pd.Series(map(estimate, rows["at_least"], rows["at_least_error"]), rows.index)
    cells = cells.unstack()[rows.index.unique("crews")].rename_axis(columns=None)
    cells.columns = [counted(count, "crew") if count else "no waiting" for count in cells.columns]
    caption = f"The chance that at least {asked.needed:,} are ready"
    if (rows["at_least_error"] > 0).any():
        caption += "; a value with ± is simulated, and that is its standard error"
    across = ", and across to add crews" if asked.has_crew else ""
    tell(f"Read the table downwards to add units{across}.")
    display(table(cells, caption=caption))


def _count(asked: Fleet, chances: np.ndarray) -> Axes:
    assert asked.count is not None
    chance, error = asked.results["at_least"], asked.results["at_least_error"]
    shown = ("" if asked.count.exact else "about ") + estimate(chance, error, with_error=False)
    title = f"At least {asked.needed:,} of {asked.units:,} are ready with probability {shown}"
    ax = axes(title, "units ready at a random moment", "chance", height=3)
    likely = np.flatnonzero(chances > 1e-3 * chances.max())
    counts = np.arange(max(likely[0] - 1, 0), min(likely[-1] + 1, asked.units) + 1)
    sides = {"enough": counts >= asked.needed, "too few": counts < asked.needed}
    for (name, side), shade in zip(sides.items(), OTHER_COLOURS, strict=False):
        if side.any():
            width = 0.8 if len(counts) < 60 else 1
            drawn = ax.bar(counts[side], chances[counts[side]], width, color=shade, lw=0)
            legend(ax, [drawn[0]], [name])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(False, axis="x")
    return ax

"""`SystemPage`: the sections of the notebook `your_system`."""

import textwrap
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, PercentFormatter

from readiness.display import canvas, panels, session
from readiness.display.charts import bars, lines
from readiness.display.tables import download, folded, table
from readiness.errors import InputError
from readiness.model_report.sections.checks import beside, tell
from readiness.model_report.studies.wording import estimate
from readiness.model_report.systems.block_diagram import block_diagram
from readiness.model_report.systems.study import SystemStudy
from readiness.model_report.systems.wording import SystemWords, money
from readiness.models.families import is_exponential
from readiness.models.laws import Law
from readiness.models.systems.design import Design, Part
from readiness.models.systems.estimates import STAGES, LongRun, over_time
from readiness.notes import spelt
from readiness.resources import DATA
from readiness.wording import amount, counted, percent

EXAMPLE, EXAMPLE_BUDGET = DATA / "models" / "squadron.toml", 1_000_000
MOST_BARS, MOST_ROWS, MOST_SLIDERS = 12, 20, 4
PANEL_EFFORT = 0.1
NUMBERS = ("price", "test", "common")
SHADES = dict(zip(STAGES, ["#CC79A7", "#E69F00", "#D55E00", "#0072B2"], strict=True))


class SystemPage:
    """The report on a file of parts. The arguments are the parameters of the notebook."""

    def __init__(
        self,
        model: Any = None,
        values: Mapping[str, float] | None = None,
        *,
        fleet: int | None = None,
        needed: int | None = None,
        crews: int | None = None,
        mission: Any = None,
        horizon: float | None = None,
        budget: float | None = None,
        seed: int = 1,
    ) -> None:
        self._source = EXAMPLE if model is None else model
        budget = EXAMPLE_BUDGET if model is None and budget is None else budget
        asked = {"fleet": fleet, "needed": needed, "crews": crews, "mission": mission}
        asked |= {"values": values, "horizon": horizon, "budget": budget, "seed": seed}
        self._study = SystemStudy(self._source, asked)
        self.system, self._design = self._study.system, self._study.design
        self._words = SystemWords(self._study)

    def answer(self) -> None:
        session.answer(self._words.headline(), *self._words.cautions(), *self._words.details())

    def parts(self) -> None:
        """The block diagram, and the file as it was read."""
        design = self._design
        if ax := block_diagram(design, "A unit is ready while working parts join the two ends"):
            display(ax)
        else:
            tell(f"The block diagram of {counted(len(design.parts), 'part')} is too large to draw.")
        read = pd.DataFrame(map(_as_read, design.parts), list(design.places)).rename_axis("part")
        caption = f"The parts, with mean times in {self._words.unit}"
        _listed(read.dropna(axis=1, how="all"), {}, caption, "parts.csv")
        tell(*self._words.settings())

    def long_run(self) -> None:
        """The main results, how they were found, and a second route where there is one."""
        found, unit = self._study.long_run, self._words.unit
        summary, units = found.summary, self._design.fleet
        enough = f"chance of at least {found.needed:,} ready"
        rows = {
            "readiness": estimate(summary["readiness"], summary["error"]),
            "unavailability": amount(summary["unavailability"], 4 if found.exact else 3),
            f"mean up time, or MTBF ({unit})": amount(summary["mean_up_time"]),
            f"mean down time, or MTTR ({unit})": amount(summary["mean_down_time"]),
        }
        if units > 1:
            rows["units ready on average"] = self._words.count(summary["expected"])
            rows[enough] = estimate(summary["at_least"], summary["at_least_error"])
        display(table(pd.Series(rows, name="in the long run")))
        if not found.exact:
            length = self._words.time(found.outages.length)
            tell(
                f"This system has no exact route. It was simulated in {found.outages.runs} runs "
                f"of {length} after a warm-up, and ± is one standard error."
            )
        elif found.time_down is None:
            tell(f"This is exact, by {found.exact.method}. Outages are too rare to simulate.")
        else:
            tell(f"This is exact, by {found.exact.method}. A simulation checks it.")
            names = {"frequency": "outages per unit of time", "at_least": enough}
            exact = summary[["unavailability", "at_least"][: min(units, 2)]].to_dict()
            exact = pd.Series(exact | {"frequency": found.exact.frequency}).dropna()
            beside(exact.rename(names), found.runs.rename(columns=names), "")

    def causes(self) -> None:
        """Which part costs the most readiness, and what the time down is spent on."""
        parts = self._study.long_run.by_part.sort_values("gain", ascending=False, kind="stable")
        if (down := self._study.long_run.time_down) is not None:
            shares = down.sum() / down.to_numpy().sum()
            share, stage = percent(shares.max(), 0), shares.idxmax()
            display(_stacked(down, f"{self._words.leaders()}; {share} of the time down is {stage}"))
        shown = parts.assign(gain=100 * parts["gain"], error=100 * parts["error"])
        names = {"gain": "gain (points)", "error": "standard error", "fill_rate": "fill rate"}
        formats = {names["gain"]: ".3g", names["error"]: ".1g", names["fill_rate"]: percent}
        shown = shown.rename(columns=names).dropna(axis=1, how="all")
        _listed(shown, formats, "The gain in readiness if a part never failed", "gains.csv")

    def missions(self) -> None:
        found = self._study.missions.rename_axis(f"length ({self._words.unit})")
        if found["reliability"].notna().any():
            formats: Any = {"reliability": percent, "continuity": percent, "standard error": ".1g"}
            found = found.rename(columns={"error": "standard error"})
            display(table(found, formats, "The chance of staying ready throughout a mission"))
        if found.empty or found["reliability"].isna().any():
            tell("A mission is left out if the simulated runs are too short, or too seldom fail.")

    def over_time(self) -> None:
        if (found := self._study.over_time) is None:
            tell("To see the number ready over time, give the file phases, or set `horizon`.")
            return
        display(self._curve(self._design, found))
        runs = found.attrs["runs"]
        tell(self._words.over_time(), f"That is from {runs:,} runs." if runs else "That is exact.")
        display(download(found, "over_time.csv"))

    def spares(self) -> None:
        """Readiness against money, and the list to buy."""
        study, design = self._study, self._design
        try:
            checks = study.checks
        except InputError as error:  # nothing is for sale; with a budget that was refused at once
            tell(str(error))
            return
        if study.curve_holds:
            display(self._against_money())
        else:
            tell("The curve of readiness against money is withheld.", self._words.astray())
            simulated = checks["simulated"].dropna().drop_duplicates().rename(money)
            if len(simulated):
                caption = f"{self._when}, readiness by the money spent"
                display(table(simulated, {"simulated": percent}, caption))
        if not study.bought:
            tell(spelt("For the list to buy, and a simulation of it, give --budget."))
            return
        tell(self._words.purchase())
        columns = {"in stock": design.column("spares").astype(int), "buy": study.bought.extra}
        listed = pd.DataFrame(columns, pd.Index(list(design.places), name="part"))
        listed = listed.assign(price=design.column("price")).query("buy > 0")
        listed = listed.assign(cost=listed["buy"] * listed["price"])
        if len(listed):
            listed = listed.sort_values("cost", ascending=False, kind="stable").convert_dtypes()
            _listed(listed, {"price": money, "cost": money}, "The list to buy", "spares.csv", True)
            if design.phases and study.with_spares is not None:
                display(self._curve(design, study.with_spares, study.over_time))

    def panel(self) -> panels.Panel:
        """Sliders for the usage, the crews and the stocks that matter most."""
        design, study = self._design, self._study
        gains = study.long_run.by_part["gain"].to_numpy()
        stocked = [k for k in np.argsort(-gains, kind="stable") if design.parts[k].resupply]
        sliders: dict[str, Any] = {"usage": (1.0, 0.25, 2.0, "usage ×")}
        if design.crews:
            sliders["crews"] = (design.crews, 1, 2 * design.crews + 1)
        for k in stocked[:MOST_SLIDERS]:
            part = design.parts[k]
            sliders[f"spares_{k}"] = (part.spares, 0, 2 * part.spares + 8, f"spares of {part.name}")

        def draw(usage: float, crews: int | None = None, **spares: int) -> Axes:
            stock = [spares.get(f"spares_{k}", p.spares) for k, p in enumerate(design.parts)]
            tried = design.stocked(np.array(stock) - design.column("spares"))
            phases = tuple((length, own * usage) for length, own in design.phases)
            tried = replace(tried, usage=design.usage * usage, phases=phases, crews=crews)
            if study.horizon:
                tried = replace(tried, needed=study.long_run.needed)
                found = over_time(tried, study.horizon, study.seed, effort=PANEL_EFFORT)
                return self._curve(tried, found)
            run = LongRun(tried, study.seed, PANEL_EFFORT)
            if run.time_down is None:
                gains = run.by_part["gain"].nlargest(MOST_BARS)
                title = f"Outages are rare. The largest gain is {amount(gains.iloc[0], 2)}"
                return bars(gains / gains.iloc[0], title, "gain, as a share of the largest")
            return _stacked(run.time_down, f"Ready {percent(1 - run.down[0])} of the time")

        return panels.panel(draw, **sliders)

    def record(self) -> None:
        inputs = {"model": self._source} if isinstance(self._source, str | Path) else None
        session.record(self._study.results(), inputs=inputs, labels=self._words.labels())

    def _curve(self, design: Design, found: pd.DataFrame, base: pd.DataFrame | None = None) -> Axes:
        """The number ready with its band; for one unit, its chance of being ready."""
        several, mean = design.fleet > 1, percent(found.attrs["mean_readiness"])
        first, last = map(self._words.count, found["expected"].iloc[[0, -1]])
        title = f"A unit is ready {mean} of this time"
        curves = pd.DataFrame({"on average": found["expected"]})
        if base is not None:
            before = percent(base.attrs["mean_readiness"])
            title = f"With the spares, readiness over this time is {mean} in place of {before}"
            curves = curves.set_axis(["with the spares"], axis=1).assign(without=base["expected"])
        elif several:
            title = f"From {first} units ready to {last}; readiness averages {mean}"
        band = (found["low"], found["high"]) if several else None
        y = "units ready" if several else "chance of being ready"
        ax = lines(curves, title, f"time ({self._words.unit})", y, band=band)
        if several:
            shade, top = canvas.colours_for(curves.columns)[0], 1.03 * design.fleet
            canvas.legend(ax, [Patch(color=shade, alpha=0.16, linewidth=0)], ["nine times in ten"])
            canvas.mark(ax, "needed", y=self._study.long_run.needed).set_ylim(0, top)
        for end, _ in design.schedule(found.index[-1])[:-1][:MOST_ROWS]:
            ax.axvline(end, color=canvas.MUTED, linewidth=0.6)
        return ax

    @property
    def _when(self) -> str:
        return "At the phases' mean usage" if self._design.phases else "In the long run"

    def _against_money(self) -> Axes:
        study = self._study
        curve = pd.Series({step.cost: 1 - step.flow.unavailability for step in study.market.curve})
        _, half, most = study.checks.index
        title = (
            f"{self._when}, spares can lift readiness from about {percent(curve.iloc[0], 0)} to "
            f"{percent(curve.iloc[-1], 0)}; half of that gain costs {amount(half, 2)}"
        )
        curve = curve[curve.index <= max(most, study.budget or 0)]
        ax = lines(
            curve.to_frame("marginal analysis"), title, "money spent", "readiness, approximately"
        )
        canvas.legend(ax, ax.plot(study.checks["simulated"], "k."), ["by simulation"])
        if bought := study.bought:
            canvas.mark(ax, "the list to buy", x=bought.cost, y=1 - bought.flow.unavailability)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: money(value)))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.locator_params(axis="x", nbins=4)
        return ax


def _stacked(down: pd.DataFrame, title: str) -> Axes:
    """A bar per part, cut into the stages of its time down."""
    x = "share of a unit's time"
    if len(rest := down.iloc[MOST_BARS:]):
        x += f"; {counted(len(rest), 'more part')}: {amount(100 * rest.to_numpy().sum(), 2)}%"
    down = down.head(MOST_BARS)
    ax = canvas.axes(title, x, height=1.6 + 0.32 * max(len(down), 2))
    rows, ends = np.arange(len(down)), down.cumsum(axis=1)
    stages = [
        ax.barh(rows, own, left=ends[stage] - own, color=SHADES[stage], linewidth=0)
        for stage, own in down.items()
    ]
    totals = [f"{amount(100 * share, 2)}%" for share in down.sum(axis=1)]
    ax.bar_label(stages[-1], totals, padding=4, size=8.5)
    ax.set_yticks(rows, [textwrap.fill(canvas.plain(name), 24) for name in down.index])
    ax.set(ylim=(len(down) - 0.5, -0.5), xlim=(0, 1.2 * ends.to_numpy().max()))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(False, axis="y")
    canvas.legend(ax, stages, down.columns)
    return ax


def _listed(rows: pd.DataFrame, formats: Any, caption: str, name: str, saved: bool = False) -> None:
    """A table. A long one opens on a click, and can be downloaded."""
    shown = table(rows, formats, caption)
    display(folded(f"{caption}: {len(rows):,} rows", shown) if len(rows) > MOST_ROWS else shown)
    if saved or len(rows) > MOST_ROWS:
        display(download(rows, name))


def _as_read(part: Part) -> dict[str, str | None]:
    """Its keys as texts; None for one that does not apply."""

    def timed(law: Law | None) -> str | None:
        if not law or not law.mean:
            return None
        family = "exponential" if is_exponential(law.source) else type(law.source).__name__
        return f"{amount(law.mean, 4)}, {family if family == 'Weibull' else family.lower()}"

    return {
        "needed": f"{part.needed} of {part.count}" + (", standby" if part.standby else ""),
        **{key: timed(getattr(part, key)) for key in ("life", "repair", "resupply")},
        "spares": f"{part.spares:,}" if part.resupply else None,
        **{key: money(n) if (n := getattr(part, key)) else None for key in NUMBERS},
    }

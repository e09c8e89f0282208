"""The first screen, and what changed."""

from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes

from readiness.arrays import Array
from readiness.display.tables import download, folded, table
from readiness.display.text import paragraph
from readiness.fleet_report.answers import words
from readiness.fleet_report.page import first_screen
from readiness.fleet_report.page.drawing import BLUE, GREY, Views, in_percent, publish
from readiness.inference.breakdowns.periods import ENOUGH_COVERED

FEWEST_FAILURES, MOST_DOTS, MOST_ROWS, MOST_OCCASIONS = 10, 70, 120, 10


class ChangeViews(Views):
    def opening(self) -> None:
        """The title, the large figures with their cautions, readiness by period, and what to do."""
        answers = self._answers
        top = first_screen.heading(
            self._title, answers.scope(), answers.figures(), answers.cautions
        )
        display(top, metadata={"readiness": {"answer": f"{self._title}: {answers.headline()}"}})
        if answers.periods["readiness"].count() > 1:
            publish(self._readiness())
        display(first_screen.to_do(answers.actions()))

    def rates(self) -> None:
        """Failures and the time to return, by period; and the table behind them."""
        answers, periods, unit = self._answers, self._answers.periods, self._log.time_unit
        if periods["failures"].sum() >= FEWEST_FAILURES and len(periods) > 1:
            title = ". ".join(filter(None, map(answers.verdict, ["failures", "returns"])))
            above, below = self._panels(title or "Failures and the time to return", 4.2, rows=2)
            per = 10.0 ** max(np.ceil(-np.log10(periods["failure_rate"].mean())), 0)
            self._by_period(above, per * periods["failure_rate"])
            self._by_period(below, periods["mean_down_time"])
            above.set_xlabel("")
            above.set_title(f"Failures per {words.span(self._log, per, 1)} ready", loc="left")
            below.set_title(f"Mean time to return, in {unit}", loc="left")
            for ax in (above, below):
                ax.set_ylim(0, 1.1 * max(ax.dataLim.ymax, 1e-9))
            publish(below)
        places = words.decimals(answers.readiness)
        names = {"mean_down_time": f"{unit} to return", "low": "95% from", "high": "to"}
        shown = periods[-MOST_ROWS:].drop(columns=["start", "end", "failure_rate", "covered"])
        shown = shown.rename(answers.period_name).rename_axis("period").rename(columns=names)
        digits = dict.fromkeys(["readiness", "95% from", "to"], f".{places}%")
        numbers = table(
            shown.dropna(axis=1, how="all"),
            {**digits, "failures": 0, names["mean_down_time"]: words.amount},
        )
        display(folded("The figures for each period", numbers, periods, "periods.csv"))

    def cumulative_failures(self) -> None:
        if self._answers.periods["failures"].sum() < FEWEST_FAILURES:
            return
        curve = self._fit.cumulative_failures()
        total = words.amount(curve["failures"].iloc[-1], 2)
        who = "A unit in service throughout" if len(self._log.units) > 1 else "The unit"
        (ax,) = self._panels(f"{who} had about {total} failures", 3)
        places = self._on_time_axis(ax, curve.index)
        ax.plot(places[[0, -1]], curve["failures"].iloc[[0, -1]], ":", color=GREY)
        ax.plot(places, curve["failures"], color=BLUE)
        ax.fill_between(places, curve["low"], curve["high"], color=BLUE, alpha=0.16, linewidth=0)
        ax.set(ylabel="failures per unit so far", ylim=(0, None), xlim=places[[0, -1]])
        publish(ax)

    def common_outages(self) -> None:
        log, found = self._log, self._fit.common_outages()
        if found.empty:
            return
        largest = found.nlargest(MOST_OCCASIONS, "units").sort_index()
        shown = {
            "began": [words.moment(log, time) for time in largest["start"]],
            "units that went down": [
                f"{row.units:,} of {row.present:,}" for row in largest.itertuples()
            ],
            f"{log.time_unit} until half were back": (largest["end"] - largest["start"]).tolist(),
        }
        caption = f"The {len(largest)} largest of {len(found):,}" * (len(found) > len(largest))
        display(table(shown, dict.fromkeys(shown, words.amount), caption))
        if caption:
            dated = {side: log.clock.dates(found[side]) for side in ("start", "end")}
            display(download(found.assign(**dated), "common_outages.csv"))

    def rhythm(self) -> None:
        """A heat map by weekday and hour, for failures and for returns, where they have one."""
        if not (rhythms := self._answers.rhythms):
            return
        display(paragraph(*self._answers.rhythm()))
        title = f"{' and '.join(rhythms).capitalize()} follow the clock"
        panels = self._panels(title, 0.9 + 1.8 * len(rhythms), rows=len(rhythms))
        for ax, (on, rates) in zip(panels, rhythms.items(), strict=True):
            top = np.nanquantile(rates.to_numpy(), 0.98)
            cells = ax.imshow(rates, "Blues", vmin=0, vmax=top, extent=(0, 24, 6.5, -0.5))
            ax.set(aspect="auto", xticks=range(0, 25, 3), yticks=range(7), yticklabels=rates.index)
            ax.set_title(f"The rate of {on}, over its average", loc="left")
            ax.grid(False)
            ax.figure.colorbar(cells, ax=ax, pad=0.02, aspect=12, extend="max")
        panels[-1].set_xlabel("hour of the day")
        publish(panels[-1])

    def _readiness(self) -> Axes:
        answers, periods = self._answers, self._answers.periods
        period = f"by {periods.attrs['period']}"
        if period == "by period" and self._log.clock.origin is None:
            period = f"per {words.span(self._log, periods['end'][0] - periods['start'][0])}"
        (ax,) = self._panels(answers.verdict() or f"Readiness {period}", 2.6)
        places = self._by_period(ax, periods["readiness"])
        ax.fill_between(
            places, periods["low"], periods["high"], color=BLUE, alpha=0.16, linewidth=0
        )
        ax.axhline(answers.readiness, color=GREY, linewidth=1, linestyle=":")
        # A period that the log barely covers has a band that would flatten all the others.
        bands = periods.loc[periods["covered"] >= ENOUGH_COVERED, ["low", "high"]].to_numpy()
        low, high = (
            edge(np.append(bands, periods["readiness"])) for edge in (np.nanmin, np.nanmax)
        )
        margin = 0.06 * (high - low) or 0.01
        ax.set_ylim(low - margin, high + margin)
        in_percent(ax.yaxis)
        band = ", with its 95% band" * bool(periods["low"].notna().any())
        ax.set_title(f"Share of time ready, {period}{band}", loc="left")
        return ax

    def _by_period(self, ax: Axes, values: pd.Series) -> Array:
        """A point in the middle of each period's observed part; hollow if that is under half."""
        periods, window = self._answers.periods, self._log.clock.dates(np.array(self._log.window))
        limits = self._on_time_axis(ax, window)
        sides = [self._on_time_axis(ax, periods[side]).clip(*limits) for side in ("start", "end")]
        places, thin = np.mean(sides, axis=0), (periods["covered"] < ENOUGH_COVERED).to_numpy()
        few = len(places) <= MOST_DOTS
        dots: dict[str, Any] = {"marker": "o", "markersize": 4 if few else 1, "color": BLUE}
        ax.plot(places, values, linewidth=1.9 if few else 1, **dots)
        ax.plot(places[thin], values[thin], linestyle="", markerfacecolor="white", **dots)
        ax.set_xlim(*limits)
        return np.asarray(places)

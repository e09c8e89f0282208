"""Missions, the forecast and the size of the fleet."""

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.ticker import MaxNLocator

from readiness.display.tables import download, table
from readiness.display.text import paragraph
from readiness.fleet_report.answers import words
from readiness.fleet_report.page.drawing import (
    BLUE,
    GREY,
    RED,
    Views,
    in_percent,
    key_below,
    publish,
)
from readiness.inference.estimates.periods import coarse_readings

MOST_DOWN, MOST_AT_RISK = 50, 5
RISKIER = 1.1
MEASURES = {"reliability": "ready and stays so", "continuity": "lasts, if ready at the start"}


class OutlookViews(Views):
    def missions(self) -> None:
        """The chance of lasting, against the length of the mission."""
        asked, unit = self._answers.missions.dropna(), self._log.time_unit
        if asked.empty:
            return
        if asked["reliability"].min() < 1:
            curve = self._fit.mission(np.linspace(0, 1.1 * asked["length"].max(), 100))
            length, lasted = asked.iloc[-1][["length", "reliability"]]
            title = f"The chance of being ready for all of {words.span(self._log, length)} is "
            (ax,) = self._panels(title + words.percent(lasted), 3.1)
            for (name, meaning), shade, dash in zip(
                MEASURES.items(), (BLUE, RED), ("-", "--"), strict=True
            ):
                ax.plot(curve["length"], curve[name], dash, color=shade, label=meaning)
                ax.plot(asked["length"], asked[name], "o", color=shade, markersize=5)
            ax.set(xlabel=f"length of the mission, in {unit}", xlim=(0, None))
            in_percent(ax.yaxis)
            key_below(ax)
            publish(ax)
        names = {name: f"{meaning} ({name})" for name, meaning in MEASURES.items()}
        shown = self._answers.missions.set_index("length").rename(columns=names)
        form = f".{words.decimals(asked['continuity'].median())}%"
        display(table(shown.rename_axis(unit), dict.fromkeys(shown.columns, form)))

    def forecast(self) -> None:
        answers, log = self._answers, self._log
        known, count = answers.forecast.dropna(), len(answers.now)
        ahead = known.loc[: answers.horizons[-1]]
        told = known[known.index.isin([*answers.horizons, answers.soon])]
        if not ahead.index.isin(answers.horizons).any() or count < 2:
            return
        last = ahead.index[-1]
        expected = f"{ahead['expected'][last]:,.1f} of {count:,}"
        (ax,) = self._panels(f"After {words.span(log, last)}, expect {expected} units ready", 3.1)
        dated = log.clock.origin is not None
        times = (
            log.clock.dates(self._answers.last_seen + ahead.index.to_numpy())
            if dated
            else ahead.index
        )
        places = self._on_time_axis(ax, times)
        ax.plot(places, ahead["expected"], color=BLUE, label="expected")
        band = {"color": BLUE, "alpha": 0.16, "linewidth": 0, "label": "90% range"}
        ax.fill_between(places, ahead["low"], ahead["high"], **band)  # type: ignore[arg-type]
        ax.axhline(answers.needed, color=GREY, linestyle=":", label="needed")
        ax.set(ylabel="units ready", xlabel="" if dated else f"{log.time_unit} after the log's end")
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        key_below(ax)
        publish(ax)
        enough = f"chance of {answers.needed:,} or more"
        shown = {
            "when": [self._when(time) for time in told.index],
            "expected ready": told["expected"].tolist(),
            "90% range": [words.between(row.low, row.high) for row in told.itertuples()],
            enough: told["at_least"].tolist(),
        }
        display(
            table(
                pd.DataFrame(shown).set_index("when"), {"expected ready": 1, enough: words.chance}
            )
        )

    def down_now(self) -> None:
        """Each unit that is down, with its chance of being back at each horizon."""
        at_risk = self._answers.at_risk
        if self._answers.down_now.empty and len(at_risk) > 1 and self._has_chances(at_risk):
            display(paragraph("No unit is down at the end of the log."))
        caption = "Down now: the chance of being back"
        self._by_unit(self._answers.down_now, MOST_DOWN, caption, "down_now.csv")

    def at_risk(self) -> None:
        units = self._answers.at_risk
        risks = 1 - units.drop(columns=["state", "age"])
        which = "Ready now" if len(units) < 2 else "Ready now, and all about as safe"
        # Ranking units that the forecast cannot tell apart would send someone to the wrong ones.
        if (risks.max() > RISKIER * risks.min()).any():
            which = "Ready now, but most at risk"
        self._by_unit(units, MOST_AT_RISK, f"{which}: the chance of being ready", "at_risk.csv")

    def enough(self) -> None:
        """The size of fleet; and how often so many were ready, beside independent units."""
        if len(self._log.units) == self._answers.needed == 1:
            return
        display(paragraph(self._answers.sizing()))
        spread = self._answers.spread
        curves = spread.at_least[(spread.at_least.min(axis=1) < 0.995).shift(-1, fill_value=True)]
        curves = curves[curves.max(axis=1).shift(1, fill_value=1) > 0.0005]
        if np.isnan(spread.ratio) or len(curves) < 2 or self._log.kind == "durations":
            return
        (ax,) = self._panels(f"How often at least so many of {spread.present:,} were ready", 3)
        for (name, shares), shade, dash in zip(
            curves.items(), (BLUE, RED), ("-", "--"), strict=False
        ):
            ax.plot(shares, dash, color=shade, marker="." * (len(curves) < 40), label=name)
        ax.set(xlabel="units ready", ylabel="share of the time")
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        in_percent(ax.yaxis)
        key_below(ax)
        publish(ax)

    def _has_chances(self, units: pd.DataFrame) -> bool:
        return bool(units[self._answers.horizons].notna().any(axis=None))

    def _by_unit(self, units: pd.DataFrame, most: int, caption: str, file: str) -> None:
        if not self._has_chances(units):
            return
        names = {time: self._when(time) for time in units.columns.drop(["state", "age"])}
        age = f"{self._log.time_unit} so far"
        named = units.rename(columns={"age": age} | names)
        shown = named[:most].dropna(axis=1, how="all")
        seen = self._answers.now["start_seen"][shown.index]
        shown[age] = ["" if known else "≥ " for known in seen] + shown[age].map(words.amount)
        shown = shown.drop(columns=age) if coarse_readings(self._log) else shown
        rest = f" (the first {most} of {len(units):,})" * (len(units) > most)
        display(table(shown, dict.fromkeys(names.values(), words.chance), caption + rest))
        display(download(named, file))

    def _when(self, ahead: float) -> str:
        log, wait = self._log, f"in {words.span(self._log, ahead)}"
        if log.clock.origin is None:
            return wait
        return f"{log.clock.name(self._answers.last_seen + ahead)} ({wait})"

"""The fleet report's page: which figures and tables a log deserves, and their titles."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from readiness.display.canvas import colour
from readiness.display.diagrams import diagram
from readiness.display.tables import download, folded, table
from readiness.display.text import bullets, paragraph, say
from readiness.errors import InputError
from readiness.fleet_report import figures, first_screen, fits, words
from readiness.fleet_report.answers import EVENTS, Answers
from readiness.fleet_report.parts_list import WAITING, parts_text
from readiness.inference.breakdowns.causes import largest
from readiness.inference.estimates.periods import coarse_readings
from readiness.logs.options import options_in
from readiness.model_files.writing import model_text
from readiness.wording import amount, percent

FEWEST_FAILURES, RISKIER = 10, 1.5
SHORT, MEDIUM, LONG = 10, 24, 120  # the most rows of a figure or a table
LIMITS = {"low": "95% from", "high": "to"}
Forms = dict[str, Any]  # how each column of a table is written
rough = partial(amount, digits=2)


def log_options(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a notebook's parameters that `read_log` takes: give it `globals()`."""
    return options_in(parameters)


class FleetPage:
    """Shows the answers on a fleet. Each method shows nothing if the log has nothing to say.

    With `synthetic`, every figure says that its data are made up. With `captions`, a figure or
    table comes with its heading and with how to read it.
    """

    def __init__(
        self, answers: Answers, title: str, synthetic: bool = False, captions: bool = False
    ) -> None:
        self._answers, self._fit, self._log = answers, answers.fit, answers.fit.log
        self._tag, self._captions = " (synthetic log)" if synthetic else "", captions
        self._title, self._unit = title + self._tag, self._log.time_unit
        self._share = f".{words.places(answers.readiness)}%"
        self._coarse = coarse_readings(self._log)
        # The first colour is calm, and the next ones stand out.
        down = self._log.time_in_state().drop(self._fit.ready).sort_values(ascending=False)
        colour([self._fit.ready[0], *down.index, *self._fit.ready[1:]])

    def opening(self) -> None:
        """The title, the large figures with their cautions, readiness by period, and what to do."""
        answers, periods, title = self._answers, self._answers.periods, self._title
        top = first_screen.heading(title, answers)
        display(top, metadata={"readiness": {"answer": f"{title}: {answers.headline()}"}})
        if periods["readiness"].count() > 1:
            period = f"by {periods.attrs['period']}"
            if period == "by period" and self._log.clock.origin is None:
                period = f"per {words.span(self._log, periods['end'][0] - periods['start'][0])}"
            verdict = answers.verdict() or f"Readiness {period}"
            display(figures.readiness(verdict + self._tag, answers, period))
        display(first_screen.to_do(answers.actions()))

    def rates(self) -> None:
        """Failures and the MTTR by period; and the table behind them."""
        answers, periods, mttr = self._answers, self._answers.periods, f"MTTR, in {self._unit}"
        if periods["failures"].sum() >= FEWEST_FAILURES and len(periods) > 1:
            title = ". ".join(filter(None, map(answers.verdict, EVENTS))) or "Failures and MTTR"
            display(figures.rates(title + self._tag, answers))
        shown = periods[-LONG:].drop(columns=["start", "end", "failure_rate", "covered"])
        shown = shown.rename(answers.period_name).rename_axis("period")
        shown = _filled(shown.rename(columns={"mean_down_time": mttr} | LIMITS))
        digits: Forms = dict.fromkeys(shown, self._share) | {"failures": 0, mttr: amount}
        display(folded("The figures for each period", table(shown, digits), periods, "periods.csv"))

    def cumulative_failures(self) -> None:
        if self._answers.periods["failures"].sum() < FEWEST_FAILURES:
            return
        curve = self._fit.cumulative_failures()
        who = "A unit in service throughout" if len(self._log.units) > 1 else "The unit"
        title = f"{who} had about {rough(curve['failures'].iloc[-1])} failures{self._tag}"
        self._caption(
            "Failures, added up",
            "Where the line is steeper than the dotted one, failures came faster than on average.",
        )
        display(figures.cumulative_failures(title, self._log, curve))

    def common_outages(self) -> None:
        log, found = self._log, self._fit.common_outages()
        if found.empty:
            return
        top = found.nlargest(SHORT, "units").sort_index()
        shown = {
            "began": [words.moment(log, time) for time in top["start"]],
            "units that went down": [f"{r.units:,} of {r.present:,}" for r in top.itertuples()],
            f"{self._unit} until half were back": (top["end"] - top["start"]).tolist(),
        }
        self._caption(
            "Common-cause failures",
            "At these times more units went down together than chance can explain.",
        )
        caption = f"The {SHORT} largest of {len(found):,}" if len(found) > SHORT else ""
        display(table(shown, dict.fromkeys(shown, amount), caption))
        if caption:
            dated = {side: log.clock.dates(found[side]) for side in ("start", "end")}
            display(download(found.assign(**dated), "common_outages.csv"))

    def rhythm(self) -> None:
        """A heat map by weekday and hour, for failures and for repairs, where they have one."""
        if rhythms := self._answers.rhythms:
            self._caption("The daily and weekly pattern")
            title = f"{' and '.join(EVENTS[on] for on in rhythms).capitalize()} follow the clock"
            said = paragraph(*self._answers.rhythm())
            display(said, figures.weekly_pattern(title + self._tag, rhythms))

    def pareto(self) -> None:
        """The time down by cause, beside each cause's share of the outages; and the gains."""
        if len(causes := self._answers.causes) < 2:
            return
        top = largest(causes, SHORT)
        title = f"{words.chance(top['share'][0])} of the time down is lost to “{top['cause'][0]}”"
        self._caption(
            "",
            "A cause whose blue bar is much longer than its grey one is *slow*: shorten its "
            "outages. A common one whose grey bar is much longer is *frequent*: prevent it.",
        )
        shown = {
            "outages": top["distinct"].astype(float),
            f"{self._unit} down": top["time"],
            "share": top["share"],
            f"{self._unit} each": top["mean"],
            "kind": top["kind"].mask(top["planned"], "planned"),
            "points gained by a tenth less": 100 * top["gain"],
        }
        digits: Forms = dict(zip(shown, [0, amount, words.chance, rough, 0, rough], strict=True))
        numbers = table(_filled(pd.DataFrame(shown).set_index(top["cause"])), digits)
        chart = figures.pareto(title[0].upper() + title[1:] + self._tag, top)
        display(chart, numbers, download(causes, "causes.csv"))

    def longest(self) -> None:
        """The ten longest outages."""
        if (found := self._fit.longest()).empty:
            return
        began = found["start"].map(partial(words.moment, self._log))
        shown = {
            "unit": found["unit"] if len(self._log.units) > 1 else "",
            "began": began.where(found["start"] > self._log.window[0], began + " or before"),
            self._unit: found["length"],
            "cause": found["cause"] if len(self._answers.causes) > 1 else "",
            "planned": np.where(found["planned"], "yes", ""),
            "still open": np.where(found["open"], "yes", ""),
        }
        share = words.chance(found["length"].sum() / self._answers.causes["time"].sum())
        blurred = " Readings blur their lengths, and may join several." if self._coarse else ""
        self._caption("The longest outages", f"These take {share} of the time down.{blurred}")
        display(table(_filled(pd.DataFrame(shown)), {self._unit: amount}))

    def groups(self) -> None:
        groups = self._answers.groups
        groups = groups[groups.duplicated("column", keep=False)].dropna(subset="readiness")
        if groups.empty or self._answers.causes.empty:
            return
        ranked = groups.sort_values(["column", "readiness"])
        shown = ranked.groupby("column").head(max(MEDIUM // groups["column"].nunique(), 2))
        which = "each group" if len(shown) == len(groups) else "the least ready groups"
        title = f"Readiness in {which}, with 95% intervals{self._tag}"
        listed = ranked[:LONG].set_index(["column", "group"]).rename(columns=LIMITS)
        numbers = table(listed, dict.fromkeys(listed, self._share))
        display(figures.groups(title, shown, self._answers.readiness))
        display(folded("The figures for each group", numbers, self._answers.groups, "groups.csv"))

    def effects(self) -> None:
        """Each group against the largest of its column."""
        effects = self._answers.effects
        if (known := effects.dropna(subset=["low"]).sort_values("p", kind="stable")).empty:
            return
        shown = known[known.groupby(["column", "group"], sort=False).ngroup() < MEDIUM].sort_index()
        bases = ", ".join(f"{k} {v}" for k, v in known.groupby("column")["against"].first().items())
        equal = ", all else equal" if known["column"].nunique() > 1 else ""
        self._caption(
            "",
            "A site may look bad merely because it holds the old units, so this compares like with "
            "like. Further right is worse; the lines are 95% intervals, and a coloured one is a "
            "clear difference. These are **associations**, not proof of a cause.",
        )
        display(figures.effects(f"Each group against {bases}{equal}{self._tag}", shown))
        listed = (
            known[:LONG].sort_index().replace({"on": EVENTS}).set_index(["column", "group", "on"])
        )
        listed = listed[["ratio", "low", "high", "clear"]].rename(columns=LIMITS)
        caption = "Ratios of rates: below 1, repairs end more slowly, so outages are longer"
        numbers = table(listed, dict.fromkeys(listed, words.factor), caption)
        display(folded("The figures for each effect", numbers, effects, "effects.csv"))

    def units(self) -> None:
        """The five least ready units, and any unusual ones."""
        if not (sentence := self._answers.worst_units()):
            return
        units, down = self._answers.units, f"{self._unit} down"
        units = units.drop(columns=["failures", "expected failures"]) if self._coarse else units
        notable = units[(np.arange(len(units)) < 5) | (units["unusual"] != "")]
        shown = _filled(notable[:MEDIUM].rename(columns={"time down": down}))
        digits: Forms = {down: amount, "failures": "{:,.0f}".format, "expected failures": 1}
        digits["readiness"] = f".{words.places(shown['readiness'].median())}%"
        caption = "The least ready; the download has every unit" if len(notable) > MEDIUM else ""
        self._caption(
            "Which units",
            "In any fleet some unit comes last. One is *unusual* only if chance cannot explain its "
            "record, even among so many.",
        )
        display(paragraph(sentence), table(shown, digits, caption), download(units, "units.csv"))

    def timeline(self) -> None:
        """A strip per unit: pale while it was ready, and coloured by state while it was not."""
        log, shown = self._log, self._answers.units.index[: 2 * SHORT]
        if self._answers.causes.empty or len(log.units) < 2:
            return
        who = f"the {len(shown)} least ready units" if len(shown) < len(log.units) else "each unit"
        self._caption("", "Long bars are single bad episodes. The briefest outages are widened.")
        title = f"When {who} went down{self._tag}"
        display(fits.fleet_timeline(log, shown, title, pale=self._fit.ready))

    def missions(self) -> None:
        """The chance of lasting, against the length of the mission."""
        if (asked := self._answers.missions.dropna()).empty:
            return
        if asked["reliability"].min() < 1:
            curve = self._fit.mission(np.linspace(0, 1.1 * asked["length"].max(), 100))
            length, lasted = asked.iloc[-1][["length", "reliability"]]
            title = f"The chance of being ready for all of {words.span(self._log, length)} is "
            display(figures.missions(title + percent(lasted) + self._tag, curve, self._unit))
        names = {name: f"{meaning} ({name})" for name, meaning in figures.MISSIONS.items()}
        shown = self._answers.missions.set_index("length").rename(columns=names)
        form = f".{words.places(asked['continuity'].median())}%"
        display(table(shown.rename_axis(self._unit), dict.fromkeys(shown, form)))

    def forecast(self) -> None:
        answers = self._answers
        known, count = answers.forecast.dropna(), len(answers.now)
        ahead = known.loc[: answers.horizons[-1]]
        if not ahead.index.isin(answers.horizons).any() or count < 2:
            return
        last, expected = words.span(self._log, ahead.index[-1]), ahead["expected"].iloc[-1]
        title = f"After {last}, expect {expected:,.1f} of {count:,} units ready{self._tag}"
        told = known[known.index.isin([*answers.horizons, answers.soon])]
        shown = {
            "expected ready": told["expected"],
            "90% range": [words.between(row.low, row.high) for row in told.itertuples()],
            f"chance of {answers.needed:,} or more": told["at_least"],
        }
        digits: Forms = dict(zip(shown, [1, 0, words.chance], strict=True))
        numbers = table(pd.DataFrame(shown).rename(self._when).rename_axis("when"), digits)
        display(figures.forecast(title, answers, ahead), numbers)

    def down_now(self) -> None:
        """Each unit that is down, with its chance of being back at each horizon."""
        down, up = self._answers.down_now, self._answers.at_risk
        if self._has_chances(down):
            self._caption(
                "Unit by unit",
                "Each chance starts from the unit's state and, if the log shows it, from how long "
                "it has been in it. If most repairs are quick but a few drag on, a unit that has "
                "been down for a week is unlikely to be back tomorrow.",
            )
            self._by_unit(down, 5 * SHORT, "Down now: the chance of being back", "down_now.csv")
        elif down.empty and len(up) > 1 and self._has_chances(up):
            display(paragraph("The log shows no unit down at its end."))

    def at_risk(self) -> None:
        if not self._has_chances(units := self._answers.at_risk):
            return
        risks = 1 - units.drop(columns=["state", "age"])
        which = "Ready now" if len(units) < 2 else "Ready now, and all about as safe"
        # Ranking units that the forecast cannot tell apart would send someone to the wrong ones.
        if (risks.max() > RISKIER * risks.min()).any():
            which = "Ready now, but most at risk"
        self._by_unit(units, 5, f"{which}: the chance of being ready", "at_risk.csv")

    def enough(self) -> None:
        """The size of fleet; and how often so many were ready, beside independent units."""
        if len(self._log.units) == self._answers.needed == 1:
            return
        self._caption("How many units are enough")
        display(paragraph(self._answers.sizing()))
        spread = self._answers.spread
        curves = spread.at_least[(spread.at_least.min(axis=1) < 0.995).shift(-1, fill_value=True)]
        curves = curves[curves.max(axis=1).shift(1, fill_value=1) > 0.0005]
        if not np.isnan(spread.ratio) and len(curves) > 1 and self._log.kind != "durations":
            title = f"How often at least so many of {spread.present:,} were ready{self._tag}"
            display(figures.at_least(title, curves))

    def states(self) -> None:
        """The time and the sojourns in each state, with an interval for its share."""
        found = self._log.summary().join(self._fit.shares()[["low", "high"]])
        shown = found.nlargest(MEDIUM, "share")[[self._unit, "stays", "share", "low", "high"]]
        shown = shown.astype(float).rename(columns={"stays": "sojourns"} | LIMITS)
        digits: Forms = dict.fromkeys(shown, percent) | {self._unit: amount, "sojourns": 0}
        display(table(_filled(shown.rename_axis("state")), digits))

    def estimates(self) -> None:
        fit, places = self._fit, words.places(self._answers.readiness)
        means = {"MTBF": fit.mtbf, "MTTR": fit.mttr}
        if fit.planned:  # otherwise these are the same two quantities
            means |= dict(fit.summary()[1:].iterrows())
        rows = {"readiness": fit.readiness.dropna().map(lambda share: percent(share, places))}
        rows |= {
            f"{name}, in {self._unit}": row.dropna().map(amount) for name, row in means.items()
        }
        shown = pd.DataFrame(rows, ["estimate", *LIMITS]).T.rename(columns=LIMITS)
        display(table(_filled(shown.dropna(how="all"))))
        display(bullets(note for note in fit.notes if note not in self._answers.cautions))

    def backtest(self) -> None:
        """The forecast's scores on the later part of the log, and its calibration."""
        answers, brier, ahead = self._answers, self._answers.brier, f"{self._unit} ahead"
        display(bullets(answers.backtest.notes))
        if brier.empty:
            return
        caption = "Brier scores: lower is better"
        display(table(brier.rename_axis(ahead), dict.fromkeys(brier, amount), caption))
        if len(ranges := answers.ranges) and len(self._log.units) > 1:
            forms: Forms = {name: ".0%" if "held" in name else amount for name in ranges}
            caption = "The number ready: how often the 90% range held, and the mean error (CRPS)"
            display(table(ranges.rename_axis(ahead), forms, caption))
        tested = answers.middle if answers.middle in brier.index else brier.index[0]
        title = f"Forecasts {words.span(self._log, tested)} ahead, against what happened"
        self._caption("", "Calibrated dots lie on the diagonal. Small ones may stray by chance.")
        display(fits.calibration(answers.backtest, tested, title + self._tag))

    def jumps(self) -> None:
        """The commonest transitions, with their probabilities and rates."""
        jumps, per, states = self._fit.jumps(), self._unit.removesuffix("s"), len(self._log.states)
        if (common := jumps[jumps["count"] > 0].nlargest(MEDIUM, "count")).empty:
            display(paragraph("No transition was seen."))
            return
        if 2 < states <= SHORT + 2 and jumps["rate"].notna().all():
            title = f"The transitions seen, with their rates per {per}{self._tag}"
            display(diagram(self._fit.markov(), title))
        shown = common[["count"]].astype(float)
        shown["probability"] = _with_limits(common, "probability") if states > 2 else ""
        shown[f"rate per {per}"] = _with_limits(common, "rate")
        limits = ", with 95% intervals" if len((shown := _filled(shown)).columns) > 1 else ""
        display(table(shown, 0, f"The commonest transitions{limits}"), download(jumps, "jumps.csv"))

    def stays(self) -> None:
        """The sojourn times against five distributions, and the verdict for each state."""
        states = self._log.time_in_state().nlargest(SHORT + 2).index
        fitted = {name: self._fit.sojourns(name) for name in states}
        display(bullets(f"{name}: {found.verdict}." for name, found in fitted.items()))
        if aic := {name: found.ranking["AIC"] for name, found in fitted.items() if found.laws}:
            title = f"Sojourn times, against five distributions{self._tag}"
            scores = pd.DataFrame(aic).astype(float)
            gaps = table((scores - scores.min()).T, 0, "AIC above the best; under 2 means little")
            display(fits.survival(self._fit, title), folded("The score of each distribution", gaps))

    def assumptions(self) -> None:
        found = self._fit.assumptions()
        display(bullets(found.sentences))
        if len(tests := found.tests.nlargest(SHORT, "effect").reset_index(drop=True)):
            digits = {name: _p_value if name[0] == "p" else amount for name in tests}
            display(folded("The tests with the largest effects", table(tests, digits)))

    def model_file(self) -> None:
        """The fitted semi-Markov process, and the causes as a parts list, to download."""
        fit, observed = self._fit, percent(self._answers.readiness)
        try:
            model = fit.semi_markov()
            text = WAITING + model_text(model, fit.ready, self._title, self._unit)
        except InputError as error:
            display(paragraph(f"There is no model file to download. {error}"))
        else:
            share = percent(min(model.stationary(fit.shares()["estimate"])[fit.ready].sum(), 1))
            offer = (
                "The fitted transitions and distributions form a model, which you can edit and "
                f"give to “readiness solve” or to notebook 07. Its long-run readiness is {share}, "
                f"beside the observed {observed}. It treats all units and all times alike. Its "
                "repair times include any waiting: adding crews to it would count the wait twice, "
                "so first put in the hands-on times."
            )
            display(paragraph(offer), download(text, "fitted_model.toml"))
        if self._log.causes is not None and 0 < self._answers.readiness < 1 and not self._coarse:
            offer = (
                "The causes form a parts list for “readiness solve” or notebook 08, which can then "
                "weigh spares and crews. A part's life is the time ready over its outages. Its "
                "repair time includes any waiting, so put in the hands-on time first."
            )
            display(paragraph(offer), download(parts_text(fit, self._title), "parts_list.toml"))

    def _caption(self, heading: str, text: str = "") -> None:
        if self._captions:
            say(f"### {heading}\n\n{text}" if heading else text)

    def _has_chances(self, units: pd.DataFrame) -> bool:
        return bool(units[self._answers.horizons].notna().any(axis=None))

    def _by_unit(self, units: pd.DataFrame, most: int, caption: str, file: str) -> None:
        names = {time: self._when(time) for time in units.columns.drop(["state", "age"])}
        named = units.rename(columns={"age": (age := f"{self._unit} so far")} | names)
        shown, seen = named[:most].copy(), self._answers.now["start_seen"][named.index[:most]]
        shown[age] = "" if self._coarse else np.where(seen, "", "≥ ") + shown[age].map(amount)
        caption += f" (the first {most} of {len(units):,})" if len(units) > most else ""
        numbers = table(_filled(shown), dict.fromkeys(names.values(), words.chance), caption)
        display(numbers, download(named, file))

    def _when(self, ahead: float) -> str:
        log, wait = self._log, f"in {words.span(self._log, ahead)}"
        if log.clock.origin is None:
            return wait
        return f"{log.clock.name(self._answers.last_seen + ahead)} ({wait})"


def _filled(shown: pd.DataFrame) -> pd.DataFrame:
    """Without its empty columns."""
    return shown.loc[:, (shown.notna() & shown.ne("")).any()]


def _p_value(p: float) -> str:
    return "under 0.001" if p < 0.001 else rough(p)


def _with_limits(jumps: pd.DataFrame, name: str) -> list[str | float]:
    def written(*values: float) -> str | float:
        value, low, high = (amount(v, 3 if 0.9 < v <= 1 else 2) for v in values)
        if np.isfinite(sum(values)):
            return f"{value} ({low} to {high})"
        return value if np.isfinite(values[0]) else np.nan

    return [written(*row) for row in jumps[[name, f"{name} low", f"{name} high"]].to_numpy(float)]

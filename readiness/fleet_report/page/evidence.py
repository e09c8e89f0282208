"""The statistical evidence behind the report."""

import numpy as np
import pandas as pd
from IPython.display import display

from readiness.display.diagrams import diagram
from readiness.display.tables import download, folded, table
from readiness.display.text import bullets, paragraph
from readiness.errors import InputError
from readiness.fleet_report.answers import words
from readiness.fleet_report.fits import calibration, survival
from readiness.fleet_report.page.drawing import Views, publish
from readiness.inference.estimates.notes import TOO_COARSE
from readiness.inference.estimates.periods import coarse_readings
from readiness.model_files.writing import model_text

MOST_STATES, MOST_DRAWN, MOST_JUMPS, MOST_TESTS = 30, 12, 15, 8
LIMITS = {"low": "95% from", "high": "to"}


class EvidenceViews(Views):
    def states(self) -> None:
        """The time and the stays in each state, with an interval for its share."""
        unit, shares = self._log.time_unit, self._fit.shares()
        found = self._log.summary().join(shares[["low", "high"]]).nlargest(MOST_STATES, "share")
        shown = found[[unit, "stays", "share", "low", "high"]].rename(columns=LIMITS)
        digits = dict.fromkeys(shown.columns, _share)
        shown = shown.astype(float).rename_axis("state").dropna(axis=1, how="all")
        display(table(shown, {**digits, unit: words.amount, "stays": 0}))

    def estimates(self) -> None:
        summary, unit = self._fit.summary(), self._log.time_unit
        places = words.decimals(self._answers.readiness)
        cells = summary.map(words.amount, na_action="ignore").astype(object)
        cells.iloc[0] = [v if np.isnan(v) else words.percent(v, places) for v in summary.iloc[0]]
        cells.index = ["readiness", *(f"{name}, in {unit}" for name in summary.index[1:])]
        display(table(cells.rename(columns=LIMITS).dropna(how="all").dropna(axis=1, how="all")))
        display(bullets(note for note in self._fit.notes if note not in self._answers.cautions))

    def backtest(self) -> None:
        """The forecast's scores on the later part of the log, and its calibration."""
        answers, ahead = self._answers, f"{self._log.time_unit} ahead"
        if answers.brier.empty:
            return
        digits = dict.fromkeys(answers.brier.columns, words.amount)
        display(table(answers.brier.rename_axis(ahead), digits, "Brier scores: lower is better"))
        if len(ranges := answers.ranges) and len(self._log.units) > 1:
            forms = {name: _whole_percent if "held" in name else words.amount for name in ranges}
            caption = "The number ready: how often the 90% range held, and the mean error (CRPS)"
            display(table(ranges.rename_axis(ahead), forms, caption))
        display(bullets(answers.backtest.notes))
        tested = answers.middle if answers.middle in answers.brier.index else answers.brier.index[0]
        title = f"Forecasts {words.span(self._log, tested)} ahead, against what happened"
        publish(calibration(answers.backtest, tested, title + self._tag))

    def jumps(self) -> None:
        jumps, per = self._fit.jumps(), self._log.time_unit.removesuffix("s")
        common = jumps[jumps["count"] > 0].nlargest(MOST_JUMPS, "count")
        if common.empty:
            return
        if 2 < len(self._log.states) <= MOST_DRAWN and jumps["rate"].notna().all():
            title = f"The jumps seen, with their rates per {per}{self._tag}"
            display(diagram(self._fit.markov(), title))
        shown = common[["count"]].assign(
            **{
                "probability": _with_limits(common, "probability"),
                f"rate per {per}": _with_limits(common, "rate"),
            }
        )
        shown = shown.drop(columns="probability") if len(self._log.states) < 3 else shown
        shown = shown.loc[:, (shown != "–").any()]
        caption = "The commonest jumps" + ", with 95% intervals" * (shown.shape[1] > 1)
        display(table(shown.astype({"count": float}), 0, caption))
        display(download(jumps, "jumps.csv"))

    def stays(self) -> None:
        """The length of stays against five laws, and the verdict for each state."""
        states = self._log.time_in_state().nlargest(MOST_DRAWN).index
        laws = {name: self._fit.sojourns(name) for name in states}
        aic = {name: found.ranking["AIC"] for name, found in laws.items() if found.laws}
        if not aic:
            return
        display(survival(self._fit, f"The length of stays, against five laws{self._tag}"))
        display(bullets(f"{name}: {found.verdict}." for name, found in laws.items()))
        scores = pd.DataFrame(aic).astype(float)
        gaps = table((scores - scores.min()).T, 0, "AIC above the best law; under 2 means little")
        display(folded("The score of each law", gaps))

    def model_file(self) -> None:
        """The fitted semi-Markov process as a download, or why there is none."""
        if coarse_readings(self._log):
            display(paragraph(f"There is no model file to download: {TOO_COARSE}."))
            return
        try:
            model = self._fit.semi_markov()
            text = model_text(model, self._fit.ready, self._title, self._log.time_unit)
        except InputError as error:
            display(paragraph(f"There is no model file to download. {error}"))
            return
        share = words.percent(
            min(model.stationary(self._fit.shares()["estimate"])[self._fit.ready].sum(), 1)
        )
        offer = (
            "The fitted jumps and laws form a model, which you can edit and give to the command "
            f"“readiness solve”. Its long-run readiness is {share}, beside the observed "
            f"{words.percent(self._answers.readiness)}. It treats all units and all times alike."
        )
        if self._fit.queue().found:
            offer += " It has no queue: describe the crews before you weigh a change."
        display(paragraph(offer), download(text, "fitted_model.toml"))

    def assumptions(self) -> None:
        found = self._fit.assumptions()
        display(bullets(found.sentences))
        if len(tests := found.tests.nlargest(MOST_TESTS, "effect").reset_index(drop=True)):
            digits = {name: words.p_value if name[0] == "p" else words.amount for name in tests}
            display(folded("The tests with the largest effects", table(tests, digits)))


def _whole_percent(value: float) -> str:
    return f"{value:.0%}"


def _share(value: float) -> str:
    return (
        words.percent(value) if value > 0.5 else f"{words.amount(100 * value, 2 + (value >= 0.1))}%"
    )


def _with_limits(jumps: pd.DataFrame, name: str) -> list[str]:
    def short(value: float) -> str:
        return f"{value:.2g}" if value < 1e-5 else words.amount(value, 3 if 0.9 < value <= 1 else 2)

    def written(value: float, low: float, high: float) -> str:
        if np.isfinite(low + high):
            return f"{short(value)} ({short(low)} to {short(high)})"
        return short(value) if np.isfinite(value) else "–"

    return [written(*row) for row in jumps[[name, f"{name} low", f"{name} high"]].to_numpy(float)]

"""Curves against time, each with simulated points on it."""

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes

from readiness.display.canvas import INK, axes, grid, legend, mark
from readiness.display.charts import lines
from readiness.display.tables import table
from readiness.model_report.sections.checks import beside, tell
from readiness.model_report.studies.over_time import NEAR_STEPS, WORST_DRAWN, Arrival, Curve, near
from readiness.model_report.studies.simulated import until
from readiness.model_report.studies.study import Study
from readiness.model_report.studies.wording import Words, percent

MOST_LINES, MOST_VISITS = 7, 4
SMOOTHED = (
    "is approximate: regular sojourns that are far shorter than the span of time are taken as "
    "exponential, with the same means."
)


def approach(study: Study) -> None:
    (chances, curve), words, start = study.approach, Words(study), study.model.start
    last, drawn = curve.computed.index[-1], curve.accuracy.error <= WORST_DRAWN
    title = f"The chance of being ready, after starting in {start}"
    if drawn and study.ends:
        left = f"about {abs(curve.computed.iloc[-1]):.0%}"
        title = f"After {words.time(_round(last))}, a unit is ready with chance {left}"
    elif drawn:
        gap = (curve.computed - study.base.readiness).abs()
        far = gap.index[gap > near(study, curve.accuracy)]
        # After waves, a quiet end of the curve may be only a lull.
        if len(far) and far[-1] > (0.85 if far[-1] == gap.index[len(far) - 1] else 0.5) * last:
            title = f"After {words.time(_round(far[-1]))}, the start in {start} still shows"
        elif len(far):
            after = words.time(_round(gap.index[gap.index > far[-1]][0]))
            title = f"Readiness is near its long run from about {after} after the start"
    x = f"{words.unit} since entering {start}"
    if drawn and len(chances.columns) > 2:
        top, below = grid(2, title, columns=1)
        down = chances[study.unready] if study.unready else chances
        most = down.max().nlargest(MOST_LINES).index
        y = "chance of each state down" if study.unready else "chance of each state"
        lines(down.loc[:, down.columns.isin(most)], "", x, y, ax=below)
        x = ""
    else:
        top = axes(title)
    if _draw(axes("", x, "chance of being ready", ax=top), curve):
        display(top if study.ends else mark(top, "long run", y=study.base.readiness))
    _remark(curve)


def first_failure(study: Study) -> None:
    if study.first_failure is None:
        tell("A unit that is ready stays ready, so it never fails.")
    else:
        _arrival(study, study.first_failure, "the first failure", "chance of no failure yet")
        if len(study.unready) > 1 and not study.ends:
            _first_visits(study, study.first_failure.start)


def _first_visits(study: Study, start: str) -> None:
    """A planned stop ends an up period too, so each of the main states down gets its own mean."""
    model, main = study.model, study.time_shares[study.unready].nlargest(MOST_VISITS).index
    means = pd.Series({state: model.mean_time_to(state)[start] for state in main})
    means = means[np.isfinite(means)]
    found = {state: until(model, [state], start, study.seed, 400) for state in means.index}
    runs = {s: h.groupby("unit")["start"].max() for s, h in found.items() if h is not None}
    caption = f"Mean {Words(study).unit} from {start} until each state is first entered"
    beside(means, pd.DataFrame(runs), caption)


def life(study: Study) -> None:
    """Only for a model that ends."""
    if study.life is None:
        return
    if set(study.final) != set(study.unready):
        _arrival(study, study.life, "the end", "chance that it has not ended")
    if len(study.final) > 1:
        beside(study.endings, study.runs and study.runs.endings(), "The chance of each ending")


def _arrival(study: Study, arrival: Arrival, event: str, y: str) -> None:
    words = Words(study)
    title = f"From {arrival.start}, {event} comes after {words.time(arrival.mean)} on average"
    if not np.isfinite(arrival.mean):
        title = f"From {arrival.start}, {event} may never come"
    ax = axes(title, f"{words.unit} since entering {arrival.start}", y)
    if _draw(ax, arrival.curve):
        ax.set_ylim(-0.02, 1.02)
        if arrival.mean < arrival.curve.computed.index[-1]:
            mark(ax, "mean", x=arrival.mean)
        display(ax)
    _remark(arrival.curve)
    if np.isfinite(arrival.mean):
        name = f"mean ({words.unit})"
        runs = None if arrival.times is None else arrival.times.to_frame(name)
        beside(pd.Series({name: arrival.mean}), runs, f"The time to {event}")


def missions(study: Study) -> None:
    words, found, curve = Words(study), study.missions, study.mission_curve
    known = found["reliability"].dropna()
    digits = 6 if found["error"].any() or not (known > 0.9999).any() else 12
    if study.ends and study.first_failure is None:
        tell("A unit that is ready never fails, so every mission succeeds.")
        return
    if study.ends and study.first_failure:
        tell(
            f"This model has no long run, so missions start on entering {study.first_failure.start}"
            ", and their reliability is the chance of no failure yet, as drawn above."
        )
    else:
        title = "Mission reliability against length"
        if len(known):
            length, chance = words.time(known.index[-1]), percent(round(known.iloc[-1], digits))
            title = f"A unit is ready throughout {length} with probability {chance}"
        ax = axes(title, f"length of the mission, {words.unit}", "mission reliability")
        if _draw(ax, curve):
            ax.set_ylim(-0.02, 1.02)
            display(ax)
        _remark(curve)
        display(
            table(
                found[["reliability", "continuity"]], digits, f"Missions, by length in {words.unit}"
            )
        )
    runs = study.mission_runs(known.index)
    if study.ends or runs is not None:
        names = {length: f"{length:g} {words.unit}" for length in known.index}
        runs = None if runs is None else runs.rename(columns=names)
        shown = known.round(digits).rename(names)
        beside(shown if runs is None else shown[runs.columns], runs, "Mission reliability")
    if found["smoothed"].any():
        tell(f"From {words.time(found.index[found['smoothed']][0])} on, the value {SMOOTHED}")
    if len(known) < len(found):
        tell("A length without a value could not be solved to three decimals, so it is withheld.")
    elif (error := found["error"].max()) > 1e-5:
        tell(f"These values may be off by {error:.0e}.")


def _draw(ax: Axes, curve: Curve) -> bool:
    """Whether there was anything to draw."""
    if curve.accuracy.error <= WORST_DRAWN:
        legend(ax, ax.plot(curve.computed.index, curve.computed.to_numpy()), ["computed"])
    if curve.runs is not None:
        runs = curve.runs.astype(float)
        style = {"fmt": "o", "markersize": 3.5, "color": INK, "elinewidth": 1}
        dots = ax.errorbar(runs.columns, runs.mean(), 2 * runs.sem(), **style)  # type: ignore[arg-type]
        legend(ax, [dots.lines[0]], ["simulated, ± 2 standard errors"])
    return ax.has_data()


def _remark(curve: Curve) -> None:
    if curve.accuracy.error > WORST_DRAWN:
        tell(
            "The computed curve is withheld: the model's shortest regular sojourns are too short "
            "beside this span of time for the solver to confirm its accuracy."
        )
    elif curve.accuracy.smoothed:
        tell(f"The computed curve {SMOOTHED}")
    elif curve.accuracy.error > NEAR_STEPS:
        tell(f"Near its steps, the computed curve may be off by {curve.accuracy.error:.0e}.")


def _round(value: float) -> float:
    return float(f"{value:.2g}")

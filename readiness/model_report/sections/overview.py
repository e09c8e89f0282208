"""The answer, the model as it was read, where the time goes, and the live panel."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes

from readiness.display import diagrams, panels, session
from readiness.display.canvas import colour
from readiness.display.charts import bars
from readiness.display.tables import table
from readiness.display.text import Shown, literal, say
from readiness.errors import InputError
from readiness.model_report.sections.checks import beside, tell
from readiness.model_report.studies.cautions import as_parts, cautions, restarted
from readiness.model_report.studies.sensitivity import timings
from readiness.model_report.studies.study import Study
from readiness.model_report.studies.wording import Words, percent

DRAWS = 100_000
MOST_SYMBOLIC, MOST_OPERATIONS = 16, 45  # states to try a formula for; its length on one line
MOST_SLIDERS = 8  # for a model without named values
FEWEST_RUNS = 40  # that must have seen a state, for its simulated share to have a standard error


def answer(study: Study) -> None:
    colour(study.model.states)
    words = Words(study)
    session.answer(words.headline(), *cautions(study), *words.details())
    if restarted(study) and (parts := as_parts(study)):
        tell("The same equipment as parts, each of which keeps its age. Save it as a .toml file:")
        display(Shown(f"<pre>{literal(parts[0])}</pre>", parts[0]))


def formula(study: Study) -> None:
    """Readiness in the model's named values, if it has such a formula and that is short."""
    file = study.file
    if study.ends or not file.values or file.races or len(file.states) > MOST_SYMBOLIC:
        return
    from readiness.model_files.formulas import closed_form  # SymPy is slow to import
    from readiness.models.closed_forms import latex

    with suppress(InputError):
        found = closed_form(study.model).readiness
        names = [symbol.name for symbol in found.free_symbols]
        if names and all(map(str.isidentifier, names)) and found.count_ops() <= MOST_OPERATIONS:
            say(f"In the model's named values, readiness is\n\n$$A = {latex(found)}.$$")


def diagram(study: Study) -> None:
    if len(study.model.states) > diagrams.MOST_STATES:
        tell(f"{len(study.model.states)} states are too many to draw; see the table below.")
    else:
        display(diagrams.diagram(study.model, "Where a unit goes next, and with what chance"))
    file = study.file
    tell(
        f"Ready: {', '.join(file.ready)}. A unit starts in {study.model.start}.",
        f"A crew is needed in: {', '.join(file.crew)}." if file.crew else "",
        f"Final: {', '.join(study.final)}." if study.final else "",
    )


def jumps(study: Study) -> None:
    """Each transition as it was read and as it works out, beside a simulation of every clock."""
    model, words = study.model, Words(study)
    rows, rng = model.jumps(), np.random.default_rng(study.seed)
    ends = np.concatenate([model.draw(state, DRAWS, rng)[0] for state in rows["from"].unique()])
    shown = rows[["from", "to"]].assign(
        distribution=list(map(words.distribution, study.file.jumps))
    )
    shown["chance"] = rows["chance"]
    shown["simulated"] = np.bincount(ends[ends >= 0], minlength=len(rows)) / DRAWS
    shown["mean time before"] = rows["mean before"]
    if rows["cost"].any():
        shown["cost"] = rows["cost"]
    formats = {"chance": ".4g", "simulated": ".4g", "mean time before": ",.5g", "cost": ",.10g"}
    caption = f"The transitions, in {words.unit}; {DRAWS:,} sojourns in each state are simulated"
    display(table(shown, formats, caption))
    costs = study.file.cost_per_time.items()
    listed = ", ".join(f"{state} {words.number(cost)}" for state, cost in costs)
    forks = Counter((jump.source, jump.probability is None) for jump in study.file.jumps)
    racing, drawn = (
        ", ".join(state for (state, races), n in forks.items() if n > 1 and races == kind)
        for kind in (True, False)
    )
    tell(
        f"Clocks race in: {racing}." if racing else "",
        f"The transition is drawn first in: {drawn}." if drawn else "",
        f"Costs {words.per}: {listed}." if costs else "",
    )


def shares(study: Study) -> None:
    words, found, runs = Words(study), study.time_shares, study.runs
    when = "until the end" if study.ends else "in the long run"
    down = found[~found.index.isin(study.model.ready)]
    title = f"A unit is {words.share(study.base)} {when}"
    if (down > 0).sum() > 1:
        title += f"; {down.idxmax()} takes {down.max() / down.sum():.0%} of the rest"
    display(_bars(found, title))
    seen = runs and runs.shares().loc[:, (runs.times() > 0).sum() >= FEWEST_RUNS]
    beside(found[found > 0], seen, f"Shares of time {when}")
    names = {
        "readiness": "readiness (availability)",
        "life": f"mean time to the end ({words.unit})",
        "mean_up_time": f"mean up time, MTBF ({words.unit})",
        "mean_down_time": f"mean down time, MTTR ({words.unit})",
        "cost": f"cost {words.per}",
    }
    simulated = runs and runs.measures().rename(columns=names)
    measures = study.measures[np.isfinite(study.measures)].rename(names)
    beside(measures, simulated, f"The main results {when}")


def _bars(found: pd.Series, title: str) -> Axes:
    ax = bars(found, title, "share of time")
    for text, share in zip(ax.texts, found, strict=True):
        text.set_text(percent(share) if share > 1e-6 or not share else f"{100 * share:.1e}%")
    return ax


def panel(study: Study) -> panels.Panel:
    """A slider per named value; without any, one for each of the times that matter most."""
    words, file = Words(study), study.file
    sliders: dict[str, tuple[float, float, float, str]] = {}
    for name, (value, low, high) in file.values.items():
        if name not in file.choices or low is None or high is None:
            low, high = sorted([(low or value) / 3, (high or value) * 3 or 1.0])
        sliders[name] = (value, *((0.0, 1.0) if file.is_chance(name) else (low, high)), name)
    places = timings(file)
    if not sliders:
        names = [name for name in study.tornado.index if name in places][:MOST_SLIDERS]
        sliders = {name: (1.0, 0.2, 3.0, f"{name.removeprefix('the ')} ×") for name in names}

    def draw(**controls: float) -> Axes:
        moved = dict(zip(sliders, controls.values(), strict=True))
        if file.values:
            model = study.varied(moved)
        else:
            model = study.varied({}, {k: moved[name] for name in moved for k in places[name]})
        found = study.outcome(model)
        title = words.share(found).capitalize()
        if study.ends:
            title += f" until the end, after {words.time(found.life)}"
        if study.has_costs:
            title += f"; cost {words.shown('cost', found.cost)}"
        return _bars(study.tally(model)[0]["time"][study.time_shares.index], title)

    return panels.panel(draw, **{f"slider_{k}": s for k, s in enumerate(sliders.values())})


def record(study: Study, path: str | Path) -> None:
    session.record(study.results(), inputs={"model": path}, labels=Words(study).labels())

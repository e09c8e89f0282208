"""A sweep's table, and its page."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import matplotlib
import pandas as pd

from readiness.display.canvas import apply_look
from readiness.display.tables import csv_bytes
from readiness.reporting.catalogue import Notebook
from readiness.reporting.pages import TEMPLATES
from readiness.reporting.sweeping.labels import scalars
from readiness.reporting.sweeping.plots import plot, significant

MOST_PLOTS, MOST_COLUMNS = 12, 4


@dataclass(frozen=True)
class Run:
    label: str
    scenario: str
    parameters: dict[str, Any]
    results: dict[str, Any]
    report: str
    error: str
    labels: dict[str, str] = field(default_factory=dict)


def sweep_files(notebook: Notebook, varied: list[str], runs: list[Run]) -> dict[str, bytes]:
    named = ["scenario"] if runs[0].scenario else []
    settings = _frame([{k: _cell(v) for k, v in run.parameters.items()} for run in runs])
    if named:
        settings.insert(0, "scenario", [run.scenario for run in runs], allow_duplicates=True)
    status = _frame(
        [
            {"status": "failed" if run.error else "ok", "message": run.error, "report": run.report}
            for run in runs
        ]
    )
    flat = [list(scalars(run.results, run.labels)) for run in runs]
    results = _frame([{key: value for key, _, value in found} for found in flat])
    names = _names(flat)
    numeric = results.apply(pd.to_numeric, errors="coerce").astype(float)
    limits = {limit for key in numeric for limit in _limits(key, numeric)}
    changing = [k for k in names if k not in limits and significant(numeric[k]).nunique() > 1]
    # Named results come before the items of lists.
    keys = sorted(changing, key=lambda key: any(part.isdigit() for part in key.split(".")))
    meanings = {name: parameter.meaning for name, parameter in notebook.parameters.items()}
    varying = settings.loc[:, ~settings.columns.duplicated()][named + varied]
    with matplotlib.rc_context():
        apply_look()
        plots = [
            plot(names[key], numeric[[key, *_limits(key, numeric)]], varying, meanings)
            for key in keys[:MOST_PLOTS]
        ]
    shown = numeric[keys[:MOST_COLUMNS]].apply(_written)
    page = TEMPLATES.get_template("sweep.html").render(
        title=f"{notebook.title}: a sweep over {', '.join(named + varied)}",
        question=notebook.question,
        runs=runs,
        plots=plots,
        keys=list(varying),
        settings=varying.to_numpy().tolist(),
        names=[names[key] for key in shown],
        values=shown.to_numpy().tolist(),
        unplotted=len(keys) - len(plots),
    )
    results = results.rename(
        columns=lambda k: f"results.{k}" if k in settings or k in status else k
    )
    table = pd.concat([settings, results, status], axis=1)
    return {"sweep.csv": csv_bytes(table), "sweep.html": page.encode()}


def _names(flat: list[list[tuple[str, str, Any]]]) -> dict[str, str]:
    """Each key's name. A table's row that is about another thing in another run is left out."""
    names: dict[str, set[str]] = {}
    for found in flat:
        for key, name, _ in found:
            names.setdefault(key, set()).add(name)
    in_list = {key for key in names if any(part.isdigit() for part in key.split("."))}
    return {
        key: min(found) if len(found) == 1 else key.replace("_", " ").replace(".", ": ")
        for key, found in names.items()
        if len(found) == 1 or key not in in_list
    }


def _written(column: pd.Series) -> pd.Series:
    """With four digits, or as many as it takes to tell the largest from the smallest."""
    low, high = column.min(), column.max()
    digits = next((n for n in range(3, 12) if f"{low:.{n}g}" != f"{high:.{n}g}"), 11) + 1
    rounded = column.dropna().map(lambda value: Decimal(f"{value:.{digits}g}"))
    places = max(-int(value.as_tuple().exponent) for value in rounded)
    # One number of places aligns the points. Rounding first would pad with false zeros.
    style = f",.{max(places, 0)}f" if places <= digits + 3 else f".{digits}g"
    return column.map(lambda value: "–" if pd.isna(value) else format(value, style))


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Of objects, so that whole numbers stay whole beside blanks."""
    return pd.DataFrame(rows, range(len(rows)), dtype=object)


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _limits(name: str, results: pd.DataFrame) -> list[str]:
    """The results that are the ends of this one's interval, if it has one."""
    ends = [f"{name.removesuffix('.estimate')}.{side}" for side in ("low", "high")]
    return ends if name.endswith(".estimate") and set(ends) <= set(results) else []

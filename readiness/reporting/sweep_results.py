"""A sweep's table, and the page that plots its results against what was varied."""

import json
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from readiness.display.canvas import alt_text, apply_look, png
from readiness.display.charts import bars, lines
from readiness.display.tables import csv_bytes
from readiness.reporting.catalogue import Notebook
from readiness.reporting.page import TEMPLATES

MOST_PLOTS, MOST_LINES, MOST_BARS = 12, 7, 40


@dataclass(frozen=True)
class Run:
    label: str
    scenario: str
    parameters: dict[str, Any]
    results: dict[str, Any]
    report: str
    error: str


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
    results = _frame([dict(_scalars(run.results)) for run in runs])
    results = results.rename(
        columns=lambda k: f"results.{k}" if k in settings or k in status else k
    )
    numeric = results.apply(pd.to_numeric, errors="coerce").astype(float)
    changing = numeric.loc[:, numeric.round(12).nunique() > 1]
    # Named results come before the items of lists.
    names = sorted(changing, key=lambda name: any(part.isdigit() for part in name.split(".")))
    apply_look()
    plots = [_plot(changing[name], settings[named + varied], runs) for name in names[:MOST_PLOTS]]
    page = TEMPLATES.get_template("sweep.html").render(
        title=f"{notebook.title}: a sweep over {', '.join(named + varied)}",
        question=notebook.question,
        runs=runs,
        plots=plots,
        names=names[:4],
        values=changing[names[:4]]
        .map(lambda v: "–" if pd.isna(v) else f"{v:.6g}")
        .to_numpy()
        .tolist(),
        unplotted=len(names) - len(plots),
    )
    table = pd.concat([settings, results, status], axis=1)
    return {"sweep.csv": csv_bytes(table), "sweep.html": page.encode()}


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Of objects, so that whole numbers stay whole beside blanks."""
    return pd.DataFrame(rows, range(len(rows)), dtype=object)


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _scalars(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Results under dotted names; list items count from 0, and lists of text are left out."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(value, dict) or not isinstance(item, str):
                yield from _scalars(item, f"{name}.{key}" if name else str(key))
    else:
        yield name, value


def _plot(result: pd.Series, settings: pd.DataFrame, runs: list[Run]) -> dict[str, str]:
    """Lines against the numeric key with the most values, or else a bar per run."""
    name = str(result.name)
    numeric = [k for k in settings if settings[k].map(lambda v: type(v) in (int, float)).all()]
    along = max(numeric, key=lambda key: settings[key].nunique(), default=None)
    others = [key for key in settings if key != along]
    groups = [", ".join(f"{key}={row[key]}" for key in others) for _, row in settings.iterrows()]
    if along is None:
        shown = result.set_axis([run.label for run in runs])[:MOST_BARS]
        part = f" (the first {MOST_BARS})" * (len(runs) > MOST_BARS)
        ax = bars(shown, f"{name}, by run{part}", name, label="{:.4g}")
    else:
        table = (
            result.groupby([pd.to_numeric(settings[along]), pd.Series(groups)]).first().unstack()
        )
        table = table[list(dict.fromkeys(groups))]
        part = f" ({MOST_LINES} of {table.shape[1]} lines)" * (table.shape[1] > MOST_LINES)
        data = table.iloc[:, :MOST_LINES] if others else table.iloc[:, 0]
        ax = lines(data, f"{name} against {along}{part}", along, name, dots=True)
    return {"image": b64encode(png(ax)).decode(), "alt": alt_text(ax)}

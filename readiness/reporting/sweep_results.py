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

MOST_PLOTS, MOST_LINES, MOST_BARS, MOST_COLUMNS = 12, 7, 40, 3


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
    limits = {limit for name in numeric for limit in _limits(name, numeric)}
    changing = [k for k in numeric if k not in limits and numeric[k].round(12).nunique() > 1]
    # Named results come before the items of lists.
    names = sorted(changing, key=lambda name: any(part.isdigit() for part in name.split(".")))
    apply_look()
    plots = [_plot(name, numeric, settings[named + varied]) for name in names[:MOST_PLOTS]]
    shown = numeric[names[:MOST_COLUMNS]].map(lambda v: "–" if pd.isna(v) else f"{v:.6g}")
    page = TEMPLATES.get_template("sweep.html").render(
        title=f"{notebook.title}: a sweep over {', '.join(named + varied)}",
        question=notebook.question,
        runs=runs,
        plots=plots,
        names=list(shown),
        values=shown.to_numpy().tolist(),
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


def _limits(name: str, results: pd.DataFrame) -> list[str]:
    """The results that are the ends of this one's interval, if it has one."""
    ends = [f"{name.removesuffix('.estimate')}.{side}" for side in ("low", "high")]
    return ends if name.endswith(".estimate") and set(ends) <= set(results) else []


def _influential(result: pd.Series, settings: pd.DataFrame) -> list[str]:
    """The varied keys that change the result when all the others are held."""

    def matters(key: str) -> bool:
        held = [settings[other].map(repr) for other in settings if other != key]
        return not held or result.round(12).groupby(held).nunique(dropna=False).max() > 1

    return list(filter(matters, settings)) or list(settings)


def _plot(name: str, results: pd.DataFrame, settings: pd.DataFrame) -> dict[str, str]:
    """Lines against the numeric key with the most values, or else bars."""
    settings = settings[_influential(results[name], settings)].drop_duplicates()
    results, limits = results.loc[settings.index], _limits(name, results)
    numeric = [k for k in settings if settings[k].map(lambda v: type(v) in (int, float)).all()]
    along = max(numeric, key=lambda key: settings[key].nunique(), default=None)
    others = [key for key in settings if key != along]
    groups = [", ".join(f"{key}={row[key]}" for key in others) for _, row in settings.iterrows()]
    title = f"{name}, with its interval," if limits and not (along and others) else name
    if along is None:
        shown = results.set_axis([group.removeprefix("scenario=") for group in groups])[:MOST_BARS]
        part = f" (the first {MOST_BARS})" * (len(groups) > MOST_BARS)
        interval = (shown[limits[0]], shown[limits[1]]) if limits else None
        title = f"{title} by {' and '.join(others)}{part}"
        ax = bars(shown[name], title, name, label="{:.4g}", interval=interval)
    elif not others:
        shown = results.set_axis(pd.to_numeric(settings[along])).sort_index()
        band = (shown[limits[0]], shown[limits[1]]) if limits else None
        ax = lines(shown[name], f"{title} against {along}", along, name, band=band, dots=True)
    else:
        keys = [pd.to_numeric(settings[along]), pd.Series(groups, settings.index)]
        table = results[name].groupby(keys).first().unstack()[list(dict.fromkeys(groups))]
        part = f" ({MOST_LINES} of {table.shape[1]} lines)" * (table.shape[1] > MOST_LINES)
        title = f"{title} against {along}{part}"
        ax = lines(table.iloc[:, :MOST_LINES], title, along, name, dots=True)
    return {"image": b64encode(png(ax)).decode(), "alt": alt_text(ax)}

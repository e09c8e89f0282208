"""How a notebook begins and ends: its parameters checked, its answer and results recorded."""

import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display

from readiness.display.canvas import apply_look, colour
from readiness.display.text import bullets, literal
from readiness.errors import InputError
from readiness.outputs import describe_file
from readiness.papers.printed import with_verdicts

BOX = "border-left:4px solid #0072B2;background:rgba(0,114,178,.07);padding:.7em 1.1em"


def start(states: Iterable[Hashable] = ()) -> None:
    """Set the look, and colour `states`. Under papermill, also refuse a bad parameter."""
    apply_look()
    colour(states)
    shell = get_ipython()
    cells = shell.user_ns["In"][:-1] if shell else []  # all that ran before this one
    if shell and len(cells) > 2 and cells[-1].startswith("# Parameters\n"):
        _check_injected(cells, shell.user_ns)


def _check_injected(cells: list[str], values: dict[str, Any]) -> None:
    """The last cell is papermill's. A parameter's first assignment declares its type."""
    from readiness.parameters import Parameter, check_values, read_parameters

    declared: dict[str, Parameter] = {}
    for cell in cells[:-1]:
        with suppress(InputError):  # in JupyterLab, a cell that was mistyped
            declared = read_parameters(cell) | declared
    check_values(declared, {name: values[name] for name in read_parameters(cells[-1])})


def answer(headline: str, *details: str) -> None:
    """Show the notebook's answer in a box, exactly as written. The index quotes the headline."""
    listed = bullets(details)
    html = f'<div style="{BOX}"><p><b>{literal(headline)}</b></p>{listed.html}</div>'
    data = {"text/html": html, "text/plain": f"{headline}\n{listed.plain}"}
    display(data, raw=True, metadata={"readiness": {"answer": headline}})


def record(
    results: Mapping[str, Any],
    claims: pd.DataFrame | None = None,
    inputs: Mapping[str, str | Path] | None = None,
    labels: Mapping[str, str] | None = None,
) -> None:
    """Hand results, judged claims and the files that were read to the report's JSON.

    A Series becomes a list, a table a list of rows, and NaN or infinity becomes null.
    `labels` gives results the names and units that a sweep shows, by key: `"share"`, an entry
    `"before.availability"`, an item `"split.0"`, or a table's column `"mission.reliability"`.
    """
    recorded = {"results": _strict(results)}
    if labels is not None:
        recorded["labels"] = _strict(labels)
    if claims is not None:
        recorded["claims"] = claim_records(with_verdicts(claims)) if len(claims) else []
    if inputs is not None:
        recorded["inputs"] = {
            name: describe_file(Path(path).name, Path(path).expanduser().read_bytes())
            for name, path in inputs.items()
        }
    data = {"text/plain": f"Recorded for the JSON file: {', '.join(results)}."}
    display(data, raw=True, metadata={"readiness": recorded})


def claim_records(judged: pd.DataFrame) -> Any:
    return _strict(judged.reset_index()[["id", "printed", "computed", "verdict"]])


def _strict(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, pd.Series | pd.Index | np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)

"""Tables that are rounded, never cut short, and the same on every machine."""

import re
from base64 import b64encode
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from readiness.display.session import claim_records
from readiness.display.text import Shown, literal
from readiness.papers.printed import tally, with_verdicts
from readiness.wording import counted

AGREEMENT = 4  # standard errors
HIGHLIGHT = ' style="background:#fde3d0;color:#222"'
Digits = int | str | Callable[[float], str]


def table(data: Any, digits: int | Mapping[str, Digits] = 4, caption: str = "") -> Shown:
    """Show a table, a Series or a mapping, with `digits` decimals.

    By column, `digits` may also give a format, such as ".3g", or a function that writes a number.
    """
    frame = data.to_frame(data.name or "") if isinstance(data, pd.Series) else pd.DataFrame(data)
    cells = frame.astype(object)
    for k, name in enumerate(frame.columns):
        places = digits if isinstance(digits, int) else digits.get(name, 4)
        cells.isetitem(k, [_cell(value, places) for value in frame.iloc[:, k]])
    numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    sides = ["right" if _is_numeric(frame.iloc[:, k]) else "left" for k in range(frame.shape[1])]
    corner = [] if numbered else [name or "" for name in frame.index.names]
    sides = ["left"] * len(corner) + sides
    rows = [_row([*corner, *frame.columns], sides, len(sides))]
    for key, values in zip(frame.index, cells.to_numpy().tolist(), strict=True):
        keys = [] if numbered else list(key) if len(corner) > 1 else [key]
        keys = [f"{key:g}" if isinstance(key, float) else key for key in keys]
        rows.append(_row([*keys, *values], sides, len(keys)))
    title = f"<p><em>{literal(caption)}</em></p>" if caption else ""
    html = f"{title}<table><thead>{rows[0]}</thead><tbody>{''.join(rows[1:])}</tbody></table>"
    return Shown(html, f"{caption}\n{cells.to_string(index=not numbered)}".lstrip("\n"))


@dataclass(frozen=True, repr=False)
class _Recorded(Shown):
    """Shown with metadata, from which the runner fills the report's JSON."""

    recorded: dict[str, Any]

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return {"text/html": self.html}, {"readiness": self.recorded}


def claims(judged: Any) -> Shown:
    """A paper's printed results beside ours, with verdicts that also go to the JSON and the index.

    Give a table of `quantity`, `printed` (as text) and `computed`, and perhaps `where` and
    `tolerance`. Without that, a result is reproduced within one unit of its last printed digit.

    >>> claims([{"quantity": "availability", "printed": "85.7%", "computed": 6 / 7}])
    Printed results: 1. Reproduced: 1. Different: 0...
    """
    judged = with_verdicts(judged) if len(judged) else pd.DataFrame()
    if judged.empty:
        return Shown(f"<p>{tally(judged)}</p>", tally(judged))
    counts = pd.crosstab(judged["where"], judged["verdict"]).reindex(judged["where"].unique())
    counts = counts.reindex(columns=["reproduced", "differs"], fill_value=0)
    rows = judged[["where", "quantity", "printed", "computed", "verdict"]].reset_index(drop=True)
    differing = rows[rows["verdict"] == "differs"].reset_index(drop=True)
    digits: dict[str, Digits] = {"printed": ".12g", "computed": _six_digits}
    full = table(rows, digits)
    html = f"<p><b>{tally(judged)}</b></p>{table(counts).html}"
    html += table(differing, digits, "The results that differ").html if len(differing) else ""
    html += folded(f"All {counted(len(rows), 'result')}, one by one", full).html
    return _Recorded(html, f"{tally(judged)}\n{full.plain}", {"claims": claim_records(judged)})


def _six_digits(value: float) -> str:
    return _cell(float(value), ".6g" if 0 < abs(value) < 1e-3 else 6)


def compare(exact: Any, runs: Any, digits: int = 4, caption: str = "") -> Shown:
    """Computed values beside the means of independent simulated `runs` (rows), by column.

    They agree if they are within four standard errors. An event seen in under ten runs has no
    reliable standard error, so one run's weight is added to it.
    """
    samples, computed = pd.DataFrame(runs).astype(float), pd.Series(exact, dtype=float)
    samples = samples[computed.index]
    error = samples.sem()
    seldom = (samples != samples.median()).sum() < 10
    floor = seldom * np.maximum(samples.abs().max(), 1) / len(samples)
    close = abs(samples.mean() - computed) <= AGREEMENT * (error + floor)
    columns = {"computed": computed, "simulated": samples.mean(), "standard error": error}
    verdicts = close.map({True: "agrees", False: "differs"})
    return table(pd.DataFrame(columns).assign(verdict=verdicts), digits, caption)


def download(data: pd.DataFrame | str, name: str) -> Shown:
    """A link that saves a table as a CSV file, or a text as it is; the page holds the data."""
    if isinstance(data, str):
        return Shown(_link(data.encode(), "text/plain;charset=utf-8", name), name)
    rounded = data.map(lambda value: float(f"{value:.6g}") if isinstance(value, float) else value)
    unnamed = data.index.names == [None] and pd.api.types.is_integer_dtype(data.index)
    content = csv_bytes(rounded.reset_index(drop=unnamed, allow_duplicates=True))
    return Shown(_link(content, "text/csv", name), f"{name}: {len(data)} rows")


def folded(summary: str, shown: Shown, data: pd.DataFrame | None = None, name: str = "") -> Shown:
    """A table that opens on a click, with all of its `data` as a download."""
    link = "" if data is None else download(data, name).html
    html = f"<details><summary>{literal(summary)}</summary>{shown.html}{link}</details>"
    return Shown(html, f"{summary}\n{shown.plain}")


def csv_bytes(data: pd.DataFrame) -> bytes:
    """CSV that a spreadsheet opens safely: an apostrophe keeps would-be formulas as text."""

    def guarded(value: Any) -> Any:
        risky = isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value)
        return f"'{value}" if risky else value

    rows = [[guarded(value) for value in row] for row in data.astype(object).to_numpy()]
    safe = pd.DataFrame(rows, columns=[guarded(name) for name in data.columns], dtype=object)
    text: str = safe.to_csv(index=False, lineterminator="\r\n")
    # Excel needs the byte-order mark to read anything but ASCII as UTF-8.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _link(content: bytes, kind: str, name: str) -> str:
    address = f"data:{kind};base64,{b64encode(content).decode()}"
    return f'<p><a download="{escape(name)}" href="{address}">Download {literal(name)}</a></p>'


def _is_numeric(column: pd.Series) -> bool:
    return bool(pd.to_numeric(column.astype(object), errors="coerce").notna().any())


def _cell(value: Any, places: Digits) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating) or (
        isinstance(value, int | np.integer) and callable(places)
    ):
        if not np.isfinite(value):
            return "–" if np.isnan(value) else "∞"
        if callable(places):
            return places(float(value))
        if isinstance(places, str):
            return format(value, places)
        # Rounding twice keeps an exact tie such as 0.125 from falling either way by machine.
        return f"{round(float(f'{value:.11g}'), places) + 0.0:,.{places}f}"
    return "–" if value is None else str(value)


def _row(cells: list[Any], sides: list[str], headers: int) -> str:
    tags = ["th"] * headers + ["td"] * (len(cells) - headers)
    body = "".join(
        f'<{tag} style="text-align:{side}">{literal(cell)}</{tag}>'
        for tag, side, cell in zip(tags, sides, cells, strict=True)
    )
    return f"<tr{HIGHLIGHT if tags[-1] == 'td' and cells[-1] == 'differs' else ''}>{body}</tr>"

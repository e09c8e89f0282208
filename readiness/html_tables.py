"""A table as HTML, with its labels as they were typed."""

from html import escape
from typing import Any

import pandas as pd


def literal_html(markup: str) -> str:
    """Keep JupyterLab from typesetting the dollars and brackets in labels as formulas."""
    return markup.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def table_html(heading: str, rest: str, table: pd.DataFrame, **options: Any) -> str:
    """A bold heading and the `rest` of its line, above a table whose labels show as typed."""
    body = table.to_html(border=0, **options)
    return literal_html(f"<p><b>{heading}</b>{escape(rest)}</p>{body}")

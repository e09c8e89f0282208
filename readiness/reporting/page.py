"""An executed notebook as one self-contained HTML page."""

import json
from base64 import b64encode
from html import escape
from pathlib import Path
from typing import Any

import jinja2
from nbconvert.filters.ansi import strip_ansi
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from readiness.outputs import ANSWER_FOLD
from readiness.reporting.catalogue import Notebook
from readiness.reporting.markup import formula, markdown, with_contents

FOLD, UNFOLD = '<details class="code"><summary>code</summary><div>', "</div></details>"
PANEL_NOTE = "A still of a live panel. Run <code>readiness lab</code> to move its controls."
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
TEMPLATES.filters["json"] = lambda value: json.dumps(value, ensure_ascii=False)


def render_report(executed: NotebookNode, notebook: Notebook, summary: dict[str, Any]) -> str:
    parts, in_solution = [], False
    for cell in executed.cells:
        tags = cell.metadata.get("tags", [])
        if ("solution" in tags) != in_solution:
            in_solution = not in_solution
            opening = '<details class="solution"><summary>Solution</summary>'
            parts.append(opening if in_solution else "</details>")
        if "parameters" in tags:
            template = TEMPLATES.get_template("parameters.html")
            parts.append(
                template.render(declared=notebook.parameters, values=summary["parameters"])
            )
        elif "injected-parameters" not in tags:
            parts.append(_cell(cell))
    body = "".join(parts) + "</details>" * in_solution
    # Cells with no output between them share one fold.
    body, contents = with_contents(body.replace(UNFOLD + FOLD, ""))
    return TEMPLATES.get_template("report.html").render(
        body=body,
        contents=contents,
        run=summary,
        title=summary["title"],
        code_style=HtmlFormatter(style="friendly").get_style_defs(".highlight"),
    )


def _cell(cell: NotebookNode) -> str:
    if cell.cell_type == "markdown":
        return markdown(cell.source, cell.get("attachments"))
    if cell.cell_type != "code" or not cell.source.strip():
        return ""
    code = FOLD + highlight(cell.source, PythonLexer(), HtmlFormatter()) + UNFOLD
    return str(code) + "".join(f'<div class="output">{_output(o)}</div>' for o in cell.outputs)


def _output(output: NotebookNode) -> str:
    data, metadata = output.get("data", {}), output.get("metadata", {})
    if "results" in metadata.get("readiness", {}):
        return ""
    if "text/html" in data:
        return str(data["text/html"])
    if "text/markdown" in data:
        text = data["text/markdown"]
        if text.startswith(ANSWER_FOLD):  # the page folds the whole solution, code and all
            text = text.removeprefix(ANSWER_FOLD).removesuffix("</details>")
        return markdown(text)
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if kind in data:
            content = b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
            options = metadata.get(kind, {})
            alt = escape(options.get("alt") or data.get("text/plain", "A figure"))
            width = f' width="{escape(str(options["width"]))}"' if "width" in options else ""
            note = f'<p class="note">{PANEL_NOTE}</p>' if metadata.get("panel") else ""
            return f'<img src="data:{kind};base64,{content}" alt="{alt}"{width}>{note}'
    if "text/latex" in data:
        return formula(data["text/latex"].strip().strip("$"), inline=False)
    text = output.get("text") or data.get("text/plain") or "\n".join(output.get("traceback", []))
    return f"<pre>{escape(strip_ansi(text))}</pre>"

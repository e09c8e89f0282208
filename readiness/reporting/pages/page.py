"""An executed notebook as one self-contained HTML page."""

import json
from pathlib import Path
from typing import Any

import jinja2
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from readiness.reporting.catalogue import Notebook
from readiness.reporting.pages.cell_outputs import joined, output_html
from readiness.reporting.pages.markup import markdown, with_contents

FOLD, UNFOLD = '<details class="code"><summary>code</summary><div>', "</div></details>"
TEACHING = {"exercise", "solution", "panel"}  # tags of cells that an owner's page leaves out
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
TEMPLATES.filters["json"] = lambda value: json.dumps(value, ensure_ascii=False)


def render_report(
    executed: NotebookNode, notebook: Notebook, summary: dict[str, Any], teaching: bool = True
) -> str:
    parts, in_solution = [], False
    for cell in executed.cells:
        tags = cell.metadata.get("tags", [])
        if not teaching and TEACHING.intersection(tags):
            continue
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
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    if {"method", "exercise"}.intersection(cell.metadata.get("tags", [])):
        code = f'<div class="method">{code}</div>'
    else:
        code = FOLD + code + UNFOLD
    return str(code) + "".join(
        f'<div class="output">{output_html(o)}</div>' for o in joined(cell.outputs)
    )

"""One output of a code cell as HTML."""

from base64 import b64encode
from html import escape

from nbconvert.filters.ansi import strip_ansi
from nbformat import NotebookNode

from readiness.outputs import ANSWER_FOLD
from readiness.reporting.markup import formula, markdown

PANEL_NOTE = "A still of a live panel. Run <code>readiness lab</code> to move its controls."


def output_html(output: NotebookNode) -> str:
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

"""The outputs of a code cell as HTML.

nbconvert's templates would do this too, but their pages fetch MathJax and the widgets' scripts from
the network, and so show raw TeX and empty widgets offline.
"""

import json
import re
from base64 import b64encode
from collections.abc import Iterator
from html import escape
from itertools import groupby

from nbconvert.filters.ansi import strip_ansi
from nbformat import NotebookNode

from readiness.outputs import ANSWER_FOLD
from readiness.reporting.pages.markup import formula, markdown

PHONE = "screen and (max-width: 520px)"
WIDE = 450  # pixels
PANEL_NOTE = "A still of a live panel. Run <code>readiness lab</code> to move its controls."


def joined(outputs: list[NotebookNode]) -> Iterator[NotebookNode]:
    """With each run of printed text as one output, and a progress bar as it last stood."""
    for stream, run in groupby(outputs, lambda output: output.get("name")):
        if stream is None:
            yield from run
        else:
            lines = "".join(output.text for output in run).split("\n")
            text = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in lines)
            yield NotebookNode(output_type="stream", name=stream, text=text)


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
    for kind in sorted(kind for kind in data if kind.startswith("image/")):
        content = b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
        options = metadata.get(kind, {})
        alt = escape(options.get("alt") or data.get("text/plain", "A figure"))
        width = f' width="{escape(str(options["width"]))}"' if "width" in options else ""
        note = f'<p class="note">{PANEL_NOTE}</p>' if metadata.get("panel") else ""
        image = f'<img src="data:{kind};base64,{content}" alt="{alt}"{width}>'
        if "narrow" in options:
            source = f"data:{kind};base64,{escape(options['narrow'])}"
            image = f'<picture><source media="{PHONE}" srcset="{source}">{image}</picture>'
        elif _is_wide(options, alt):
            image = f'<div class="pans" tabindex="0">{image}</div>'
        return image + note
    if "application/pdf" in data:
        address = f"data:application/pdf;base64,{data['application/pdf']}"
        return f'<embed src="{address}" type="application/pdf" width="100%" height="480">'
    if "text/latex" in data:
        return _latex(data["text/latex"].strip())
    if "application/javascript" in data:
        script = data["application/javascript"].replace("</script", r"<\/script")
        return (
            f"<script>{{const element = document.currentScript.parentNode;\n{script}\n}}</script>"
        )
    if "application/json" in data:
        text = json.dumps(data["application/json"], indent=1, ensure_ascii=False)
    else:
        text = (
            output.get("text") or data.get("text/plain") or "\n".join(output.get("traceback", []))
        )
    return (f"<pre>{escape(strip_ansi(text))}</pre>" if text else "") + _undrawn(data)


def _is_wide(options: NotebookNode, alt: str) -> bool:
    """Whether a phone would shrink it much. Matplotlib gives the width in a figure's text."""
    size = re.match(r"\d+", str(options.get("width", alt.partition("Figure size ")[2])))
    return bool(size and int(size[0]) > WIDE)


def _latex(text: str) -> str:
    """One formula, or prose with formulas in it."""
    inner = text.strip("$")
    return markdown(text) if "$" in inner else formula(inner, inline=False)


def _undrawn(data: NotebookNode) -> str:
    kinds = [kind for kind in data if kind.startswith("application/vnd.")]
    if not kinds:
        return ""
    return (
        f'<p class="note">This output ({escape(kinds[0])}) needs JupyterLab: open the executed '
        "notebook beside this page, or have its library draw HTML or an image.</p>"
    )

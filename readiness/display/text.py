"""Prose that a cell computes, so that its numbers follow the parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from inspect import cleandoc, getsource
from typing import Any

from IPython.display import display

from readiness.html_tables import literal_html
from readiness.outputs import ANSWER_FOLD
from readiness.papers.printed import Finding


@dataclass(frozen=True)
class Shown:
    """HTML for readers, and the same content as plain text for terminals and regression checks."""

    html: str
    plain: str

    def __repr__(self) -> str:
        return self.plain

    def _repr_html_(self) -> str:
        return self.html


def literal(text: Any) -> str:
    """HTML that shows the text exactly as typed."""
    return literal_html(escape(str(text)))


def say(markdown: str) -> None:
    """Show Markdown. For text that comes from a user's file, use `bullets`."""
    display({"text/markdown": cleandoc(markdown)}, raw=True)


def solution(
    markdown: str,
    table: Shown | None = None,
    *,
    code: Callable[..., Any] | None = None,
    verdict: Shown | None = None,
) -> None:
    """Show an exercise's answer folded. JupyterLab unfolds a cell's own output when it runs.

    `code` is a function to list, and `verdict` what `check` says of this answer.
    """
    listing = f"```python\n{getsource(code)}```" if code else ""
    shown = [part.html.replace("\n", " ") for part in (table, verdict) if part is not None]
    parts = [ANSWER_FOLD, cleandoc(markdown), *filter(None, [listing]), *(shown or [""])]
    display({"text/markdown": "\n\n".join([*parts, "</details>"])}, raw=True)


def findings(found: Iterable[Finding]) -> Shown:
    """What we found in a paper, each with what it rests on."""
    items = [(f"{finding.title}.", finding.text, finding.basis) for finding in found]
    body = "".join(
        f"<li><p><b>{literal(title)}</b> {literal(text)} <em>{literal(basis)}</em></p></li>"
        for title, text, basis in items
    )
    return Shown(f"<ul>{body}</ul>", "\n".join(f"- {' '.join(item)}" for item in items))


def paragraph(*sentences: str) -> Shown:
    """Sentences, shown exactly as written."""
    text = " ".join(filter(None, sentences))
    return Shown(f"<p>{literal(text)}</p>" if text else "", text)


def bullets(sentences: Iterable[str]) -> Shown:
    """A list of sentences, each shown exactly as written."""
    items = list(sentences)
    body = "".join(f"<li>{literal(item)}</li>" for item in items)
    return Shown(f"<ul>{body}</ul>" if items else "", "\n".join(f"- {item}" for item in items))

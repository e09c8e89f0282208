"""The title, the large figures, the cautions and the things to do, styled for any viewer."""

import re

from readiness.display.text import Shown, literal
from readiness.fleet_report.answers.glance import Figure

ROW = "display:flex;flex-wrap:wrap;gap:8px;margin:10px 0"
TILE = "flex:1 1 150px;padding:8px 12px;border-radius:6px;background:rgba(0,114,178,.08)"
SMALL, LARGE = "font-size:13px;line-height:1.3", "font-size:28px;font-weight:700;line-height:1.25"
CAUTION = "border-left:4px solid #E69F00;background:rgba(230,159,0,.1);padding:5px 10px"
TO_DO = "Worth acting on"
MOST_LETTERS = 420  # of cautions in full; more would push the chart off the screen


def heading(title: str, scope: str, figures: list[Figure], cautions: list[str]) -> Shown:
    tiles = "".join(
        f'<div style="{TILE}"><div style="{SMALL}"><b>{literal(name)}</b></div>'
        f'<div style="{LARGE}">{_large(value)}</div>'
        f'<div style="{SMALL}">{_unbroken(detail)}</div></div>'
        for name, value, detail in figures
    )
    warnings = "".join(_caution(text, MOST_LETTERS // len(cautions)) for text in cautions)
    html = (
        f'<h1 style="margin:0">{literal(title)}</h1><div>{literal(scope)}</div>'
        f'<div style="{ROW}">{tiles}</div>'
        + f'<div style="{CAUTION};{SMALL};margin-bottom:10px">{warnings}</div>'
        * bool(cautions)
    )
    lines = [f"{name}: {value}, {' '.join(detail.split())}" for name, value, detail in figures]
    return Shown(html, "\n".join([title, scope, *lines, *cautions]))


def to_do(actions: list[tuple[str, str]]) -> Shown:
    if not actions:
        text = "No trend, cause, group or unit stands out as the thing to act on."
        return Shown(f"<p>{text}</p>", text)
    items = "".join(f"<li><b>{literal(lead)}</b> {literal(rest)}</li>" for lead, rest in actions)
    html = f'<b>{TO_DO}</b><ol aria-label="{TO_DO}" style="margin:0;line-height:1.4">{items}</ol>'
    return Shown(html, "\n".join(f"{k}. {' '.join(a)}" for k, a in enumerate(actions, 1)))


def _caution(text: str, room: int) -> str:
    """As many sentences as there is room for; a click shows the rest."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text)
    while rest and len(first + rest[0]) <= room:
        first += f" {rest.pop(0)}"
    if not rest:
        return f'<div style="margin:3px 0">{literal(first)}</div>'
    summary = f'<summary style="color:inherit">{literal(first)}</summary>'
    more = literal(" ".join(rest))
    return f'<details class="caution" style="margin:3px 0">{summary}{more}</details>'


def _large(value: str) -> str:
    count, of, fleet = literal(value).partition(" of ")
    return count + f'<span style="font-size:16px">{of}{fleet}</span>' * bool(of)


def _unbroken(text: str) -> str:
    """With its lines kept, and its dates, which a browser would break at their hyphens."""
    whole = r'<span style="white-space:nowrap">\g<0></span>'
    return re.sub(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?", whole, literal(text)).replace("\n", "<br>")

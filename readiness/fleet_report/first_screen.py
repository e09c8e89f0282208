"""The first screen: large figures, MTBF and MTTR, cautions and tasks, styled for any viewer."""

import re

import numpy as np

from readiness.display.text import Shown, bullets, literal
from readiness.fleet_report import words
from readiness.fleet_report.answers import Answers, Figure
from readiness.inference.fitting import Fit
from readiness.notes import advice
from readiness.wording import amount, percent

ROW = "display:flex;flex-wrap:wrap;gap:6px;margin:6px 0"
TILE = "flex:1 1 150px;padding:6px 12px;border-radius:6px;background:rgba(0,114,178,.08)"
SMALL, LARGE = "font-size:13px;line-height:1.3", "font-size:28px;font-weight:700;line-height:1.25"
CAUTION = "border-left:4px solid #E69F00;background:rgba(230,159,0,.1);padding:2px 10px"
TO_DO, READ_AS = "Worth acting on", "Check how the file's lines were read"
MOST_LETTERS = 330  # of cautions in full; more would push the chart off the screen
MOST_SUGGESTED = 4
LOOKS_PLANNED = re.compile(
    r"planned|scheduled|preventi|preventa|\bpm\b|servicing|^service$|maint|inspect|overhaul"
    r"|rehab|calibrat|cleaning|changeover|refuel|upgrade",
    re.I,
)
LOOKS_UNPLANNED = re.compile(r"(un|non|not)\W?(planned|sched)|correct|emergency|fail|break", re.I)


def heading(title: str, answers: Answers) -> Shown:
    fit, cautions = answers.fit, answers.cautions
    scope, figures = answers.scope(), answers.figures()
    tiles = "".join(
        f'<div style="{TILE}"><div style="{SMALL}"><b>{literal(name)}</b></div>'
        f'<div style="{LARGE}">{_large(value)}</div>'
        f'<div style="{SMALL}">{_unbroken(detail)}</div></div>'
        for name, value, detail in figures
    )
    means, counted, examples = mean_times(fit), what_counts(fit), bullets(fit.log.examples)
    strips = "".join(
        f'<div style="{TILE};{SMALL}"><b>{name} <span style="font-size:18px">{literal(value)}'
        f"</span></b> {literal(detail)}</div>"
        for name, value, detail in means
    )
    html = f'<h1 style="margin:0">{literal(title)}</h1><div>{literal(scope)}</div>'
    html += f'<div style="{ROW}">{tiles}</div><div style="{ROW}">{strips}</div>'
    html += f'<div style="{SMALL}">{literal(counted)}</div>'
    if examples.html:
        fold = f"<summary>{literal(READ_AS)}</summary>{examples.html}"
        html += f'<details style="{SMALL};margin:3px 0">{fold}</details>'
    if cautions:
        warnings = "".join(_caution(text, MOST_LETTERS // len(cautions)) for text in cautions)
        html += f'<div style="{CAUTION};{SMALL};margin:6px 0">{warnings}</div>'
    lines = [f"{name}: {value}, {' '.join(rest.split())}" for name, value, rest in figures + means]
    return Shown(html, "\n".join([title, scope, *lines, counted, *cautions]))


def mean_times(fit: Fit) -> list[Figure]:
    found = []
    for name, (mean, low, high) in {"MTBF": fit.mtbf, "MTTR": fit.mttr}.items():
        meaning = "between failures" if name == "MTBF" else "to restore"
        if not np.isfinite(mean):
            found.append(Figure(name, "–", "the log cannot tell"))
        else:
            limits = f" ({amount(low)} to {amount(high)})" if np.isfinite(low + high) else ""
            found.append(Figure(name, words.span(fit.log, mean, 3), meaning + limits))
    return found


def what_counts(fit: Fit) -> str:
    """Which stops count as failures. One that looks planned is suggested, and never assumed."""
    said = "Every stop counts as a failure."
    if fit.planned:
        share, stops = percent(fit.planned_share), ", ".join(fit.planned)
        said = f"Planned stops ({stops}) take {share} of the time: they are down, but no failures."
    states = [state for state in fit.log.states if state not in fit.ready]
    if (rows := fit.log.causes) is not None:  # a state's causes may all be planned already
        settled = rows["cause"].isin(fit.planned).groupby(rows["state"], observed=True).all()
        states = [state for state in states if not settled.get(state, False)]
    names = dict.fromkeys([*states, *fit.causes().query("not planned")["cause"]])
    likely = [n for n in names if LOOKS_PLANNED.search(n) and not LOOKS_UNPLANNED.search(n)]
    if not (likely := [name for name in likely if name not in fit.planned][:MOST_SUGGESTED]):
        return said
    quoted, planned = " and ".join(f"“{name}”" for name in likely), [*fit.planned, *likely]
    option = advice({"planned": planned if len(planned) > 1 else planned[0]})
    return f"{said} If {quoted} {'are' if len(likely) > 1 else 'is'} planned, {option}"


def to_do(actions: list[tuple[str, str]]) -> Shown:
    if not actions:
        text = "No trend, cause, group or unit stands out as the thing to act on."
        return Shown(f"<p>{text}</p>", text)
    items = "".join(f"<li><b>{literal(lead)}</b> {_unbroken(rest)}</li>" for lead, rest in actions)
    style = "margin:0;font-size:15px;line-height:1.35"
    html = f'<b>{TO_DO}</b><ol aria-label="{TO_DO}" style="{style}">{items}</ol>'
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
    return re.sub("^Up to| of .*", r'<span style="font-size:16px">\g<0></span>', literal(value))


def _unbroken(text: str) -> str:
    """With its lines kept, and its dates, which a browser would break at their hyphens."""
    whole = r'<span style="white-space:nowrap">\g<0></span>'
    return re.sub(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?", whole, literal(text)).replace("\n", "<br>")

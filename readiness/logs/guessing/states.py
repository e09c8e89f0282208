"""Which column holds the state."""

from readiness.errors import Refusal, Way, listing
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import (
    best_named,
    describes,
    is_remark,
    name_says,
    ready_answers,
)
from readiness.logs.guessing.not_events import NEEDS
from readiness.tables.vocabulary import roles_of, words_of

OUTAGES = "if each row is an outage"


def named_state(contents: Contents) -> None:
    if names := best_named(contents.layout.labels, "state"):
        _take(contents, names)


def guess_state(contents: Contents, unit_known: bool) -> None:
    layout = contents.layout
    if answers := _answers(contents):
        layout.roles["state"] = answers[0]
        return
    texts = [name for name in layout.labels if layout.kinds[name] == "text" and not is_remark(name)]
    texts = [name for name in texts if not name_says(name, "cause")] or texts
    plain = [] if unit_known else [name for name in texts if not contents.holds_identifiers(name)]
    others = [name for name in layout.labels if "duration" not in roles_of(name)]
    others = [name for name in others if not is_remark(name)] or others
    if layout.shape != "statuses":  # a level that is read may be new each time, but no state is
        others = [name for name in others if len(contents) < 8 or contents.is_repetitive(name)]
    aside = [n for n in texts if _is_aside(n) or (not unit_known and n not in plain)]
    if aside == texts and not any(map(contents.shows_work, texts)):
        coded = [n for n in others if layout.kinds[n] == "number" and len(contents.labels(n)) <= 12]
        coded = [n for n in coded if "state" in roles_of(n) or "code" in words_of(n)]
        plain, texts = (coded, []) if coded else (plain, texts)
    if not (names := plain or texts or others):
        ways = _outages(contents)
        raise Refusal(
            f"No column with states in it was found among {listing(contents.table.columns)}. Name "
            "it with --state, or give --outages if each row is an outage."
            + ("" if ways else f" {NEEDS}")
            + " A row with a time up and a time down must become two, each with its state."
            * (layout.shape == "durations"),
            ways,
        )
    _take(contents, [name for name in names if "state" in roles_of(name)] or names)


def _answers(contents: Contents) -> list[str]:
    """A monitor's verdicts, unless some column spells the state out. The plainest come first."""
    names = list(filter(contents.shows_work, contents.layout.labels))
    if not all(ready_answers(name, contents.labels(name)) for name in names):
        return []
    varied = sorted((n for n in names if len(contents.labels(n)) > 1), key=contents.distinct)
    return varied or names * (contents.layout.shape == "statuses")


def _is_aside(name: str) -> bool:
    """Whether a name says that its column holds something other than the state."""
    return "state" not in roles_of(name) and (describes(name) or name_says(name, "place"))


def _take(contents: Contents, names: list[str]) -> None:
    few = [name for name in names if len(contents.labels(name)) <= 25]
    working = [name for name in few if contents.shows_work(name)]
    if len(names) > 1 and len(working) != 1:
        varied = [name for name in names if len(contents.labels(name)) > 1] or names
        varied.sort(key=lambda name: (name_says(name, "measure"), len(contents.labels(name))))
        varied = [name for name in varied if not (_outages(contents) and _is_aside(name))]
        if contents.layout.shape == "statuses":  # the state may as well be a level
            levels = [n for n in contents.layout.labels if contents.layout.kinds[n] == "number"]
            varied += [n for n in levels if n not in names and 0 in contents.values(n)]
        ways = [
            Way(f"if the states are {listing(contents.labels(name), 3)}", state=name)
            for name in (working or varied)[:6]
        ]
        raise Refusal(
            f"The columns {listing(names)} could each be the state. Choose with --state"
            + (", or give --outages." if _outages(contents) else ".")
            + " If each is a unit, give --state all of them, with commas between."
            * (contents.layout.shape == "statuses" and not contents.layout.keys),
            ways + _outages(contents) if working else _outages(contents) + ways,
        )
    contents.layout.roles["state"] = (working or names)[0]


def _outages(contents: Contents) -> list[Way]:
    layout = contents.layout
    timed = any(layout.kinds[name] in ("date", "clock", "span") for name in layout.unused)
    return [Way(OUTAGES, **as_outages(contents))] * (timed or layout.shape == "intervals")


def as_outages(contents: Contents) -> dict[str, bool | str | None]:
    """The options that read the rows as outages, with the column that seems to say why."""
    layout, state = contents.layout, contents.layout.roles.get("state")
    names = [n for n in [state, *layout.labels] if n and layout.kinds[n] == "text"]
    names = [n for n in names if len(contents.labels(n)) > 1 and not contents.holds_prose(n)]
    names = [name for name in names if not contents.holds_flags(name)]
    causes = [name for name in names if name_says(name, "cause")]
    if state in names and not name_says(state, "place", "person") and contents.is_repetitive(state):
        causes += [state] * bool(layout.keys or name_says(state, "category") or roles_of(state))
    return {
        "outages": True,
        "cause": layout.roles.get("cause", next(iter(causes), None)),
        "state": None,
    }

"""Which columns name the unit and its state."""

from readiness.errors import listing
from readiness.logs.guessing.contents import Contents
from readiness.logs.guessing.meanings import is_remark, label_says, name_says
from readiness.logs.guessing.not_events import NEEDS
from readiness.logs.options import Options
from readiness.logs.vocabulary import roles_of, time_unit_of, words_of
from readiness.logs.ways_out import Refusal, Way

ONE_UNIT = Way("if all rows are about one thing", one_unit=True)
OUTAGES = Way("if each row is an outage", outages=True, state=None)


def label_columns(contents: Contents) -> list[str]:
    layout = contents.layout
    kinds = ("text", "number", "span")
    return [n for n in layout.unused if layout.kinds[n] in kinds and n not in layout.dates]


def _best_named(names: list[str], role: str, least: int) -> list[str]:
    scores = {name: roles_of(name).get(role, 0) for name in names}
    return [name for name in names if scores[name] == max(*scores.values(), least)]


def named_state(contents: Contents) -> None:
    if names := _best_named(label_columns(contents), "state", 2):
        _take_state(contents, names)


def guess_state(contents: Contents, unit_known: bool) -> None:
    labels = label_columns(contents)
    texts = [n for n in labels if contents.layout.kinds[n] == "text" and not is_remark(n)]
    texts = [name for name in texts if not name_says(name, "cause")] or texts
    plain = [] if unit_known else [n for n in texts if not contents.holds_identifiers(n)]
    names = plain or texts or labels
    if not names:
        raise Refusal(
            f"No column with states in it was found among {listing(contents.table.columns)}. Name "
            "it with --state, or give --outages if each row is an outage."
            + f" {NEEDS}"
            * (not _may_be_outages(contents)),
            [OUTAGES] * _may_be_outages(contents),
        )
    _take_state(contents, [name for name in names if "state" in roles_of(name)] or names)


def _take_state(contents: Contents, names: list[str]) -> None:
    if len(names) > 1:
        few = [name for name in names if len(contents.labels(name)) <= 25]
        working = [name for name in few if contents.shows_work(name)]
        if len(working) != 1:
            varied = [name for name in names if len(contents.labels(name)) > 1] or names
            varied.sort(key=lambda n: (name_says(n, "measure"), len(contents.labels(n))))
            ways = [
                Way(f"if the states are {listing(contents.labels(name), 3)}", state=name)
                for name in (working or varied)[:5]
            ]
            if _may_be_outages(contents):
                ways.insert(len(working), OUTAGES)
            raise Refusal(
                f"The columns {listing(names)} could each be the state. Choose with --state.", ways
            )
        names = working
    contents.layout.roles["state"] = names[0]


def _may_be_outages(contents: Contents) -> bool:
    layout = contents.layout
    later = any(layout.is_dated(name) for name in layout.unused)
    return layout.shape == "intervals" or later


def named_unit(contents: Contents) -> bool:
    """Take the column whose name says unit, if its cells could name one."""
    layout = contents.layout
    free = [n for n in layout.unused if "unit" in roles_of(n) and not _describes(n)]
    free = [n for n in free if layout.kinds[n] != "empty" and n not in layout.dates]
    free = [n for n in free if layout.kinds[n] != "date" or set(roles_of(n)) == {"unit"}]
    names = _best_named(free, "unit", 2)
    if len(names) != 1:
        free = [name for name in free if layout.kinds[name] != "date"]
        names = _best_named(free, "unit", 2) or [n for n in free if could_be_unit(contents, n)]
    return _take_unit(contents, names)


def _describes(name: str) -> bool:
    """ "vehicle type" and "engine hours" say something of a unit, but do not name it."""
    hours = any(time_unit_of(word) and len(word) > 2 for word in words_of(name))
    return hours or is_remark(name) or name_says(name, "category", "measure")


def could_be_unit(contents: Contents, name: str) -> bool:
    if _describes(name) or name_says(name, "ticket") or "state" in roles_of(name):
        return False
    labels = contents.labels(name)
    graded = [s for s in labels if label_says(s, "grade") or label_says(s, "broken")]
    if 2 * len(graded) > len(labels) or contents.holds_prose(name) or contents.filled(name) < 0.5:
        return False
    # A column with a new value in nearly every row numbers the rows, not the units.
    share = contents.distinct(name) / len(contents)
    nouns = set(words_of(name)) - {"id", "name", "no", "nr", "number", "numer", "номер"}
    thing = any("unit" in roles_of(word) for word in nouns)
    repeats = share < 1 if len(contents) < 20 else share <= 0.8
    return (repeats or thing) and not contents.holds_fractions(name)


def guess_unit(contents: Contents, options: Options) -> None:
    """No name says unit: look for a column that leads, or that tells rows apart."""
    layout, labels = contents.layout, label_columns(contents)
    labels = [name for name in labels if contents.distinct(name) < len(contents)]
    likely = [name for name in labels if could_be_unit(contents, name)]
    apart = [name for name in labels if _separates(contents, name, options.outages)]
    leading = [name for name in likely if name == next(iter(layout.kinds))]
    likely = [name for name in likely if len(contents.labels(name)) > 1]
    coded = [n for n in likely if layout.kinds[n] == "text" and contents.holds_identifiers(n)]
    if not options.outages:
        apart = [name for name in apart if name in likely] or apart
        _take_unit(contents, leading or apart or [n for n in likely if _alternates(contents, n)])
        return
    doubtful = coded or [name for name in likely if name in apart]
    if not _take_unit(contents, leading or [name for name in coded if name in apart]) and doubtful:
        raise Refusal(
            f"It is not clear whether {listing(doubtful)} names the unit that was down.",
            [*(unit_way(contents, [name]) for name in doubtful), ONE_UNIT],
        )


def _separates(contents: Contents, name: str, outages: bool) -> bool:
    """Whether a column tells simultaneous rows apart."""
    start = contents.layout.roles.get("start")
    if start is None or is_remark(name):
        return False
    alone, together = contents.distinct(start), contents.distinct(start, name)
    if contents.layout.kinds[name] == "text" and (outages or could_be_unit(contents, name)):
        return together > alone
    return alone < 0.7 * len(contents) and together >= 0.98 * len(contents)


def _alternates(contents: Contents, name: str) -> bool:
    """Several units' changes, mixed, often repeat a state; taken unit by unit they do not."""
    if contents.layout.shape != "statuses":
        return False
    mixed = contents.repeats(state := contents.layout.roles["state"], [])
    return mixed >= 0.15 and len(contents) >= 8 and contents.repeats(state, [name]) < mixed / 3


def _take_unit(contents: Contents, names: list[str]) -> bool:
    if len(names) > 1:  # a name and a number for one thing, or a site and what stands on it
        finest = max(names, key=contents.distinct)
        if not all(contents.follows_from(name, finest) for name in names):
            ways = [unit_way(contents, [name]) for name in names[:4]]
            raise Refusal(
                f"The columns {listing(names)} could each be the unit. Choose with --unit.",
                [*ways, unit_way(contents, names), ONE_UNIT],
            )
        names = [finest]
    contents.layout.keys = names
    return bool(names)


def unit_way(contents: Contents, names: list[str]) -> Way:
    examples = f", such as {listing(contents.labels(names[0])[:2])}" * (len(names) == 1)
    count = f"{contents.distinct(*names):,} units"
    meaning = f"if there are {count}, one for each {' and '.join(map(repr, names))}{examples}"
    return Way(meaning, unit=names, one_unit=False)

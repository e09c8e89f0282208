"""Notes and cautions, with their advice spelt as flags or as parameters.

Messages are written with flags, as in "give --timezone". Outside a command they name parameters.
"""

import json
import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

AS_FLAGS = "READINESS_AS_FLAGS"  # in the environment, so that the kernel of a command has it too
REPEATED = ("where", "exclude")
QUOTE_OR_FLAG = re.compile(
    r"""(?<!\w)(['"]).*?\1(?!\w)|(?<![\w-])--([a-z][a-z-]*)(?:=('.*?'|[^\s']*\w))?"""
)


class Note(str):
    """A decision that was taken, or (of the `kind` "caution") a doubt that could change the answer.

    It is its own sentence: the `text`, and then the `options` to try. None leaves an option out.

    >>> caution("no state works. If each row is an outage,", outages=True)
    'Caution: no state works. If each row is an outage, set outages = True'
    >>> with as_command():
    ...     caution("--state may be wrong. If so,", outages=True, state=None)
    'Caution: --state may be wrong. If so, leave out --state, and add --outages'
    """

    kind: str
    text: str
    options: dict[str, Any]

    def __new__(
        cls, text: str, options: Mapping[str, Any] | None = None, kind: str = "note"
    ) -> Self:
        words = f"{spelt(text)} {advice(options)}" if options else spelt(text)
        note = super().__new__(cls, f"Caution: {words}" if kind == "caution" else words)
        note.kind, note.text, note.options = kind, text, dict(options or {})
        return note

    @classmethod
    def of(cls, text: str) -> "Note":
        """A plain sentence as a record. It is a caution if it says so."""
        bare = text.removeprefix("Caution: ")
        return (
            text
            if isinstance(text, Note)
            else cls(bare, None, "note" if bare == text else "caution")
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (Note, str(self)), vars(self)  # as it was spelt


def note(text: str, **options: Any) -> Note:
    return Note(text, options)


def caution(text: str, **options: Any) -> Note:
    return Note(text, options, "caution")


@contextmanager
def as_command() -> Iterator[None]:
    """Within it, options are spelt as flags."""
    before, os.environ[AS_FLAGS] = os.environ.get(AS_FLAGS, ""), "1"
    try:
        yield
    finally:
        os.environ[AS_FLAGS] = before


def in_command() -> bool:
    return bool(os.environ.get(AS_FLAGS))


def spelt(text: str) -> str:
    """A message whose flags become parameters, unless this is a command. Quotations stay.

    >>> spelt("Give --from or --max-gap=2h.")
    'Give `from_` or `max_gap = "2h"`.'
    """

    def parameter(found: re.Match[str]) -> str:
        if not found[2]:
            return found[0]
        special = {"from": "from_", "changes": "readings = False"}
        name, value = special.get(found[2], found[2].replace("-", "_")), found[3]
        return "`" + (parameters(**{name: value.strip("'")}) if value else name) + "`"

    return text if in_command() else QUOTE_OR_FLAG.sub(parameter, text)


def advice(options: Mapping[str, Any]) -> str:
    """The words that end a note, such as "add --outages" or "set outages = True"."""
    if not in_command():
        return f"set {parameters(**options)}"
    dropped = " and ".join(flag(name) for name, value in options.items() if value is None)
    steps = [f"leave out {dropped}" if dropped else "", added := flags(**options)]
    return ", and add ".join(steps) if dropped and added else steps[0] or f"add {added}"


def parameters(**options: Any) -> str:
    """Options as they are set in a notebook.

    >>> parameters(outages=True, unit=["site", "no"])
    'outages = True, unit = ["site", "no"]'
    """

    def literal(value: Any) -> str:
        plain = value is None or isinstance(value, bool)
        return str(value) if plain else json.dumps(value, ensure_ascii=False, default=str)

    return ", ".join(f"{name} = {literal(value)}" for name, value in options.items())


def flag(name: str) -> str:
    return "--" + name.strip("_").replace("_", "-")


def flags(**options: Any) -> str:
    """Options as they are typed in a shell.

    >>> flags(outages=True, where=["power>=100"], from_=-5)
    "--outages --where 'power>=100' --from=-5"
    """
    words = []
    for name, value in options.items():
        if name == "readings" and value is False:
            words.append("--changes")
        elif value is True:
            words.append(flag(name))
        elif value is not False and (items := as_list(value)):
            texts = [",".join(map(str, items))]
            if name in REPEATED:
                texts = ["..".join(map(str, as_list(item))) for item in items]
            words += [flag(name) + ("=" if t[:1] == "-" else " ") + shlex.quote(t) for t in texts]
    return " ".join(words)


def as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]

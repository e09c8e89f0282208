"""Refusals that end with commands, each of which was tried before it is offered."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice

from readiness.errors import InputError, Refusal, Way, in_command, parameters
from readiness.logs.options import Options

MOST_WAYS = 8
DEEPEST = 4  # refusals in a row that one command may have to get past


def spell(given: Options, changed: Options) -> str:
    """The whole command; or in Python, the parameters to set."""
    return changed.command() if in_command() else parameters(**given.differences(changed))


def explain(
    refusal: Refusal, options: Options, attempt: Callable[[Options], str], most: int
) -> InputError:
    """The refusal with a command for each way out.

    `attempt` reads the log again, at `most` so often, and returns the command to offer.
    A way that meets a further refusal takes on that one's ways, so
    that the user is not sent from one message to the next, and a way that leads nowhere is dropped.
    """
    trials, obstacles = iter(range(most)), []

    def follow(way: Way, given: Options, path: list[str], asked: set[str]) -> Iterator[str]:
        changed, meanings = given.changed(way.changes), [*path, way.meaning]
        try:
            command = spell(options, changed) if next(trials, None) is None else attempt(changed)
        except InputError as further:
            obstacles.append(str(further))
            if isinstance(further, Refusal) and len(meanings) < DEEPEST:
                fresh = [way for way in further.ways if way.meaning not in asked]
                yield from in_turn(fresh, changed, meanings, asked)
        else:
            when = ", and ".join(meanings)
            yield f"{when[0].upper()}{when[1:]}:\n    {command}"

    def in_turn(ways: list[Way], given: Options, path: list[str], asked: set[str]) -> Iterator[str]:
        """An offer from each way, and then a second, so that none crowds the others out."""
        branches = deque(follow(w, given, path, asked | {w.meaning for w in ways}) for w in ways)
        while branches:
            if offer := next(branch := branches.popleft(), None):
                yield offer
                branches.append(branch)

    offers = list(islice(in_turn(refusal.ways, options, [], set()), MOST_WAYS))
    obstacles = [obstacle for obstacle in obstacles if obstacle != str(refusal)]
    if obstacles and not offers:
        offers = [f"Something else stands in the way too. {obstacles[-1]}"]
    return InputError("\n".join([str(refusal), *offers]))

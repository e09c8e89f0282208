"""The process that a description gives, once its names are replaced by numbers."""

from collections.abc import Mapping

from readiness.errors import InputError
from readiness.model_files.description import Description, Entry
from readiness.model_files.distributions import make_distribution
from readiness.model_files.fields import at, evaluate, names_in
from readiness.models.continuous_time.racing_clocks import RacingClocks, Transition


class FileModel(RacingClocks):
    """Made by `read_model`: a `RacingClocks` that knows its ready states and where it starts."""

    def __init__(
        self,
        description: Description,
        changes: Mapping[str, float] | None = None,
        stretches: Mapping[int, float] | None = None,
    ) -> None:
        """`changes` try other values. `stretches` multiply some transitions' times, by position."""
        self._description = description
        self._values = {name: given.value for name, given in description.values.items()}
        self._values |= changes or {}
        moves = [
            self._move(entry, (stretches or {}).get(k, 1.0))
            for k, entry in enumerate(description.jumps)
        ]
        for state in description.states:
            own = [k for k, entry in enumerate(description.jumps) if entry.source == state]
            entries = [description.jumps[k] for k in own]
            chances = _probabilities(entries, [moves[k] for k in own], changes or {})
            for k, chance in zip(own, chances, strict=False):
                moves[k] = moves[k]._replace(probability=chance)
        with at("cost_per_time"):
            costs = {s: evaluate(c, self._values) for s, c in description.cost_per_time.items()}
        super().__init__(moves, description.states, costs, self.start)

    @property
    def description(self) -> Description:
        """What the file says, after any overrides."""
        return self._description

    @property
    def ready(self) -> list[str]:
        return list(self._description.ready)

    @property
    def start(self) -> str:
        return self._description.start or (self.ready or self._description.states)[0]

    @property
    def values(self) -> dict[str, float]:
        """The number that each named value and choice stands for."""
        return dict(self._values)

    def _move(self, entry: Entry, stretch: float) -> Transition:
        with at(entry.place):
            law = make_distribution(entry.family, entry.numbers, self._values, stretch)
            given = entry.probability
            chance = None if given is None else evaluate(given, self._values)
            return Transition(
                entry.source, entry.target, law, chance, evaluate(entry.cost, self._values)
            )

    def _heading(self) -> str:
        return f"{self._description.title or 'Model'} with {len(self._states)} states"


def _probabilities(
    entries: list[Entry], moves: list[Transition], changes: Mapping[str, float]
) -> list[float]:
    """Those of one state's transitions; none if they race. Others make room for a changed one."""
    chances = [move.probability for move in moves if move.probability is not None]
    if not chances:
        return []
    for entry, move in zip(entries, moves, strict=True):
        with at(entry.place):
            if move.probability is None:
                raise InputError(
                    f"It has no probability, but another transition from {entry.source!r} has. "
                    "Give one to each, or to none, so that their clocks race."
                )
            if not 0 <= move.probability <= 1:
                raise InputError(f"probability is {move.probability:g}; it must be from 0 to 1.")
            if move.law is None and move.probability:
                raise InputError("rate is 0, but the transition has a probability.")
    moved = [not names_in(entry.probability).isdisjoint(changes) for entry in entries]
    taken = sum(chance for chance, changed in zip(chances, moved, strict=True) if changed)
    rest = sum(chances) - taken
    if any(moved) and taken + rest:
        held = min(taken, 1) if rest else 1
        return [
            chance and chance * (held / taken if changed else (1 - held) / rest)
            for chance, changed in zip(chances, moved, strict=True)
        ]
    if abs(sum(chances) - 1) > 1e-6:
        parts = ", ".join(f"{c:g} at {e.place}" for e, c in zip(entries, chances, strict=True))
        raise InputError(
            f"The probabilities from {entries[0].source!r} total {sum(chances):.7g}, "
            f"not 1: {parts}."
        )
    return chances

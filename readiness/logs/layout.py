"""The outcome of choosing columns."""

from dataclasses import dataclass, field

from readiness.errors import Refusal


class Misfit(Refusal):
    """Rows that do not fit the reading, so that the next best readings are ways out too."""


@dataclass(frozen=True)
class Moment:
    """A column of times; or one of times of day, with the column that holds their `date`."""

    column: str
    date: str | None = None

    @property
    def columns(self) -> set[str]:
        return {self.column, self.date or self.column}


@dataclass
class Layout:
    """`roles` gives the column for the state, start, end, duration and cause, where there is one.

    `keys` together name the unit. `dates` gives, for a column of times of day, the column that
    holds their dates. `kinds` says what each column holds, and `unused` lists those with no role.
    """

    kinds: dict[str, str]
    dates: dict[str, str] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)
    times: dict[str, str | None] = field(default_factory=dict)  # as options name them
    time_unit: str | None = None  # of bare durations, if the rows show it
    rivals: list[str] = field(default_factory=list)  # options that a caution offers already
    unit_is_unsure: bool = False  # whether the rows chose it, and not its heading

    @property
    def unused(self) -> list[str]:
        taken = {*self.roles.values(), *self.keys}
        taken |= {self.dates[name] for name in taken & self.dates.keys()}
        return [name for name in self.kinds if name not in taken]

    @property
    def labels(self) -> list[str]:
        """The unused columns that could hold names."""
        kinds = ("text", "number", "span")
        return [n for n in self.unused if self.kinds[n] in kinds and n not in self.dates]

    @property
    def shape(self) -> str:
        """ "intervals", "statuses" or "durations"."""
        if "start" not in self.roles:
            return "durations"
        return "intervals" if self.roles.keys() & {"end", "duration"} else "statuses"

    def moment(self, role: str) -> Moment:
        return Moment(self.roles[role], self.dates.get(self.roles[role]))

    def is_dated(self, name: str) -> bool:
        return name in self.dates or self.kinds[name] == "date"

"""The outcome of choosing columns."""

from dataclasses import dataclass, field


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
    dayfirst: bool | None = None  # as the user gave it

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

    def is_dated(self, name: str) -> bool:
        return name in self.dates or self.kinds[name] == "date"

"""What the cells of a column show, before any of them is read in earnest."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from readiness.arrays import Array
from readiness.errors import InputError
from readiness.logs.guessing.layout import Layout
from readiness.logs.guessing.meanings import NO, YES, looks_working, ready_answers
from readiness.tables.cells.dates import day_comes_first, read_dates
from readiness.tables.cells.names import text_of
from readiness.tables.cells.quantities import numbers_in
from readiness.tables.cells.times_of_day import seconds_of_day
from readiness.tables.table import Table
from readiness.tables.vocabulary import NO_TIME, kind_of, roles_of, seconds_in, words_of

HEAD = 5000  # rows whose times are parsed for evidence
COMPACT_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[012])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?(\.0)?"
)


def kinds_of(table: Table) -> dict[str, str]:
    """The usual kind of cell in each column, as `kind_of` names it, or "empty"."""
    kinds = {}
    for name, column in table.columns.items():
        if column.dtype.kind == "M" and column.iloc[:HEAD].notna().any():
            kinds[name] = "date"
            continue
        cells = Counter(cell for cell in table.sample(name) if cell.casefold() not in NO_TIME)
        found: Counter[str] = Counter()
        for cell, count in cells.items():
            found[kind_of(cell)] += count
        kinds[name] = found.most_common(1)[0][0] if found else "empty"
        compact = sum(count for cell, count in cells.items() if COMPACT_DATE.fullmatch(cell))
        if kinds[name] == "number" and compact >= 0.8 * found["number"]:
            kinds[name] = "date"
    return kinds


class Contents:
    """Questions about a table's columns. `layout` is read as it stands when one is asked."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout = table, layout
        columns = {name: column.iloc[:HEAD] for name, column in table.columns.items()}
        self._head = replace(table, columns=columns, rows=table.rows[:HEAD], notes=[])
        self._codes: dict[str, Array] = {}
        self._values: dict[tuple[str, str | None], Array] = {}
        self._samples: dict[str, Counter[str]] = {}

    def __len__(self) -> int:
        return len(self.table.rows)

    def labels(self, name: str) -> list[str]:
        """The different cells in a sample, the commonest first."""
        return [cell for cell, _ in self._sample(name).most_common()]

    def _sample(self, name: str) -> Counter[str]:
        if name not in self._samples:
            self._samples[name] = Counter(self.table.sample(name))
        return self._samples[name]

    def codes(self, name: str) -> Array:
        """A number for each different cell; -1 for a blank."""
        if name not in self._codes:
            codes, found = pd.factorize(self.table.columns[name])
            blank = np.flatnonzero(found == "" if found.dtype.kind == "O" else [])
            self._codes[name] = np.where(np.isin(codes, blank), -1, codes)
        return self._codes[name]

    def groups(self, names: list[str], rows: int | None = None) -> Array:
        """A number for each combination of cells, in all rows or the first so many.

        A time of day brings its date along.
        """
        codes = np.zeros(rows or len(self), dtype=np.int64)
        for name in names + [self.layout.dates[n] for n in names if n in self.layout.dates]:
            part = (
                pd.factorize(self.table.columns[name].iloc[:rows])[0] if rows else self.codes(name)
            )
            codes = pd.factorize(codes * (len(self) + 1) + part)[0]
        return codes

    def distinct(self, *names: str) -> int:
        return int(self.groups(list(names)).max()) + 1

    def filled(self, name: str) -> float:
        return float(np.mean(self.codes(name) >= 0))

    def is_repetitive(self, name: str) -> bool:
        """A column with a new value in nearly every row numbers the rows."""
        share = self.distinct(name) / len(self)
        return share < 1 if len(self) < 20 else share <= 0.8

    def follows_from(self, name: str, *others: str) -> bool:
        """Whether a column stays the same wherever the others do."""
        return self.distinct(name, *others) == self.distinct(*others)

    def shows_work(self, name: str, surely: bool = False) -> bool:
        """Whether a fair share of the rows have a label such as "up", or a yes under "is_up"."""
        cells = self._sample(name)
        if (working := ready_answers(name, list(cells))) is None:
            asks = set(words_of(name)) - {"column", "value"} and roles_of(name).get("state", 0) < 2
            if asks and self.holds_flags(name):  # a yes to some other question
                return False
            working = [cell for cell in cells if looks_working(cell, surely)]
        return sum(cells[cell] for cell in working) > 0.08 * cells.total()

    def holds_flags(self, name: str) -> bool:
        return all(label.casefold() in YES | NO for label in self.labels(name))

    def holds_identifiers(self, name: str) -> bool:
        labels = self.labels(name)
        coded = [re.search(r"\d", label) and len(label.split()) < 4 for label in labels]
        return sum(map(bool, coded)) >= 0.8 * len(labels) and not self.holds_fractions(name)

    def holds_fractions(self, name: str) -> bool:
        return self.layout.kinds[name] == "number" and bool((self.values(name) % 1 > 0).any())

    def holds_bare_dates(self, name: str) -> bool:
        dated = self.layout.kinds[name] == "date"
        return dated and not any(re.search(r"[1-9]\d?:|:0?[1-9]", c) for c in self.labels(name))

    def holds_prose(self, name: str) -> bool:
        words = np.median([len(label.split()) for label in self.labels(name)] or [0])
        return bool(words >= 6 or (words >= 3 and self.distinct(name) > 0.3 * len(self) > 5))

    def times_of_day(self, name: str) -> Array:
        """The first rows, in seconds since midnight."""
        codes, found = pd.factorize(self._head.columns[name])
        return np.asarray(seconds_of_day([*map(text_of, found), ""], name)[0][codes])

    def values(self, name: str) -> Array:
        """The first rows as numbers, dates being seconds; NaN for what cannot be read."""
        if (key := (name, self.layout.dates.get(name))) not in self._values:
            self._values[key] = self._read(name)
        return self._values[key]

    def lengths(self, name: str) -> Array:
        """The first rows as durations, in the measure of the start's `values`."""
        if not self.layout.is_dated(self.layout.roles["start"]):
            return self.values(name)
        seconds = seconds_in(name) if self.layout.kinds[name] == "number" else None
        return self.values(name) * (seconds or 3600)

    def spans(self) -> tuple[Array, Array]:
        """When the first rows start and end. One without a length gets a very short one."""
        roles = self.layout.roles
        start = end = self.values(roles["start"])
        if "end" in roles:
            end = self.values(roles["end"])
        elif "duration" in roles:
            end = start + self.lengths(roles["duration"])
        return start, np.fmax(end, np.nextafter(start, np.inf))

    def _read(self, name: str) -> Array:
        if name in self.layout.dates:
            days = self.values(self.layout.dates[name]) // 86_400
            return np.asarray(days * 86_400 + self.times_of_day(name))
        if self.layout.kinds[name] != "date":
            try:
                return numbers_in(self._head, name, None)
            except InputError:
                return numbers_in(self._head, name, ".")
        dated = [c for n, c in self._head.columns.items() if self.layout.kinds[n] == "date"]
        if (dayfirst := self.layout.dayfirst) is None:
            try:
                dayfirst = day_comes_first(dated, []) is not False
            except InputError:
                dayfirst = True  # the reading proper will ask
        stamps = read_dates(self._head.columns[name], dayfirst)[0]
        return np.asarray((stamps - np.datetime64("1970-01-01")) / np.timedelta64(1, "s"))

    def by_unit(self, values: Array, keys: list[str] | None = None) -> SeriesGroupBy:
        """Values of the first rows, grouped by unit, and in order of time if there is one."""
        series = pd.Series(values[:HEAD])
        if start := self.layout.roles.get("start"):
            series = series.iloc[np.argsort(self.values(start), kind="stable")]
        units = self.groups(self.layout.keys if keys is None else keys, len(series))
        return series.groupby(units[series.index])

    def repeats(self, state: str, keys: list[str] | None = None) -> float:
        """The share of rows that repeat the unit's state before them."""
        steps = self.by_unit(self.codes(state), keys).diff().dropna()
        return float((steps == 0).mean()) if len(steps) else 0.0

    def chance_of_rising(self, name: str) -> float:
        """If a column only rises within each unit, the chance that durations would; else 1."""
        grouped = self.by_unit(self.values(name))
        steps = grouped.diff().dropna()
        if not len(steps) or (steps < 0).mean() > 0.02 or (steps > 0).mean() < 0.7:
            return 1.0
        return float(np.exp(-np.log(grouped.cumcount() + 1).sum()))

    def could_end(self, start: str, end: str) -> bool:
        """Whether `end` mostly comes after `start`, and soon after, as the end of a row would."""
        if self.layout.is_dated(start) != self.layout.is_dated(end):
            return False
        first, second = self.values(start), self.values(end)
        known = ~np.isnan(second - first)
        first, second = first[known], second[known]
        if not known.any() or np.mean(second >= first) < 0.7 or np.mean(second > first) < 0.2:
            return False
        spread = min(np.ptp(first), np.ptp(second))
        return len(first) < 6 or bool(np.median(second - first) < spread)

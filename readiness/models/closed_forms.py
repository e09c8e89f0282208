"""Long-run shares, availability and the mean time to failure as formulas in a model's rates.

The balance equations are solved over polynomials by Bareiss's fraction-free elimination. SymPy has
that too, but here the work is counted, so that a formula too large to use is refused at once.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import sympy
from sympy.core.alphabets import greeks

from readiness.errors import InputError
from readiness.models.arithmetic import Formula
from readiness.models.states import Label
from readiness.solvers.chains.graph_search import classify, reachable

MOST_WORK = 1_500_000  # products of two terms; about a second
MOST_TERMS = 2000  # of one polynomial
MOST_DEGREE = 30  # of one rate
TOO_LARGE = (
    "The closed form would be too large to use. Merge states, let rates share names, or put "
    "numbers for some of them. The numerical solvers take the model as it is."
)


@dataclass(frozen=True, eq=False, repr=False)
class ClosedForm:
    """SymPy expressions in the named values. The last two are None if no state is ready."""

    shares: pd.Series
    readiness: Any
    mean_time_to_failure: Any

    def __repr__(self) -> str:
        lines = [f"share of {state}: {share}" for state, share in self.shares.items()]
        if self.readiness is not None:
            lines += [f"readiness: {self.readiness}", f"MTTF: {self.mean_time_to_failure}"]
        return "\n".join(lines)

    def _repr_latex_(self) -> str:
        rows = {rf"\pi_{{{_as_text(s)}}}": share for s, share in self.shares.items()}
        if self.readiness is not None:
            rows |= {"A": self.readiness, r"\text{MTTF}": self.mean_time_to_failure}
        lines = r" \\ ".join(f"{name} &= {latex(formula)}" for name, formula in rows.items())
        return rf"$$\begin{{aligned}} {lines} \end{{aligned}}$$"


def latex(formula: Any) -> str:
    """Single and Greek letters, `lam` among them, take subscripts. Other names are set as text."""
    names = {}
    for symbol in formula.free_symbols:
        name = re.sub(r"^lam(?![a-z])", "lambda", symbol.name)
        parts = re.fullmatch(r"([^\W\d_]+)\d*(_[^\W_]+)*", name)
        is_letter = parts and (len(parts[1]) == 1 or parts[1].lower() in greeks)
        names[symbol] = sympy.latex(sympy.Symbol(name)) if is_letter else _as_text(name)
    return str(sympy.latex(formula, symbol_names=names))


def symbolic(number: float | Formula) -> Any:
    """A number or arithmetic as an exact expression: 0.1 is 1/10."""
    if isinstance(number, Formula):
        return number.fold(sympy.Symbol, symbolic, _power)
    return sympy.Rational(repr(float(number)))


def solve_balance(
    states: Sequence[Label],
    weights: Mapping[tuple[Label, Label], Any],
    times: Mapping[Label, Any],
    ready: Sequence[Label],
    start: Label,
    first_ready: Label | None,
) -> ClosedForm:
    """A state is left for another in proportion to `weights`, after a mean sojourn of its entry in
    `times` over the sum of its weights. For rates that entry is 1, which is the default.
    """
    chain = _Chain(states, weights, times)
    is_ready = np.array([state in ready for state in states])
    shares, readiness = pd.Series(sympy.S.Zero, list(states), object, "share"), sympy.S.Zero
    for held, total in chain.long_run(states.index(start)):
        shares.iloc[list(held)] = [chain.ratio(time, total) for time in held.values()]
        if up := sum(time for k, time in held.items() if is_ready[k]):
            readiness += chain.ratio(up, total)
    if first_ready is None:
        return ClosedForm(shares, None, None)
    return ClosedForm(shares, readiness, chain.time_inside(is_ready, states.index(first_ready)))


class _Chain:
    """The weights and times as polynomials, each state's scaled to clear its denominators."""

    def __init__(
        self, states: Sequence[Label], weights: Mapping[Any, Any], times: Mapping[Label, Any]
    ) -> None:
        self._work = 0
        self._opaque: dict[Any, Any] = {}  # roots and functions, each under a symbol of its own
        cells = [[weights.get((a, b), 0) if a != b else 0 for b in states] for a in states]
        given = [[*row, times.get(a, 1)] for a, row in zip(states, cells, strict=True)]
        rows = [[self._rational(sympy.S(cell)) for cell in row] for row in given]
        symbols = sorted(set().union(*(c.free_symbols for row in rows for c in row)), key=str)
        self._ring = sympy.ring(symbols or [sympy.Dummy()], sympy.ZZ)[0]
        scaled = [self._cleared([self._fraction(cell) for cell in row]) for row in rows]
        self._weights, self._times = [row[:-1] for row in scaled], [row[-1] for row in scaled]
        self._links = np.array([[bool(w) for w in row] for row in self._weights], dtype=float)

    def long_run(self, start: int) -> Iterator[tuple[dict[int, Any], Any]]:
        """For each closed class, its states' shares of time over one denominator."""
        member, closed = classify(self._links)
        reached = reachable(self._links, np.arange(len(member)) == start)
        groups = [np.flatnonzero(member == k) for k in np.unique(member[reached & closed[member]])]
        passing = np.flatnonzero(reached & ~closed[member] & (len(groups) > 1))
        visits, total = self._visits(passing, [self._ring(int(k == start)) for k in passing])
        for root, *rest in (group.tolist() for group in groups):
            entries = (sum(self._weights[k][j] for j in (root, *rest)) for k in passing)
            chance = self._dot(visits, entries) if len(groups) > 1 else total
            cycle, returns = self._visits(rest, [self._weights[root][k] for k in rest])
            times = [self._times[k] if rest else self._ring.one for k in (root, *rest)]
            held = list(map(self._product, [returns, *cycle], times))
            tops = (self._product(chance, time) for time in held)
            yield dict(zip([root, *rest], tops, strict=True)), self._product(total, sum(held))

    def time_inside(self, inside: Any, start: int) -> Any:
        """The mean time until the states `inside` are left; infinite if they may never be."""
        stopped = self._links * inside[:, None]
        passed = np.flatnonzero(reachable(stopped, np.arange(len(inside)) == start) & inside)
        if inside.all() or not reachable(stopped.T, ~inside)[passed].all():
            return sympy.oo
        visits, total = self._visits(passed, [self._ring(int(k == start)) for k in passed])
        return self.ratio(self._dot(visits, (self._times[k] for k in passed)), total)

    def ratio(self, top: Any, bottom: Any) -> Any:
        """In lowest terms, and factorised if that is shorter, as far as these are quick."""
        if not bottom:
            raise InputError("No state holds any time, so there are no shares.")
        size = math.prod(1 + max(d) for d in zip(top.degrees(), bottom.degrees(), strict=True))
        if top and (size < 10_000 or len(top) == 1):
            top, bottom = top.cancel(bottom)
        if sum(bottom.coeffs()) < 0:
            top, bottom = -top, -bottom
        parts = []
        for part in (top, bottom):
            forms = [sympy.factor_terms(part.as_expr()) if len(part) < 100 else part.as_expr()]
            if 2 < len(part) < 40 and size < 300 and part.l1_norm() < 1e6:
                forms.append(sympy.factor(forms[0]))
            parts.append(min(forms, key=sympy.count_ops) if forms[1:] else forms[0])
        return (parts[0] / parts[1]).xreplace({s: e for e, s in self._opaque.items()})

    def _visits(self, inside: Any, inflow: list[Any]) -> tuple[list[Any], Any]:
        """Solve x (D − W) = inflow on the states `inside`, where D holds the sums of the rows of
        weights W. Gives the numerators of x and their denominator. No pivot is ever 0, since each
        is a principal minor of a set of states that has a way out.
        """
        rows = [
            [sum(self._weights[a]) if a == b else -self._weights[a][b] for a in inside] + [entering]
            for b, entering in zip(inside, inflow, strict=True)
        ]
        last = self._ring.one
        for k, pivot in enumerate(rows):
            for row in rows[k + 1 :]:
                row[k + 1 :] = [
                    self._quotient(self._dot([pivot[k], -row[k]], [own, above]), last)
                    for own, above in zip(row[k + 1 :], pivot[k + 1 :], strict=True)
                ]
            last = pivot[k]
        found: list[Any] = []
        for k, row in reversed(list(enumerate(rows))):
            rest = self._product(row[-1], last) - self._dot(row[k + 1 : -1], found)
            found.insert(0, self._quotient(rest, row[k]))
        return found, last

    def _rational(self, cell: Any) -> Any:
        if cell.is_Symbol or cell.is_Rational:
            return cell
        if cell.is_Float:
            return symbolic(float(cell))
        if cell.is_Add or cell.is_Mul or (cell.is_Pow and cell.exp.is_Integer):
            return cell.func(*map(self._rational, cell.args))
        return self._opaque.setdefault(cell, sympy.Dummy())

    def _fraction(self, cell: Any) -> tuple[Any, Any]:
        """The numerator and the denominator, multiplied out."""
        if cell.is_Atom:
            top, bottom = cell.as_numer_denom()
            return self._ring(top), self._ring(bottom)
        if cell.is_Pow:
            base = self._fraction(cell.base)[:: 1 if cell.exp > 0 else -1]
            parts = [base] * min(abs(int(cell.exp)), MOST_DEGREE + 1)
        else:
            parts = [self._fraction(part) for part in cell.args]
        if cell.is_Add:
            *tops, bottom = self._cleared([*parts, (self._ring.one, self._ring.one)])
            return sum(tops), bottom
        top, bottom = (self._product(*side) for side in zip(*parts, strict=True))
        if not bottom:
            raise InputError(f"{cell} divides by 0.")
        if len(parts) > MOST_DEGREE or max(top.degrees() + bottom.degrees()) > MOST_DEGREE:
            raise InputError(TOO_LARGE)
        return top, bottom

    def _cleared(self, fractions: list[tuple[Any, Any]]) -> list[Any]:
        """The numerators over a common denominator."""
        common = self._ring.one
        for bottom in dict.fromkeys(bottom for _, bottom in fractions):
            simple = len(common) == 1 or len(bottom) == 1
            common = self._product(common, bottom.cofactors(common)[1] if simple else bottom)
        return [self._product(top, self._quotient(common, bottom)) for top, bottom in fractions]

    def _dot(self, left: Iterable[Any], right: Iterable[Any]) -> Any:
        return sum(map(self._product, left, right), self._ring.zero)

    def _product(self, first: Any, *others: Any) -> Any:
        for other in others:
            self._spend(len(first) * len(other))
            first = first * other
        return first

    def _quotient(self, top: Any, bottom: Any) -> Any:
        """Of an exact division, in which SymPy scans the remainder once for each term found."""
        if not top or len(bottom) == 1:
            found = top.quo_term(bottom.LT)
        else:
            self._spend(len(top) ** 2 // len(bottom) // 5 + len(top))
            found = top.exquo(bottom)
        if len(found) > MOST_TERMS:
            raise InputError(TOO_LARGE)
        return found

    def _spend(self, work: int) -> None:
        self._work += work * (1 + self._ring.ngens // 20)
        if self._work > MOST_WORK:
            raise InputError(TOO_LARGE)


def _power(base: Any, exponent: Any) -> Any:
    """SymPy works out a power of a number at once, however many digits that takes."""
    if exponent.is_Rational and max(abs(exponent.p), exponent.q) * len(str(base)) > 4000:
        raise InputError(TOO_LARGE)
    return base**exponent


def _as_text(name: Label) -> str:
    plain = re.sub(r"[\\{}$^~<>\s]", " ", str(name))
    return r"\mathrm{" + re.sub(r"[_%#& ]", r"\\\g<0>", plain) + "}"

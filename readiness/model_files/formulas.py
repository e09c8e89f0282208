"""`closed_form`: a model file, or rates by pair, solved in symbols."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import sympy

from readiness.checks import number
from readiness.errors import InputError, unknown
from readiness.models.arithmetic import parse
from readiness.models.closed_forms import ClosedForm, solve_balance, symbolic

if TYPE_CHECKING:
    from readiness.model_files.description import Description, Entry


def closed_form(source: Any, ready: Any = None) -> ClosedForm:
    """The long-run `shares`, `readiness` (availability) and `mean_time_to_failure`, as formulas.

    `source` is what `read_model` takes or returns, or rates by pair of states: numbers, texts of
    arithmetic or SymPy expressions. Each name becomes `sympy.Symbol(name)`. The time to failure
    is from the start, which for rates by pair is the first ready state. A state needs rates, or
    probabilities and means; a race of other clocks is refused, as is a formula too large to use.

    >>> closed_form({("up", "down"): "lam", ("down", "up"): "mu"}, "up").readiness
    mu/(lam + mu)
    """
    if isinstance(source, Mapping) and any(isinstance(key, tuple) for key in source):
        return _of_rates(source, ready)
    from readiness.model_files.reading import first_ready_state, read_transitions
    from readiness.model_files.sources import naming

    description, model = read_transitions(source, ready)
    start = description.start or description.states[0]
    first = first_ready_state(model) if model else next(iter(description.ready), None)
    with naming(source):
        weights, times = _weights_and_times(description)
        return solve_balance(description.states, weights, times, description.ready, start, first)


def _of_rates(rates: Mapping[Any, Any], ready: Any) -> ClosedForm:
    weights = {}
    for pair, rate in rates.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"Each key must be a pair (from, to), but one is {pair!r:.60}.")
        try:
            weights[pair] = _rate(rate)
        except InputError as error:
            raise InputError(f"The rate from {pair[0]!r} to {pair[1]!r}: {error}") from None
    states = list(dict.fromkeys(state for pair in rates for state in pair))
    one = isinstance(ready, str | Real) or (isinstance(ready, tuple) and ready in states)
    chosen = [] if ready is None else [ready] if one else list(ready)
    if isinstance(ready, set | frozenset):
        chosen.sort(key=lambda state: states.index(state) if state in states else 0)
    for state in chosen:
        if state not in states:
            raise unknown("state", state, states)
    first = chosen[0] if chosen else None
    return solve_balance(states, weights, {}, chosen, (chosen or states)[0], first)


def _rate(given: Any) -> Any:
    if not isinstance(given, sympy.Expr):
        given = symbolic(parse(given) if isinstance(given, str) else number(given, "It"))
    if given.has(sympy.zoo, sympy.nan, sympy.oo) or (given.is_number and not given.is_nonnegative):
        raise InputError(f"It is {given}; it must be 0 or more and finite.")
    return given


def _weights_and_times(description: "Description") -> tuple[dict[Any, Any], dict[Any, Any]]:
    if races := description.races:
        raise InputError(
            f"A closed form needs rates, or probabilities and means, but in {races[0]!r} clocks "
            "race that are not all exponential. The numerical solvers take the model as it is."
        )
    weights: dict[Any, Any] = {}
    times = {}
    for state in description.states:
        own = [entry for entry in description.jumps if entry.source == state]
        if all(entry.family == "exponential" and entry.probability is None for entry in own):
            found = [1 / _mean(entry) for entry in own]
        else:
            found = [symbolic(1 if e.probability is None else e.probability) for e in own]
            if (total := sympy.Add(*found)).is_number and abs(total - 1) > 1e-6:
                raise InputError(f"The probabilities from {state!r} do not total 1.")
            times[state] = sum(p * _mean(e) for p, e in zip(found, own, strict=True) if p)
        for entry, weight in zip(own, found, strict=True):
            weights[state, entry.target] = weights.get((state, entry.target), 0) + _rate(weight)
    return weights, times


def _mean(entry: "Entry") -> Any:
    """The long run depends on a distribution only through its mean."""
    if entry.family == "empirical":
        values = [symbolic(time) for time in entry.numbers["times"]]
        weights = [symbolic(w) for w in entry.numbers.get("weights", [1] * len(values))]
        return sympy.Add(*map(sympy.Mul, values, weights)) / sympy.Add(*weights)
    given = {key: symbolic(item) for key, item in entry.numbers.items()}
    if "shape" in given:
        shape = given["shape"]
        weibull = sympy.gamma(1 + 1 / shape, evaluate=False)
        return given["scale"] * (shape if entry.family == "gamma" else weibull)
    if entry.family == "uniform":
        return (given["low"] + given["high"]) / 2
    return given["mean"] if "mean" in given else 1 / given["rate"]

import random
import subprocess
import sys

import numpy as np
import pytest
import sympy

import readiness as rd
from readiness.model_files.formulas import closed_form
from readiness.models.arithmetic import parse
from readiness.resources import DATA

lam, mu, c = sympy.symbols("lam mu c")


def two_states(rate, **values):
    jumps = [{"from": "up", "to": "down", "rate": rate}, {"from": "down", "to": "up", "rate": 1}]
    return {"jumps": jumps, "ready": "up", "values": values}


def test_arithmetic_has_pythons_precedence():
    rng = random.Random(0)

    def text(depth):
        if not depth:
            return rng.choice(["a", "2.", ".5", "1e-1", "3"])
        joined = text(depth - 1) + rng.choice(["+", " - ", "*", "/", "**"]) + text(depth // 2)
        return rng.choice(["{}", "{}", "({})", "-{}", "+{}"]).format(joined)

    compared = 0
    for typed in (text(rng.randint(1, 3)).replace("3", "3.") for _ in range(500)):
        try:
            expected = float(eval(typed, {"a": 1.5}))
        except (ArithmeticError, TypeError):
            continue
        assert parse(typed).value({"a": 1.5}) == pytest.approx(expected, 1e-12), typed
        compared += 1
    assert compared > 400


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("exp(a)", "function 'exp' is not allowed"),
        ("__import__('os')", "function '__import__'"),
        ("a.real", r"'\.' is not allowed"),
        ("a[0]", r"'\[' is not allowed"),
        ("a if a else 1", "missing between 'a' and 'if'"),
        ("a // 2", "must come before '/'"),
        ("2a", r"write 2 \* a"),
        ("(a", "lacks a bracket"),
        ("a)", "lacks a bracket"),
        ("", "lacks"),
        ("()", "must come before"),
        ("2 * b", "Unknown value 'b'"),
        ("9 ** 9 ** 9 ** 9", "too large"),
        ("1e999 * 0", "too large"),
        ("1 / (a - 2)", "divides by 0"),
        ("(-a) ** 0.5", "root of a negative"),
        ("1 - a", "rate is -1"),
        pytest.param("(" * 199 + "a", "lacks a bracket", id="deep"),
        pytest.param("-" * 199 + "a", "rate is -2", id="signs"),
        pytest.param("(" * 10**6, "too long", id="brackets"),
    ],
)
def test_anything_but_arithmetic_is_refused_by_name(typed, message):
    with pytest.raises(rd.InputError, match=f"transition 1.*{message}"):
        rd.read_model(two_states(typed, a=2))


def test_any_name_that_was_read_keeps_its_meaning_and_values_stay_plain():
    values = {"lambda": 2, "a": 5, "b": 1, "a-b": 3, "two words": 7}
    for typed, rate in {"2 * lambda": 4, "a-b": 3, "a - b": 4, "two words": 7, "1e1": 10}.items():
        share = rd.read_model(two_states(typed, **values)).stationary()["up"]
        assert share == pytest.approx(1 / (1 + rate))
    with pytest.raises(rd.InputError, match=r"values\.b.*no unit or arithmetic"):
        rd.read_model(two_states("b", a=1, b="2 * a"))


def test_textbook_formulas():
    pair = closed_form({(2, 1): "2*lam", (1, 2): mu, (1, 0): lam, (0, 1): "2 * mu"}, [2, 1])
    assert pair.shares[0] == lam**2 / (lam + mu) ** 2
    assert pair.mean_time_to_failure == (3 * lam + mu) / (2 * lam**2)
    voted = closed_form({(3, 2): "3*lam", (2, "out"): "2*lam"}, [3, 2])
    assert (voted.readiness, voted.mean_time_to_failure) == (0, 5 / (6 * lam))
    fates = closed_form({("up", "safe"): "c*lam", ("up", "harm"): "(1-c)*lam"}, ["up", "safe"])
    assert (fates.readiness, fates.mean_time_to_failure) == (c, sympy.oo)
    root = closed_form({(0, 1): sympy.sqrt(lam) * 0.1, (1, 0): 1})
    assert root.shares[0] == 10 / (sympy.sqrt(lam) + 10) and root.readiness is None
    assert r"\frac{\lambda^{2}}{\left(\lambda + \mu\right)^{2}}" in pair._repr_latex_()


@pytest.mark.parametrize("seed", range(25))
def test_a_closed_form_agrees_with_the_numerical_solvers(seed):
    """Rates or probabilities by state, with loops, final states and several closed classes."""
    rng, jumps = np.random.default_rng(seed), []
    size, values = rng.integers(3, 7), dict(zip("abp", rng.uniform(0.1, 0.9, 3), strict=True))
    times = [
        {"law": "fixed", "mean": "a + b"},
        {"law": "weibull", "shape": 2, "scale": "b"},
        {"law": "gamma", "shape": "a", "scale": 3},
        {"law": "uniform", "low": "a", "high": 2},
        {"law": "empirical", "times": [1, "b"], "weights": ["a", 2]},
    ]
    for state in range(size - 1 + seed % 2):
        ends = [{"from": state, "to": int(to)} for to in ((state + 1) % size, rng.integers(size))]
        if rng.random() < 0.3:
            after = rng.choice(times, 2)
            timing = [{"probability": "p", "after": after[0]}]
            timing += [{"probability": "1 - p", "after": after[1]}]
        else:
            timing = [{"rate": str(rng.choice(["a", "2*b", "a/(1+p)"]))}, {"mean": "b**2"}]
        jumps += [end | own for end, own in zip(ends, timing, strict=True)]
    if seed % 3 == 0:
        jumps += [{"from": "new", "to": to, "rate": "a"} for to in (0, "other")]
        jumps += [{"from": a, "to": b, "mean": "p"} for a, b in [("other", "x"), ("x", "other")]]
    start = "new" if seed % 3 == 0 else 0
    content = {"jumps": jumps, "values": values, "start": start, "ready": [start, 0, 1]}
    found, model = closed_form(content), rd.read_model(content)
    shares = {state: float(share.subs(values)) for state, share in found.shares.items()}
    assert shares == pytest.approx(model.stationary().to_dict(), 1e-9)
    assert float(found.readiness.subs(values)) == pytest.approx(sum(map(shares.get, model.ready)))
    failure = model.mean_time_to([s for s in model.states if s not in model.ready])[model.start]
    assert float(found.mean_time_to_failure.subs(values)) == pytest.approx(failure, 1e-9)


def test_a_table_of_names_needs_no_values(tmp_path):
    (tmp_path / "a.csv").write_text(",up,down\nup,-lam,lam\ndown,mu,-mu\n")
    assert closed_form(tmp_path / "a.csv", "up").readiness == mu / (lam + mu)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (DATA / "models" / "pump.toml", "needs rates, or probabilities and means.*'running'"),
        ({(i, j): f"r{i}{j}" for i in range(8) for j in range(8)}, "too large"),
        ({(0, 1): "9**9**9"}, "too large"),
        ({(0, 1): "12**0.99999999"}, "too large"),
        ({(0, 1): "(a + b + c)**500"}, "too large"),
        ({(0, 1): "1 / (a - a)"}, "finite"),
        ({(0, 1): -1}, "from 0 to 1.*0 or more"),
        ({(0, 1): "sin(a)"}, "function 'sin'"),
        ({"parts": {"pump": {"life": 5, "repair": 1}}}, "this has parts"),
    ],
)
def test_what_has_no_usable_closed_form_is_refused(source, message):
    with pytest.raises(rd.InputError, match=message):
        closed_form(source)


@pytest.mark.slow
def test_sympy_and_the_file_reader_are_loaded_only_when_needed():
    def loads(code, module):
        code = f"import sys, readiness as rd; {code}; sys.exit({module!r} in sys.modules)"
        return subprocess.run([sys.executable, "-c", code], check=False).returncode

    assert not loads(f"rd.read_model({two_states('2 * a', a=1)})", "sympy")
    assert not loads("rd.closed_form({(0, 1): 'a'})", "readiness.model_files.reading")

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from readiness import display as show
from readiness.exercises import Key

SHARES = pd.Series({"up": 0.8125, "down": 0.1875})


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.667, 2 / 3),
        (Fraction(2, 3), 2 / 3),
        (np.array([0.6666]), 2 / 3),
        (14.0, 14),
        (1e-17, 0.0),
        (np.inf, np.inf),
        (" Repair", "repair"),
        ([0.812, 0.188], SHARES),
        ({"down": 0.1875, "up": 0.8125}, SHARES),
        (SHARES[::-1], SHARES),
        (np.eye(2), pd.DataFrame([[1.0, 0], [0, 1]])),
        (0.52, Key(0.5, within=0.03)),
    ],
)
def test_a_right_answer_in_any_form(answer, expected):
    assert show.check(answer, expected)


@pytest.mark.parametrize(
    "answer",
    [0.81, 81.25, "0.8125", np.nan, [0.8125] * 2, [], {}, {1}, print, float, 1j, SHARES, [[1], 2]],
)
def test_a_wrong_answer_is_not_told_the_right_one(answer):
    verdict = show.check(answer, 0.8125)
    assert not verdict and verdict.plain.startswith("Not right yet")
    assert "81" not in verdict.plain + verdict.html + repr(Key(0.8125))


@pytest.mark.parametrize(
    ("answer", "expected"),
    [(1001, 1000), (0.999, 1.0), (0, 1e-6), ([0.1875, 0.8125], SHARES), (0.5, np.inf)],
)
def test_near_misses(answer, expected):
    assert not show.check(answer, expected)


def unwritten(x):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (..., 1),
        (None, 1),
        ([0.8125, ...], SHARES),
        *((f, Key(abs, cases=[(1,)])) for f in (..., lambda x: ..., lambda x: x * ..., unwritten)),
    ],
)
def test_an_undone_exercise(answer, expected):
    verdict = show.check(answer, expected)
    assert not verdict and verdict.plain.startswith("Not tried yet")


def test_a_function_is_tried_on_every_case():
    key = Key(abs, {"Mind the sign.": lambda x: x}, [(2,), (-37,)])
    assert show.check(lambda x: max(x, -x), key)
    assert "Mind the sign. It fails on <lambda>(-37)" in show.check(lambda x: x, key).plain
    assert "ZeroDivisionError" in show.check(lambda x: x / 0, key).plain
    assert "without calling" in show.check(2, key).plain


def test_a_slip_that_happens_to_be_right_is_right():
    assert show.check(0.5, Key(0.5, {"Those are visits.": 0.5}))
    assert "visits" in show.check(0.3, Key(0.5, {"Those are visits.": 0.3})).plain


@pytest.mark.parametrize(
    ("answer", "expected", "remark"),
    [
        (0.3, 0.8125, ""),
        (0.95, 0.974, ""),
        (15, 14, ""),
        ((0.5, 0.2, 7), (0.5, 0.25, 7), "Of your 3 values, number 2 is wrong."),
        ((0.4, 0.25, "MTTR"), (0.5, 0.25, "MTBF"), "Of your 3 values, numbers 1, 3 are wrong."),
        ({"down": 0.3, "up": 0.8125}, SHARES, "Of your 2 values, the value for 'down' is wrong."),
        ((0.1, 0.2), (0.5, 0.25), "None of the values is right."),
        (81.25, 0.8125, "Give chances and shares as fractions of 1, not as percentages."),
        (0.81, 0.8125, "It is close. Round only at the end, to three significant digits or more."),
    ],
)
def test_an_unforeseen_answer_is_told_which_value_is_wrong(answer, expected, remark):
    assert show.check(answer, expected).plain == f"Not right yet. {remark}".strip()

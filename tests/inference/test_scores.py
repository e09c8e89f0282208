"""A small part of the benchmark `awkward`, and the judge that scores it."""

import pytest
from awkward import claims, scores
from awkward.catalogue import FLEETS

QUICK = ["tied repairs", "short stops", "read daily", "read weekly", "closed rows only", "one crew"]


def test_the_judge_fails_what_is_wrong_and_passes_what_is_withheld():
    assert scores.judge("readiness", [True] * 18 + [False] * 2) == (True, "18/20")
    assert scores.judge("readiness", [True] * 14 + [False] * 6) == (False, "14/20")
    assert scores.judge("readiness", [None] * 20) == (True, "withheld")
    assert scores.judge("range, far", [0.7, 0.8] * 10) == (False, "75")
    assert scores.judge("chance, far", [0.1, 0.12, None] * 10) == (False, "+11 (20)")
    assert not scores.judge("chance, far", [0.0] * 19 + [False])[0]  # no number, and no reason


def test_withholding_what_the_log_can_tell_is_a_miss():
    def silent(trial):
        yield "queue", None

    assert scores.outcomes(FLEETS["tidy"], 1, [silent]) == {silent: {"queue": [False]}}
    assert scores.outcomes(FLEETS["read weekly"], 1, [silent]) == {silent: {"queue": [None]}}


def test_the_claims_hold_over_a_few_awkward_fleets():
    pooled = {}
    for name in QUICK:
        for found in scores.outcomes(FLEETS[name], 1).values():
            for claim, results in found.items():
                pooled.setdefault(claim, []).extend(results)
    assert len(pooled) > 20
    assert [claim for claim, results in pooled.items() if not scores.judge(claim, results)[0]] == []


@pytest.mark.parametrize(("name", "told"), [("read daily", True), ("read weekly, any hour", False)])
def test_readings_give_the_true_mean_times_or_none(name, told):
    found = dict(claims.estimates(claims.Trial(FLEETS[name], 1)))
    assert found["readiness"] is True
    assert found["mean up time"] is found["mean down time"] is (True if told else None)

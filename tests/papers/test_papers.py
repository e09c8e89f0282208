from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import readiness as rd
from readiness.papers import air_base, airfield_network, crisis_vehicles, replication
from readiness.papers.printed import inputs, judge
from readiness.reporting.catalogue import load

RUNWAY = airfield_network.Runway(2, [0.2, 0.07, 0.03], [10, 36, 72])


def test_exactly_nine_of_145_claims_differ():
    claims = pd.concat(paper.claims() for paper in replication.PAPERS)
    assert len(claims) == 145
    assert set(claims.query("verdict == 'differs'").index) == {
        "avionics_chains.varying.return.step4",
        "avionics_chains.stationary.mean_return",
        *(f"airfield_network.table1.k{k}" for k in range(4, 11)),
    }


def test_a_verdict_follows_the_computed_value():
    found = replication.PAPERS[-1].claims()["computed"].rename(lambda key: key.partition(".")[2])
    assert (judge("nautical_information", found * 1.02)["verdict"] == "differs").all()


def test_the_committed_account_is_current():
    committed = Path(__file__).parents[2] / "reports" / "replication.md"
    assert committed.read_text(encoding="utf-8") == replication.account()


@pytest.mark.parametrize("paper", replication.PAPERS)
def test_notebook_defaults_are_the_papers_inputs(paper):
    name = paper.__name__.rpartition(".")[2]
    given = {key: value for key, value in inputs(name).items() if key != "records"}
    assert {key: load(name).parameters[key].default for key in given} == given


def test_air_base_shares():
    routes = air_base.three_routes()
    assert_allclose(routes["paper's method"], [0.0296, 0.0629, 0.1787, 0.7287], atol=5e-5)
    assert_allclose(routes["corrected"], [0.0510, 0.0923, 0.3180, 0.5387], atol=5e-5)
    assert_allclose(routes["paper's records"], [0.0500, 0.0919, 0.3142, 0.5439], atol=5e-5)


def test_air_base_tables_must_agree():
    jumps, hours = air_base.published()
    hours[0, 1] = 0
    with pytest.raises(ValueError, match=r"from 'flight' to 'servicing' has the probability 0\.12"):
        air_base.tables(jumps, hours)


def test_a_forbidden_jump_is_refused_by_name():
    chances = inputs("crisis_vehicles")["jump_probabilities"]
    chances[0] = [0, 0.5, 0, 0, 0.5, 0]
    with pytest.raises(ValueError, match=r"'task' \(S1\) to 'standby' \(S2\) is forbidden"):
        crisis_vehicles.jump_chain(chances)


@pytest.mark.parametrize("split", [(1, 1, 1), (2, 3, 3), (0, 0, 2), (5, 0, 1), (4, 4, 0)])
def test_the_runway_matches_both_closed_forms(split):
    shares, (_, r2, r3) = RUNWAY.chain(split).stationary(), split
    assert shares["destroyed"] == pytest.approx(9 / (50 * r3 + 9))
    assert shares["major"] == pytest.approx(105 * r3 / ((10 * r2 + 3) * (50 * r3 + 9)))
    assert shares["intact"] == pytest.approx(RUNWAY.ready(split))


def test_teams_that_queue():
    assert rd.best_split(RUNWAY.ready, 8, 3) == ((2, 3, 3), pytest.approx(0.8179, abs=5e-5))
    chain = RUNWAY.chain((2, 3, 3))
    assert airfield_network.queueing(chain, 1)[1] == pytest.approx(RUNWAY.ready((2, 3, 3)))
    law = airfield_network.queueing(chain, 10)
    runs = airfield_network.simulate_queue(RUNWAY, (2, 3, 3), 10, runs=200, seed=1)
    assert law @ law.index == pytest.approx(7.070, abs=5e-4)
    assert runs.mean() == pytest.approx(7.070, abs=0.05)

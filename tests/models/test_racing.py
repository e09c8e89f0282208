import numpy as np
import pytest
from scipy import integrate, special, stats

import readiness as rd
from readiness.models.families import Gamma, Lognormal, Uniform, Weibull
from readiness.models.laws import Law
from readiness.solvers.renewal.racing import race


def winners(*laws):
    return race([Law(law, "A clock") for law in laws])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Weibull(0.7, 3), stats.weibull_min(0.7, scale=3)),
        (Gamma(2.5, 3), stats.gamma(2.5, scale=3)),
        (Lognormal(1.2, 3), stats.lognorm(1.2, scale=3)),
        (Uniform(0.25, 8), stats.uniform(2, 6)),
    ],
)
def test_the_quick_families_are_scipys(ours, theirs):
    x, q = np.array([-1, 0, 1e-9, 2.5, 7, 90]), np.array([1e-9, 0.3, 0.99])
    for method, at in [("sf", x), ("cdf", x), ("ppf", q)]:
        assert getattr(ours, method)(at) == pytest.approx(getattr(theirs, method)(at), 1e-12, 0)
    assert (ours.mean(), *ours.support()) == pytest.approx((theirs.mean(), *theirs.support()))
    assert stats.kstest(ours.rvs(2000, 0), theirs.cdf).pvalue > 0.01


@pytest.mark.parametrize("shape", [0.1, 0.3, 1, 2.5, 40])
@pytest.mark.parametrize("ratio", [1, 0.3, 1e-12])
def test_weibull_clocks_of_one_shape_win_in_proportion_to_their_hazards(shape, ratio):
    first = Weibull(shape, 5 * (1 + ratio) ** (-1 / shape))
    found = winners(Weibull(shape, 5), Weibull(shape, 5 * ratio ** (-1 / shape)))
    times = first.ppf(np.array([0.001, 0.4, 0.999]))
    for winner, hazard in zip(found, [1, ratio], strict=True):
        assert winner.chance == pytest.approx(hazard / (1 + ratio), 1e-8, 0)
        assert winner.mean == pytest.approx(first.mean(), 1e-7)
        assert winner.sf(times) == pytest.approx(first.sf(times), abs=1e-8)


def test_unlike_clocks_agree_with_quadrature():
    laws = [stats.gamma(0.5, scale=9), stats.lognorm(2, scale=4), stats.uniform(1, 6)]
    *smooth, fixed = winners(*laws, rd.Fixed(5))
    for law, winner in zip(laws, smooth, strict=True):

        def density(x, power=0, law=law):
            return x**power * law.pdf(x) * np.prod([o.sf(x) for o in laws if o is not law])

        chance, moment = (integrate.quad(density, 0, 5, (k,), points=[1])[0] for k in (0, 1))
        assert (winner.chance, winner.mean) == pytest.approx((chance, moment / chance), 1e-7)
        assert winner.sf(2.2) == pytest.approx(integrate.quad(density, 2.2, 5)[0] / chance)
    assert fixed.chance == pytest.approx(np.prod([law.sf(5) for law in laws]))
    assert (fixed.mean, *fixed.sf([4.9, 5])) == pytest.approx((5, 1, 0))


def test_ties_are_shared_evenly():
    found = winners(rd.Fixed(2), rd.Fixed(2), rd.Empirical([1, 2, 3]), rd.Fixed(2.5))
    tied = 1 / 3 / 3
    assert [w.chance for w in found] == pytest.approx([tied + 1 / 6] * 2 + [1 / 3 + tied, 0])
    process = rd.RacingClocks([("a", "b", rd.Fixed(2)), ("a", "c", rd.Empirical([1, 2, 3]))])
    assert process.draw("a", 20_000, seed=0)[0].mean() == pytest.approx(0.5, abs=0.015)


def test_a_race_of_heavy_tails_has_a_mean_only_if_the_first_ring_has():
    assert winners(stats.lomax(0.8), stats.lomax(0.8))[0].mean == pytest.approx(1 / 0.6, 1e-7)
    assert winners(stats.lomax(0.4), stats.lomax(0.4))[0].mean == np.inf


def test_two_jumps_between_one_pair_and_a_jump_to_itself_match_a_simulation():
    jumps = [
        ("up", "down", stats.weibull_min(2, scale=30), None, 100),
        ("up", "down", stats.expon(scale=50), None, 10),
        ("up", "up", rd.Fixed(20), None, 1),
        ("down", "up", stats.uniform(1, 4)),
    ]
    process = rd.RacingClocks(jumps, cost_per_time={"down": 2})
    runs = process.simulate(20_000, "up", units=50, seed=0, jumps=True)
    down = rd.time_shares(runs)["down"]
    costs = np.array([100, 10, 1, 0, 0])[runs["jump"]].sum() / 50 / 20_000 + 2 * down.mean()
    assert process.stationary()["down"] == pytest.approx(down.mean(), abs=4 * down.sem())
    assert process.cost_rate() == pytest.approx(costs, 0.02)
    early = rd.states_at(process.simulate(45, "up", units=40_000, seed=1), [10, 21, 44]) == "up"
    exact = process.transient([10, 21, 44], "up", tolerance=1e-5)["up"]
    assert exact.tolist() == pytest.approx(early.mean().tolist(), abs=0.006)


def test_missions_across_several_ready_states_have_their_closed_form():
    # Two exponential stages make an Erlang up period, whose excess over x is (2 + x)·exp(−x).
    ring, x = np.roll(np.eye(3), 1, axis=1), np.array([0, 0.01, 1, 6])
    chain = rd.ContinuousChain(ring * [[1], [1], [2]])
    process = rd.SemiMarkov(ring, [stats.expon(), stats.expon(), stats.uniform(0, 1)])
    for model in (chain, process):
        assert (model.mean_up_time([0, 1]), model.mean_down_time([0, 1])) == pytest.approx((2, 0.5))
        found = model.mission([0, 1], x)
        assert found["reliability"].tolist() == pytest.approx((2 + x) * np.exp(-x) / 2.5, abs=1e-7)
        assert found["continuity"].tolist() == pytest.approx((2 + x) * np.exp(-x) / 2, abs=1e-7)


def test_missions_with_fixed_times_fall_in_a_straight_line():
    ring = rd.RacingClocks([(k, (k + 1) % 3, rd.Fixed(t)) for k, t in enumerate([3, 5, 2])])
    found = ring.mission([0, 1], [1, 3, 7.5, 8, 20])["reliability"]
    assert found.tolist() == pytest.approx([0.7, 0.5, 0.05, 0, 0], abs=1e-7)


def test_a_rare_failure_between_frequent_checks_keeps_its_digits():
    jumps = [("up", "check", rd.Fixed(1)), ("up", "failed", stats.expon(scale=1e12))]
    process = rd.RacingClocks([*jumps, ("check", "up", rd.Fixed(1))])
    failing = -special.expm1(-1e-12)
    assert process.mean_time_to("failed")["up"] == pytest.approx(1e12 + 1 / failing - 1, 1e-10)
    assert np.isnan(process.mean_up_time("up")) and process.mean_down_time("up") == np.inf


@pytest.mark.parametrize(
    ("jumps", "message"),
    [
        ([("a", "b")], "list of .from, to, distribution"),
        ([("a", "b", 5)], "from 'a' to 'b' must be"),
        ([("a", "b", rd.Fixed(1), 1), ("a", "c", rd.Fixed(1))], "all have a probability"),
        ([("a", "b", rd.Fixed(1), 0.9)], "total 0.9"),
    ],
)
def test_bad_jumps_are_named(jumps, message):
    with pytest.raises(rd.InputError, match=message):
        rd.RacingClocks(jumps)

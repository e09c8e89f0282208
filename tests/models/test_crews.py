import numpy as np
import pytest
from scipy import special, stats

import readiness as rd
from readiness.models.systems.crews import Workshop


def expon(mean):
    return stats.expon(scale=mean)


def repairmen(units, crews, load):
    """The chance of 0, 1, … ready. It holds for any law of the time up."""
    down = np.arange(units + 1)
    weights = load**down / special.factorial(units - down) / np.cumprod(down.clip(1, crews))
    return weights[::-1] / weights.sum()


def agrees(count, expected, needed):
    runs = count.runs(needed)
    wanted = [expected @ np.arange(len(expected)), expected[needed:].sum()]
    return (abs(runs.mean() - wanted) < 4 * runs.sem()).all()


@pytest.mark.parametrize("crews", [1, 2, 12])
@pytest.mark.parametrize("start", ["up", "down"])
def test_the_chain_is_the_machine_repair_model(crews, start):
    process = rd.RacingClocks([("up", "down", expon(40)), ("down", "up", expon(10))])
    count = Workshop(process, ["up"], ["down"], start).exact(12, crews)
    assert count.chances[0] == pytest.approx(repairmen(12, crews, 0.25), 1e-10)


def test_the_simulation_has_the_closed_form_for_any_time_up():
    jumps = [("up", "worn", rd.Fixed(25)), ("worn", "down", stats.uniform(0, 30))]
    process = rd.RacingClocks([*jumps, ("down", "up", expon(10))])
    shop = Workshop(process, ["up", "worn"], ["down"], "up")
    assert shop.exact(6, 2) is None
    assert agrees(shop.simulated(6, 2, 100_000, seed=0), repairmen(6, 2, 0.25), 5)


def test_one_crew_with_fixed_repairs_has_takacs_formula():
    process = rd.RacingClocks([("up", "down", expon(40)), ("down", "up", rd.Fixed(10))])
    runs = Workshop(process, ["up"], ["down"], "up").simulated(4, 1, 100_000, seed=0).runs(0)
    products = np.cumprod([1, *np.expm1(np.arange(1, 4) / 4)])
    idle = 1 / (1 + 4 * 0.25 * special.comb(3, np.arange(4)) @ products)
    assert runs["expected"].mean() == pytest.approx(4 * (1 - idle), abs=4 * runs["expected"].sem())


@pytest.mark.parametrize("crews", [1, 2])
def test_chain_and_simulation_agree_on_a_queue_of_unlike_jobs(crews):
    jumps = [
        ("up", "slow", expon(30)),
        ("up", "look", expon(20)),
        ("slow", "look", expon(4)),
        ("look", "up", expon(1), 0.6),
        ("look", "mend", expon(5), 0.3),
        ("look", "parts", expon(1), 0.1),
        ("parts", "mend", expon(9)),
        ("mend", "up", expon(8)),
    ]
    shop = Workshop(rd.RacingClocks(jumps), ["up", "slow"], ["slow", "look", "mend"], "up")
    exact = shop.exact(4, crews)
    assert exact.exact and agrees(shop.simulated(4, crews, 150_000, seed=1), exact.chances[0], 3)
    assert shop.exact(40, crews) is None


@pytest.mark.parametrize("crews", [5, 10])
def test_long_tailed_lives_do_not_outlast_the_warm_up(crews):
    life = {"law": "weibull", "mean": 2000, "sd": 4000}
    jumps = [{"from": "up", "to": "down", "after": life}, {"from": "down", "to": "up", "mean": 20}]
    shop = Workshop(rd.read_model({"jumps": jumps}), ["up"], ["down"], "up")
    runs = shop.simulated(1000, crews, 0, seed=0).runs(0)["expected"]
    down = np.arange(1000)
    weights = special.softmax(
        np.log([1, *((1000 - down) / 100 / (down + 1).clip(1, crews))]).cumsum()
    )
    assert runs.mean() == pytest.approx(weights @ np.arange(1000, -1, -1), abs=4 * runs.sem())
    assert runs.sem() < 5

"""The simulator is the judge of everything else, so it is held to closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from awkward.catalogue import FLEETS
from awkward.laws import exponential, fixed
from awkward.simulator import Fleet
from awkward.truths import simulated
from scipy import stats


def test_independent_units_have_their_means():
    found = simulated(FLEETS["wearing"], 30_000)
    assert list(found.values()) == pytest.approx([200 / 220, 200, 20], rel=0.03)


def test_one_crew_is_the_machine_repair_queue():
    weights = np.array([math.perm(20, down) / 20**down for down in range(21)])
    exact = 1 - weights @ np.arange(21) / weights.sum() / 20
    assert simulated(FLEETS["one crew"], 60_000)["readiness"] == pytest.approx(exact, abs=0.01)


def test_a_trend_reaches_its_rate_at_the_end():
    ready = replace(FLEETS["trend"], units=200).run().futures([200], 20)
    assert ready.mean() / 200 == pytest.approx(1 / (1 + 0.006 * 24), abs=0.02)


def test_the_future_remembers_the_age_of_each_stay():
    run = Fleet(200, 100, down=fixed(50)).run()
    last = run.stays.groupby("unit").last()
    staying = ((last.state == "down") & (last.start > 60)).sum()
    expected = (200 - staying) * math.exp(-10 / 200)
    assert run.futures([10], 50).mean() == pytest.approx(expected, abs=1.5)


def test_spares_follow_palms_theorem():
    fleet = Fleet(200, 20 * 8760, exponential(10_000), down=fixed(1), spares=(4, 200))
    on_order = np.arange(5, 40)
    backorders = (on_order - 4) @ stats.poisson.pmf(on_order, 4)
    waiting = 200 * (1 - simulated(fleet, 30_000)["readiness"]) - 200 / 10_000
    assert waiting == pytest.approx(backorders, rel=0.1)

"""The airfields take any number of classes, the warnings any number of stages, and both say so."""

import numpy as np
import pandas as pd
import pytest

import readiness as rd
from readiness.papers import airfield_network as airfields
from readiness.papers import avionics_chains, runways
from readiness.papers import nautical_information as nautical
from readiness.papers.printed import Confirmed

PUBLISHED = runways.Runway(2, [0.2, 0.07, 0.03], [10, 36, 72])
WEIGHTS = nautical.ILLUSTRATIVE_WEIGHTS


def random_runway(classes):
    rng = np.random.default_rng(classes)
    return runways.Runway(3, rng.dirichlet(np.ones(classes + 1))[1:], rng.uniform(1, 80, classes))


@pytest.mark.parametrize("classes", [1, 2, 3, 5])
@pytest.mark.parametrize("teams", [0, 1, 7])
def test_the_best_split_is_that_of_trying_all_and_the_chain_agrees(classes, teams):
    runway = random_runway(classes)
    split, ready = runway.best(teams)
    assert (split, ready) == rd.best_split(runway.ready, teams, classes)
    assert runway.chain(split).stationary("intact")["intact"] == pytest.approx(ready)


@pytest.mark.parametrize("chances", [[0, 0, 0], [0.2, 0, 0.1], [0.2, 0.1, 0]])
def test_a_class_that_never_occurs_takes_no_team_from_another(chances):
    runway = runways.Runway(2, chances, [10, 36, 72])
    assert runway.best(5) == rd.best_split(runway.ready, 5, 3)


def test_many_classes_need_no_search_of_every_split():
    runway = random_runway(9)
    split = runways.fewest_teams(runway, 10, 5, 0.5)
    enough = [rd.ready_count(runway.best(sum(split) - k)[1], 10).at_least[5] for k in (0, 1)]
    assert enough[0] >= 0.5 > enough[1]
    assert runways.queue_is_solvable(PUBLISHED, 200) and not runways.queue_is_solvable(runway, 40)


@pytest.mark.parametrize("split", [(6,), (2, 1, 3, 4)])
def test_the_queue_and_its_simulation_agree_for_other_classes(split):
    runway = random_runway(len(split))
    law = runways.queueing(runway.chain(split), 3)
    runs = runways.simulate_queue(runway, split, 3, runs=60, seed=1)
    assert runs.mean() == pytest.approx(law @ law.index, abs=4 * runs.std() / np.sqrt(60))


@pytest.mark.parametrize("teams", [0, 1, 2, 8, 60])
@pytest.mark.parametrize("runway", [PUBLISHED, random_runway(5)])
def test_the_heat_map_holds_the_best_split_and_no_more_teams_than_there_are(runway, teams):
    grid = runways.nearby_splits(runway, teams)
    cells = grid.stack().dropna()
    assert max(grid.shape) <= 12 and max(map(sum, cells.index)) <= teams
    split, ready = runway.best(teams)
    assert cells[split[-2:]] == pytest.approx(ready) == cells.max()


def test_a_single_team_is_shown_in_each_class():
    found = runways.one_team_moved(PUBLISHED, (0, 0, 1)).rename(airfields.slashed)
    assert found.to_dict() == pytest.approx({"0/0/1": 5 / 59, "1/0/0": 0, "0/1/0": 0})


def test_sentences_count_teams_and_compare_a_split_with_its_own_size():
    text = " ".join(airfields.opening(PUBLISHED, 1, 10, 0.1))
    assert "of 1 team is 0/0/1" in text and "1 teams" not in text
    assert "each of" not in " ".join(airfields.opening(PUBLISHED, 8, 1, 0.8))
    assert "80.5% of the time: 1.3 points less than 2/3/3" in airfields.against_best(
        PUBLISHED, (2, 2, 4)
    )
    assert "No split of 3 teams does better" in airfields.against_best(PUBLISHED, (1, 1, 1))


def test_the_sentence_on_shared_teams_names_its_split():
    split = airfields.slashed(PUBLISHED.best(4)[0])
    assert (
        f"share 4 teams, still split {split}, 3.68" in airfields.opening(PUBLISHED, 4, 10, 3.68)[-1]
    )


def test_a_form_takes_numbers_as_people_type_them():
    for text in ("2/2/4", "2,2,4", "2, 2,4", " 2 2 4 ", "[2, 2, 4]", "2;2;4"):
        assert airfields.from_form(text) == [2, 2, 4]
    for text in ("0,7 0,8", "0.7,0.8", "0,7; 0,8"):
        assert airfields.from_form(text) == [0.7, 0.8]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: runways.Runway(2, [0.2, 0.1], [1, 2, 3]), "repair_hours.*list of 2 numbers"),
        (lambda: runways.Runway(2, [], []), "one per class"),
        (lambda: runways.checked_split(PUBLISHED, [4, 4], "own_split"), "own_split.*list of 3"),
        (lambda: runways.checked_split(PUBLISHED, [4, 1.5, 2], "own_split"), "whole number"),
        (lambda: airfields.site_hits([1, 2], [1]), "site_strikes has 2, and site_damage has 1"),
        (lambda: airfields.site_hits([1], [2], ("strikes", "damage")), r"^damage\[0\] is 2"),
        (lambda: nautical.stage_means([0, 0], 60, 30), "not all of them 0"),
        (lambda: nautical.stage_means(WEIGHTS, 60, 30, [0]), "dropped_stages is 0"),
    ],
)
def test_refusals_name_the_parameter(call, message):
    with pytest.raises(rd.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("weights", "total", "after", "story"),
    [
        (WEIGHTS, 30, [5, 10, 0, 0, 5, 10], "drops “to coordinator” and “edited”"),
        (WEIGHTS, 15, [2.5, 5, 0, 0, 2.5, 5], "“edited”, and shortens the rest by 50%"),
        (WEIGHTS, 54, [5, 10, 12, 12, 5, 10], "shortens “to coordinator” and “edited” by 20%"),
        (WEIGHTS, 60, [5, 10, 15, 15, 5, 10], "changes no stage"),
        (WEIGHTS, 120, [10, 20, 30, 30, 10, 20], "reform lengthens every stage by 100%"),
        ([1], 30, [30], "reform shortens every stage by 50%"),
        ([1, 1, 2], 30, [15, 15, 0], "reform drops “stage 3”"),
        ([0, 0, 1], 6, [0, 0, 6], "reform shortens every stage by 90%"),
    ],
)
def test_the_story_of_the_stages_is_what_the_chart_shows(weights, total, after, story):
    means = nautical.stage_means(weights, 60, total)
    assert list(means["after"]) == pytest.approx(after)
    assert nautical.stage_story(means).endswith(story)


def test_a_service_that_is_seldom_down_keeps_its_digits_and_plots_no_noise():
    units = {"before": nautical.service(43200, 20), "after": nautical.service(43200, 5)}
    limits = pd.DataFrame({name: nautical.limits(unit, 240) for name, unit in units.items()})
    text = " ".join(nautical.opening(limits, 240))
    assert "from 99.954% to 99.988%" in text and "stays at 99.45%" in text
    assert "1.7 seconds before it, and 0.42 seconds after" in text
    times = np.linspace(0, 100, 20)
    steady = pd.DataFrame({name: unit.continuity(times, 240) for name, unit in units.items()})
    assert np.unique(nautical.without_noise(steady)) == pytest.approx([np.exp(-240 / 43200)])
    falling = pd.DataFrame({name: unit.availability(times) for name, unit in units.items()})
    assert nautical.without_noise(falling).equals(falling)


def test_close_and_extreme_chances_stay_apart():
    assert nautical.chances(0.85711, 0.85714) == ["85.711%", "85.714%"]
    assert nautical.chances(1e-30, 3e-7, 0.5)[:2] == ["nearly 0", "0.000030%"]
    assert nautical.chances(3e-7, 0.5)[1] == "50.00%"
    assert nautical.solved_chance(1 - 3e-9) == "over 99.9999%"


def test_a_finding_on_our_copy_is_never_called_confirmed():
    for paper in (avionics_chains, airfields, nautical):
        for finding in paper.findings():
            assert not (isinstance(finding, Confirmed) and "our copy" in finding.title)
    assert not any(isinstance(finding, Confirmed) for finding in nautical.findings())
    assert "80.5%" in airfields.findings()[1].text and "1.3 points" in airfields.findings()[1].text

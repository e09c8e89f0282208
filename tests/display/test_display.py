from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import readiness as rd
from readiness import display as show
from readiness.display.canvas import png


@pytest.mark.parametrize("size", [1, 2, 5, 8, 12])
def test_labels_in_a_diagram_do_not_collide(size):
    rng = np.random.default_rng(size)
    weights = rng.random((size, size)) * (rng.random((size, size)) < 2 / size)
    weights += np.eye(size) + np.roll(np.eye(size), 1, axis=1)
    chain = rd.MarkovChain(
        weights / weights.sum(axis=1)[:, None], [f"state number {k}" for k in range(size)]
    )
    ax = show.diagram(chain)
    png(ax)
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == size + np.count_nonzero(weights)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_every_model_shows_and_draws_itself():
    step, law = [[0.9, 0.1], [1, 0]], rd.Fixed(2)
    for model in (
        rd.MarkovChain(step, ["<up>", "$"]),
        rd.VaryingChain([step, step], ["<up>", "$"]),
        rd.HigherOrderChain([step, [step, step]], ["<up>", "$"]),
        rd.birth_death([1], [2], ["<up>", "$"]),
        rd.SemiMarkov(step, [law, law], ["<up>", "$"]),
    ):
        assert "&lt;up&gt;" in model._repr_html_() and "<span>$</span>" in model._repr_html_()
        assert "<up>" in show.diagram(model)._repr_mimebundle_()[0]["text/plain"]
    assert "Fixed(2)" in repr(rd.AlternatingRenewal(law, law))


def test_plots_take_axes_and_keep_labels_literal():
    ax = Figure().add_subplot()
    assert show.lines(pd.DataFrame({"_a": [1, 2], r"$\nosuch$": [2, 1]}), ax=ax) is ax
    png(ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_a", r"\$\nosuch\$"]


def test_a_panel_redraws_and_shows_a_bad_value_in_place():
    def draw(rate):
        return show.bars(rd.birth_death([rate], [1]).stationary())

    panel = show.panel(draw, rate=(7.25, -1.0, 2.0))
    first = bytes(panel.image.value)
    assert panel.controls["rate"].value == 7.25
    panel.controls["rate"].value = -1
    assert "births[0] is -1" in panel.message.value
    panel.controls["rate"].value = 1
    assert not panel.message.value and bytes(panel.image.value) != first


def test_a_comparison_can_fail():
    runs = {"a": np.random.default_rng(0).normal(1, 0.1, 100)}
    assert "agrees" in repr(show.compare({"a": 1}, runs))
    assert "differs" in repr(show.compare({"a": 1.1}, runs))


def test_tables_are_whole_and_have_no_negative_zero():
    text = repr(show.table(pd.Series([-1e-17] * 200, name="x")))
    assert text.count("0.0000") == 200 and "-" not in text


def test_a_slider_starts_on_one_of_its_steps():
    slider = show.panel(lambda x: show.axes(), x=(0.7164, 0.14328, 2.0)).controls["x"]
    steps = (slider.value - slider.min) / slider.step
    assert (slider.value, steps) == (0.7164, pytest.approx(round(steps)))

"""A figure's editions for phones and manuscripts, and tables as CSV and LaTeX."""

import csv
import io
import json
from base64 import b64decode
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.patches import Patch
from nbformat import v4
from PIL import Image

import readiness as rd
from readiness import display as show
from readiness.cli import main
from readiness.outputs import EDITIONS
from readiness.reporting.pages.cell_outputs import output_html
from readiness.reporting.pages.manuscript import exported
from readiness.reporting.pages.markup import markdown

DRAW = """from readiness import display as show
from IPython.display import display
display(show.bars({"share": {"żółw": 0.4}}, "Ours"), show.table({"a": [1]}))"""
PYPLOT = "\nimport matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.title('Theirs'); plt.show()"


def first_table(html):
    files = exported(v4.new_notebook(), html)
    rows = csv.reader(io.StringIO(files["table-01.csv"].decode("utf-8-sig")))
    return list(rows), files["table-01.tex"].decode()


def test_figures_are_saved_with_real_fonts_and_only_our_old_files_go(own):
    folder = Path("reports/mine-export")
    assert main(["report", own, "--export", "-p", "extra", DRAW + PYPLOT]) == 0
    for name in ("figure-01", "figure-02"):
        pdf = (folder / f"{name}.pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
        assert b"<svg" in (folder / f"{name}.svg").read_bytes()
    assert "figure-02,Theirs" in (folder / "contents.csv").read_text(encoding="utf-8-sig")
    assert '"pdf"' not in json.dumps(json.loads(Path("reports/mine.ipynb").read_bytes())["cells"])

    first = (folder / "figure-01.pdf").read_bytes()
    (folder / "notes.txt").write_text("mine")
    assert main(["report", own, "--export", "-p", "extra", DRAW]) == 0
    assert (folder / "figure-01.pdf").read_bytes() == first
    assert (folder / "notes.txt").exists() and not (folder / "figure-02.pdf").exists()


def test_text_stays_text_and_numbers_stay_numbers():
    names = ["=1+1", r"\input{x} 5% & $a_b$ #~^", "[1] <b>", "1,234"]
    table = pd.DataFrame({"name": names, "λ": [-1234.5, float("nan"), 0.25, 1]}).set_index("name")
    rows, latex = first_table(show.table(table, 2, "Costs\nby name").html)
    assert rows[1:] == [
        ["'=1+1", "-1234.50"],
        [names[1], ""],
        [names[2], "0.25"],
        ["1,234", "1.00"],
    ]
    assert latex.startswith(
        "% Costs by name\n\\begin{tabular}{lr}\n\\hline\nname & $\\lambda$ \\\\"
    )
    assert (
        r"\textbackslash{}input\{x\} 5\% \& \$a\_b\$ \#\textasciitilde{}\textasciicircum{}" in latex
    )
    assert r"{[}1] $<$b$>$ & 0.25" in latex and "$-$1,234.50" in latex


def test_formulas_and_spanning_cells_keep_their_places():
    _, latex = first_table(markdown("| rate | is |\n|---|---|\n| $a_1 < b$ or c_d | 2 |"))
    assert r"$a_1 < b$ or c\_d & 2" in latex
    index = pd.MultiIndex.from_product([["north"], ["a", "b"]])
    rows, _ = first_table(pd.DataFrame({"n": [1, 2]}, index).to_html())
    assert rows == [["", "", "n"], ["north", "a", "1"], ["north", "b", "2"]]


TABLE = pd.DataFrame({"up": [1, 2], "down": [2, 1]}, [10_000_000, 90_000_000])


@pytest.mark.parametrize(
    "draw",
    [
        lambda: show.lines(TABLE, "A title " * 9, "hours"),
        lambda: show.side_by_side({"one": TABLE, "two": TABLE}, "Two plots"),
        lambda: show.heat_map(pd.DataFrame([range(13)] * 2)),
    ],
)
def test_a_phone_gets_a_narrow_drawing_and_the_figure_stays_as_it_was(monkeypatch, draw):
    ax, twin = draw(), draw()
    for one in (ax, twin):
        one.figure.legend([Patch()], ["for the whole figure"])
    assert "narrow" not in twin._repr_mimebundle_()[1]["image/png"]
    with monkeypatch.context() as runner:
        runner.setenv(EDITIONS, "narrow")
        data, metadata = ax._repr_mimebundle_()
    assert Image.open(io.BytesIO(b64decode(metadata["image/png"]["narrow"]))).width == 520
    assert "<picture>" in output_html(v4.new_output("display_data", data, metadata=metadata))
    assert ax._repr_mimebundle_() == twin._repr_mimebundle_()


@pytest.mark.parametrize(("states", "shown"), [(2, "<picture>"), (20, 'class="pans"')])
def test_a_diagram_is_cropped_for_a_phone_or_else_swiped(monkeypatch, states, shown):
    monkeypatch.setenv(EDITIONS, "narrow")
    ring = [{"from": f"s{k}", "to": f"s{(k + 1) % states}", "rate": 1} for k in range(states)]
    model = rd.read_model({"ready": ["s0"], "jumps": ring})
    data, metadata = show.diagram(model)._repr_mimebundle_()
    assert shown in output_html(v4.new_output("display_data", data, metadata=metadata))

"""What runs under plain papermill runs here, and what it drew is on the page."""

import io
import json
from base64 import b64encode
from pathlib import Path

import nbformat
import numpy as np
import pytest
from PIL import Image

from readiness.cli import main
from readiness.reporting.reports import report
from readiness.reporting.running import kernels


def write(*cells, name="mine.ipynb"):
    code = [nbformat.v4.new_code_cell(c) if isinstance(c, str) else c for c in cells]
    Path(name).parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=code), name)
    return name


def tagged(source, tag):
    return nbformat.v4.new_code_cell(source, metadata={"tags": [tag]})


def picture(colour):
    Image.new("RGB", (2, 2), colour).save(file := io.BytesIO(), "png")
    return file.getvalue()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_widgets_pictures_and_open_files():
    red, green, blue, grey = map(picture, ["red", "green", "blue", "grey"])
    name = write(
        nbformat.v4.new_markdown_cell('![a](my%20plan.png) <img width="9" src="made.png">'),
        "import ipywidgets as w\nfrom IPython.display import Image, JSON, display",
        "w.interact(lambda n: print('twice', 2 * n), n=w.IntSlider(21));",
        f"out = w.Output()\ndisplay(w.VBox([w.HBox([out]), w.Image(value={green!r})]))",
        f"with out:\n    display(Image({red!r}))",
        f"open('made.png', 'wb').write({grey!r}); JSON({{'answer': 6 * 9}})",
        "display({'application/vnd.plotly.v1+json': {}}, raw=True)",
        "for done in (10, 100):\n    print(f'\\r{done}% done', end='', flush=True)",
        "left = open('left.txt', 'w'); left.write('kept')",
        name="work/mine.ipynb",
    )
    Path("work/my plan.png").write_bytes(blue)
    assert main(["report", name]) == 0
    page = Path("reports/mine.html").read_text(encoding="utf-8")
    assert all(f"base64,{b64encode(one).decode()}" in page for one in (red, green, blue, grey))
    assert all(text in page for text in ("twice 42", "n = 21", ": 54", "needs JupyterLab"))
    assert "<pre>100% done</pre>" in page and "10% done" not in page
    assert Path("left.txt").read_text() == "kept"
    nbformat.validate(nbformat.read("reports/mine.ipynb", 4))


@pytest.mark.slow
def test_a_flood_of_outputs_arrives_whole():
    assert main(["report", write("for k in range(20_000): display(k)")]) == 0
    outputs = json.loads(Path("reports/mine.ipynb").read_bytes())["cells"][0]["outputs"]
    assert [int("".join(o["data"]["text/plain"])) for o in outputs] == list(range(20_000))


def test_the_cell_that_raised_is_blamed(capsys):
    name = write(tagged("x = 1", "parameters"), tagged("1 / 0", "raises-exception"), "x", "x + 1")
    assert main(["report", name, "-p", "x", "2"]) == 1
    assert "mine failed in cell 2 (1 / 0): ZeroDivisionError" in capsys.readouterr().err


def test_python_values_and_entries_of_a_mapping():
    declared = "n = 1\nx = 1.0\npair = [0]\nfile = ''\nrates = {'a': 1, 'b': 2}\nwho = !echo me"
    name = write(tagged(declared, "parameters"), "print(n, x, pair, file, rates)")
    values = {"n": np.int64(3), "x": np.float32(0.5), "pair": (1, np.int8(2)), "file": Path("f")}
    summary = report(name, values, typed={"rates.b": "7"})
    assert "3 0.5 [1, 2] f {&#x27;a&#x27;: 1, &#x27;b&#x27;: 7}" in summary.page.read_text("utf-8")


@pytest.mark.slow
def test_a_long_step_is_named_while_it_runs(capsys, monkeypatch):
    monkeypatch.setattr(kernels, "LONG_STEP", 0)
    code = "import time\nfrom readiness import progress\nprogress.step('Waiting')\ntime.sleep(2)"
    assert main(["report", write(code)]) == 0
    assert capsys.readouterr().err == "Waiting...\n[1/1] mine: done\n"


def test_a_readers_cell_sets_defaults_and_an_option_wins_over_it():
    cells = [
        tagged("a = 1\nb = 1", "parameters"),
        "a = 2\nb = 2",
        tagged("a = 9", "injected-parameters"),
    ]
    summary = report(write(*cells, "print('got', a, b)"), {"b": 3})
    assert "got 2 3" in summary.page.read_text(encoding="utf-8")
    assert json.loads(Path("reports/mine.json").read_bytes())["parameters"] == {"a": 2, "b": 3}

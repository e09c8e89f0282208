import nbformat
import pytest

PARAMETERS = 'x = 1.0\nfile = ""\nextra = ""'
# `extra` lets a test make the run fail in any way it likes.
WORK = """import os, sys, time, pathlib
import readiness  # so its kernel is forked
with open("pids", "a") as pids:
    print(os.getpid(), file=pids)
exec(extra)"""
RECORD = """from IPython.display import display
text = pathlib.Path(file).read_text() if file else ""
results = {"power": {"square": 1 / (1 / x**2)}, "size": len(text)}
display({"text/plain": "done"}, raw=True, metadata={"readiness": {"results": results}})"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A user's own small notebook, in an otherwise empty working folder."""
    monkeypatch.chdir(tmp_path)
    cells = [nbformat.v4.new_code_cell(source) for source in (PARAMETERS, WORK, RECORD)]
    cells[0].metadata.tags = ["parameters"]
    intro = nbformat.v4.new_markdown_cell(
        r"# Mine" "\n\n" r"It costs $5 and $10; $x^2$; $\nosuch$."
    )
    nbformat.write(nbformat.v4.new_notebook(cells=[intro, *cells]), tmp_path / "mine.ipynb")
    return "mine.ipynb"

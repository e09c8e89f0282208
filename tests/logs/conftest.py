import io
import json
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from readiness.cli import main


class Check:
    """One run of `readiness check`, and the commands that its messages offer."""

    def __init__(self, line):
        self.line, printed = line, io.StringIO()
        with redirect_stdout(printed), redirect_stderr(printed):
            self.refused = main(["check", *shlex.split(line), "--json"]) == 2
        self.text = printed.getvalue()
        self.found = {} if self.refused else json.loads(self.text)

    def __getitem__(self, key):
        assert not self.refused, self.text
        return self.found[key]

    def share(self, state="up"):
        return pytest.approx(self["observed_share"][state], abs=5e-7)

    def says(self, words, among="notes"):
        return [note for note in self[among] if words in note]

    def follow(self, words):
        """Paste what the way out, or the caution, with these words offers."""
        if self.refused:
            lines = self.text.splitlines()
            offers = [k for k, line in enumerate(lines) if line.startswith("    readiness check")]
            offer = next(lines[k] for k in offers if words in lines[k - 1])
            return Check(offer.removeprefix("    readiness check"))
        (caution,) = self.says(words, "cautions")
        advice = r"\b(?:leave out (--\S+(?: and --\S+)*)(?:, and |$)|(?=add --))(?:add (--.*))?$"
        dropped, added = re.search(advice, caution).groups("")
        words = shlex.split(self.line)
        for flag in filter(None, dropped.split(" and ")):
            at = words.index(flag)
            del words[at : at + (1 if flag in ("--outages", "--one-unit") else 2)]
        return Check(f"{shlex.join(words)} {added}")


@pytest.fixture
def sample(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("samples"))
    return Check


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Saves a DataFrame, or rows of text, as log.csv and checks it."""
    monkeypatch.chdir(tmp_path)

    def run(content, options=""):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        Path("log.csv").write_text(text, encoding="utf-8")
        return Check(f"log.csv {options}")

    return run

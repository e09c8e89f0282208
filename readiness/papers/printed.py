"""What the papers print, and the verdict on each figure."""

import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from readiness.resources import DATA


class Finding(NamedTuple):
    title: str
    text: str

    @property
    def basis(self) -> str:
        """We have only machine-read copies of the papers, so any line may be a misreading."""
        return "Rests on our machine-read copy: no number in the paper confirms it."


class Confirmed(Finding):
    """A finding that the paper's own numbers bear out, however our copy was read."""

    @property
    def basis(self) -> str:
        return "Confirmed by the paper's own numbers."


def inputs(paper: str) -> dict[str, Any]:
    return dict(tomllib.loads((DATA / "inputs.toml").read_text(encoding="utf-8"))[paper])


def judge(paper: str, computed: Mapping[str, float]) -> pd.DataFrame:
    """The paper's claims by id, each with our value and a verdict.

    The tolerance is one unit of the last printed digit, or what the rounding of the inputs allows.
    """
    claims = pd.read_csv(DATA / "claims.csv", index_col="id", dtype={"printed": str})
    claims = claims[claims.index.str.startswith(f"{paper}.")].copy()
    claims["computed"] = [float(computed[key.removeprefix(f"{paper}.")]) for key in claims.index]
    close = abs(claims["computed"] - claims["printed"].astype(float)) <= claims["tolerance"]
    claims["verdict"] = close.map({True: "reproduced", False: "differs"})
    return claims


def tally(claims: pd.DataFrame) -> str:
    if claims.empty:
        return "The paper prints no numbers."
    agreed = int((claims["verdict"] == "reproduced").sum())
    return (
        f"Printed results: {len(claims)}. Reproduced: {agreed}. Different: {len(claims) - agreed}."
    )

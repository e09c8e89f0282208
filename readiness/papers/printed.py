"""What the papers print, and the verdict on each figure."""

import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd

from readiness.checks import number
from readiness.errors import InputError, listing
from readiness.resources import DATA

NUMBER = re.compile(r"(?P<digits>[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?)\s*(?P<percent>%)?")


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
    return with_verdicts(claims)


def with_verdicts(table: Any) -> pd.DataFrame:
    """Claims by id, from rows of `quantity`, `printed` and `computed`; those judged stay so.

    `where`, `tolerance` and `id` are optional. The tolerance is otherwise one unit of the last
    printed digit, so `printed` must be text: the number 0.80 has lost its last digit.
    """
    claims = pd.DataFrame(table)
    claims = claims.reset_index(drop=claims.index.name not in ("id", "where", "quantity"))
    needed = ["printed", "computed"] if "id" in claims else ["quantity", "printed", "computed"]
    if missing := [name for name in needed if name not in claims]:
        raise InputError(
            f"The claims lack {listing(missing)}. Give a table with the columns 'quantity', "
            f"'printed' and 'computed'; this one has {listing(claims.columns) or 'none'}."
        )
    claims["where"] = claims.get("where", pd.Series(None, claims.index, object)).fillna("the paper")
    claims["quantity"] = claims.get("quantity", claims.get("id"))
    if "id" not in claims:
        claims["id"] = [f"{row.where}: {row.quantity}" for row in claims.itertuples()]
    if "verdict" not in claims:
        close = [_is_reproduced(row) for row in claims.to_dict("records")]
        claims["verdict"] = ["reproduced" if agrees else "differs" for agrees in close]
    return claims.set_index("id")


def _is_reproduced(claim: dict[str, Any]) -> bool:
    printed, tolerance, name = claim["printed"], claim.get("tolerance"), repr(claim["id"])
    if isinstance(printed, float) and pd.isna(tolerance):
        raise InputError(
            f"In {name}, the printed value {printed} does not tell how many digits the paper "
            'gave. Write it as text, such as "0.80" (in read_csv, use dtype={"printed": str}), '
            "or give a tolerance."
        )
    if not (found := NUMBER.fullmatch(str(printed).strip().replace("−", "-"))):
        raise InputError(
            f"In {name}, the printed value {printed!r} is not a number. Write it with a decimal "
            'point and no unit, such as "1250.5", "85.7%" or "1.2e-5".'
        )
    value = Decimal(found["digits"]).scaleb(-2 if found["percent"] else 0)
    if pd.isna(tolerance):
        tolerance = 10.0 ** int(value.as_tuple().exponent)
    try:
        gap = abs(float(claim["computed"]) - float(value))
    except (TypeError, ValueError):
        raise InputError(
            f"In {name}, the computed value must be one number, but is {claim['computed']!r:.80}."
        ) from None
    # The slack keeps rounding from deciding a gap of exactly one unit.
    return gap <= number(tolerance, f"The tolerance of {name}") * (1 + 1e-9)


def tally(claims: pd.DataFrame) -> str:
    if claims.empty:
        return "The paper prints no numbers."
    agreed = int((claims["verdict"] == "reproduced").sum())
    return (
        f"Printed results: {len(claims)}. Reproduced: {agreed}. Different: {len(claims) - agreed}."
    )

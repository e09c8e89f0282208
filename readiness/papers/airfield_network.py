"""The airfield paper: its chain for a network of runways, its tables, and what we say of them."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array
from readiness.checks import moments, numbers, whole
from readiness.errors import InputError
from readiness.models.continuous_time.markov_chain import birth_death
from readiness.models.systems.fleets import ready_count
from readiness.models.systems.teams import Split, best_allocation
from readiness.papers.printed import Confirmed, Finding, inputs, judge
from readiness.papers.runways import MOST_TEAMS as MOST_TEAMS
from readiness.papers.runways import STATES as STATES
from readiness.papers.runways import Runway as Runway
from readiness.papers.runways import fewest_teams as fewest_teams
from readiness.papers.runways import queueing as queueing
from readiness.papers.runways import simulate_queue as simulate_queue
from readiness.wording import NOISE, counted, percent, rounded

TITLE = "Airfield network"
SOURCE = (
    "V. I. Meshcheryakov, A. F. Tarakanov and V. A. Stepannikov, *Methodology for assessing the "
    "conditions of an airfield network basing of aviation after impact of an enemy strike*, 2020 "
    "(in Russian)."
)
REPAIRS = [(state, "intact") for state in STATES[1:]]
TRIED = {"table1": (1, 1, 1), "table2.r1_1": (1, 2, 4), "table2.r1_2": (2, 2, 4)}


def site_hits(
    site_strikes: Any, site_damage: Any, names: tuple[str, str] = ("site_strikes", "site_damage")
) -> Array:
    """Damaging strikes per period at each airfield. Errors call the two lists by their `names`."""
    strikes = moments(site_strikes, names[0])
    chances = numbers(site_damage, names[1], most=1)
    if chances.shape != strikes.shape:
        raise InputError(
            f"Give one number per airfield in both lists: {names[0]} has {strikes.size}, and "
            f"{names[1]} has {chances.size}."
        )
    return np.asarray(strikes * chances)


def network(hits: Array, plan: Any) -> pd.Series:
    """The paper's v_k, that exactly k are ready: only the next airfield on the list can be hit."""
    losses = birth_death(hits, np.cumsum(_teams(hits, plan))).stationary(start=0)
    return pd.Series(losses.to_numpy()[::-1], pd.RangeIndex(len(losses), name="ready"))


def exposed(hits: Array, plan: Any) -> Array:
    """Each airfield's readiness r / (r + u q) when every one of them can be hit."""
    teams = _teams(hits, plan)
    return np.array([_site_ready(hit, count) for hit, count in zip(hits, teams, strict=True)])


def from_form(text: str) -> list[float]:
    """The numbers typed into one field of the calculator, as 2,2,4 or 2/2/4 or 0,7 0,8."""
    if re.search(r"\d\s+\d|;", text):  # with spaces alone between the numbers, 0,7 is a decimal
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    try:
        return [float(word) for word in re.findall(r"[^\s,;/\[\]()]+", text)]
    except ValueError:
        raise InputError(f"Type numbers with spaces or commas between, not {text!r}.") from None


def best_plan(hits: Array, teams: int) -> Split:
    """The plan with the most airfields ready on average, when every one can be hit."""
    return best_allocation([partial(_site_ready, hit) for hit in hits], teams)


def _site_ready(hits: float, teams: float) -> float:
    return teams / (teams + hits) if hits else 1.0


def _teams(hits: Array, plan: Any) -> Array:
    given = numbers(plan, "A plan (one count of teams per airfield)", shape=hits.shape)
    return np.array([whole(count, "Each count of teams in a plan") for count in given.tolist()])


def slashed(split: Any) -> str:
    return "/".join(map(str, split))


def against_best(runway: Runway, split: tuple[int, ...]) -> str:
    """A reader's own split, beside the best one of as many teams."""
    ready, (best, most) = runway.ready(split), runway.best(sum(split))
    start = f"Your split, {slashed(split)}, keeps a runway ready {percent(ready)} of the time"
    if most - ready <= NOISE:
        return f"{start}. No split of {counted(sum(split), 'team')} does better."
    return f"{start}: {rounded(100 * (most - ready))} points less than {slashed(best)}."


def opening(runway: Runway, teams: int, airfields: int, shared_ready: float | None) -> list[str]:
    """The notebook's answer. `shared_ready` is None if the queue was too large to solve."""
    split, ready = runway.best(teams)
    sentences = [
        f"The best split of {counted(teams, 'team')} is {slashed(split)}. It keeps a runway ready "
        f"{percent(ready)} of the time."
    ]
    if len(split) == 1 or not teams:
        sentences = [
            f"With {counted(teams, 'team')}, a runway is ready {percent(ready)} of the time."
        ]
    else:
        sentences.append(f"A split counts the teams by damage: {', '.join(runway.states[1:])}.")
    if airfields > 1 and teams:
        own = f"{airfields * ready:.2f} are ready on average"
        sentences.append(
            f"If each of {airfields} airfields has {counted(teams, 'team')} to itself, {own}."
        )
        if shared_ready is not None:
            shared = f"If they must share {counted(teams, 'team')}"
            if len(split) == 1:
                sentences.append(f"{shared}, {shared_ready:.2f} are.")
            else:
                sentences.append(
                    f"{shared}, still split {slashed(split)}, {shared_ready:.2f} are. With a queue "
                    "for the teams, another split may do better."
                )
    return sentences


def _published() -> tuple[dict[str, Any], Runway, Array]:
    given = inputs("airfield_network")
    names = ("strikes", "damage_probabilities", "repair_hours", "period_hours")
    hits = site_hits(given["site_strikes"], given["site_damage"])
    return given, Runway(*(given[name] for name in names)), hits


def claims() -> pd.DataFrame:
    given, runway, hits = _published()
    single = runway.chain((1, 1, 1))
    values = {f"rate.{i}{j}": rate for (i, j), rate in np.ndenumerate(single.generator)}
    values |= {f"runway.S{i}": share for i, share in enumerate(single.stationary())}
    for name, split in TRIED.items():
        counts = ready_count(runway.chain(split).stationary()["intact"], given["airfields"])
        values |= {f"{name}.k{k}": chance for k, chance in counts["at_least"].items()}
    for major in range(1, 7):
        for destroyed in range(1, 8 - major):
            shares = runway.chain((1, major, destroyed)).stationary()
            values[f"figure2.r{major}_{destroyed}"] = shares["intact"]
    for plan in ("plan_a", "plan_b"):
        values |= {f"{plan}.p{k}": 1 - v for k, v in network(hits, given[plan]).items()}
    return judge("airfield_network", values)


def printed_tables() -> dict[str, pd.DataFrame]:
    """The paper's tables as it prints them, with our values beside all but Figure 2."""
    judged, (given, runway, _) = claims(), _published()

    def part(prefix: str) -> pd.DataFrame:
        """The claims whose ids go on from `prefix`, by the rest of the id."""
        start = f"airfield_network.{prefix}"
        return judged[judged.index.str.startswith(start)].rename(lambda key: key[len(start) :])

    counts: dict[str, pd.Series] = {}
    plans: dict[str, pd.Series] = {}
    for name, split in TRIED.items():
        found = part(f"{name}.k")
        counts |= {
            f"{slashed(split)}, paper": found.printed,
            f"{slashed(split)}, ours": found.computed,
        }
    for plan in "AB":
        found = part(f"plan_{plan.lower()}.p")[::-1]
        plans |= {f"{plan}, paper": found.printed, f"{plan}, 1 − v": found.computed}
        plans[f"{plan}, v"] = 1 - found.computed
    by_count = pd.DataFrame(counts).rename_axis("at least")
    implied = float(by_count.iloc[0].iloc[0]) ** (1 / given["airfields"])
    table_1 = by_count.iloc[:, :1].copy()
    for ready in (runway.ready((1, 1, 1)), implied):
        table_1[f"with {ready:.4f}"] = ready_count(ready, given["airfields"]).at_least.rename(str)
    figure_2 = part("figure2.r").printed
    figure_2.index = figure_2.index.str.split("_", expand=True)
    return {
        "Table 1": table_1,
        "Table 2": by_count.iloc[:, 2:],
        "Figure 2": figure_2.unstack(fill_value="").rename_axis("major ↓, destroyed →"),
        "network": pd.DataFrame(plans).rename_axis("k"),
    }


def findings() -> list[Finding]:
    given, runway, hits = _published()
    count, plans = given["airfields"], (given["plan_a"], given["plan_b"])
    (split, best), tried = runway.best(given["teams"]), runway.ready(TRIED["table2.r1_2"])
    a, b = (network(hits, plan) for plan in plans)
    implied = float(claims()["printed"]["airfield_network.table1.k10"]) ** (1 / count)
    shared = queueing(runway.chain(split), count)
    return [
        Confirmed(
            "Table 1 does not follow from the stated inputs",
            f"It follows from a runway readiness of {implied:.4f}. The inputs give "
            f"{runway.ready((1, 1, 1)):.4f}, as the paper's own Figure 2 does.",
        ),
        Confirmed(
            "A split that the paper does not try is a little better",
            f"The paper claims no optimum. The best split that it tries is 2/2/4, in its Table 2, "
            f"with {tried:.1%}. Of all splits of {given['teams']} teams the best is "
            f"{slashed(split)}, with {best:.1%}: a gain of {100 * (best - tried):.1f} points.",
        ),
        Confirmed(
            "The chance that all airfields are ready is v_n, not 1 − v_n",
            f"So plan B's reported rise from {1 - a[count]:.2f} to {1 - b[count]:.3f} is, in the "
            f"paper's own model, a fall from {a[count]:.3f} to {b[count]:.3f}.",
        ),
        Confirmed(
            "The network model lets only the next airfield on the list be hit",
            f"Its answer depends on the order of the list: reversed, plan A's {a[count]:.3f} "
            f"becomes {network(hits[::-1], plans[0][::-1])[count]:.3f}. With every airfield "
            f"exposed, plan A keeps {exposed(hits, plans[0]).sum():.3f} ready on average, not "
            f"{a @ a.index:.3f}, and plan B {exposed(hits, plans[1]).sum():.3f}. The best use of "
            "the same teams gives "
            + " and ".join(f"{best_plan(hits, sum(plan))[1]:.3f}" for plan in plans)
            + ".",
        ),
        Confirmed(
            "Equation 3 gives every airfield its own teams",
            "The paper does not say whether its teams serve one airfield or all, but its tables "
            f"are binomial. Teams shared by all {count} have a queue. With the best split, "
            f"{shared @ shared.index:.3f} airfields are then ready on average, not "
            f"{count * best:.3f}.",
        ),
    ]

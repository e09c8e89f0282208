"""Runways under random damage: one runway, and the paper's chain for a network of them."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from readiness.arrays import Array, Seed
from readiness.checks import moments, number, numbers, whole
from readiness.errors import InputError
from readiness.models.continuous_time.markov_chain import ContinuousChain, birth_death
from readiness.models.systems.fleets import ready_count
from readiness.models.systems.teams import Split, best_allocation, best_split, pooled_fleet
from readiness.papers.printed import Finding, inputs, judge

TITLE = "Airfield network"
SOURCE = (
    "V. I. Meshcheryakov, A. F. Tarakanov and V. A. Stepannikov, *Methodology for assessing the "
    "conditions of an airfield network basing of aviation after impact of an enemy strike*, 2020 "
    "(in Russian)."
)
STATES = ["intact", "minor", "major", "destroyed"]
MOST_TEAMS = 200
REPAIRS = [(state, "intact") for state in STATES[1:]]


@dataclass(frozen=True)
class Runway:
    """Struck `strikes` times a period; a strike does damage of class j with probability q_j."""

    strikes: float
    damage_probabilities: Any
    repair_hours: Any
    period_hours: float = 24

    def __post_init__(self) -> None:
        number(self.strikes, "strikes")
        number(self.period_hours, "period_hours", positive=True)
        numbers(self.repair_hours, "repair_hours", positive=True, shape=(3,))
        total = numbers(self.damage_probabilities, "damage_probabilities", most=1, shape=(3,)).sum()
        if total > 1 + 1e-9:
            raise InputError(f"damage_probabilities sum to {total:g}; they may total 1 at most.")

    def chain(self, split: Any) -> ContinuousChain:
        """The runway with `split[j]` teams for damage of class j + 1. Damage only gets worse."""
        rates = np.triu(np.tile([0, *self._hits()], (4, 1)), 1)
        rates[1:, 0] = numbers(split, "split", shape=(3,)) / self.repair_hours
        return ContinuousChain(rates, STATES)

    def ready(self, split: Any) -> float:
        """The long-run chance of being intact, in closed form.

        Given no worse damage, class j is entered at its strike rate and left by repair or by worse
        damage. The chance is the product of the three two-state availabilities.
        """
        chance, worse = 1.0, 0.0
        for hits, teams, hours in reversed(
            list(zip(self._hits(), split, self.repair_hours, strict=True))
        ):
            if hits:
                leaving = teams / hours + worse
                chance *= leaving / (leaving + hits)
            worse += hits
        return chance

    def _hits(self) -> list[float]:
        return [self.strikes * q / self.period_hours for q in self.damage_probabilities]


def site_hits(site_strikes: Any, site_damage: Any) -> Array:
    """Damaging strikes per period at each airfield."""
    strikes = moments(site_strikes, "site_strikes")
    return np.asarray(strikes * numbers(site_damage, "site_damage", most=1, shape=strikes.shape))


def network(hits: Array, plan: Any) -> pd.Series:
    """The paper's v_k, that exactly k are ready: only the next airfield on the list can be hit."""
    losses = birth_death(hits, np.cumsum(_teams(hits, plan))).stationary(start=0)
    return pd.Series(losses.to_numpy()[::-1], pd.RangeIndex(len(losses), name="ready"))


def exposed(hits: Array, plan: Any) -> Array:
    """Each airfield's readiness r / (r + u q) when every one of them can be hit."""
    teams = _teams(hits, plan)
    return np.array([_site_ready(hit, count) for hit, count in zip(hits, teams, strict=True)])


def from_form(text: str) -> list[float]:
    """The numbers typed into one field of the calculator."""
    try:
        return [float(word.rstrip(",;")) for word in text.split()]
    except ValueError:
        raise InputError(f"Type numbers with spaces between them, not {text!r}.") from None


def best_plan(hits: Array, teams: int) -> Split:
    """The plan with the most airfields ready on average, when every one can be hit."""
    return best_allocation([partial(_site_ready, hit) for hit in hits], teams)


def _site_ready(hits: float, teams: float) -> float:
    return teams / (teams + hits) if hits else 1.0


def _teams(hits: Array, plan: Any) -> Array:
    given = numbers(plan, "A plan (one count of teams per airfield)", shape=hits.shape)
    return np.array([whole(count, "Each count of teams in a plan") for count in given.tolist()])


def queueing(runway: ContinuousChain, airfields: int) -> pd.Series:
    """The chance that exactly k airfields are ready when they all share one set of teams."""
    fleet = pooled_fleet(runway, whole(airfields, "airfields", 1), shared=REPAIRS)
    return fleet.stationary(start=(airfields, 0, 0, 0)).groupby("intact").sum()


def simulate_queue(runway: Runway, split: Any, airfields: int, runs: int, seed: Seed) -> Array:
    """The mean number ready in each run, runway by runway. Each run's first half is discarded."""
    rng, rows = np.random.default_rng(seed), np.arange(runs)
    hits, repairs = np.array(runway._hits()), np.divide(split, runway.repair_hours)
    rates = np.concatenate([airfields * hits, repairs])
    damage, ready = np.zeros((runs, airfields), dtype=int), np.zeros(runs)
    if not hits.any():
        return ready + airfields
    # Events come at the ticks of one Poisson clock, so an average over ticks is one over time.
    ticks = int(min(40 * rates.sum() / rates[rates > 0].min(), 20_000)) + 2000
    for tick, events in enumerate(rng.choice(6, (2 * ticks, runs), p=rates / rates.sum())):
        kind, strike = events % 3 + 1, events < 3
        queue = damage == kind[:, None]
        site = np.where(strike, rng.integers(airfields, size=runs), queue.argmax(axis=1))
        now = damage[rows, site]
        damage[rows, site] = np.where(strike, np.maximum(now, kind), now * (now != kind))
        if tick >= ticks:
            ready += (damage == 0).sum(axis=1)
    return ready / ticks


def fewest_teams(
    runway: Runway, airfields: int, needed: int, confidence: float
) -> tuple[int, ...] | None:
    """The best split of the fewest teams that are enough, or None if `MOST_TEAMS` are not."""
    level, wanted = number(confidence, "confidence", most=1), whole(needed, "needed")

    def enough(teams: int) -> bool:
        ready = best_split(runway.ready, teams, 3)[1]
        return bool(ready_count(ready, airfields)["at_least"][wanted] >= level)

    teams = bisect_left(range(MOST_TEAMS + 1), True, key=enough)
    return best_split(runway.ready, teams, 3)[0] if teams <= MOST_TEAMS else None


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
    splits = {"table1": (1, 1, 1), "table2.r1_1": (1, 2, 4), "table2.r1_2": (2, 2, 4)}
    for name, split in splits.items():
        counts = ready_count(runway.chain(split).stationary()["intact"], given["airfields"])
        values |= {f"{name}.k{k}": chance for k, chance in counts["at_least"].items()}
    for major in range(1, 7):
        for destroyed in range(1, 8 - major):
            shares = runway.chain((1, major, destroyed)).stationary()
            values[f"figure2.r{major}_{destroyed}"] = shares["intact"]
    for plan in ("plan_a", "plan_b"):
        values |= {f"{plan}.p{k}": 1 - v for k, v in network(hits, given[plan]).items()}
    return judge("airfield_network", values)


def findings() -> list[Finding]:
    given, runway, hits = _published()
    count, plans = given["airfields"], (given["plan_a"], given["plan_b"])
    split, best = best_split(runway.ready, given["teams"], 3)
    a, b = (network(hits, plan) for plan in plans)
    implied = float(claims()["printed"]["airfield_network.table1.k10"]) ** (1 / count)
    shared = queueing(runway.chain(split), count)
    return [
        Finding(
            "Table 1 does not follow from the stated inputs",
            f"It follows from a runway readiness of {implied:.4f}. The inputs give "
            f"{runway.ready((1, 1, 1)):.4f}, as the paper's own Figure 2 does.",
        ),
        Finding(
            "The search for the best split stops short",
            f"The paper keeps one team on minor damage and reaches {runway.ready((1, 4, 3)):.1%}. "
            f"Of all splits of {given['teams']} teams the best is {'/'.join(map(str, split))}, "
            f"with {best:.2%} by the closed form and "
            f"{runway.chain(split).stationary()['intact']:.2%} by solving the chain.",
        ),
        Finding(
            "The chance that all airfields are ready is v_n, not 1 − v_n",
            f"So plan B's reported rise from {1 - a[count]:.3f} to {1 - b[count]:.3f} is, in the "
            f"paper's own model, a fall from {a[count]:.3f} to {b[count]:.3f}.",
        ),
        Finding(
            "The network model lets only the next airfield on the list be hit",
            f"Its answer depends on the order of the list: reversed, plan A's {a[count]:.3f} "
            f"becomes {network(hits[::-1], plans[0][::-1])[count]:.3f}. With every airfield "
            f"exposed, plan A keeps {exposed(hits, plans[0]).sum():.3f} ready on average, not "
            f"{a @ a.index:.3f}, and plan B {exposed(hits, plans[1]).sum():.3f}. The best use of "
            "the same teams gives "
            + " and ".join(f"{best_plan(hits, sum(plan))[1]:.3f}" for plan in plans)
            + ".",
        ),
        Finding(
            "Equation 3 gives every airfield its own teams",
            f"Teams shared by all {count} airfields have to queue. With the best split, "
            f"{shared @ shared.index:.3f} airfields are then ready on average, not "
            f"{count * best:.3f}.",
        ),
    ]

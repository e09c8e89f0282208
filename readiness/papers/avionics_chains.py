"""An avionics unit that is working or being restored, step by step."""

from typing import Any

import numpy as np
import pandas as pd

from readiness.checks import number, numbers
from readiness.errors import InputError
from readiness.models.discrete_time.higher_order import HigherOrderChain
from readiness.models.discrete_time.markov_chain import MarkovChain
from readiness.models.discrete_time.questions import Stepping
from readiness.models.discrete_time.varying import VaryingChain
from readiness.papers.printed import Confirmed, Finding, inputs, judge

TITLE = "Avionics chains"
SOURCE = (
    "S. V. Kuznetsov, *Processes and systems of avionics technical operation as Markov chains: "
    "mathematical models* (in Russian)."
)
STATES = ["working", "restoring"]


def matrix(failure_probability: float) -> list[list[float]]:
    """One step: a working unit may fail, and restoration always ends."""
    chance = number(failure_probability, "failure_probability", most=1)
    return [[1 - chance, chance], [1, 0]]


def matrices(failure_probabilities: Any) -> list[list[list[float]]]:
    chances = numbers(failure_probabilities, "failure_probabilities", most=1)
    if chances.ndim != 1 or not len(chances):
        raise InputError("failure_probabilities must be a list with one probability per step.")
    return [matrix(chance) for chance in chances]


def continuations(failure_probabilities: Any) -> dict[str, VaryingChain]:
    """Three ways to go on after the listed steps. The trend continues the last rise, up to 1."""
    steps = matrices(failure_probabilities)
    last = failure_probabilities[-1]
    rise = last - failure_probabilities[-2] if len(steps) > 1 else 0

    def trend(step: int) -> list[list[float]]:
        return matrix(min(last + rise * (step - len(steps)), 1))

    ways: dict[str, Any] = {"last step holds": "hold", "steps repeat": "repeat"}
    if rise > 0:
        ways["rise continues"] = trend
    return {name: VaryingChain(steps, STATES, then=then) for name, then in ways.items()}


def with_relapse(failure_probability: float, relapse_probability: float) -> HigherOrderChain:
    """Second order: a unit that was restored one step ago fails with its own probability."""
    usual = matrix(failure_probability)
    fresh = matrix(number(relapse_probability, "relapse_probability", most=1))
    return HigherOrderChain([usual, [usual, fresh]], STATES)


def first_order_match(chain: Stepping, steps: int) -> VaryingChain:
    """The first-order chain with the same chance of each state at each of these steps."""
    working, restoring = chain.transient(range(steps + 1), "restoring").to_numpy().T
    chances = restoring[1:] / np.where(working[:-1] > 0, working[:-1], 1)
    return VaryingChain(matrices(np.minimum(chances, 1)), STATES)


def equation_22(chain: Stepping, steps: int) -> pd.Series:
    """The paper's first returns, f(m) = p(m) − Σ f(l) p(m − l), with p always taken from time 0."""
    back = chain.transient(range(steps + 1), "restoring")["restoring"]
    first = pd.Series(0.0, back.index[1:])
    for step in first.index:
        first[step] = back[step] - sum(first[k] * back[step - k] for k in range(1, step))
    return first


def _examples() -> tuple[MarkovChain, dict[str, VaryingChain]]:
    given = inputs("avionics_chains")
    constant = MarkovChain(matrix(given["failure_probability"]), STATES)
    return constant, continuations(given["failure_probabilities"])


def claims() -> pd.DataFrame:
    constant, varying = _examples()
    values = {f"stationary.pi.S{i}": share for i, share in enumerate(constant.stationary(), 1)}
    values["stationary.mean_return"] = constant.mean_return("restoring")
    for name, chain in (("stationary", constant), ("varying", varying["last step holds"])):
        table = chain.transient(range(1, 5), "restoring").set_axis(["S1", "S2"], axis=1)
        table["return"] = chain.first_return("restoring", 4)
        values |= {f"{name}.{key}.step{step}": v for (step, key), v in table.stack().items()}
    return judge("avionics_chains", values)


def printed_table(example: str) -> pd.DataFrame:
    """The paper's results by step for its "stationary" or "varying" example, beside ours."""
    judged = claims()
    columns: dict[str, pd.Series] = {}
    for key, name in {"S1": "working", "S2": "restoring", "return": "first return"}.items():
        rows = judged.filter(like=f".{example}.{key}.step", axis=0)
        rows = rows.rename(lambda claim: int(claim.rpartition("step")[2]))
        columns |= {f"{name}, paper": rows["printed"], f"{name}, ours": rows["computed"]}
    return pd.DataFrame(columns).rename_axis("step")


def findings() -> list[Finding]:
    constant, varying = _examples()
    chain = varying["last step holds"]
    only_path = chain.path_probability(["restoring", *["working"] * 3, "restoring"])
    means = [f"{c.mean_return('restoring'):.3f} if the {name}" for name, c in varying.items()]
    return [
        Confirmed(
            "The mean return time is 101 steps, not 100.91",
            "The paper takes one over its limiting probability, 0.009901, and that is "
            f"{1 / 0.009901:.2f}. The first-step equations give "
            f"{constant.mean_return('restoring'):.2f}.",
        ),
        Finding(
            "In our copy, a row of the second matrix does not sum to 1",
            "It reads (0.98, 0.01). The paper's own arithmetic uses 0.02, and so do we; none of "
            "its results is affected.",
        ),
        Confirmed(
            "The changing chain's first return at step 4 has the chance 0.0380, not 0.0306",
            f"One path alone first returns then, with 0.98 × 0.97 × 0.04 = {only_path:.6f}. "
            "Propagating with the target made taboo gives "
            f"{chain.first_return('restoring', 4)[4]:.6f} too.",
        ),
        Finding(
            "In our copy, the first-return recursion does not hold for a changing chain",
            "Equation 22, as we read it, assumes that the chain looks the same after every return. "
            f"At step 4 it gives {equation_22(chain, 4)[4]:.6f}, which is neither the right value "
            "nor the paper's.",
        ),
        Finding(
            "The changing chain's mean return time depends on what follows step 4",
            f"The paper leaves it open. It is {', '.join(means)}.",
        ),
    ]

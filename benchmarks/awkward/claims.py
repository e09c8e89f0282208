"""Each claim of the fleet report on one simulated log, set against the truth.

A claim yields whether it was right, or how far it was off, or None if it was withheld with a
reason. One that has no clear truth in a fleet is not made. Withholding is a miss, unless `excused`.
"""

import numpy as np
import pandas as pd

import readiness as rd
from awkward import exports, truths
from awkward.simulator import YEAR

CONFIDENCE = 0.95
SLACK = 0.005  # of a simulated chance


class Trial:
    def __init__(self, fleet, seed):
        self.fleet, self.run = fleet, fleet.run(seed)
        rows = (exports.durations if fleet.clockless else exports.table)(self.run)
        rows = exports.dated(rows).assign(depot=np.where(rows["unit"] % 2, "east", "west"))
        options = {"by": "depot"}
        if fleet.work_orders:
            first, last = exports.dated(pd.DataFrame({"time": [0, fleet.span]}))["time"]
            options |= {"outages": True, "from_": first, "to": last, "fleet_size": fleet.units}
        self.fit = rd.fit(rd.read_log(rows, **options), "up", planned=fleet.planned)
        self.truth = truths.means(fleet)
        far = max([3 * fleet.mean_down, *fleet.read])
        self.horizons = [min(time, fleet.span / 2) for time in (fleet.mean_down / 2, far)]
        self.needed = int(len(self.run.present) * self.truth["readiness"])

    def withheld(self, notes=()):
        """Silence passes only if the report gives a reason."""
        return None if notes or self.fit.cautions or self.fit.log.cautions else False

    def holds(self, table, row, truth, limits=("low", "high")):
        """Whether the interval in this row of a table holds the truth."""
        low, high = table.reindex([row]).iloc[0][list(limits)]
        if np.isnan(low):
            return self.withheld(table.attrs.get("notes"))
        return bool(low <= truth <= high)


def excused(fleet, claim):
    """Whether the log may really be unable to tell."""
    if fleet.read or (claim == "law" and fleet.rounded):
        return True
    if claim in ("enough", "not too many", "lever", "gain"):
        return truths.queues(fleet)
    if fleet.clockless:
        return claim in ("verdict", "spread", "queue", "no false date")
    cycles = fleet.span / (fleet.up.mean + fleet.mean_down)
    if claim == "backtest":
        return cycles < 3
    return claim in ("verdict", "queue", "change") and cycles * fleet.units < 100


def estimates(trial):
    fleet, fit = trial.fleet, trial.fit
    for name, truth in trial.truth.items():
        yield name, trial.holds(fit.summary(), name, truth)
    if fleet.planned:
        share, repair = fleet.faults["down"]
        found = pd.DataFrame([fit.mtbf, fit.mttr])
        yield "MTBF", trial.holds(found, "MTBF", fleet.up.mean / share)
        yield "MTTR", trial.holds(found, "MTTR", repair.mean)
    if len(fleet.faults) == 1 and not (truths.queues(fleet) or fleet.scrapped or fleet.new):
        rate = 1 / trial.truth["mean up time"]
        yield "rate", trial.holds(fit.jumps(), ("up", "down"), rate, ("rate low", "rate high"))
    if not fleet.scrapped:
        found = fit.sojourns(state := max(fleet.faults, key=lambda s: fleet.faults[s][0]))
        known = fleet.faults[state][1].family != "other"
        if found.law is None or (fleet.rounded and "rounding" in found.verdict):
            yield "law", None
        elif not (fleet.shocks[0] or fleet.stuck or fleet.step[0]):
            yield "law", (found.chosen != "empirical") == known


def breakdowns(trial):
    fleet, fit = trial.fleet, trial.fit
    if not (fleet.new or (fleet.season and fleet.span < 2 * YEAR)):
        yield "trend", trial.holds(fit.trend(), "failures", fleet.trend)
    if fleet.bad == fleet.odd == 1 and not fleet.stuck:
        yield (
            "group",
            trial.holds(fit.groups().set_index("group"), "east", trial.truth["readiness"]),
        )
        effects = (
            fit.effects().query("group in ['east', 'west']").drop_duplicates("on").set_index("on")
        )
        yield "effect", trial.holds(effects, "failures", 1)
    if fleet.up.family == "exponential" and truths.alike(fleet) and truths.steady(fleet):
        length = min(fleet.up.mean, fleet.span) / 4
        truth = trial.truth["readiness"] * np.exp(-length / trial.truth["mean up time"])
        table = fit.mission([length])
        miss = float(table["reliability"].iloc[0] - truth)
        if not (fleet.daily or fleet.new):
            yield "mission", trial.withheld(table.attrs.get("notes")) if np.isnan(miss) else miss


def forecasts(trial):
    needed, present = trial.needed, len(trial.run.present)
    table = trial.fit.forecast(trial.horizons, needed)
    futures = trial.run.futures(trial.horizons, 60)
    if table["expected"].notna().any():
        yield "units", len(trial.fit.latest()) == present
    for when, row, ready in zip(("near", "far"), table.itertuples(), futures.T, strict=True):
        found = {
            "expected": (row.expected - ready.mean()) / present,
            "chance": row.at_least - np.mean(ready >= needed),
            "range": np.mean((row.low <= ready) & (ready <= row.high)),
        }
        for name, value in found.items():
            yield f"{name}, {when}", trial.withheld() if np.isnan(row.expected) else float(value)
    if trial.fleet.work_orders:
        now = trial.fit.forecast([0], needed).iloc[0]
        yield "range, now", float(now["low"] <= trial.run.futures([0], 1)[0, 0] <= now["high"])
    if trial.run.seed % 4 == 0:  # it is slow
        tried = trial.fit.backtest([row.Index])
        stated = tried.fleet.query("model == 'adaptive'")["coverage"]
        miss = float(stated.iloc[0] - found["range"]) if len(stated) else np.nan
        yield "backtest", trial.withheld(tried.notes) if np.isnan(miss) else miss


def tests(trial):
    fleet, fit = trial.fleet, trial.fit
    tested = fit.assumptions().tests
    rejected = set(tested["question"][tested["adjusted p"] < 0.05])

    def verdict(question, true):
        return (question in rejected) == true if question in set(tested["question"]) else None

    if not (fleet.scrapped or fleet.stuck or fleet.new or fleet.season or fleet.batch[0]):
        yield "change", verdict("time", not truths.steady(fleet))
    if truths.alike(fleet) or fleet.unlike:
        yield "unlike", verdict("units", bool(fleet.unlike))
    spread = fit.spread()
    together = (fleet.crews and fleet.odd == 1) or fleet.shocks[0] * fleet.depots > 10
    apart = not (fleet.shocks[0] or fleet.daily or fleet.new or truths.queues(fleet))
    if together or (truths.steady(fleet) and apart):
        warned = spread.disagrees and (spread.ratio > 1 or truths.alike(fleet))
        yield "spread", None if "cannot" in spread.sentence else warned == bool(together)
    if fleet.clockless:
        yield "no false date", None
        return
    starts = fit.log.clock.dates(fit.common_outages()["start"])
    hours = ((starts - exports.ORIGIN) / np.timedelta64(1, "h")).to_numpy()
    shocks = np.array([*trial.run.shocks, -np.inf])
    near = abs(hours[:, None] - shocks) < max(fleet.shocks[1], 1e-9)
    yield "no false date", bool(near.any(axis=1).all())
    if (inside := shocks > 0).any():
        yield "dates found", float(near.any(axis=0)[inside].mean())


def verdicts(trial):
    fleet, fit, change = trial.fleet, trial.fit, trial.fit.change()
    kind, truth = "none" if change.may_be_backlog else change.kind, truths.change(fleet)
    if not (fleet.scrapped or fleet.stuck or fleet.new):
        right = change.may_be_season if fleet.season and fleet.span < 2 * YEAR else kind == truth
        yield "verdict", None if kind == "unknown" else bool(right)
    if truth in ("slope", "step", "units"):
        yield "today", bool(change.today["low"] <= truths.today(fleet) <= change.today["high"])
    if truth == "step":
        date = (fit.log.clock.dates(change.date) - exports.ORIGIN) / np.timedelta64(1, "h")
        yield "date", bool(abs(date - fleet.span + fleet.step[0]) < fleet.span / 25)
    if fleet.bad == 1 and not fleet.stuck:
        p = fit.effects()["p"].dropna()
        yield "depots", bool((p < 0.05).any()) == (fleet.odd != 1) if len(p) else None
    queue = fit.queue()
    right = "parts" in queue.states if fleet.spares else queue.found == bool(fleet.crews)
    yield "queue", None if "cannot" in queue.sentence else right
    troubled = fleet.shocks[0] or fleet.daily or fleet.new or fleet.read or fleet.rounded
    if fleet.work_orders or fleet.closed_only:
        yield "caution", any("open" in text for text in fit.cautions)
    elif fit.spread().disagrees and (troubled or not truths.steady(fleet)):
        yield "caution", any("variance" in text for text in fit.cautions)
    elif truths.steady(fleet) and not (troubled or truths.queues(fleet)):
        yield "caution", not fit.cautions


def advice(trial):
    fleet, fit, units = trial.fleet, trial.fit, trial.fit.units()
    marked = set(units.index[units["unusual"] != ""].astype(int))
    rates = np.array(trial.run.rates)
    worse = {0} if fleet.stuck else set(np.flatnonzero(rates > np.median(rates)).tolist())
    yield "no false mark", None if units.attrs["withheld"] else marked <= worse
    if worse and not fleet.batch[0] and fleet.odd == 1:
        yield "worst marked", int(rates.argmax()) in marked
    size = trial.fit.fleet_size(trial.needed, CONFIDENCE)

    def enough(units):
        return bool(truths.chance_of(fleet, trial.needed, units) >= CONFIDENCE - SLACK)

    if size.units is None:
        yield from dict.fromkeys(
            ["enough", "not too many"], None if size.withheld else False
        ).items()
    else:
        yield "enough", enough(size.cautious or size.units)
        yield "not too many", not enough(min(int(0.85 * size.units), size.units - 3))
    if fit.queue().found:
        yield from dict.fromkeys(["lever", "gain"], trial.withheld()).items()
    else:
        states = [state for state in fit.log.states if state not in ("up", *fit.final_states)]
        state = max(states, key=lambda state: fit.what_if({state: 0.9}))
        gains, gain = truths.gains(fleet), fit.what_if({state: 0.9}) - fit.readiness["estimate"]
        yield "lever", state == max(gains, key=gains.get)
        yield "gain", float(gain / gains.get(state, np.inf) - 1)

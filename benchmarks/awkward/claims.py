"""Each claim of the fleet report on one simulated log, set against the truth.

A claim yields whether it was right, or how far it was off, or None if it was withheld with a
reason. One that has no clear truth in a fleet is not made.
"""

import numpy as np

import readiness as rd
from awkward import exports, truths
from readiness.fleet_report.answers import Answers

CONFIDENCE = 0.95
SLACK = 0.005  # of a simulated chance


class Trial:
    def __init__(self, fleet, seed):
        self.fleet, self.run = fleet, fleet.run(seed)
        rows = (exports.durations if fleet.clockless else exports.table)(self.run)
        rows = exports.dated(rows).assign(depot=np.where(rows["unit"] % 2, "east", "west"))
        self.fit = rd.fit(rd.read_log(rows, by="depot"), "up")
        self.truth = truths.means(fleet)
        far = max([3 * fleet.mean_down, *fleet.read])
        self.horizons = [min(time, fleet.span / 2) for time in (fleet.mean_down / 2, far)]
        needed = int(len(self.run.present) * self.truth["readiness"])
        self.answers = Answers(self.fit, self.horizons, needed, CONFIDENCE)

    def withheld(self, notes=()):
        """Silence passes only if the report gives a reason."""
        return None if notes or self.fit.cautions or self.fit.log.cautions else False

    def holds(self, table, row, truth, limits=("low", "high")):
        """Whether the interval in this row of a table holds the truth."""
        low, high = table.reindex([row]).iloc[0][list(limits)]
        if np.isnan(low):
            return self.withheld(table.attrs.get("notes"))
        return bool(low <= truth <= high)


def estimates(trial):
    fleet, fit = trial.fleet, trial.fit
    for name, truth in trial.truth.items():
        yield name, trial.holds(fit.summary(), name, truth)
    if len(fleet.faults) == 1 and not (fleet.crews or fleet.scrapped or fleet.new):
        rate = 1 / trial.truth["mean up time"]
        yield "rate", trial.holds(fit.jumps(), ("up", "down"), rate, ("rate low", "rate high"))
    if not fleet.scrapped:
        found = fit.sojourns(state := max(fleet.faults, key=lambda s: fleet.faults[s][0]))
        known = fleet.faults[state][1].family != "other"
        if found.law is None or (fleet.rounded and "rounding" in found.verdict):
            yield "law", None
        elif not (fleet.shocks[0] or fleet.stuck):
            yield "law", (found.chosen != "empirical") == known


def breakdowns(trial):
    """The two depots are alike."""
    fleet, fit = trial.fleet, trial.fit
    if not fleet.new:
        yield "trend", trial.holds(fit.trend(), "failures", fleet.trend)
    if fleet.bad == 1 and not fleet.stuck:
        yield (
            "group",
            trial.holds(fit.groups().set_index("group"), "east", trial.truth["readiness"]),
        )
        effects = fit.effects().dropna(subset="ratio").drop_duplicates("on").set_index("on")
        yield "effect", trial.holds(effects, "failures", 1)
    if fleet.up.family == "exponential" and truths.alike(fleet) and truths.steady(fleet):
        length = min(fleet.up.mean, fleet.span) / 4
        truth = trial.truth["readiness"] * np.exp(-length / trial.truth["mean up time"])
        table = fit.mission([length])
        miss = float(table["reliability"].iloc[0] - truth)
        if not (fleet.daily or fleet.new):
            yield "mission", trial.withheld(table.attrs.get("notes")) if np.isnan(miss) else miss


def forecasts(trial):
    needed, present = trial.answers.needed, len(trial.run.present)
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

    if not (fleet.scrapped or fleet.stuck or fleet.new):
        yield "change", verdict("time", fleet.trend != 1)
    if truths.alike(fleet) or fleet.unlike:
        yield "unlike", verdict("units", bool(fleet.unlike))
    spread, queue = fit.spread(), fit.queue()
    together = fleet.crews or fleet.shocks[0] > 10
    if together or (truths.steady(fleet) and not (fleet.shocks[0] or fleet.daily or fleet.new)):
        warned = spread.disagrees and (spread.ratio > 1 or truths.alike(fleet))
        yield "spread", None if "cannot" in spread.sentence else warned == bool(together)
    yield "queue", None if "cannot" in queue.sentence else queue.found == bool(fleet.crews)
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


def advice(trial):
    fleet, answers = trial.fleet, trial.answers
    marked = set(answers.units.index[answers.units["unusual"] != ""].astype(int))
    rates = np.array(trial.run.rates)
    worse = {0} if fleet.stuck else set(np.flatnonzero(rates > np.median(rates)).tolist())
    yield "no false mark", None if answers.units.attrs["withheld"] else marked <= worse
    if worse:
        yield "worst marked", int(rates.argmax()) in marked
    size = trial.fit.fleet_size(answers.needed, CONFIDENCE)

    def enough(units):
        return bool(truths.chance_of(fleet, answers.needed, units) >= CONFIDENCE - SLACK)

    if size.units is None:
        yield from dict.fromkeys(
            ["enough", "not too many"], None if size.withheld else False
        ).items()
    else:
        yield "enough", enough(size.cautious or size.units)
        yield "not too many", not enough(min(int(0.85 * size.units), size.units - 3))
    if answers.gains.empty:
        yield from dict.fromkeys(["lever", "gain"], trial.withheld()).items()
    else:
        gains, state = truths.gains(fleet), answers.gains.index[0]
        yield "lever", state == max(gains, key=gains.get)
        yield "gain", float(answers.gains[state] / gains.get(state, np.inf) - 1)

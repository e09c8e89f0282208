"""The forecast from the end of a log, and the backtest that says how far to trust it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from readiness.arrays import Array
from readiness.inference.estimates.bootstrap import exposure_quantiles
from readiness.inference.forecasts.hazards import Forecaster
from readiness.logs.event_log import EventLog
from readiness.models.continuous_time.markov_chain import ContinuousChain
from readiness.models.systems.fleets import ready_count

TRAINING = 0.7
MOST_ORIGINS, MOST_FORECASTS = 499, 200_000
RECENT = 0.05  # of the window: a unit last seen earlier than that has left the fleet
MANY_UNITS = 3000


@dataclass(frozen=True, eq=False)
class Backtest:
    """`scores` has rows of horizon, model, brier and forecasts; lower is better."""

    scores: pd.DataFrame
    calibration: pd.DataFrame
    cut: float
    notes: list[str]


def markov_chain(log: EventLog) -> ContinuousChain:
    """Each rate is jumps over time at risk. A state never seen to end gets no exits."""
    time = log.time_in_state()
    return ContinuousChain(log.transitions().div(time.where(time > 0, 1), axis=0))


def latest(log: EventLog) -> pd.DataFrame:
    """Each present unit's state at the end of the log, and how long it has been in it."""
    last = log.spells.drop_duplicates("unit", keep="last").reset_index(drop=True)
    last["age"] = last["end"] - last["start"]
    low, high = log.window
    own_clocks = bool(log.arrays["start_seen"][0])  # durations: every unit has its own time
    for unit, state in log.last_changes.items():
        if unit >= 0 and log.states[state] != last.loc[unit, "state"]:
            last.loc[unit, ["state", "age", "start_seen", "end"]] = [
                log.states[state],
                0.0,
                True,
                high,
            ]
    present = own_clocks | (last["end"] >= last["end"].max() - RECENT * (high - low))
    return last[present].set_index("unit")[["state", "age", "start_seen", "end"]]


def forecast(now: pd.DataFrame, forecaster: Forecaster, times: Array, needed: int) -> pd.DataFrame:
    states, ages = now["state"].cat.codes.to_numpy(), now["age"].to_numpy()
    rows = []
    for time in times:
        chances = forecaster.chances(states, ages, now["start_seen"].to_numpy(), time)
        counts = np.arange(len(chances) + 2)
        if len(chances) <= MANY_UNITS:
            at_least = np.append(ready_count(chances)["at_least"], 0)
        else:
            spread = max(np.sqrt(chances @ (1 - chances)), 1e-9)
            at_least = stats.norm.sf(counts - 0.5, chances.sum(), spread)
        low, high = (counts[at_least > level].max() for level in (0.95, 0.05))
        rows.append((chances.sum(), low, high, at_least[min(needed, counts[-1])]))
    columns = ["expected", "low", "high", "at_least"]
    return pd.DataFrame(rows, pd.Index(times, name="time"), columns)


def backtest(log: EventLog, ready: Array, horizons: Array) -> Backtest:
    """Fit on the first 70% of the time; then forecast every unit from many later moments."""
    low, high = log.window
    cut = low + TRAINING * (high - low)
    busy, quiet = exposure_quantiles(log, np.array([0.3, 0.9]))
    if not busy < cut < quiet:  # few units cover the whole window, so cut where the data are
        cut = float(exposure_quantiles(log, np.array([TRAINING]))[0])
    past, spells = log.until(cut), log.arrays
    forecaster, chain = Forecaster(past, ready), markov_chain(past)
    share = past.time_in_state() @ ready / past.time_in_state().sum()
    count = int(np.clip(MOST_FORECASTS // len(log.units), 7, MOST_ORIGINS))
    # Golden-ratio spacing is even, and cannot fall into step with days or weeks.
    fractions = np.sort(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1)
    scores, bins, notes = [], [], []
    for horizon in horizons.tolist():
        origins = cut + fractions * max(high - horizon - cut, 0)
        now, then = _spell_at(log, origins), _spell_at(log, origins + horizon)
        known = (now >= 0) & (then >= 0)
        if not known.any():
            notes.append(
                f"The later part of the log is too short to test {horizon:g} {log.time_unit} ahead."
            )
            continue
        states, outcome = spells["state"][now[known]], ready[spells["state"][then[known]]]
        ages = (origins - spells["start"][now])[known]
        markov = np.zeros(len(ready))
        for state in np.unique(states):
            markov[state] = chain.transient(horizon, log.states[state]).iloc[0] @ ready
        forecasts = {
            "long_run": np.full(len(states), share),
            "persistence": ready[states].astype(float),
            "markov": markov[states],
            "semi_markov": forecaster.chances(
                states, ages, spells["start_seen"][now[known]], horizon
            ),
        }
        for model, chances in forecasts.items():
            scores.append((horizon, model, np.mean((chances - outcome) ** 2), len(outcome)))
            pairs = pd.DataFrame({"forecast": chances, "observed": outcome})
            tenths = pairs.groupby(np.minimum(chances * 10, 9).astype(int))
            bins += [(horizon, model, *part.mean(), len(part)) for _, part in tenths]
    return Backtest(
        pd.DataFrame(scores, columns=["horizon", "model", "brier", "forecasts"]),
        pd.DataFrame(bins, columns=["horizon", "model", "forecast", "observed", "forecasts"]),
        cut,
        notes,
    )


def _spell_at(log: EventLog, times: Array) -> Array:
    """The spell that each unit (rows) is in at each of the sorted times (columns), or -1."""
    spells = log.arrays
    first, after = np.searchsorted(times, spells["start"]), np.searchsorted(times, spells["end"])
    covering = np.flatnonzero(after > first)
    found = np.full((len(log.units), len(times)), -1)
    found[spells["unit"][covering], first[covering]] = covering
    found = np.maximum.accumulate(found, axis=1)
    return np.where(np.arange(len(times)) < after[found], found, -1)

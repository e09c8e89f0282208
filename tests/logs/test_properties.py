"""What must not change a reading, on seeded synthetic logs of every shape."""

import re

import numpy as np
import pandas as pd
import pytest

import readiness as rd

ZERO = pd.Timestamp("2024-02-13")
SHAPES = [
    "intervals",
    "lengths",
    "changes",
    "readings",
    "durations",
    "outages",
    "outage lengths",
    "outages by the clock",
    "one unit's outages",
    "one unit's changes",
]


def synthetic(shape, seed):
    """The table, its options, and when each row starts."""
    random = np.random.default_rng(seed)
    model = rd.birth_death([1 / 60], [1 / 5], ["up", "down"])
    count = 1 if shape.startswith("one unit") else int(random.integers(2, 7))
    rows = model.simulate(random.integers(900, 2400) / count**0.5, "up", units=count, seed=seed)
    if shape == "readings":
        looks = pd.DataFrame({"start": np.arange(0.0, 900, 12)}).merge(
            rows[["unit"]].drop_duplicates(), how="cross"
        )
        rows = pd.merge_asof(looks, rows.sort_values("start"), on="start", by="unit")
    if "outage" in shape:
        rows = rows[(rows["state"] == "down") & (rows["end"] - rows["start"] < 23)]
    if shape != "durations" and random.random() < 0.5:
        rows = rows.sort_values("start", kind="stable")
    start, end = (
        (ZERO + pd.to_timedelta(rows[side], "h")).dt.round("s") for side in ("start", "end")
    )
    hours = (end - start).dt.total_seconds() / 3600
    unit = {random.choice(["unit", "Machine", "crane", "id"]): "K" + rows["unit"].astype(str)}
    state = {random.choice(["state", "Status", "mode"]): rows["state"].astype(str)}
    first, last = random.choice(["start end", "From To", "Opened Closed", "began restored"]).split()
    length = {random.choice(["duration (h)", "hours", "Downtime hours"]): hours}
    clocks = {"Date": start.dt.date, first: start.dt.time, last: end.dt.time}
    columns = {
        "intervals": unit | state | {first: start, last: end},
        "lengths": unit | state | {first: start} | length,
        "changes": unit | {"time": start} | state,
        "readings": unit | {"Timestamp": start} | state,
        "durations": unit | state | length,
        "outages": unit | {first: start, last: end},
        "outage lengths": unit | {"date": start} | length,
        "outages by the clock": unit | clocks,
        "one unit's outages": {first: start, last: end},
        "one unit's changes": {"time": start} | state,
    }[shape]
    return pd.DataFrame(columns), {"outages": "outage" in shape}, start


def irrelevant(start, random):
    size = len(start)
    return {
        "cost": random.gamma(2, 90, size).round(2),
        "zeta": random.normal(20, 5, size).round(1),
        "batch": random.integers(1, 6, size),
        "ref": np.arange(size) + 1000,
        "printed": "2025-06-20 09:15",
        "report date": "2025-06-20",
        "checked": random.random(size) < 0.5,
        "Service": random.choice(["Y", "N"], size),
        "warranty": random.integers(0, 2, size),
        "year": start.dt.year,
        "week": start.dt.isocalendar().week,
        "Month": start.dt.month_name(),
        "weekday": start.dt.day_name(),
        "day": start.dt.day,
        "hour": start.dt.hour,
    }


@pytest.fixture
def read(tmp_path):
    def saved(table, options, edit=str):
        (tmp_path / "log.csv").write_text(edit(table.to_csv(index=False)))
        return rd.read_log(tmp_path / "log.csv", **options)

    return saved


def same(log, other):
    return log.spells.equals(other.spells) and log.window == other.window


def seeds(count):
    return [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, count))]


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_irrelevant_columns_order_and_blank_rows_change_nothing(read, shape, seed):
    table, options, start = synthetic(shape, seed)
    clean, random = read(table, options), np.random.default_rng(seed)
    extra = irrelevant(start, random)
    if shape == "durations":
        del extra["day"]  # with the year and the month, it would say when each row starts
    for names in [*np.array_split(random.permutation(list(extra)), 5), list(extra), []]:
        wider = table.assign(**{name: extra[name] for name in names})
        assert same(read(wider[random.permutation(wider.columns)], options), clean), names
    blank = "\n" + "," * (table.shape[1] - 1) + "\n"
    spaced = read(
        table, options, lambda text: text.replace("\n", "\n\n", 3).replace("0\n", "0" + blank)
    )
    assert same(spaced, clean)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_a_true_rival_never_changes_the_answer_silently(read, shape, seed):
    table, options, start = synthetic(shape, seed)
    clean, random = read(table, options), np.random.default_rng(seed)
    hours = pd.to_timedelta(random.uniform(1, 9, (2, len(table))).ravel(), "h").round("s")
    rivals = {
        "start time": start - hours[: len(table)],
        "end time": start + hours[len(table) :],
        "duration": random.uniform(1, 9, len(table)).round(1),
        "vehicle": random.choice(["V1", "V2", "V3"], len(table)),
        "condition": random.choice(["ok", "failed"], len(table)),
    }
    for name, cells in rivals.items():
        try:
            log = read(table.assign(**{name: cells}), options)
        except rd.InputError:
            continue
        assert same(log, clean) or set(log.cautions) - set(clean.cautions), name


@pytest.mark.parametrize("seed", range(6))
def test_rows_and_stated_lengths_are_accounted_for(seed):
    random = np.random.default_rng(seed)
    start = ZERO + pd.to_timedelta(random.integers(0, 60_000, 60), "min")
    minutes = random.integers(0, 900, 60) * (random.random(60) > 0.1)
    rows = pd.DataFrame({"unit": random.choice(list("ab"), 60), "start": start, "minutes": minutes})
    rows["kind"] = random.choice(["x", "y", "plan"], 60)
    if seed % 2:
        rows["end"] = start + pd.to_timedelta(minutes, "min")
    rows = pd.concat([rows, rows[:2]])
    options = {"where": "kind!=y", "cause": "kind", "ignore": "plan", "time_unit": "minutes"}
    log = rd.read_log(
        rows, outages=True, to="2024-03-20", exclude="2024-03-01..2024-03-03", **options
    )

    def numbers(opening):
        (text,) = [note.replace(",", "") for note in log.notes if note.startswith(opening)]
        return [
            float(sign + n) for sign, n in re.findall(r"(-?)([\d.]*\d)", text.replace("less ", "-"))
        ]

    total, *parts = numbers("Of ")
    assert total == len(rows) == sum(parts)
    *parts, down = numbers("The lengths")
    assert parts[0] == rows.query("kind != 'y'")["minutes"].sum()
    assert sum(parts) == pytest.approx(down) == log.time_in_state()["down"]


def test_lengths_that_disagree_with_the_times_are_cautioned(read):
    table, options, _ = synthetic("outages", 0)
    hours = (table.iloc[:, 2] - table.iloc[:, 1]).dt.total_seconds() / 3600
    log = read(table.assign(hours=hours / 2), options)
    assert [note for note in log.cautions if note.options == {"duration": "hours"}]
    assert [note for note in log.notes if "between those lengths and end minus start" in note]

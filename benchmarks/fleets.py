"""Reading logs, the bootstrap, and the commands as a user runs them. All logs are synthetic."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from deeptime.markov.msm import BayesianMSM
from measure import race, row

import readiness as rd
from readiness.papers import air_base

AIRCRAFT = air_base.process(*air_base.published())
HOURS_PER_ROW = AIRCRAFT.jump_chain().stationary() @ AIRCRAFT.mean_sojourns()


def histories(rows, units):
    return AIRCRAFT.simulate(
        rows / units * HOURS_PER_ROW, AIRCRAFT.stationary(), units=units, seed=1
    )


def dated(rows):
    log = histories(rows, 100)
    for side in ("start", "end"):
        log[side] = pd.Timestamp("2020-01-01") + pd.to_timedelta((3600 * log[side]).round(), "s")
    return log.assign(unit="A" + log["unit"].astype(str))


def reading():
    with tempfile.TemporaryDirectory() as folder:
        large, small, status = (Path(folder, f"{name}.csv") for name in "abc")
        log = dated(10**6)
        log.to_csv(large, index=False)
        log.drop(columns="end").sort_values("start", kind="stable").to_csv(status, index=False)
        dated(10**5).to_csv(small, index=False)
        ours, theirs, tenth = race(
            lambda: rd.read_log(large),
            lambda: pd.read_csv(large, parse_dates=["start", "end"]),
            lambda: rd.read_log(small),
        )
        changes = race(
            lambda: rd.read_log(status), lambda: pd.read_csv(status, parse_dates=["start"])
        )
    peer = "pandas `read_csv`, parsing dates"
    yield row("read 1e6 intervals", ours, peer=(peer, theirs), ratio=3, memory=1e9)
    yield row("the same", ours, peer=("ourselves, on 1e5 rows", tenth), ratio=12)
    yield row("read 1e6 status changes", changes[0], peer=(peer, changes[1]), ratio=3.5, memory=1e9)


def bootstrap():
    log = rd.read_log(histories(2000, 20))
    counts = log.transitions().to_numpy(float)
    ours, theirs = race(
        lambda: rd.fit(log, air_base.READY).bootstrap(1000),
        lambda: np.array(
            [
                m.stationary_distribution
                for m in BayesianMSM(1000, reversible=False).fit(counts).fetch_model().samples
            ]
        ),
    )
    peer = "deeptime `BayesianMSM`", theirs
    yield row(
        "1,000 bootstrap refits to 2,000 rows, each with its limit", ours, peer=peer, ratio=0.1
    )


def commands():
    def command(*words, repeats):
        line = [sys.executable, "-m", "readiness", *words]
        (side,) = race(
            lambda: subprocess.run(line, check=True, capture_output=True),
            repeats=repeats,
            trace=False,
        )
        return side

    yield row("`readiness --help`", command("--help", repeats=7), seconds=0.3)
    with tempfile.TemporaryDirectory() as folder:
        yield row(
            "`readiness report`, all notebooks",
            command("report", "--out", folder, repeats=1),
            seconds=90,
        )
        log = Path(folder, "synthetic.csv")
        dated(12_500).to_csv(log, index=False)
        words = ["analyse", log, "--ready", ",".join(air_base.READY), "--out", folder]
        yield row("`readiness analyse`, 12,500 rows", command(*words, repeats=1), seconds=60)


JOBS = [reading, bootstrap, commands]

"""Reading logs, the bootstrap, and the commands as a user runs them. All logs are synthetic."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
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


def peak_memory(line):
    """Of a command and its kernel together, sampled ten times a second."""
    process, peak = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    return peak


def commands():
    def command(*words, repeats=1, traced=False):
        line = [sys.executable, "-m", "readiness", *words]
        (side,) = race(
            lambda: subprocess.run(line, check=True, capture_output=True),
            repeats=repeats,
            trace=False,
        )
        side.peak = peak_memory(line) if traced else 0
        return side

    yield row("`readiness --help`", command("--help", repeats=7), seconds=0.3)
    with tempfile.TemporaryDirectory() as folder:
        yield row(
            "`readiness report`, all notebooks", command("report", "--out", folder), seconds=60
        )
        model = Path(__file__).with_name("twelve_states.toml")
        yield row(
            "`readiness solve`, 12 states", command("solve", model, "--out", folder), seconds=20
        )
        log = Path(folder, "synthetic.csv")
        words = ["analyse", log, "--ready", ",".join(air_base.READY), "--out", folder]
        dated(12_500).to_csv(log, index=False)
        yield row("`readiness analyse`, 12,500 rows", command(*words), seconds=25)
        dated(10**6).to_csv(log, index=False)
        large = command(*words, traced=True)
        yield row("`readiness analyse`, 1e6 rows", large, seconds=60, memory=1.5e9)


JOBS = [reading, bootstrap, commands]

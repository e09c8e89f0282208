"""Print the benchmark tables. Arguments pick jobs by name, such as `dense` or `coverage`."""

import os
import platform
import sys

import chains
import fleets
import interval_coverage
import renewals
import systems
from awkward import scores
from measure import HEADER

modules = chains, renewals, systems, fleets
jobs = {job.__name__: job for module in modules for job in module.JOBS}
jobs["coverage"] = interval_coverage.table
jobs["awkward"] = scores.tables
chosen = sys.argv[1:] or list(jobs)
if unknown := set(chosen) - set(jobs):
    sys.exit(f"Unknown jobs {sorted(unknown)}; choose from {list(jobs)}.")

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
print(HEADER, "|---" * (HEADER.count("|") - 1) + "|", sep="\n")
for name in chosen:
    print(end="\n" * (name in ("coverage", "awkward")))
    for line in jobs[name]():
        print(line, flush=True)

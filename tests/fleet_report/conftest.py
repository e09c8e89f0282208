import sys
from pathlib import Path

# The simulator of awkward fleets is shared with the benchmarks.
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))

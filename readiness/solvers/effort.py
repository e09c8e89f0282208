"""What a method will cost, and a word before one that is slow.

Work is counted in multiplications of sparse numbers, about 1e9 of which take a second.
"""

import warnings

from readiness.progress import step

BLAS_GAIN = 25  # a multiplication costs that much less within a product of dense matrices
CALL = 2e4  # the overhead of one call to NumPy or SciPy
SLOW = 1e10
SPLIT_IT = "Independent parts are far quicker as models of their own."


def announce(doing: str, work: float, advice: str) -> None:
    """Say what is about to take long, if it is."""
    if work > SLOW:
        seconds = work / 1e9
        length = f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
        step(doing)
        warnings.warn(f"{doing} may take about {length}. {advice}", stacklevel=3)

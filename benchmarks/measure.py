"""Timing two sides of a job in one go, and one row of the table."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import Any

HEADER = (
    "| job | ours | peer | peer's time | ours ÷ peer | target | error: ours / peer "
    "| our peak memory | met |"
)


@dataclass
class Side:
    seconds: float
    answer: Any
    peak: int = 0


def race(
    *calls: Callable[[], Any], repeats: int = 7, trace: bool = True, pause: float = 0
) -> list[Side]:
    """Medians after a warm-up. The first call is ours; its peak memory is traced separately.

    The sides take turns, so that both meet the same changes in the machine's speed. NumPy and
    SciPy each have BLAS threads that spin for a while when idle; a `pause` lets them settle.
    """
    answers, times = [call() for call in calls], [[] for _ in calls]
    for _ in range(repeats):
        for call, own in zip(calls, times, strict=True):
            time.sleep(pause)
            began = time.perf_counter()
            call()
            own.append(time.perf_counter() - began)
    sides = [Side(median(own), answer) for own, answer in zip(times, answers, strict=True)]
    if trace:
        tracemalloc.start()
        calls[0]()
        sides[0].peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return sides


def row(
    job: str,
    ours: Side,
    *,
    peer: tuple[str, Side] | None = None,
    ratio: float | None = None,
    seconds: float | None = None,
    errors: tuple[float, ...] = (),
    tolerance: float | None = None,
    memory: float | None = None,
) -> str:
    """`ratio`, `seconds`, `tolerance` and `memory` (in bytes) are the most that we may take."""
    found = ours.seconds / peer[1].seconds if peer else None
    limits = [
        (ratio, found, "ratio ≤ {:g}"),
        (seconds, ours.seconds, "≤ {:g} s"),
        (tolerance, errors[0] if errors else None, "error ≤ {:.1e}"),
        (memory and memory / 1e9, ours.peak / 1e9, "≤ {:g} GB"),
    ]
    limits = [limit for limit in limits if limit[0] is not None]
    cells = [
        job,
        _duration(ours.seconds),
        peer[0] if peer else "",
        _duration(peer[1].seconds) if peer else "",
        f"{found:.3g}" if peer else "",
        ", ".join(text.format(most) for most, _, text in limits),
        " / ".join(f"{error:.0e}" for error in errors),
        f"{ours.peak / 1e6:.0f} MB" if ours.peak else "",
        "yes" if all(value <= most for most, value, _ in limits) else "**missed**",
    ]
    return f"| {' | '.join(cells)} |"


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"

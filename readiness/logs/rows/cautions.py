"""Signs that a log is not what it seems: a dead feed, or times known only to a step."""

import numpy as np

from readiness.arrays import Array
from readiness.logs.cells.timing import Clock

SHORTEST_SILENCE = 200  # times into the window


def silence(moments: Array, units: int, window: tuple[float, float], clock: Clock) -> list[str]:
    """The longest times without any row, if they are far longer than the log's other pauses."""
    bins = 2 * SHORTEST_SILENCE + 1  # so narrow that any silence would leave one of them empty
    if np.histogram(moments[:: 1 + len(moments) // 30_000], bins, window)[0].all():
        return []
    edges = np.sort(np.append(moments[(moments > window[0]) & (moments < window[1])], window))
    pauses = np.diff(edges)
    pauses_seen = np.sort(pauses[pauses > 0])
    if units < 2 or len(pauses_seen) < 30:
        return []
    usual = pauses_seen[-max(4, len(pauses_seen) // 200)]
    least = max(5 * usual, 25 * pauses_seen[:-3].mean(), (window[1] - window[0]) / SHORTEST_SILENCE)
    found = []
    for place in sorted(np.flatnonzero(pauses >= least), key=lambda k: -pauses[k])[:3]:
        days = pauses[place] * clock.seconds / 86_400
        in_days = clock.origin is not None and days > 3
        length = f"{days:.0f} days" if in_days else f"{pauses[place]:.4g} {clock.unit}"
        found.append(f"for {length} after {clock.name(edges[place])}")
    if not found:
        return []
    return [
        f"Caution: a fleet-wide silence. No unit logs anything {', or '.join(found)}. If the feed "
        "was dead, the states for that time are guesses: leave it out with --to or --from."
    ]


def sampling(moments: Array, lengths: Array, readings: bool, clock: Clock) -> list[str]:
    """A step that all times share, if there are regular readings or many stays are that short."""
    steps = np.diff(np.unique(moments[:200_000]))
    if len(steps) < 5:
        return []
    step = steps.min()
    on_grid = np.allclose(steps / step, np.rint(steps / step), 0, 1e-4)
    if not on_grid or not (readings or np.mean(lengths < 1.5 * step) > 0.1):
        return []
    return [
        f"Caution: times are known only to a sampling step of {step:.4g} {clock.unit}. Shorter "
        "stays are missed, so jumps are undercounted and the laws of short stays are rough."
    ]

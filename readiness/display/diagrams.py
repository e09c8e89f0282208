"""State diagrams, drawn with Matplotlib alone. Lengths are in inches."""

import textwrap
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Ellipse, Polygon

from readiness.arrays import Array
from readiness.display.canvas import INK, MUTED, WIDTH, axes, colours_for, plain
from readiness.errors import InputError
from readiness.models.states import Model

MOST_STATES = 30
CLEARANCE = 0.13  # wanted between a label and another arrow
ALONG = np.linspace(0, 1, 200)[:, None]


def diagram(model: Model, title: str = "", *, ax: Axes | None = None) -> Axes:
    """Draw a model's states on a ring, with its probabilities or rates on the arrows."""
    if len(model.states) > MOST_STATES:
        raise InputError(f"{len(model.states):,} states are too many to draw; {MOST_STATES} fit.")
    table = model.arrows()
    weights, size = table.to_numpy(), len(table)
    names = [textwrap.wrap(str(name), 12, max_lines=3, placeholder="…") or [""] for name in table]
    scale = min(1, (8 / size) ** 0.5)
    radii = scale * np.array(
        [[0.17 + 0.04 * max(map(len, n)), 0.16 + 0.08 * len(n)] for n in names]
    )
    centres = _layout(weights)
    curves = {(i, j): _curve(i, j, weights, centres, radii) for i, j in np.argwhere(weights)}
    extent = np.vstack([centres - radii, centres + radii, *curves.values()])
    low, high = extent.min(axis=0) - 0.25, extent.max(axis=0) + 0.25
    ax = axes(title, height=high[1] - low[1] + (0.45 if title else 0.15), ax=ax)
    half = max((high[0] - low[0]) / 2, WIDTH / 2 - 0.1)
    middle = (low[0] + high[0]) / 2
    ax.set(xlim=(middle - half, middle + half), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    transitions = ", ".join(f"{table.index[i]} to {table.index[j]}" for i, j in list(curves)[:30])
    ax.set_label(f"A state diagram with the transitions {transitions}")
    shades = colours_for(table.index, states=True)
    for centre, radius, name, shade in zip(centres, radii, names, shades, strict=True):
        tint = tuple(0.8 + 0.2 * np.array(to_rgb(shade)))
        ax.add_patch(Ellipse(centre, *2 * radius, fc=tint, ec=shade, linewidth=2, zorder=3))
        ax.annotate(
            plain("\n".join(name)), centre, ha="center", va="center", size=9.5 * scale, zorder=4
        )
    boxes = list(zip(centres, radii, strict=True))
    for (i, j), curve in sorted(curves.items(), key=lambda item: np.ptp(item[1], axis=0).sum()):
        _arrow(ax, curve, shades[i] if size > 6 else MUTED)
        text = f"{weights[i, j]:.3g}"
        reach = scale * np.array([0.037 * len(text) + 0.03, 0.085])
        others = [other for other in curves.values() if other is not curve]
        spot = _free_spot(curve, reach, boxes, np.vstack([centres, *others]))
        boxes.append((spot, reach))
        backing = {"fc": "white", "ec": "none", "pad": 0.8}
        ax.text(
            spot[0], spot[1], text, ha="center", va="center", size=8.5 * scale, c=INK, bbox=backing
        )
    return ax


def _layout(weights: Array) -> Array:
    """Places on a ring, swapped in pairs for as long as that shortens the arrows."""
    size = len(weights)
    angles = np.pi - 2 * np.pi * np.arange(size) / size
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    order = np.arange(size)

    def length(places: Array) -> float:
        distances = np.linalg.norm(ring[places, None] - ring[places], axis=2)
        return float(distances[weights > 0].sum())

    for _ in range(size):
        before = length(order)
        for a, b in combinations(range(size), 2):
            swapped = order.copy()
            swapped[[a, b]] = order[[b, a]]
            if length(swapped) < length(order) - 1e-9:
                order = swapped
        if length(order) == before:
            break
    return np.asarray(ring[order] * [min(0.9 + 0.3 * size, 2.75), min(0.1 + 0.3 * size, 2.75)])


def _curve(source: int, target: int, weights: Array, centres: Array, radii: Array) -> Array:
    """Points along an arrow, from the rim of one state to the rim of the next."""
    start, end = centres[source], centres[target]
    if source == target:
        outward = start / np.linalg.norm(start)
        loop = start + outward * (1 / np.linalg.norm(outward / radii[source]) + 0.15)
        angles = np.arctan2(-outward[1], -outward[0]) + 2 * np.pi * ALONG
        points = loop + 0.23 * np.hstack([np.cos(angles), np.sin(angles)])
    else:
        sideways = (end - start)[::-1] * [-1, 1] / np.linalg.norm(end - start)
        bend = (start + end) / 2 + sideways * (0.36 if weights[target, source] else 0)
        points = (1 - ALONG) ** 2 * start + 2 * ALONG * (1 - ALONG) * bend + ALONG**2 * end
    clear = [
        np.linalg.norm((points - centres[k]) / (radii[k] + 0.03), axis=1) for k in (source, target)
    ]
    outside = np.min(clear, axis=0) > 1
    return np.asarray(points[outside] if outside.sum() > 10 else points)


def _arrow(ax: Axes, curve: Array, shade: str) -> None:
    tip = curve[-1]
    shaft = curve[np.linalg.norm(curve - tip, axis=1) > 0.1]
    base = shaft[-1] if len(shaft) else curve[0]
    across = (tip - base)[::-1] * [-0.38, 0.38]
    ax.plot(*shaft.T, color=shade, linewidth=1.1, zorder=1)
    ax.add_patch(Polygon([tip, base + across, base - across], color=shade, linewidth=0, zorder=2))


def _free_spot(curve: Array, reach: Array, boxes: list[tuple[Array, Array]], lines: Array) -> Array:
    """The point of an arrow where its label covers no state or label, and is clear of others."""
    spots = curve[len(curve) // 8 : -len(curve) // 6 : 2]
    cost = np.abs(np.linspace(-1, 1, len(spots)))
    for centre, radius in boxes:
        cost += 100 * np.maximum(1 - (abs(spots - centre) / (radius + reach)).max(axis=1), 0) ** 0.2
    clearance = (abs(spots[:, None] - lines) - reach).max(axis=2).min(axis=1)
    cost += 10 * np.maximum(1 - clearance / CLEARANCE, 0)
    return np.asarray(spots[np.argmin(cost)])

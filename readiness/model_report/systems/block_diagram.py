"""A reliability block diagram, drawn with Matplotlib alone. Lengths are in inches."""

import textwrap
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from readiness.display.canvas import INK, MUTED, STATE_COLOURS, WIDTH, axes, plain
from readiness.models.systems.design import Design
from readiness.models.systems.structures import Structure

BOX, TALL, GAP = 1.15, 0.5, 0.14
MOST_COPIES, MOST_HEIGHT, LEAST_SCALE = 3, 9, 0.6


class Shape(NamedTuple):
    """A box with a `label`; or `members` in a row, or `stacked` with the label at their join."""

    width: float
    height: float
    label: str = ""
    members: tuple["Shape", ...] = ()
    stacked: bool = False


def block_diagram(design: Design, title: str) -> Axes | None:
    """A series that is too long goes on in the next row. None if it would be too small to read."""
    whole, rows = _shape(design, design.structure), list[list[Shape]]([[]])
    for shape in whole.members if whole.members and not whole.stacked else [whole]:
        if rows[-1] and sum(other.width for other in [*rows[-1], shape]) > WIDTH - 0.3:
            rows.append([])
        rows[-1].append(shape)
    lines = [_in_a_row(row) for row in rows]
    width, height = max(line.width for line in lines), sum(line.height + GAP for line in lines)
    scale = min(1, (WIDTH - 0.3) / width, MOST_HEIGHT / height)
    if scale < LEAST_SCALE:
        return None
    ax, top = axes(title, height=scale * height + 0.6), 0.0
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        middle, top = top - line.height / 2, top - line.height - GAP
        _draw(ax, line, 0, middle, scale)
        if following:
            turn, below = top + GAP / 2, top - following.height / 2
            _wire(ax, [line.width, line.width, 0, 0], [middle, turn, turn, below])
    margin = ((WIDTH - 0.2) / scale - width) / 2
    ax.set(xlim=(-margin, width + margin), ylim=(top, 0), aspect="equal")
    ax.set_axis_off()
    ax.set_label(f"A block diagram of {design.structure!r:.400}")
    return ax


def _shape(design: Design, block: Structure | str) -> Shape:
    if isinstance(block, Structure):
        members = [_shape(design, member) for member in block.parts]
        if block.needed == len(members):
            return _in_a_row(members)
        return _stack(members, f"{block.needed} of {len(members)}")
    part = design.parts[design.places[block]]
    name = textwrap.fill(block, 14, max_lines=2, placeholder="…")
    rule = f"{part.needed} of {part.count}" + (", standby" if part.standby else "")
    box = Shape(BOX + 2 * GAP, TALL + GAP, name)
    if part.fatal > 1 and part.count <= MOST_COPIES:
        return _stack([box] * part.count, rule.replace(", ", ",\n"))
    if part.count > 1:
        return box._replace(label=f"{name}\n{rule if part.fatal > 1 else f'× {part.count}'}")
    return box


def _in_a_row(members: list[Shape]) -> Shape:
    if len(members) == 1:
        return members[0]
    flat = tuple(s for m in members for s in (m.members if m.members and not m.stacked else [m]))
    return Shape(sum(s.width for s in flat), max(s.height for s in flat), members=flat)


def _stack(members: list[Shape], label: str) -> Shape:
    width = max(shape.width for shape in members) + 5 * GAP
    return Shape(width, sum(shape.height for shape in members), label, tuple(members), True)


def _draw(ax: Axes, shape: Shape, left: float, middle: float, scale: float) -> None:
    right, label = left + shape.width, plain(shape.label)
    if shape.stacked:
        fork, join, top = left + GAP, right - 4 * GAP, middle + shape.height / 2
        _wire(ax, [left, fork], [middle] * 2)
        _wire(ax, [join, right], [middle] * 2)
        for member in shape.members:
            level, top = top - member.height / 2, top - member.height
            _wire(ax, [fork, fork], [middle, level])
            _wire(ax, [fork + member.width, join, join], [level, level, middle])
            _draw(ax, member, fork, level, scale)
        ax.text(join + GAP / 3, middle + GAP / 3, label, size=8 * scale, c=MUTED, va="bottom")
    elif shape.members:
        for member in shape.members:
            _draw(ax, member, left, middle, scale)
            left += member.width
    else:
        _wire(ax, [left, right], [middle] * 2)
        corner, size = (left + GAP, middle - TALL / 2), 9 if label.count("\n") < 2 else 8
        ax.add_patch(Rectangle(corner, BOX, TALL, fc="#e3eff6", ec=STATE_COLOURS[0], zorder=3))
        centre = (left + right) / 2
        ax.text(centre, middle, label, size=size * scale, c=INK, ha="center", va="center", zorder=4)


def _wire(ax: Axes, x: list[float], y: list[float]) -> None:
    ax.plot(x, y, color=MUTED, linewidth=1.2)

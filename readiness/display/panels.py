"""Live panels: controls that redraw a figure, and a still picture wherever no kernel runs.

The figure goes into an Image widget. Output widgets and `interact` can stall under papermill.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes

from readiness.display.canvas import bundle, png
from readiness.display.text import literal
from readiness.errors import AccuracyWarning


def _slider(value: float, low: float, high: float, label: str = "") -> Any:
    """A slider that starts at `value`, widened if need be. Integer ends give whole numbers."""
    whole = isinstance(low, int) and isinstance(high, int) and value == int(value)
    low, high = min(low, value), max(high, value)
    if whole:
        return widgets.IntSlider(int(value), int(low), int(high), description=label)
    # The browser rounds to whole steps from the low end. So both are round decimals, fine enough
    # to keep the start, and a number that is typed, as they are.
    places = 3 - math.floor(math.log10(high - low or 1))
    while places < 12 and not math.isclose(round(value, places), value, rel_tol=1e-4):
        places += 1
    scale, start = 10.0**places, round(value, places)
    low, high = math.ceil(round(low * scale, 6)) / scale, math.floor(round(high * scale, 6)) / scale
    return widgets.FloatSlider(
        value,
        min=min(low, start),
        max=max(high, start),
        step=1 / scale,
        description=label,
        readout_format=".4g",
    )


def _value(control: Any) -> Any:
    """For a typed 50, the browser's slider may send 49.99999999999999."""
    return float(f"{control.value:.12g}") if isinstance(control.value, float) else control.value


class Panel:
    """Calls `draw` with the controls' values whenever one of them changes."""

    def __init__(self, draw: Callable[..., Axes], controls: dict[str, Any]) -> None:
        self._draw = draw
        self.controls = {name: _control(name, control) for name, control in controls.items()}
        self.message = widgets.HTML()
        self.image = widgets.Image(format="png", layout={"width": "730px", "max_width": "100%"})
        self._still: tuple[dict[str, Any], dict[str, Any]] = ({}, {})
        self._redraw()
        for control in self.controls.values():
            control.observe(self._redraw, "value")
        form = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([form, self.message, self.image])

    def _redraw(self, change: Any = None) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", AccuracyWarning)
                ax = self._draw(**{name: _value(c) for name, c in self.controls.items()})
                self.image.value = image = png(ax)
        except Exception as error:
            expected = isinstance(error, ValueError | AccuracyWarning)
            if change is None and not expected:
                raise
            # An error in a callback would otherwise vanish into the browser's log.
            text = str(error) if expected else f"{type(error).__name__}: {error}"
            self.message.value = f'<p style="color:#b3261e">{literal(text)}</p>'
            self.image.layout.visibility = "hidden"
            self._still = {"text/plain": text}, {}
        else:
            self.message.value, self.image.layout.visibility = "", "visible"
            self._still = bundle(ax, image)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = self._still
        return self._box._repr_mimebundle_() | data, metadata | {"panel": True}


def panel(draw: Callable[..., Axes], **controls: Any) -> Panel:
    """A live figure. `draw` takes the controls' names as arguments and returns axes.

    A control is a slider's (start, low, high) with an optional label, a list of choices, a text to
    edit, or any ipywidgets control. If `draw` raises a ValueError, its message is shown instead.
    """
    return Panel(draw, controls)


def _control(name: str, control: Any) -> Any:
    if isinstance(control, tuple):
        control = _slider(*control)
    elif isinstance(control, list):
        control = widgets.Dropdown(options=control)
    elif isinstance(control, str):
        control = widgets.Text(control, continuous_update=False)
    control.description = control.description or name.replace("_", " ")
    control.style.description_width = "165px"
    control.layout.width = "400px"
    return control

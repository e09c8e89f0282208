"""Live widgets as the ordinary outputs that they last showed."""

from collections.abc import Iterator
from html import escape
from typing import Any

import nbformat
from nbformat import NotebookNode

VIEW = "application/vnd.jupyter.widget-view+json"
STATE = "application/vnd.jupyter.widget-state+json"


def freeze(executed: NotebookNode) -> None:
    """Replace each widget in place, so that the notebook and its page need no kernel."""
    models = executed.metadata.pop("widgets", {}).get(STATE, {}).get("state", {})
    for cell in executed.cells:
        if "outputs" in cell:
            cell.outputs = [nbformat.from_dict(o) for o in _stills(cell.outputs, models, ())]


def _stills(outputs: list[Any], models: dict[str, Any], above: tuple[str, ...]) -> Iterator[Any]:
    for output in outputs:
        data = output.get("data", {})
        view = data.pop(VIEW, None)
        if view is None or set(data) - {"text/plain"}:  # it brought a still of its own
            yield output
        else:
            yield from _drawn(view["model_id"], models, above)


def _drawn(key: str, models: dict[str, Any], above: tuple[str, ...]) -> Iterator[Any]:
    if key not in models or key in above:
        return
    model = models[key]
    state, kind = model["state"], model["model_name"].removesuffix("Model")
    for child in state.get("children", []):
        yield from _drawn(child.removeprefix("IPY_MODEL_"), models, (*above, key))
    yield from _stills(state.get("outputs", []), models, (*above, key))
    if kind == "Image" and model.get("buffers"):
        ending = {"jpg": "jpeg"}.get(state.get("format"), state.get("format", "png"))
        yield _shown(f"image/{ending}", model["buffers"][0]["data"], "An image")
    elif kind in ("HTML", "HTMLMath") and state.get("value"):
        yield _shown("text/html", state["value"], state["value"])
    elif not kind.endswith(("Password", "Progress")) and (value := _setting(state)) is not None:
        text = " = ".join(filter(None, [state.get("description"), str(value)]))
        yield _shown("text/html", f'<p class="note">{escape(text)}</p>', text)


def _setting(state: dict[str, Any]) -> Any:
    if isinstance(state.get("index"), int) and state.get("_options_labels"):
        return state["_options_labels"][state["index"]]
    return state.get("value")


def _shown(kind: str, content: str, plain: str) -> dict[str, Any]:
    data = {kind: content, "text/plain": plain}
    return {"output_type": "display_data", "data": data, "metadata": {}}

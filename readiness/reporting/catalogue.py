"""Finding a notebook by name or path, and reading what it declares."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from readiness.errors import InputError, unknown
from readiness.mappings import read_mapping
from readiness.parameters import Parameter, as_json, check_values, lookup, read_parameters
from readiness.resources import NOTEBOOKS


@dataclass(frozen=True)
class Notebook:
    name: str
    text: str
    title: str
    question: str
    parameters: dict[str, Parameter]
    folder: Path = Path()

    @property
    def uses_package(self) -> bool:
        return bool(re.search(r"(import|from) readiness\b", self.text))

    def declares(self, key: str) -> bool:
        return key.partition(".")[0] in self.parameters

    def parse(self, key: str, text: str) -> Any:
        return lookup(self.parameters, key).parse(text)

    def merged(
        self, flags: Mapping[str, Any], file: str | None, typed: Mapping[str, str]
    ) -> dict[str, Any]:
        """A command's values, checked. -p wins over the flags, and they over the file."""
        parsed = {key: self.parse(key, text) for key, text in typed.items()}
        return self.checked({**(read_mapping(file) if file else {}), **flags, **parsed})

    def checked(self, values: Mapping[str, Any]) -> dict[str, Any]:
        try:
            return check_values(self.parameters, as_json(values))
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def suite() -> dict[str, Path]:
    """Our notebooks by name, in reading order."""
    return {_name(path): path for path in sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))}


def load(name: str | Path) -> Notebook:
    """One of ours by name, or any notebook by the path of its .ipynb file."""
    path = Path(name).expanduser()
    if path.suffix != ".ipynb":
        if _name(path) not in suite() or path.parent != Path():
            raise unknown("notebook", str(name), suite())
        path = suite()[_name(path)]
    try:
        text = path.read_text(encoding="utf-8-sig")
        cells = json.loads(text)["cells"]
        prose = [_source(cell) for cell in cells if cell["cell_type"] == "markdown"]
        parameters = _parameters(cells)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a Jupyter notebook.") from None
    opening = re.match(r"\s*# (.+)(?:\s+\*\*([^*]+)\*\*)?", prose[0] if prose else "")
    title, question = opening.groups("") if opening else (_name(path), "")
    return Notebook(_name(path), text, title, " ".join(question.split()), parameters, path.parent)


def describe(notebooks: Iterable[Notebook]) -> str:
    lines = []
    for notebook in notebooks:
        lines.append(f"{notebook.name}: {notebook.question or notebook.title}")
        for parameter in notebook.parameters.values():
            meaning = f"  # {parameter.meaning}" if parameter.meaning else ""
            lines.append(f"    {parameter.name} = {json.dumps(parameter.default)}{meaning}")
        lines.append("")
    return "\n".join(lines[:-1])


def _parameters(cells: list[dict[str, Any]]) -> dict[str, Parameter]:
    """Cells between the declarations and the place of the injected values set other defaults."""
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    first, last = (
        next((k for k, cell in enumerate(code) if tag in tags(cell)), -1)
        for tag in ("parameters", "injected-parameters")
    )
    if first < 0:
        return {}
    declared = read_parameters(_source(code[first]))
    for cell in code[first + 1 : max(last, 0)]:
        for name, own in read_parameters(_source(cell)).items():
            if name in declared:
                declared[name] = replace(declared[name], default=own.default)
    return declared


def tags(cell: Mapping[str, Any]) -> set[str]:
    return set(cell["metadata"].get("tags", []))


def _name(path: Path) -> str:
    return re.sub(r"^\d\d_(?=.)", "", path.stem)


def _source(cell: dict[str, Any]) -> str:
    return "".join(cell["source"])

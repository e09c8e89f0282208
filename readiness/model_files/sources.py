"""A file, dict or DataFrame as a description. This imports little, so a refusal is quick."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.mappings import read_mapping
from readiness.model_files.description import Description, describe
from readiness.model_files.fields import at

MAPPINGS = (".toml", ".yaml", ".yml", ".json")


def notebook_for(source: Any) -> str:
    """The notebook that reports on a model. A file that is no model is refused."""
    return "your_model" if isinstance(read_description(source), Description) else "your_system"


def read_description(source: Any) -> Any:
    """What a file says, checked for its form: a `Description`, or that of a system of parts."""
    content = read_content(source)
    with naming(source):
        if not isinstance(content, Mapping):
            from readiness.model_files.transition_tables import describe_table

            if found := describe_table(content):
                return found
        elif "parts" not in content:
            return describe(content)
        from readiness.model_files.parts import describe_system

        return describe_system(content)


def read_content(source: Any) -> Any:
    """A mapping, or a `Table`."""
    content = source
    if isinstance(source, Mapping):
        return source
    if isinstance(source, str | Path):
        content = Path(source).expanduser()
        if not content.is_file():
            raise InputError(f"Cannot read {source}: there is no such file.")
        if content.suffix.lower() in MAPPINGS:
            return read_mapping(content)
    elif not hasattr(source, "columns"):
        raise InputError(f"A model is the path of a file or a dict, not {type(source).__name__}.")
    elif len(source) and set(source.index) <= set(source.columns):  # a square, with its labels
        content = source.rename_axis("from/to").reset_index()
    from readiness.tables.files.sources import open_table

    with naming(source):
        return open_table(content)


def naming(source: Any) -> AbstractContextManager[None]:
    """Put a file's name before any error of the block."""
    return at(Path(source).name) if isinstance(source, str | Path) else nullcontext()

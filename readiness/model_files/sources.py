"""A file, dict or DataFrame as a `Description`. This imports little, so a refusal is quick."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from readiness.errors import InputError
from readiness.mappings import read_mapping
from readiness.model_files.description import Description, at, describe

MAPPINGS = (".toml", ".yaml", ".yml", ".json")


def read_description(source: Any) -> Description:
    """What a file says, checked as far as that needs no arithmetic."""
    content = source
    if isinstance(source, str | Path):
        content = path = Path(source).expanduser()
        if not path.is_file():
            raise InputError(f"Cannot read {source}: there is no such file.")
        if path.suffix.lower() in MAPPINGS:
            content = read_mapping(path)
    elif not isinstance(source, Mapping) and not hasattr(source, "columns"):
        raise InputError(f"A model is the path of a file or a dict, not {type(source).__name__}.")
    with naming(source):
        if isinstance(content, Mapping):
            return describe(content)
        from readiness.model_files.jump_tables import read_jumps

        return describe(*read_jumps(content))


def naming(source: Any) -> AbstractContextManager[None]:
    """Put a file's name before any error of the block."""
    return at(Path(source).name) if isinstance(source, str | Path) else nullcontext()

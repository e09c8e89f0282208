"""Released import paths of modules that now live elsewhere."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class Forwarder(ModuleType):
    """Looks each name up in the module's new homes, which are imported only then."""

    def __init__(self, name: str, homes: list[str]) -> None:
        super().__init__(name, f"Moved to {', '.join(homes)}.")
        self._homes = homes

    def __getattr__(self, name: str) -> Any:
        homes = (import_module(f"readiness.{home}") for home in self._homes)
        if name == "__all__":
            return [key for home in homes for key in vars(home) if not key.startswith("_")]
        # Tools that scan sys.modules ask for dunder names, and must not set off imports.
        for home in () if name.startswith("__") else homes:
            if hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def keep_paths(package: str, **homes: list[str]) -> None:
    """Keep `package.old` importable, for each keyword `old` with the modules that replaced it."""
    for old, new in homes.items():
        forwarder = sys.modules[f"{package}.{old}"] = Forwarder(f"{package}.{old}", new)
        setattr(sys.modules[package], old, forwarder)

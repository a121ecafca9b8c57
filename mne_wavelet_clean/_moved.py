"""The import paths of earlier releases, for the modules that have moved since."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _Moved(ModuleType):
    """Stands for a module of an earlier release, and finds its names in new homes."""

    homes: list[str]

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):  # tools probe every module for such names
            for home in self.homes:
                module = import_module(f"{__package__}.{home}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def keep_old_paths(package: str, moved: dict[str, str]) -> None:
    """Let ``package.old`` be imported. Each value lists its new homes, with spaces."""
    for old, homes in moved.items():
        module = _Moved(f"{package}.{old}")
        module.homes = homes.split()
        sys.modules[module.__name__] = module
        setattr(sys.modules[package], old, module)

"""Finding what the modules of a package define, so that a new file needs no entry in a list."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from typing import Any


def defined_in(package: str) -> Iterator[Any]:
    """The classes and functions of a package's modules, other than private and imported ones."""
    for found in pkgutil.iter_modules(import_module(package).__path__):
        module = import_module(f"{package}.{found.name}")
        for name, member in vars(module).items():
            if not name.startswith("_") and getattr(member, "__module__", "") == module.__name__:
                yield member

"""The base of values that cache what they derive: terms, formulas, laws and policies."""

from contextlib import nullcontext
from dataclasses import fields
from functools import cached_property
from typing import Any


class Immutable:
    """A frozen dataclass whose cached properties are left out when it is pickled."""

    def __init_subclass__(cls) -> None:
        """Python 3.11 locks a cached property for all instances at once, so threads can deadlock.

        Later versions have no lock, and at worst derive a value twice.
        """
        super().__init_subclass__()
        for member in vars(cls).values():
            if isinstance(member, cached_property) and hasattr(member, "lock"):
                member.lock = nullcontext()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

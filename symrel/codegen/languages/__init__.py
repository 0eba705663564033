"""The target languages. A new one is a file with a subclass of `Language`, listed here."""

from symrel.codegen.languages.base import Language
from symrel.codegen.languages.c import C
from symrel.codegen.languages.fortran import Fortran
from symrel.codegen.languages.octave import Octave
from symrel.codegen.languages.python import Python
from symrel.errors import InputError

__all__ = ["C", "Fortran", "Octave", "Python", "language_named", "language_of"]

_BY_NAME: dict[str, type[Language]] = {x.name: x for x in (Python, C, Fortran, Octave)}
_BY_NAME |= {"numpy": Python, "matlab": Octave}


def language_named(name: str) -> type[Language]:
    if (found := _BY_NAME.get(str(name).strip().lower())) is None:
        raise InputError(f"the language must be one of {', '.join(_BY_NAME)}, not {name!r}")
    return found


def language_of(suffix: str) -> type[Language] | None:
    return next((x for x in _BY_NAME.values() if x.suffix == suffix.lower()), None)

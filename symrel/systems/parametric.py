"""Parametric: a model whose numbers may be letters, and may be given values later."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import sympy

from symrel.algebra import constants
from symrel.formula import exact
from symrel.formula.immutable import Immutable
from symrel.formula.origins import Origin
from symrel.formula.terms import Values
from symrel.lifetimes.lifetime import Lifetime
from symrel.work import Bounded


@dataclass(frozen=True, eq=False, repr=False)
class Parametric(Immutable, Bounded):
    """A frozen dataclass whose fields hold exact numbers, laws, other models or tuples of them."""

    @property
    def _given(self) -> dict[str, Any]:
        """The fields in which letters may stand."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the model, by name."""
        return tuple(sorted(_symbols(tuple(self._given.values())), key=str))

    def subs(self, values: exact.Assignments | None = None, /, **named: exact.Number) -> Self:
        """The model with values for some of its parameters, checked and solved afresh."""
        return self._assigned(exact.assignments(self.parameters, values, named))

    def _assigned(self, values: Values) -> Self:
        if values.keys().isdisjoint(self.parameters):
            return self
        return replace(self, **{name: _substituted(x, values) for name, x in self._given.items()})

    def _origin(self, attribute: str, *arguments: Any) -> Origin:
        return Origin(self, attribute, arguments)


def _symbols(given: Any) -> set[sympy.Symbol]:
    if isinstance(given, tuple):
        return set().union(*map(_symbols, given))
    if isinstance(given, Lifetime | Parametric):
        return set(given.parameters)
    return given.free_symbols if isinstance(given, sympy.Basic) else set()


def _substituted(given: Any, values: Values) -> Any:
    if isinstance(given, tuple):
        return tuple(_substituted(x, values) for x in given)
    if isinstance(given, Lifetime | Parametric):
        return given._assigned(values)
    return constants.substitute(given, values) if isinstance(given, sympy.Basic) else given

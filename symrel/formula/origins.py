"""Where a formula in letters came from, so that values for the letters derive it again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import constants
from symrel.formula.terms import Term, Values


@dataclass(frozen=True, eq=False)
class Origin:
    """`owner.attribute`, called with `arguments` if there are any.

    Values for parameters go to the owner, which is derived again. That picks the regime, the
    horizon and the optimum that belong to those values.
    """

    owner: Any
    attribute: str
    arguments: tuple[Any, ...] = ()

    @property
    def formula(self) -> Any:
        found = getattr(self.owner, self.attribute)
        return found(*self.arguments) if self.arguments else found

    def assigned(self, values: Values) -> Origin:
        own = {x: value for x, value in values.items() if x in self.owner.parameters}
        arguments = (
            constants.substitute(x, values) if isinstance(x, sympy.Basic) else x
            for x in self.arguments
        )
        return Origin(self.owner.subs(own), self.attribute, tuple(arguments))

    def subs(self, values: Values) -> Any:
        """The Formula for these values."""
        return self.assigned(values).formula

    def term(self, values: Values) -> Term:
        term: Term = self.subs(values).term
        return term

    @property
    def parameters(self) -> set[sympy.Symbol]:
        inner = (x.free_symbols for x in self.arguments if isinstance(x, sympy.Basic))
        return set(self.owner.parameters).union(*inner)

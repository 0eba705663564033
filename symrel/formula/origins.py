"""Where a formula in letters came from, so that values for the letters derive it again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import sympy

from symrel.algebra import constants
from symrel.formula.terms import Values

if TYPE_CHECKING:
    from symrel.formula.core import Formula


@dataclass(frozen=True, eq=False)
class Origin:
    """`owner.attribute`, called with `arguments` if there are any.

    Values for parameters go to the owner, which is derived again. That picks the regime, the
    horizon and the optimum that belong to those values.
    """

    owner: Any
    attribute: str
    arguments: tuple[Any, ...] = ()

    def subs(self, values: Values) -> Formula:
        mine = {x: value for x, value in values.items() if x in self.owner.parameters}
        found = getattr(self.owner.subs(mine), self.attribute)
        arguments = (
            constants.substitute(x, values) if isinstance(x, sympy.Basic) else x
            for x in self.arguments
        )
        return cast("Formula", found(*arguments) if self.arguments else found)

    @property
    def parameters(self) -> set[sympy.Symbol]:
        inner = (x.free_symbols for x in self.arguments if isinstance(x, sympy.Basic))
        return set(self.owner.parameters).union(*inner)

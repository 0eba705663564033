"""What a search for the least cost found."""

from dataclasses import dataclass

import sympy

from symrel.formula.terms import Term


@dataclass(frozen=True)
class Finding:
    point: Term
    value: Term
    reason: str
    requires: tuple[sympy.Basic, ...] = ()  # of the letters, for this point to be the optimum
    caveats: tuple[str, ...] = ()
    method: str = ""  # the class of equation that gave a closed form
    others: tuple[tuple[Term, Term], ...] = ()  # points that were compared, with their costs

"""Functions Σ h_d(t − d), each term starting at its delay d, with exponential polynomials h_d.

Their transforms are sums of e^(−ds) times rational functions.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cmp_to_key

from flint import fmpq

from symrel.algebra import scalars
from symrel.algebra.polynomials import RationalFunction
from symrel.algebra.scalars import Scalar
from symrel.errors import UnsupportedError


def _order(a: Scalar, b: Scalar) -> int:
    if isinstance(gap := a - b, fmpq):
        return 1 if gap > 0 else -1 if gap < 0 else 0
    if (sign := scalars.sign(gap)) is None:
        raise UnsupportedError(
            f"the order of the times {scalars.to_sympy(a)} and {scalars.to_sympy(b)} depends on "
            "the parameters; give the breaks values, or write them as multiples of one symbol"
        )
    return sign


def quotient(
    top: RationalFunction, bottom: Mapping[Scalar, RationalFunction]
) -> Iterator[tuple[Scalar, RationalFunction]]:
    """The terms (d, H_d) of top/Σ e^(−bs)·R_b, by rising delay. `bottom` maps b to R_b.

    It is long division by the term without delay, known as the method of steps. It need not end.
    """
    lead = bottom[fmpq(0)]
    pending = {fmpq(0): top}
    while pending:
        delay = min(pending, key=cmp_to_key(_order))
        term = pending.pop(delay) / lead
        if not term.top:
            continue
        yield delay, term
        for shift, factor in bottom.items():
            if shift:
                later, share = delay + shift, -(term * factor)
                pending[later] = pending[later] + share if later in pending else share

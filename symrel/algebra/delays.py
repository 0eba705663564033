"""Functions Σ h_d(t − d), each term starting at its delay d, and their transforms Σ e^(−bs)·R_b."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cmp_to_key
from typing import Any, TypeAlias

from flint import fmpq

from symrel.algebra import scalars
from symrel.algebra.scalars import Scalar
from symrel.errors import UnsupportedError

Transform: TypeAlias = Any  # a RationalFunction, or a SymPy expression in s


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
    top: Mapping[Scalar, Transform],
    feedback: Mapping[Scalar, Transform],
    passed_on: Callable[[Transform, Transform], Transform] = lambda term, factor: -(term * factor),
) -> Iterator[tuple[Scalar, Transform]]:
    """The terms (d, H_d) of `top`/(1 + `feedback`), by rising delay. Each maps b to R_b.

    It is long division, known as the method of steps, and need not end.
    """
    pending = dict(top)
    while pending:
        delay = min(pending, key=cmp_to_key(_order))
        if not (term := pending.pop(delay)):
            continue
        yield delay, term
        for shift, factor in feedback.items():
            later, share = delay + shift, passed_on(term, factor)
            pending[later] = pending[later] + share if later in pending else share

"""Integrals of a system's P(t), taken term by term so that no common denominator is formed."""

import math
from collections.abc import Callable, Sequence

import sympy
from flint import fmpq

from symrel.algebra import scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import series_quotient
from symrel.formula.calculus.integrals import total
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, breakpoints
from symrel.formula.nodes.forms import Tidied
from symrel.formula.symbols import t
from symrel.formula.terms import (
    INFINITY,
    TIME,
    Constant,
    Exponentials,
    Term,
    add,
    as_term,
    multiply,
)
from symrel.lifetimes.lifetime import Lifetime, diverges
from symrel.systems.polynomials.expansion import monomials
from symrel.systems.polynomials.programs import Program
from symrel.systems.structures.convolution import running_integral

_MOST_MONOMIALS = 128  # that are integrated one by one
_NEGLIGIBLE = 1e-24  # the share of a numeric moment that may be left in the tail
_FEW_PARTS = 3  # whose sum reads well over one denominator, whatever symbols they hold


def _has_short_sum(function: ExpPolynomial) -> bool:
    """Whether a common denominator stays short: the poles are few, or multiples of one rate."""
    parts = function.parts
    if len(parts) <= _FEW_PARTS or not function.symbols:
        return True
    poles = [part.factor[0] for part in parts if part.factor[0]]
    return not any(isinstance(pole / poles[0], scalars.Symbolic) for pole in poles)


def moment(survival: ExpPolynomial, order: int) -> Term:
    """E[Xⁿ] = ∫ n·tⁿ⁻¹·P dt, from the Taylor series of each partial fraction at s = 0."""
    if any(not part.factor[0] for part in survival.parts):
        return INFINITY
    scale = (-1) ** (order - 1) * math.factorial(order)
    shares = [series_quotient(x.top, x.bottom, order)[-1] * scale for x in survival.parts]
    if len(survival.symbols) < 2 and _has_short_sum(survival):
        shares = [sum(shares, fmpq(0))]
    return Constant(sympy.Add(*map(scalars.to_sympy, shares)))


def limited_mean(survival: ExpPolynomial) -> Term:
    """U(t) = ∫₀ᵗP."""
    if _has_short_sum(survival):
        return Exponentials(survival.integral())
    return add(*(Exponentials(ExpPolynomial([part]).integral()) for part in survival.parts))


def bounded_moment(law: Lifetime, order: int) -> Term:
    """E[Xⁿ] of a law that ends."""
    known = law.limited_mean.term if order == 1 else law._limited_moment(order)
    return Tidied(At(known, law.ending.time))


def numeric_moment(law: Lifetime, order: int) -> Term:
    """E[Xⁿ] where P(t) is numeric, by the rule that made it. A long tail is taken in 1/t."""
    weighted = TIME ** (order - 1) * order * law.survival.term
    for far in (law.time_scale * 2**k for k in range(1, 9)):
        if law.survival(float(far)) * float(far / law.time_scale) ** order < _NEGLIGIBLE:
            return At(running_integral(weighted), as_term(far))
    far = add(law.time_scale, *(breakpoints(weighted) or ())[-1:])
    tail = At(weighted, far / TIME) * far / TIME**2
    return At(running_integral(weighted), far) + At(running_integral(tail), as_term(1))


def by_monomials(
    program: Program, survivals: Sequence[Term], integrate: Callable[[Term], Term]
) -> Term | None:
    """An integral of P, if each product of the units' P in it has one in closed form."""
    given = []
    for kind in range(len(survivals)):
        p = {kind: 1}
        given += [[(fmpq(1), p)], [(fmpq(1), {}), (fmpq(-1), p)], []]  # p, q = 1 − p, and no f
    found = []
    for c, powers in monomials(program, given, _MOST_MONOMIALS) or ():
        share = integrate(multiply(*(survivals[kind] ** k for kind, k in powers.items())))
        if share.kind is not Kind.CLOSED_FORM or _is_infinite(share):
            return None
        found.append(share * c)
    return add(*found) if found else None


def _is_infinite(share: Term) -> bool:
    """Whether it is a total that diverges, which another of the other sign might have met."""
    return t not in share.symbols and diverges(share)


def closed_moment(program: Program, survivals: Sequence[Term], order: int) -> Term | None:
    """E[Xⁿ] in closed form, as for Weibull units of one shape."""
    found = by_monomials(
        program, survivals, lambda x: total(TIME ** (order - 1) * order * x, of_law=True)
    )
    return None if found is None else Tidied(found)

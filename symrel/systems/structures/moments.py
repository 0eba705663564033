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
from symrel.lifetimes.lifetime import Lifetime
from symrel.systems.polynomials.expansion import monomials
from symrel.systems.polynomials.programs import Program
from symrel.systems.structures.convolution import convolution

_MOST_MONOMIALS = 128  # that are integrated one by one
_NEGLIGIBLE = 1e-24  # the share of a numeric moment that may be left in the tail
_FEW_PARTS = 3  # whose sum reads well over one denominator, whatever symbols they hold


def _sums_well(function: ExpPolynomial) -> bool:
    """Whether the poles are few, or all rational multiples of one quantity."""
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
    if len(survival.symbols) < 2 and _sums_well(survival):
        shares = [sum(shares, fmpq(0))]
    return Constant(sympy.Add(*map(scalars.to_sympy, shares)))


def primitive(survival: ExpPolynomial) -> Term:
    """∫₀ᵗP."""
    if _sums_well(survival):
        return Exponentials(survival.integral())
    return add(*(Exponentials(ExpPolynomial([part]).integral()) for part in survival.parts))


def until(law: Lifetime, order: int) -> Term:
    """E[Xⁿ] of a law that ends."""
    known = law.limited_mean.term if order == 1 else law._limited_moment(order)
    return Tidied(At(known, law.ending.time))


def numeric_moment(law: Lifetime, order: int) -> Term:
    """E[Xⁿ] where P(t) is numeric, by the rule that made it. A long tail is taken in 1/t."""
    weighted = TIME ** (order - 1) * order * law.survival.term
    for far in (law.time_scale * 2**k for k in range(1, 9)):
        if law.survival(float(far)) * float(far / law.time_scale) ** order < _NEGLIGIBLE:
            return At(convolution(weighted, as_term(1)), as_term(far))
    far = add(law.time_scale, *(breakpoints(weighted) or ())[-1:])
    tail = At(weighted, far / TIME) * far / TIME**2
    return At(convolution(weighted, as_term(1)), far) + At(
        convolution(tail, as_term(1)), as_term(1)
    )


def by_monomials(
    program: Program, inputs: Sequence[Term], integrate: Callable[[Term], Term]
) -> Term | None:
    """An integral of P, if each product of the units' P in it has one in closed form."""
    given = []
    for kind in range(len(inputs) // 3):
        p = {kind: 1}
        given += [[(fmpq(1), p)], [(fmpq(1), {}), (fmpq(-1), p)], []]
    terms = monomials(program, given, _MOST_MONOMIALS)
    found = []
    for c, powers in terms or ():
        share = integrate(multiply(*(inputs[3 * kind] ** k for kind, k in powers.items())))
        if share.kind is not Kind.CLOSED_FORM or share is INFINITY:
            return None
        found.append(share * c)
    return add(*found) if found else None


def closed_moment(program: Program, inputs: Sequence[Term], order: int) -> Term | None:
    """E[Xⁿ] in closed form, as for Weibull units of one shape."""
    found = by_monomials(program, inputs, lambda x: total(TIME ** (order - 1) * order * x))
    return None if found is None else Tidied(found)

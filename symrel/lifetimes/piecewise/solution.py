"""P(t) of a piecewise flow, exactly, one piece after another.

The flow is a sum of delayed terms, so ω̃ = Σ e^(−bs)·R_b. Expanding P̃ = 1/(s(1 + ω̃)) in the
delays gives P = Σ h_d(t − d), over the sums d of breaks, of which finitely many precede any t.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from threading import RLock

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import constants, delays, real_form, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import Polynomial, RationalFunction, S, series_quotient
from symrel.algebra.scalars import Scalar
from symrel.errors import UnsupportedError
from symrel.formula.calculus.integrals import integral
from symrel.formula.nodes.composition import At, Pieces, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, TIME, ZERO, Constant, Exponentials, Term, add, as_term

MOST_PIECES = 160
_MOST_WORK = 250_000  # roughly, operations on coefficients


def pieces_of(formula: sympy.Expr) -> Pieces:
    """The flow as sums of tᵏ·e^(rt) between its breaks."""
    parts = split(from_sympy(formula))
    if parts is None:
        raise UnsupportedError(
            f"the order of the breaks of {formula} depends on the parameters; give them values"
        )
    limits.check(len(parts.breaks), MOST_PIECES, "the number of breaks in the flow")
    try:
        functions = [real_form.from_sympy(_expr(piece), t) for piece in parts.pieces]
    except UnsupportedError as error:
        raise UnsupportedError(f"{error}. Approximate that piece by a polynomial") from None
    for function in functions:
        limits.check(function.order - 1, limits.DEGREE, "the degree of the flow")
    kept = [i for i in range(len(parts.breaks)) if functions[i] != functions[i + 1]]
    return Pieces(
        tuple(parts.breaks[i] for i in kept),
        tuple(Exponentials(functions[i]) for i in [0, *(i + 1 for i in kept)]),
    )


def _expr(term: Term) -> sympy.Expr:
    return constants.substitute(term.to_sympy(), {})


def _advanced(function: ExpPolynomial, by: Scalar) -> ExpPolynomial:
    """t ↦ function(t + by)."""
    if (polynomial := function.polynomial) is not None:
        return ExpPolynomial.from_polynomial(polynomial.shifted(by))
    later = real_form.to_sympy(function, t).xreplace({t: t + scalars.to_sympy(by)})
    return real_form.from_sympy(later, t)


@dataclass(frozen=True)
class Piece:
    """P, f and U from `start` to the start of the next piece."""

    start: Term
    opening: ExpPolynomial  # the term of P that begins here, in the time since `start`
    survival: Term
    density: Term
    limited_mean: Term

    @property
    def cdf(self) -> Term:
        return (1 - self.survival).collected()


class Solution:
    """The pieces of P, worked out when they are first asked for."""

    def __init__(self, formula: sympy.Expr) -> None:
        self.flow = pieces_of(formula)
        self._pieces: list[Piece] = []
        self._source, self._lock = self._solve(), RLock()

    @cached_property
    def functions(self) -> list[ExpPolynomial]:
        return [x.function for x in self.flow.pieces if isinstance(x, Exponentials)]

    @cached_property
    def transforms(self) -> dict[Scalar, RationalFunction]:
        """R_b for each break b, and for b = 0."""
        found = {fmpq(0): self.functions[0].transform}
        for i, point in enumerate(self.flow.breaks):
            delay = scalars.scalar(_expr(point))
            found[delay] = _advanced(self.functions[i + 1] - self.functions[i], delay).transform
        return found

    def _solve(self) -> Iterator[Piece]:
        lead = 1 + self.transforms[fmpq(0)]
        feedback = {delay: x / lead for delay, x in self.transforms.items() if delay}
        steps = delays.quotient({fmpq(0): 1 / S / lead}, feedback)
        plain, work = [ExpPolynomial()] * 3, 0
        delayed: list[list[Term]] = [[], [], []]
        for count, (delay, transform) in enumerate(steps):
            symbolic = transform.top.flint is None or transform.bottom.flint is None
            poles = transform.bottom.degree
            cost = poles**2 if lead.top.degree < 2 else poles**3
            work += 200 * cost if symbolic else cost
            if count > MOST_PIECES or (work > _MOST_WORK and count > 1):
                return
            h, start = ExpPolynomial.from_transform(transform), Constant(scalars.to_sympy(delay))
            for i, function in enumerate((h, -h.derivative(), h.integral())):
                if not delay or h.polynomial is not None:
                    plain[i] += _advanced(function, -delay) if delay else function
                else:
                    delayed[i].append(At(Exponentials(function), TIME - start))
            sums = (add(Exponentials(a), *b) for a, b in zip(plain, delayed, strict=True))
            yield Piece(start, h, *sums)

    def piece(self, index: int) -> Piece | None:
        """None if it is past the limit on the work."""
        with self._lock:
            while len(self._pieces) <= index and (found := next(self._source, None)):
                self._pieces.append(found)
        return self._pieces[index] if index < len(self._pieces) else None

    def spans(self) -> Iterator[tuple[Piece, Term]]:
        """Each piece with the time at which it stops."""
        for index in range(MOST_PIECES):
            if (following := self.piece(index + 1)) is None:
                return
            yield self._pieces[index], following.start

    def limited_moment(self, order: int, count: int) -> Term:
        """∫₀ᵗ n·uⁿ⁻¹·P(u)du over the first `count` pieces."""
        sums: list[Term] = []
        total: Term = ZERO
        for piece in self._pieces[:count]:
            time = ExpPolynomial.monomial(power=1) + scalars.scalar(piece.start.to_sympy())
            share = (time ** (order - 1) * piece.opening * order).integral()
            sums.append(total := total + At(Exponentials(share), TIME - piece.start))
        return Pieces(tuple(piece.start for piece in self._pieces[1:count]), tuple(sums))

    def moment(self, order: int) -> Term:
        """E[Xⁿ] of a law that holds for all t, from the series of P̃ at s = 0.

        If ω ends at the level c, then 1/P̃ = c + s + Σ (−1)ᵏ·sᵏ⁺¹/k!·∫tᵏ(ω − c).
        """
        level = self.functions[-1].derivatives(1)[0]
        if not level:
            return INFINITY
        excess, terms = self.flow - as_term(level), [level]
        for k in range(order - 1):
            area = At(integral(excess * TIME**k), self.flow.breaks[-1]).to_sympy()
            terms.append(scalars.scalar(area) * fmpq((-1) ** k, math.factorial(k)))
        inverse = Polynomial(terms) + Polynomial([0, 1])
        last = series_quotient(Polynomial([1]), inverse, order)[-1]
        return as_term(last * (-1) ** (order - 1) * math.factorial(order))

    def joined(self, quantity: str, count: int, *rest: Term) -> Term:
        """A quantity over the first `count` pieces, and after them as `rest` if that is given."""
        pieces = (*(getattr(piece, quantity) for piece in self._pieces[:count]), *rest)
        breaks = tuple(piece.start for piece in self._pieces[1 : len(pieces)])
        return Pieces(breaks, pieces) if breaks else pieces[0]


solution_of = lru_cache(maxsize=16)(Solution)

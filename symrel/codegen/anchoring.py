"""Removing cancellation: F(t) − F(t₀), rewritten so that the subtraction never takes place.

The time t₀ is the anchor, usually 0 or ∞. The change from it goes through sums, products and
functions as a derivative would, by identities such as eˣ − 1 = expm1(x). That turns 1 − P into a
form that keeps its digits at small t, and 1 − Q into one for the tail.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import constants, scalars
from symrel.formula.nodes.composition import At, Pieces
from symrel.formula.nodes.incomplete_gamma import gamma_p, gamma_q
from symrel.formula.symbols import t
from symrel.formula.terms import (
    TIME,
    ZERO,
    Apply,
    Constant,
    Exponentials,
    Power,
    Product,
    Quotient,
    Sum,
    Term,
    Time,
    Wrapper,
    Writer,
    add,
    erfc,
    exp,
    expm1,
    log1p,
    multiply,
    sin,
    sinh,
)

_END_VALUES = {"log": (-sympy.oo, sympy.oo), "gamma_p": (0, 1), "gamma_q": (1, 0)}


class Anchored(Sum):
    """A sum that has been rewritten, and is to be added up as it stands."""


class Step(Anchored):
    """t − t₀. Inside a `Shifted` it is known without the subtraction."""


@dataclass(frozen=True, eq=False)
class Shifted(At):
    """A change from the time `start`, at an `argument` that is `step` later than that."""

    start: sympy.Expr
    step: Term


def vanishes(expr: sympy.Expr | None) -> bool:
    """Whether a limit is known, and is exactly zero."""
    if expr is None or not _is_finite(expr):
        return False
    plain = constants.substitute(expr, {}).replace(sympy.erfc, lambda x: 1 - sympy.erf(x))
    return not scalars.scalar(plain)


def _is_finite(expr: sympy.Expr | None) -> bool:
    return expr is not None and not expr.has(sympy.oo, -sympy.oo)


class Anchor:
    """Limits at one time, which may be ∞, and changes from them."""

    def __init__(self, time: sympy.Expr) -> None:
        self.time = time
        self._piece = {sympy.S.Zero: 0, sympy.oo: -1}.get(time)  # that holds at the anchor
        self._limits: dict[Term, sympy.Expr | None] = {}
        self._changes: dict[Term, Term] = {}

    def limit(self, term: Term) -> Any:
        """The limit from within the term's range; None where it is not evident."""
        if term not in self._limits:
            found = self._limit(term)
            if found is not None and found.has(sympy.nan, sympy.zoo, sympy.AccumBounds):
                found = None
            self._limits[term] = found
        return self._limits[term]

    def _limit(self, term: Term) -> sympy.Expr | None:
        if t not in term.symbols:
            return term.to_sympy()
        if isinstance(term, Time):
            return self.time
        if isinstance(term, Exponentials):
            return self._exponentials_limit(term)
        if isinstance(term, Wrapper):
            return self.limit(term.term)
        if isinstance(term, Pieces):
            return None if self._piece is None else self.limit(term.pieces[self._piece])
        if isinstance(term, At):
            inner = self.limit(term.argument)
            return None if inner is None else Anchor(inner).limit(term.term)
        if not isinstance(term, Sum | Product | Quotient | Power | Apply):
            return None
        limits = {child: self.limit(child) for child in term.children}
        if None in limits.values():
            return None
        last = limits[term.children[-1]]
        if isinstance(term, Apply) and term.name in _END_VALUES and last in (0, sympy.oo):
            at_zero, at_infinity = _END_VALUES[term.name]
            return sympy.S(at_zero if last == 0 else at_infinity)
        if isinstance(term, Apply) and term.name == "erfc" and last != 0 and _is_finite(last):
            return sympy.erfc(last, evaluate=False)  # SymPy would write 2 − erfc(−x)
        if isinstance(term, Power) and limits[term.base] in (0, sympy.oo):
            sign = constants.sign(last)
            grows = (sign == 1) == (limits[term.base] != 0)
            return (sympy.oo if grows else sympy.S.Zero) if sign else None
        return term.write(_Known(limits))

    def _exponentials_limit(self, term: Exponentials) -> sympy.Expr | None:
        function = term.function
        if self.time == 0:
            return scalars.to_sympy(function.derivatives(1)[0])
        if self.time is not sympy.oo:
            return None
        level = sympy.S.Zero
        for part in function.parts:
            if part.factor.degree > 2:
                return None
            if part.factor.degree == part.multiplicity == 1 and not part.factor[0]:
                level = scalars.to_sympy(part.top[0])
            elif any(scalars.sign(c) != 1 for c in part.factor.coefficients):
                return None
        return level

    def change(self, term: Term) -> Term:
        """The term less its limit, which must be finite."""
        if term not in self._changes:
            level = self.limit(term)
            if t not in term.symbols:
                found: Term = ZERO
            elif level == 0:
                found = term
            else:
                found = self._change(term) or Anchored((term, Constant(-level)))
            self._changes[term] = found
        return self._changes[term]

    def _change(self, term: Term) -> Term | None:
        if isinstance(term, Time):
            return Step((TIME, Constant(-self.time)))
        if isinstance(term, Exponentials):
            return Exponentials(term.function - scalars.scalar(self.limit(term)))
        if isinstance(term, Wrapper):
            return self.change(term.term)
        if isinstance(term, Pieces):
            return self._pieces(term)
        if isinstance(term, At):
            start = self.limit(term.argument)
            inner = Anchor(start).change(term.term)
            if start == 0 or not _is_finite(start):
                return At(inner, term.argument)
            return Shifted(inner, term.argument, start, self.change(term.argument))
        if isinstance(term, Apply):
            return self._function(term)
        if not all(_is_finite(self.limit(child)) for child in term.children):
            return None
        if isinstance(term, Sum):
            return _total(*map(self.change, term.terms))
        if isinstance(term, Product):
            # ab − a₀b₀ = (a − a₀)·b + a₀·(b − b₀), and likewise for more factors.
            parts = (
                multiply(*map(self.limit, term.factors[:i]), self.change(f), *term.factors[i + 1 :])
                for i, f in enumerate(term.factors)
            )
            return _total(*parts)
        if isinstance(term, Quotient):
            top = _total(self.change(term.top), self.change(term.bottom) * -self.limit(term))
            return top / term.bottom
        assert isinstance(term, Power)
        if term.count == 2:
            return self.change(term.base) * Anchored((term.base, Constant(self.limit(term.base))))
        if t in term.exponent.symbols or self.limit(term.base) == 0:
            return None
        growth = log1p(self.change(term.base) / self.limit(term.base))
        return multiply(expm1(growth * term.exponent), self.limit(term))

    def _pieces(self, term: Pieces) -> Term:
        level, changed = self.limit(term), []
        for index, piece in enumerate(term.pieces):
            near = self if self._piece or not index else Anchor(term.breaks[index - 1].to_sympy())
            own = near.limit(piece)
            if _is_finite(own) and vanishes(own - level):
                changed.append(near.change(piece))
            else:
                changed.append(Anchored((piece, Constant(-level))))
        return Pieces(term.breaks, tuple(changed))

    def _function(self, term: Apply) -> Term | None:
        *others, x = term.arguments
        start = self.limit(x)
        if term.name in ("gamma_p", "gamma_q"):
            other = gamma_q if term.name == "gamma_p" else gamma_p
            if start in (0, sympy.oo):
                return -other(others[0], x)
            step = Apply("gamma_step", (others[0], Constant(start), self.change(x)))
            return step if term.name == "gamma_p" else -step
        if not _is_finite(start):
            side = {sympy.oo: 1, -sympy.oo: -1}.get(start)
            if side and term.name in ("erf", "erfc"):
                return erfc(x * side) * (side if term.name == "erfc" else -side)
            return exp(x) if term.name == "expm1" else None
        if term.name == "exponential_integral" and start != 0:
            return Apply("expint_step", (others[0], Constant(start), self.change(x)))
        if term.name in ("exp", "expm1") and start != 0:
            return Apply("exp_step", (Constant(start), self.change(x), x))
        rule = _STEPS.get(term.name)
        return None if rule is None else rule(start, self.change(x))


class _Known(Writer):
    """Writes a term with these forms in place of its children."""

    def __init__(self, forms: dict[Term, sympy.Expr | None]) -> None:
        super().__init__()
        self._written.update(forms)


def _total(*terms: Term) -> Term:
    total = add(*terms)
    return Anchored(total.terms) if isinstance(total, Sum) else total


def _erf_step(x: sympy.Expr, h: Term) -> Term:
    return Apply("erf_step", (Constant(x), h))


# name: f(x + h) − f(x)
_STEPS: dict[str, Callable[[sympy.Expr, Term], Term]] = {
    "exp": lambda zero, h: expm1(h),
    "expm1": lambda zero, h: expm1(h),
    "log": lambda x, h: log1p(h / x),
    "log1p": lambda x, h: log1p(h / (1 + x)),
    "cos": lambda x, h: sin(h / 2) * sin(h / 2 + x) * -2,
    "cosh": lambda x, h: sinh(h / 2) * sinh(h / 2 + x) * 2,
    "erf": _erf_step,
    "erfc": lambda x, h: -_erf_step(x, h),
}

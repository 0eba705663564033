"""The residual life at age x: the law of X − x given X > x, with Pₓ(t) = P(x + t)/P(x)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import sympy

from symrel.algebra import constants
from symrel.errors import HorizonError, LimitError
from symrel.formula import exact
from symrel.formula.nodes.composition import At, Pieces, compare, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import t
from symrel.formula.terms import TIME, ZERO, Apply, Exponentials, Term, as_term, exp
from symrel.formula.text import text
from symrel.lifetimes.atoms import Mass, order
from symrel.lifetimes.ending import Cause, Ending
from symrel.lifetimes.lifetime import Lifetime, diverges


@dataclass(frozen=True, eq=False, repr=False)
class Residual(Lifetime):
    """The life that is left to a unit of this `law` that has worked up to this `age`."""

    law: Lifetime
    age: sympy.Expr

    _topic: ClassVar[str] = "residual"

    def __post_init__(self) -> None:
        self._keep(age=exact.positive(self.age, "the age", or_zero=True))
        end = self.law.ending
        if end.cause is not Cause.NONE and compare(self.age, end.time) in (0, 1):
            raise HorizonError(
                f"the age {text(self.age)} must be below the horizon τ = {self.law.horizon}, "
                f"where {end.cause.value}"
            )

    def __repr__(self) -> str:
        return f"{self.law}.residual({text(self.age)})"

    def _requires(self) -> list[sympy.Basic]:
        end = self.law.ending
        if end.cause is Cause.NONE or compare(self.age, end.time) == -1:
            return [self.age >= 0]
        return [self.age >= 0, sympy.Lt(self.age, end.time.to_sympy(), evaluate=False)]

    def _ending(self) -> Ending:
        end = self.law.ending
        return end if end.cause is Cause.NONE else replace(end, time=end.time - self.age)

    def _atoms(self) -> list[Mass]:
        age, end = as_term(self.age), self.law.ending.time  # the age is below the end
        ahead = (x for x in self.law._masses if compare(x.time, end) == 0 or order(x.time, age) > 0)
        return [Mass(x.time - age, x.size / self._reached) for x in ahead]

    def _then(self, term: Term) -> Term:
        """A curve of the law at the age."""
        return At(_onward(term, self.age), ZERO)

    @cached_property
    def _reached(self) -> Term:
        """P(x)."""
        survival = self.law.survival.term
        parts = split(survival) if self.law._has_atoms else None
        if parts and parts.breaks and compare(parts.breaks[-1], self.law.ending.time) == 0:
            *pieces, _ = parts.pieces  # the age is below the end, even if it is a letter
            survival = Pieces(parts.breaks[:-1], tuple(pieces)) if pieces[1:] else pieces[0]
        return self._then(survival)

    def _given_reached(self, term: Term) -> Term:
        """term(x + t)/P(x)."""
        later = _onward(term, self.age)
        if isinstance(later, Exponentials):
            return as_term((later / self._reached.to_sympy()).collected())
        return later / self._reached

    @property
    def _is_exponent(self) -> bool:
        """Whether P is written as e^(−Λ), so that the quotient is best one exponential too."""
        survival = self.law.survival.term
        return isinstance(survival, Apply) and survival.name == "exp"

    def _survival(self) -> Term:
        if self._is_exponent:
            return exp(-self.cumulative_hazard.term)
        return self._given_reached(self.law.survival.term)

    def _density(self) -> Term:
        if self._is_exponent:
            return self._smooth_hazard.term * self.survival.term
        return self._given_reached(self.law._smooth_density.term)

    def _hazard(self) -> Term:
        if isinstance(self.survival.term, Exponentials):
            return super()._hazard()
        return _onward(self.law._smooth_hazard.term, self.age)

    def _cumulative_hazard(self) -> Term:
        return _since(self.law.cumulative_hazard.term, self.age)

    def _limited_mean(self) -> Term:
        law = self.law
        # U(x + t) − U(x) would cancel at an age that few units reach.
        by_tail = not self.parameters and not diverges(law.mean.term)
        primitive = -law._remaining() if by_tail else law.limited_mean.term
        is_explicit = all(node.is_explicit for node in primitive.nodes())
        if isinstance(self.survival.term, Exponentials) or not is_explicit:
            return super()._limited_mean()
        return _since(primitive, self.age) / self._reached

    def _remaining(self) -> Term:
        return self._given_reached(self.law._remaining())

    def _moment(self, order: int) -> Term:
        whole = self.law.moment(order).term
        if diverges(whole):
            return whole
        if isinstance(self.survival.term, Exponentials) and self.ending.cause is Cause.NONE:
            return super()._moment(order)
        if order == 1:
            return Tidied(self._then(self.law._remaining()) / self._reached)
        if self.ending.cause is Cause.ENDED:
            return Tidied(At(self._limited_moment(order), self.ending.time))
        return provided(super()._moment(order), *whole.premises)

    def _quantile(self, survival: sympy.Expr) -> Term | None:
        if not self.parameters:
            return None  # a root keeps its digits even if few units reach the age
        known = self.law._quantile(survival * self._reached.to_sympy())
        return None if known is None else Tidied(known - self.age)

    def _residual(self, age: sympy.Expr) -> Lifetime:
        return self.law.residual(self.age + age)

    @property
    def ageing(self) -> int | None:
        return self.law.ageing

    @property
    def ages_when(self) -> sympy.Basic | None:
        return self.law.ages_when

    @property
    def final_hazard(self) -> sympy.Expr | None:
        return self.law.final_hazard


def _since(term: Term, age: sympy.Expr) -> Term:
    """term(age + t) − term(age)."""
    later = _onward(term, age)
    return later - At(later, ZERO)


def _onward(term: Term, age: sympy.Expr) -> Term:
    """term(age + t), with its breaks in view of the integrator and the minimiser."""
    if t not in term.symbols:
        return term
    parts = split(term)
    if parts is None or not parts.breaks:
        return _shifted(term, age)
    passed = sum(compare(point, age) in (0, -1) for point in parts.breaks)
    breaks = tuple(
        point - age if compare(point, age) else as_term(sympy.Max(point.to_sympy() - age, 0))
        for point in parts.breaks[passed:]
    )
    pieces = tuple(_shifted(piece, age) for piece in parts.pieces[passed:])
    return Pieces(breaks, pieces) if breaks else pieces[0]


def _shifted(term: Term, age: sympy.Expr) -> Term:
    """A sum of tᵏ·e^(rt) stays one, so that its flow and its moments stay exact."""
    if isinstance(term, Exponentials) and all(x.factor.degree == 1 for x in term.function.parts):
        with suppress(LimitError):
            return from_sympy(constants.substitute(term.to_sympy(), {t: t + age})).collected()
    return At(term, TIME + age) if t in term.symbols else term

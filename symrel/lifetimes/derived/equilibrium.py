"""The equilibrium law, with density P(t)/T.

It is the life that is left to the unit in service at a random moment, long after renewals began.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import sympy

from symrel.errors import InputError
from symrel.formula.nodes.forms import Tidied
from symrel.formula.terms import TIME, Exponentials, Term, as_term
from symrel.lifetimes.ending import Cause, Ending
from symrel.lifetimes.lifetime import ContinuedLaw, Lifetime, diverges


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Lifetime):
    """The equilibrium law of `law`. It is an estimate if the mean life of `law` is one."""

    law: Lifetime

    _topic: ClassVar[str] = "equilibrium"

    def __post_init__(self) -> None:
        if diverges(self.law.mean.term):
            raise InputError(f"{self.law} has no equilibrium law, since its mean life is infinite")

    def __repr__(self) -> str:
        return f"{self.law}.equilibrium"

    def _requires(self) -> list[sympy.Basic]:
        return [x for x in self.law.mean.term.premises if not isinstance(x, str)]

    def _ending(self) -> Ending:
        end = self.law.ending  # its own density, P/T, stays positive where f turns negative
        return replace(end, cause=Cause.WINDOW) if end.cause is Cause.NEGATIVE_DENSITY else end

    def continued(self, assumption: str) -> Lifetime:
        """T is fixed by the mean hazard, so another assumption can only extend the curves."""
        if self.ending.is_complete or assumption == "mean hazard":
            return super().continued(assumption)
        return ContinuedLaw(self, assumption)

    def _per_life(self, term: Term) -> Term:
        mean = self.law.mean.term
        if isinstance(term, Exponentials) and self.ending.cause is Cause.NONE:
            return as_term((term / mean.to_sympy()).collected())
        return term / mean

    def _survival(self) -> Term:
        return self._per_life(self.law._remaining())

    def _cdf(self) -> Term:
        return self._per_life(self.law.limited_mean.term)

    def _density(self) -> Term:
        return self._per_life(self.law.survival.term)

    def _hazard(self) -> Term:
        return self.law.survival.term / self.law._remaining()

    def _limited_mean(self) -> Term:
        """By parts, ∫₀ᵗPₑ = t·Pₑ(t) + E[min(X, t)²]/(2T)."""
        if isinstance(self.survival.term, Exponentials):
            return super()._limited_mean()
        return TIME * self.survival.term + self._per_life(self.law._limited_moment(2)) / 2

    def _moment(self, order: int) -> Term:
        next_one = self.law.moment(order + 1).term
        if diverges(next_one):
            return next_one
        return Tidied(next_one / (self.law.mean.term * (order + 1)))

    @property
    def ageing(self) -> int | None:
        """Its hazard is 1/m(t), and the mean residual life m moves against a monotone λ."""
        return self.law.ageing if self.ending.is_complete else None

    @property
    def ages_when(self) -> sympy.Basic | None:
        return self.law.ages_when if self.ending.is_complete else None

    @property
    def final_hazard(self) -> sympy.Expr | None:
        return self.law.final_hazard

"""Periodic replacement with minimal repair: C = (Cp + Cf·Λ)/Tp, least where Tp·λ − Λ = Cp/Cf."""

from dataclasses import dataclass

from flint import fmpq

from symrel.algebra.scalars import to_sympy
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, exceeds
from symrel.formula.nodes.provisos import provided
from symrel.formula.terms import INFINITY, TIME, Constant, Exponentials, Term, as_term, log
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import ContinuedLaw
from symrel.policies.policy import Amount, Policy, Quantities


@dataclass(frozen=True, eq=False)
class MinimalRepair(Policy):
    key = "minimal-repair"
    needs_dearer_failure = False

    def spent(self, of: Quantities) -> Amount:
        return of("cumulative_hazard") * of("cf") + of("cp")

    def served(self, of: Quantities) -> Amount:
        return of("time")

    def balance(self, of: Quantities) -> Amount:
        return of("time") * of("hazard") - of("cumulative_hazard")

    def marginal(self, of: Quantities) -> Amount:
        return of("hazard") * of("cf")

    def never(self, assumption: str) -> Term:
        """Cf times the limit of Λ/t."""
        law = self.law.continued(assumption)
        if law.ending.cause is Cause.ENDED:
            return INFINITY
        rate: Term
        if isinstance(law, ContinuedLaw):
            rate = law.rate
        elif law.final_hazard is not None:
            rate = Constant(law.final_hazard)
        else:
            # Λ/t has the limit of λ if there is one, and settles even where λ swings for ever.
            last, mean = Limit(law._smooth_hazard.term), Limit(law.cumulative_hazard.term / TIME)
            is_plain = last.proved is None and (mean.kind is Kind.CLOSED_FORM or mean.proved)
            rate = mean if is_plain else last
        return provided(rate * self.cf, self.law.continuation(assumption))

    def stays_above(self, cost: Term, age: fmpq) -> bool:
        """Up to a horizon τ, C(t) is at least what has been spent by now, over τ."""
        if self.law.ending.cause is Cause.NONE:
            return False
        return exceeds(At(self.spent(self.term), as_term(age)) / self.law.ending.time, cost)

    def final_balance(self) -> Term | None:
        """If P tends to A·tᵏ·e^(−ρt), then tλ − Λ tends to ln A + k·ln t."""
        hazard, survival = self.law.final_hazard, self.law.survival.term
        if hazard is None or hazard.is_infinite:
            return None if hazard is None else INFINITY
        for part in survival.function.parts if isinstance(survival, Exponentials) else ():
            if part.factor.degree == 1 and to_sympy(part.factor[0]) == hazard:
                return INFINITY if part.multiplicity > 1 else log(to_sympy(part.top[0]))
        return None

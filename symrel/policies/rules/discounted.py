"""Age replacement with discounting at the rate δ.

With U_δ = ∫₀ᵗe^(−δu)P and Q_δ = ∫₀ᵗe^(−δu)f, the present value of all costs is
(Cf·Q_δ + Cp·e^(−δt)·P)/(δ·U_δ). C is δ times that: the steady rate of the same present value.
"""

from dataclasses import dataclass
from functools import cached_property

import sympy

from symrel.formula import exact
from symrel.formula.calculus.integrals import total
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.provisos import provided
from symrel.formula.terms import INFINITY, TIME, Term, as_term, exp
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import ContinuedLaw
from symrel.lifetimes.tabulated import total_of
from symrel.policies.policy import Amount, Quantities
from symrel.policies.rules.age import Age


@dataclass(frozen=True, eq=False)
class DiscountedAge(Age):
    discount_rate: sympy.Expr

    key = "discounted-age"
    is_discounted = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["discount_rate"] = exact.positive(self.discount_rate, "the discount rate")

    def spent(self, of: Quantities) -> Amount:
        return of("discounted_cdf") * of("cf") + of("discount") * of("survival") * of("cp")

    def served(self, of: Quantities) -> Amount:
        return of("discounted_life")

    def balance(self, of: Quantities) -> Amount:
        return of("hazard") * of("discounted_life") - of("discounted_cdf")

    def marginal(self, of: Quantities) -> Amount:
        return super().marginal(of) - of("discount_rate") * of("cp")

    def _leaving(self, of: Quantities) -> tuple[Amount, Amount]:
        return of("hazard") + of("discount_rate"), of("discount") * of("survival")

    @cached_property
    def _own(self) -> dict[str, Term]:
        discount = exp(TIME * -self.discount_rate)
        alive = (discount * self.law.survival.term).collected()
        life = self.law._integral_of(alive)
        failed = (1 - alive - life * self.discount_rate).collected()  # by parts: f may be singular
        return {
            "discount": discount,
            "alive": alive,
            "discounted_life": life,
            "discounted_cdf": failed,
        }

    def term(self, name: str) -> Amount:
        return self._own[name] if name in self._own else super().term(name)

    @property
    def _alive(self) -> Term:
        return self._own["alive"]

    @cached_property
    def _whole_lives(self) -> dict[str, Term]:
        return {}

    def _whole_life(self, assumption: str) -> Term:
        if assumption not in self._whole_lives:
            self._whole_lives[assumption] = self._discounted_mean(assumption)
        return self._whole_lives[assumption]

    def _discounted_mean(self, assumption: str) -> Term:
        end, life = self.law.ending, self._own["discounted_life"]
        if end.cause is Cause.NONE:
            return total_of(self._alive, life)
        if end.is_complete:
            return At(life, end.time)
        whole = self.law.continued(assumption)
        if isinstance(whole, ContinuedLaw):
            found: Term = At(life + self._alive / (whole.rate + self.discount_rate), end.time)
        else:
            found = total(self._own["discount"] * whole.survival.extended, of_law=True)
        return provided(found, self.law.continuation(assumption))

    def never(self, assumption: str) -> Term:
        return as_term((1 / self._whole_life(assumption) - self.discount_rate) * self.cf)

    def final_balance(self) -> Term | None:
        hazard = self.law.final_hazard
        if hazard is None:
            return None
        return (
            INFINITY
            if hazard.is_infinite
            else self._whole_life("mean hazard") * (hazard + self.discount_rate) - 1
        )

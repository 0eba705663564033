"""Block replacement: C = (Cp + Cf·M)/Tp, least where Tp·ω − M = Cp/Cf."""

from dataclasses import dataclass

from flint import fmpq

from symrel.algebra import isolation
from symrel.formula import floats
from symrel.formula.nodes.composition import At, exceeds
from symrel.formula.nodes.forms import Tidied
from symrel.formula.terms import TIME, Term, as_term
from symrel.policies.policy import Amount, Policy, Quantities


@dataclass(frozen=True, eq=False)
class Block(Policy):
    key = "block"

    def spent(self, of: Quantities) -> Amount:
        return of("renewal_function") * of("cf") + of("cp")

    def served(self, of: Quantities) -> Amount:
        return of("time")

    def balance(self, of: Quantities) -> Amount:
        return of("time") * of("flow") - of("renewal_function")

    def marginal(self, of: Quantities) -> Amount:
        return of("flow") * of("cf")

    def final_balance(self) -> Term:
        """Minus the intercept of M's asymptote."""
        return Tidied(1 - self.law.moment(2).term / (2 * self.law.mean.term**2))

    def stays_above(self, cost: Term, age: fmpq) -> bool:
        """With D = M − t/T, C ≥ `cost` from `age` on if D stays above −`room`.

        D ≥ −1 always. And D solves a renewal equation of its own, so a floor that it keeps from
        age/2 to age holds for ever, less what the few lives longer than age/2 can take from it.
        """
        law = self.law
        if not law.ending.is_complete or exceeds(cost, self.never("mean hazard")):
            return False
        mean, renewals = law.mean.term, law.renewal_function.term
        room = (self.never("mean hazard") - cost) * age / self.cf + self.cp / self.cf
        if exceeds(room, 1):
            return True
        if law._has_atoms:
            return False
        if renewals.error or law.flow.horizon is not None or not exceeds(age, mean):
            return False
        height, half = renewals - TIME / mean + room, as_term(age / 2)
        floor = min(floats.rational_below(At(height, x)) for x in (half, as_term(age))) / 4
        long_lives = At(law.survival.extended + 1 - law.limited_mean.extended / mean, half)
        loss = long_lives * (1 + At(renewals, mean)) * (1 + floor)
        if floor <= 0 or not exceeds(floor, loss):
            return False
        return not any(isolation.sign_changes((height - floor).enclose, age / 2, age))

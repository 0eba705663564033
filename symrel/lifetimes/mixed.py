"""A mixture: with probability wᵢ the unit follows law i, so P = Σ wᵢ·Pᵢ."""

from dataclasses import dataclass

import sympy

from symrel.algebra.scalars import scalar
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.nodes.forms import Tidied
from symrel.formula.terms import Term, add
from symrel.formula.text import text
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.ending import Cause, Ending, latest
from symrel.lifetimes.lifetime import Lifetime, TransformOf


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Lifetime):
    weights: tuple[sympy.Expr, ...]
    laws: tuple[Lifetime, ...]

    def __post_init__(self) -> None:
        total = sympy.Add(*(exact.positive(w, "a weight", or_zero=True) for w in self.weights))
        if scalar(total) != 1:
            hint = "; write the last as 1 minus the others" if total.free_symbols else ""
            raise InputError(f"the weights sum to {text(total)} and not to 1{hint}")

    def __repr__(self) -> str:
        return "mixture([" + ", ".join(f"({text(w)}, {law})" for w, law in self._pairs) + "])"

    @property
    def _pairs(self) -> list[tuple[sympy.Expr, Lifetime]]:
        return [(w, law) for w, law in zip(self.weights, self.laws, strict=True) if w != 0]

    def _requires(self) -> list[sympy.Basic]:
        return [weight >= 0 for weight in self.weights]

    def _ending(self) -> Ending:
        return latest(law.ending for _, law in self._pairs)

    def _atoms(self) -> list[Mass]:
        return [Mass(x.time, x.size * weight) for weight, law in self._pairs for x in law._masses]

    def _mixed(self, quantity: str) -> Term:
        def term(law: Lifetime) -> Term:
            formula = getattr(law, quantity)
            found: Term = formula.term if law.ending is self.ending else formula.extended
            return found

        return add(*(term(law) * weight for weight, law in self._pairs)).collected()

    def _survival(self) -> Term:
        return self._mixed("survival")

    def _cdf(self) -> Term:
        return self._mixed("cdf")

    def _density(self) -> Term:
        return self._mixed("_smooth_density")

    def _limited_mean(self) -> Term:
        return self._mixed("limited_mean")

    def _remaining(self) -> Term:
        if any(law.ending.cause is not Cause.NONE for _, law in self._pairs):
            return super()._remaining()
        return add(*(law._remaining() * weight for weight, law in self._pairs)).collected()

    def _transform(self, of: TransformOf) -> sympy.Expr:
        return sympy.Add(*(weight * of(law) for weight, law in self._pairs))

    def _moment(self, order: int) -> Term:
        moments = [(weight, law.moment(order).term) for weight, law in self._pairs]
        infinite = (
            moment for weight, moment in moments if moment.is_infinite and weight.is_positive
        )
        return next(infinite, None) or Tidied(add(*(moment * weight for weight, moment in moments)))

    @property
    def ageing(self) -> int | None:
        if len(self._pairs) == 1:
            return self._pairs[0][1].ageing
        # The weak die first, so a mixture of laws that do not age has a falling hazard.
        return -1 if all(law.ageing in (0, -1) for _, law in self._pairs) else None

    @property
    def final_hazard(self) -> sympy.Expr | None:
        limits = [law.final_hazard for _, law in self._pairs if law.ending.cause is Cause.NONE]
        return sympy.Min(*limits) if limits and None not in limits else super().final_hazard

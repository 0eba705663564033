"""Stress against strength: P(stress > strength) = ∫₀^∞ P_stress(x) dQ_strength(x)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy

from symrel.formula import exact
from symrel.formula.calculus.integrals import integral, total
from symrel.formula.core import Formula
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.incomplete_beta import beta_share
from symrel.formula.nodes.jumps import value_at
from symrel.formula.nodes.provisos import provided
from symrel.formula.origins import Origin
from symrel.formula.terms import Constant, Term, add, as_term, erfc
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.ending import Cause, earliest
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.laws.lognormal import Lognormal
from symrel.lifetimes.laws.rayleigh import Rayleigh
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime
from symrel.work import Bounded, bounded

_MOST_TERMS = 12  # of a finite sum that reads better than the function it stands for


@bounded
def stress_strength(stress: Law, strength: Law) -> Formula:
    """The probability that a random stress exceeds an independent random strength.

    >>> print(stress_strength("Exponential(a)", "Exponential(b)"))
    b/(a + b)
    """
    return _Interference(as_lifetime(stress), as_lifetime(strength)).probability


@dataclass(frozen=True, eq=False)
class _Interference(Immutable, Bounded):
    stress: Lifetime
    strength: Lifetime

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sorted({*self.stress.parameters, *self.strength.parameters}, key=str))

    def subs(self, values: exact.Assignments) -> "_Interference":
        chosen = exact.assignments(self.parameters, values, {})
        return _Interference(self.stress._assigned(chosen), self.strength._assigned(chosen))

    @cached_property
    def probability(self) -> Formula:
        stress, strength = self.stress, self.strength
        closed = (pair(stress, strength) for pair in _PAIRS)
        term = next(filter(None, closed), None) or _by_integral(stress, strength)
        return Formula(
            provided(term, caveats=stress.doubts + strength.doubts),
            sympy.Symbol("p_f"),
            tuple(dict.fromkeys(stress.conditions + strength.conditions)),
            origin=Origin(self, "probability") if self.parameters else None,
        )


def _by_integral(stress: Lifetime, strength: Lifetime) -> Term:
    """Up to the end of either law, or else with an assumption past their horizons."""
    end = earliest([stress.ending, strength.ending])
    if not end.is_complete:
        laws = (stress, strength)
        whole = _by_integral(*(law.continued("mean hazard") for law in laws))
        return provided(whole, *(law.continuation("mean hazard") for law in laws))
    overlap = strength._smooth_density.term * stress.survival.term
    at_atoms = [x.size * value_at(stress.survival.extended, x.time) for x in strength._masses]
    if strength._is_discrete:
        return Tidied(add(*at_atoms))
    if end.cause is Cause.NONE:
        return Tidied(add(total(overlap), *at_atoms))
    return Tidied(add(At(integral(overlap, end.time), end.time), *at_atoms))


def _as_weibull(law: Lifetime) -> Weibull | None:
    if isinstance(law, Exponential):
        return Weibull(1, 1 / law.rate)
    if isinstance(law, Rayleigh):
        return Weibull(2, law.sigma * sympy.sqrt(2))
    return law if isinstance(law, Weibull) else None


def _weibull_pair(stress: Lifetime, strength: Lifetime) -> Term | None:
    """Of one shape and one threshold, so that their hazards are proportional."""
    x, y = _as_weibull(stress), _as_weibull(strength)
    if x is None or y is None or (x.shape, x.threshold) != (y.shape, y.threshold):
        return None
    first, second = (Constant(law.scale) ** law.shape for law in (x, y))
    return Tidied(first / (first + second))


def _lognormal_pair(stress: Lifetime, strength: Lifetime) -> Term | None:
    """The logarithm of their ratio is normal."""
    if not (isinstance(stress, Lognormal) and isinstance(strength, Lognormal)):
        return None
    spread = sympy.sqrt(2 * (stress.sigma**2 + strength.sigma**2))
    return erfc((strength.mu - stress.mu) / spread) / 2


def _as_gamma(law: Lifetime) -> Gamma | None:
    if isinstance(law, Exponential):
        return Gamma(1, law.rate)
    return law if isinstance(law, Gamma) else None


def _gamma_pair(stress: Lifetime, strength: Lifetime) -> Term | None:
    """The regularised incomplete beta function, which is a finite sum if a shape is whole."""
    x, y = _as_gamma(stress), _as_gamma(strength)
    if x is None or y is None:
        return None
    share = y.rate / (x.rate + y.rate)
    if x.shape.is_Integer and x.shape <= _MOST_TERMS:
        return _negative_binomial(x.shape, y.shape, share)
    if y.shape.is_Integer and y.shape <= _MOST_TERMS:
        return 1 - _negative_binomial(y.shape, x.shape, x.rate / (x.rate + y.rate))
    return beta_share(y.shape, x.shape, share)


def _negative_binomial(count: sympy.Integer, shape: sympy.Expr, share: sympy.Expr) -> Term:
    """I_share(shape, count): fewer than `count` stages of one law pass in a life of the other."""
    terms = (
        sympy.rf(shape, k) / sympy.factorial(k) * sympy.together(1 - share) ** k
        for k in range(count)
    )
    return as_term(Constant(share) ** shape * sympy.Add(*terms))


_PAIRS: tuple[Callable[[Lifetime, Lifetime], Term | None], ...] = (
    _gamma_pair,
    _weibull_pair,
    _lognormal_pair,
)

"""Sums in closed form, by a table of rules. A rule takes one term of the summand."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy

from symrel.algebra import constants
from symrel.formula.symbols import t
from symrel.modelling.form import sign_for_all_t

_MOST_DEGREE = 12


@dataclass(frozen=True)
class Range:
    """The index and its bounds, and the conditions that the rules have had to ask for."""

    k: sympy.Symbol
    low: sympy.Expr
    high: sympy.Expr
    conditions: list[sympy.Basic] = field(default_factory=list)

    def requires(self, excess: sympy.Expr, strictly_positive: bool = True) -> bool:
        """Whether `excess` is positive, or not zero: by its face, or as a condition on letters."""
        side = sign_for_all_t(excess)
        if side is not None or excess.has(t) or not excess.free_symbols:
            return side == 1 or (side == -1 and not strictly_positive)
        self.conditions.append(excess > 0 if strictly_positive else sympy.Ne(excess, 0))
        return True


def closed_sum(summand: sympy.Expr, over: Range) -> sympy.Expr | None:
    found = []
    for term in sympy.Add.make_args(sympy.expand_mul(summand)):
        front, ratio, rest = _geometric_part(term, over.k)
        total = next((x for rule in _RULES if (x := rule(ratio, rest, over)) is not None), None)
        if total is None:
            return None
        found.append(front * total)
    return sympy.Add(*found)


def _geometric_part(term: sympy.Expr, k: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """(c, r, g) such that the term is c·rᵏ·g(k)."""
    front = ratio = rest = sympy.S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if k not in factor.free_symbols:
            front *= factor
        elif k in base.free_symbols or k in (step := exponent.diff(k)).free_symbols:
            rest *= factor
        else:
            front *= constants.power(base, exponent.xreplace({k: sympy.S.Zero}))
            ratio *= constants.power(base, step)
    return front, sympy.powsimp(ratio, combine="exp"), rest


def _differences(p: sympy.Expr, k: sympy.Symbol) -> list[sympy.Expr] | None:
    """p, Δp, Δ²p and so on, for a polynomial p."""
    if not p.is_polynomial(k) or sympy.degree(p, k) > _MOST_DEGREE:
        return None
    found = []
    while p != 0:
        found.append(p)
        p = sympy.expand(p.xreplace({k: k + 1}) - p)
    return found


def _logarithm(ratio: sympy.Expr) -> sympy.Expr:
    """Something with the sign of r − 1."""
    return ratio.args[0] if isinstance(ratio, sympy.exp) else ratio - 1


def _polynomial(ratio: sympy.Expr, p: sympy.Expr, over: Range) -> sympy.Expr | None:
    """Σp(k) = Σⱼ Δʲp(low)·C(n, j + 1) over n terms, by Newton's series."""
    steps = _differences(p, over.k)
    if ratio != 1 or steps is None or over.high is sympy.oo:
        return None
    n = over.high - over.low + 1
    counts = (sympy.expand_func(sympy.ff(n, j)) / sympy.factorial(j) for j in range(1, 14))
    return sympy.Add(
        *(x.xreplace({over.k: over.low}) * c for x, c in zip(steps, counts, strict=False))
    )


def _geometric(ratio: sympy.Expr, p: sympy.Expr, over: Range) -> sympy.Expr | None:
    """From k on, Σp·rᵏ = rᵏ·Σⱼ rʲ·Δʲp(k)/(1 − r)ʲ⁺¹ if |r| < 1; a finite sum is a difference."""
    steps = _differences(p, over.k)
    if ratio == 1 or steps is None:
        return None

    def tail(k: sympy.Expr) -> sympy.Expr:
        terms = (ratio**j * x / (1 - ratio) ** (j + 1) for j, x in enumerate(steps))
        return constants.power(ratio, k) * sympy.Add(*terms).xreplace({over.k: k})

    if over.high is sympy.oo:
        converges = over.requires(-_logarithm(ratio)) and over.requires(1 + ratio)
        return tail(over.low) if converges else None
    if not over.requires(_logarithm(ratio), strictly_positive=False):
        return None
    return tail(over.low) - tail(over.high + 1)


def _poisson(ratio: sympy.Expr, g: sympy.Expr, over: Range) -> sympy.Expr | None:
    """Σ p(k)·rᵏ/k! = eʳ·Σⱼ Δʲp(0)·rʲ/j!, from 0 to ∞."""
    k = over.k
    p = g.xreplace({sympy.gamma(k + 1): sympy.factorial(k)}) * sympy.factorial(k)
    steps = _differences(p, k)
    if steps is None or over.high is not sympy.oo or over.low not in range(_MOST_DEGREE):
        return None
    whole = (
        x.xreplace({k: sympy.S.Zero}) * ratio**j / sympy.factorial(j) for j, x in enumerate(steps)
    )
    early = (p.subs(k, j) * ratio**j / sympy.factorial(j) for j in range(over.low))
    return sympy.exp(ratio) * sympy.Add(*whole) - sympy.Add(*early)


def _reciprocal(ratio: sympy.Expr, g: sympy.Expr, over: Range) -> sympy.Expr | None:
    """Σ 1/(k + c) is a difference of harmonic numbers, and Σ 1/(k + c)ᵖ to ∞ is Hurwitz's ζ."""
    base, exponent = g.as_base_exp()
    shift = base - over.k
    if ratio != 1 or shift.has(over.k, t) or not (exponent.is_Rational and exponent < 0):
        return None
    if sign_for_all_t(over.low + shift) != 1:
        return None
    if over.high is sympy.oo:
        is_short = (over.low + shift).is_Integer and over.low + shift < 100
        return sympy.zeta(-exponent, over.low + shift) if exponent < -1 and is_short else None
    if exponent != -1 or (over.high.is_Integer and over.high > 1_000):
        return None
    return sympy.harmonic(over.high + shift) - sympy.harmonic(over.low + shift - 1)


_RULES: tuple[Callable[[sympy.Expr, sympy.Expr, Range], sympy.Expr | None], ...] = (
    _polynomial,
    _geometric,
    _poisson,
    _reciprocal,
)

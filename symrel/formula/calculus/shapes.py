"""An integrand taken apart into the factors by which the tables of integrals know it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import sympy

from symrel.algebra import constants
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Written
from symrel.formula.symbols import t
from symrel.formula.terms import Term

VARIABLE = sympy.Dummy("u", positive=True)
_MOST_SUMMANDS = 32


def _tally() -> dict[Any, sympy.Expr]:
    return defaultdict(lambda: sympy.S.Zero)


def is_small(term: Term) -> bool:
    """Whether it is a closed form short enough for SymPy to take apart."""
    nodes = list(term.nodes())
    plain = all(node.kind is Kind.CLOSED_FORM for node in nodes if not isinstance(node, Written))
    return len(nodes) <= 60 and plain


def summands(term: Term) -> tuple[sympy.Expr, ...]:
    """The terms of the integrand, in the variable u, for the rules to match one by one."""
    if not is_small(term):
        return ()
    expr = constants.substitute(term.to_sympy(), {t: VARIABLE}).replace(
        lambda x: x.is_Pow and x.base.is_positive and x.exp.has(VARIABLE),
        lambda x: sympy.exp(x.exp * sympy.log(x.base)),  # Makeham's law is written with cᵗ
    )
    # SymPy would take e⁻ᵘ into a denominator, and multiply that out too.
    hidden = {x: sympy.Dummy() for x in sympy.Mul.make_args(expr) if isinstance(x, sympy.exp)}
    whole = sympy.Mul(*(hidden.get(x, x) for x in sympy.Mul.make_args(expr)))
    terms = sympy.Add.make_args(sympy.expand_mul(whole, deep=False))
    return tuple(x.xreplace({name: factor for factor, name in hidden.items()}) for x in terms)


def multiplied_out(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a product, with its sums and their whole powers multiplied out."""
    found = [sympy.S.One]
    for factor in sympy.Mul.make_args(expr):
        base, count = factor.as_base_exp()
        is_sum = base.is_Add and base.has(VARIABLE) and count.is_Integer and 0 < count <= 12
        parts = [x for term in base.args for x in multiplied_out(term)] if is_sum else [factor]
        for _ in range(count if is_sum else 1):
            found = list(sympy.Add.make_args(sympy.Add(*(x * y for x in found for y in parts))))
            if len(found) > _MOST_SUMMANDS:
                return [expr]
    return found


def monomial(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(c, p) if the expression is c·uᵖ."""
    c, p = sympy.S.One, sympy.S.Zero
    for factor in sympy.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        if not factor.has(VARIABLE):
            c *= factor
        elif factor == VARIABLE:
            p += 1
        elif factor.is_Pow and not exponent.has(VARIABLE) and (inner := monomial(base)):
            exponent = constants.substitute(exponent, {})
            c, p = c * constants.power(inner[0], exponent), p + inner[1] * exponent
        else:
            return None
    return c, p


def with_exponential(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """(c, g) such that the expression is c·exp(g)."""
    factors = sympy.Mul.make_args(expr)
    others = sympy.Mul(*(f for f in factors if not isinstance(f, sympy.exp)))
    return others, sympy.Add(*(f.args[0] for f in factors if isinstance(f, sympy.exp)))


@dataclass
class Shape:
    """c·uᵖ·Π(1 + b·u^q)^(−r)·exp(−Σ b·u^q − Σ k·e^(ρu) − w·ln²u)."""

    c: sympy.Expr = sympy.S.One
    p: sympy.Expr = sympy.S.Zero
    binomials: dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr] = field(default_factory=_tally)
    powers: dict[sympy.Expr, sympy.Expr] = field(default_factory=_tally)  # q: b
    exponentials: dict[sympy.Expr, sympy.Expr] = field(default_factory=_tally)  # ρ: k
    w: sympy.Expr = sympy.S.Zero

    @classmethod
    def of(cls, expr: sympy.Expr) -> Shape | None:
        shape = cls()
        if not all(shape._take(factor, sympy.S.One) for factor in sympy.Mul.make_args(expr)):
            return None
        shape.binomials = {key: r for key, r in shape.binomials.items() if r != 0}
        shape.powers = {q: sympy.factor_terms(b) for q, b in shape.powers.items() if b != 0}
        return shape

    @property
    def counts(self) -> tuple[int, int, int, int]:
        """How many binomials it has, and powers, exponentials and logarithms in its exponent."""
        return len(self.binomials), len(self.powers), len(self.exponentials), int(self.w != 0)

    def _take(self, base: sympy.Expr, exponent: sympy.Expr) -> bool:
        """Take in a factor, to a power; False if it is of no known kind."""
        if found := monomial(base):
            self.c *= constants.power(found[0], exponent)
            self.p += found[1] * exponent
            return True
        if isinstance(base, sympy.exp):
            logs = {x: _log(x) for x in base.atoms(sympy.log) if monomial(x.args[0])}
            inner = sympy.expand_mul(base.args[0].xreplace(logs) * exponent, deep=False)
            terms = (x for term in sympy.Add.make_args(inner) for x in multiplied_out(term))
            return all(map(self._take_exponent, terms))
        if base.is_Pow and not base.exp.has(VARIABLE):
            is_safe = exponent.is_Integer or base.base.is_positive
            return is_safe and self._take(base.base, constants.substitute(base.exp, {}) * exponent)
        if base.is_Mul and all(factor.is_positive for factor in base.args):
            return all(self._take(factor, exponent) for factor in base.args)
        return base.is_Add and self._take_binomial(base, exponent)

    def _take_exponent(self, term: sympy.Expr) -> bool:
        k, f = term.as_independent(VARIABLE, as_Add=False)
        if not term.has(VARIABLE):
            self.c *= sympy.exp(term)
        elif isinstance(f, sympy.log):
            return self._take(f.args[0], k)
        elif f == sympy.log(VARIABLE) ** 2:
            self.w -= k
        elif found := monomial(term):
            self.powers[found[1]] -= found[0]
        elif isinstance(f, sympy.exp) and not (rate := f.args[0].diff(VARIABLE)).has(VARIABLE):
            self.exponentials[rate] -= k * f.subs(VARIABLE, 0)
        else:
            return False
        return True

    def _take_binomial(self, base: sympy.Expr, exponent: sympy.Expr) -> bool:
        weights: dict[sympy.Expr, sympy.Expr] = _tally()
        for term in multiplied_out(base):
            if not (found := monomial(term)):
                return False
            weights[found[1]] += found[0]
        if len(weights) != 2 or any(constants.sign(x) != 1 for x in weights.values()):
            return False
        low, high = weights
        if not (side := constants.sign(high - low)):
            return False
        low, high = (low, high)[::side]
        self.c *= constants.power(weights[low], exponent)
        self.p += low * exponent
        self.binomials[weights[high] / weights[low], high - low] -= exponent
        return True


def _log(logarithm: sympy.Expr) -> sympy.Expr:
    """ln(c·uᵖ) as ln c + p·ln u."""
    c, p = monomial(logarithm.args[0]) or (logarithm.args[0], 0)
    return sympy.log(c) + p * sympy.log(VARIABLE)

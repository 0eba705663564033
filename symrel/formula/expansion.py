"""Power series at t = 0 with real exponents, such as Σ cⱼ·t^(jβ), and their reversion."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import fmpq

from symrel.algebra import scalars
from symrel.algebra.scalars import Scalar, to_sympy
from symrel.errors import UnsupportedError
from symrel.formula import terms
from symrel.formula.calculus.integrals import Integral
from symrel.formula.nodes.centred import Centred
from symrel.formula.nodes.composition import Pieces, Written
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.incomplete_gamma import IncompleteGamma
from symrel.formula.nodes.provisos import Provided
from symrel.formula.solving.monomials import raised
from symrel.formula.symbols import t
from symrel.formula.terms import Term


@lru_cache(maxsize=4096)
def weight(exponent: Scalar) -> float:
    """The size of an exponent, for ordering. A letter counts as a shape a little above 2."""
    expr = to_sympy(exponent)
    letters = sorted(expr.free_symbols, key=str)
    return float(expr.subs({x: math.sqrt(5 + 2 * i) for i, x in enumerate(letters)}))


@dataclass(frozen=True)
class Expansion:
    """Σ coefficient·u^exponent + O(u^rest)."""

    terms: dict[Scalar, Scalar]
    rest: float = math.inf

    @classmethod
    def of(cls, pairs: Iterable[tuple[Scalar, Scalar]], rest: float) -> Expansion:
        total: dict[Scalar, Scalar] = {}
        for exponent, c in pairs:
            if weight(exponent) < rest - 1e-9:
                total[exponent] = total.get(exponent, 0) + c
        return cls({e: total[e] for e in sorted(total, key=weight) if total[e]}, rest)

    @property
    def lowest(self) -> float:
        return min(map(weight, self.terms), default=self.rest)

    def __add__(self, other: Expansion | sympy.Expr | int) -> Expansion:
        other = _expansion(other)
        return Expansion.of([*self.terms.items(), *other.terms.items()], min(self.rest, other.rest))

    def __mul__(self, other: Expansion | sympy.Expr | int) -> Expansion:
        other = _expansion(other)
        rest = min(self.rest + other.lowest, other.rest + self.lowest)
        pairs = (
            (e + f, c * d)
            for e, c in self.terms.items()
            for f, d in other.terms.items()
            if weight(e) + weight(f) < rest
        )
        return Expansion.of(pairs, rest)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Expansion | sympy.Expr | int) -> Expansion:
        return self + other * -1

    def __rsub__(self, other: sympy.Expr | int) -> Expansion:
        return self * -1 + other

    def scaled(self, factor: Scalar, shift: Scalar = 0) -> Expansion:
        return self * Expansion({fmpq(0) + shift: fmpq(1) * factor})

    def composed(self, coefficient: Callable[[int], Scalar], span: float) -> Expansion:
        """Σ coefficient(n)·selfⁿ, for a series that vanishes at zero."""
        if self.lowest <= 0:
            raise UnsupportedError("the law has no power series at t = 0")
        rest = min(self.rest, span)
        total, power, n = Expansion({}, rest), Expansion({fmpq(0): fmpq(1)}, rest), 0
        while power.terms:
            total += power.scaled(coefficient(n))
            power, n = Expansion.of((power * self).terms.items(), rest), n + 1
        return total

    def leading(self) -> tuple[Scalar, Scalar, Expansion]:
        """(m, c, h) such that the series is c·uᵐ·(1 + h)."""
        if not self.terms:
            raise UnsupportedError("the law has no power series at t = 0")
        m, c = next(iter(self.terms.items()))
        return m, c, self.scaled(1 / c, -m) - 1

    def power(self, exponent: Scalar, span: float) -> Expansion:
        m, c, h = self.leading()

        def binomial(n: int) -> Scalar:
            return math.prod(((exponent - j) / (j + 1) for j in range(n)), start=fmpq(1))

        front = raised(to_sympy(c), to_sympy(exponent))
        return h.composed(binomial, span).scaled(front, m * exponent)

    def integral(self) -> Expansion:
        return Expansion.of(((e + 1, c / (e + 1)) for e, c in self.terms.items()), self.rest + 1)

    def weighted(self, factor: Callable[[Scalar], Scalar], shift: int) -> Expansion:
        """Each c·uᵉ as c·factor(e)·u^(e + shift): the shape of a termwise Laplace transform."""
        pairs = ((e + shift, c * factor(e)) for e, c in self.terms.items())
        return Expansion.of(pairs, self.rest + shift)

    def reverted(self, count: int) -> list[tuple[Scalar, Scalar]]:
        """Pairs (e, b) such that c·uᵐ·(1 + h(u)) = c·vᵐ at u = v·Σ b·vᵉ (Lagrange's formula)."""
        m, _, h = self.leading()
        if h.rest == math.inf and not h.terms:
            return [(fmpq(0), fmpq(1))]
        lattice = Expansion(dict.fromkeys(h.terms, fmpq(1)), h.rest).composed(lambda n: 1, h.rest)
        found = []
        for e in lattice.terms:
            b = (1 + h).power(-(1 + e) / m, weight(e) + 1e-6).terms.get(e, 0) / (1 + e)
            if b:
                found.append((e, b))
            if len(found) == count:
                break
        return found


def _expansion(value: Expansion | sympy.Expr | int) -> Expansion:
    if isinstance(value, Expansion):
        return value
    return Expansion.of([(fmpq(0), _scalar(sympy.S(value)))], math.inf)


def gamma(x: Scalar) -> Scalar:
    """Γ(x), reduced by Γ(x + 1) = x·Γ(x) so that related values share one generator."""
    expr = sympy.expand(to_sympy(x))
    number = expr.as_coeff_Add()[0]
    steps = int(sympy.ceiling(number)) - 1 if expr.is_Rational else int(sympy.floor(number))
    base = x - steps
    value = scalars.scalar(sympy.gamma(to_sympy(base)))
    up, down = (math.prod(base + j for j in span) for span in (range(steps), range(steps, 0)))
    return value * up / down


def _scalar(expr: sympy.Expr) -> Scalar:
    changes = {g: to_sympy(gamma(scalars.scalar(g.args[0]))) for g in expr.atoms(sympy.gamma)}
    return scalars.scalar(expr.xreplace(changes))


class Expander:
    """Expands terms in u = t/scale, each to `span` orders above its first."""

    def __init__(self, scale: sympy.Expr, span: float) -> None:
        self.scale, self.span = scalars.scalar(scale), span
        self.time = Expansion({fmpq(1): self.scale})

    def __call__(self, term: Term) -> Expansion:
        if t not in term.symbols:
            return _expansion(term.to_sympy())
        rule = _RULES.get(type(term))
        if rule is None:
            raise UnsupportedError("the law has no power series at t = 0 that symrel can form")
        return rule(self, term)

    def integral(self, series: Expansion) -> Expansion:
        return series.integral().scaled(self.scale)

    def _exponentials(self, term: terms.Exponentials) -> Expansion:
        function = term.function
        first = next((k for k, c in enumerate(function.derivatives(function.order)) if c), 0)
        count = first + math.ceil(self.span)
        values = enumerate(function.derivatives(count))
        return Expansion.of(
            ((fmpq(k), c * self.scale**k / math.factorial(k)) for k, c in values), count
        )

    def _apply(self, term: terms.Apply) -> Expansion:
        inner = self(term.arguments[-1])
        start = inner.terms.get(fmpq(0), fmpq(0))
        is_gamma = isinstance(term, IncompleteGamma)
        if (is_gamma and start) or (term.name == "log" and not start):
            raise UnsupportedError("the law has no power series at t = 0")
        if is_gamma:
            at_zero = 1 if term.name == "gamma_q" else 0
            return self.integral(self(term.derivative())) + at_zero
        x = sympy.Dummy()
        slopes = [terms.Apply(term.name, (terms.Constant(x),)).to_sympy()]

        def coefficient(n: int) -> Scalar:
            while len(slopes) <= n:
                slopes.append(sympy.expand(slopes[-1].diff(x)))
            return _scalar(slopes[n].subs(x, to_sympy(start))) / math.factorial(n)

        small = inner - Expansion({fmpq(0): start})
        return small.composed(coefficient, self.span + small.lowest)

    def _power(self, term: terms.Power) -> Expansion:
        if t in term.exponent.symbols:
            return self(terms.exp(term.exponent * terms.log(term.base)))
        return self(term.base).power(scalars.scalar(term.exponent.to_sympy()), self.span)


_RULES: dict[type, Callable[..., Expansion]] = {
    terms.Time: lambda expand, term: expand.time,
    terms.Exponentials: Expander._exponentials,
    terms.Sum: lambda expand, term: sum(map(expand, term.terms)),
    terms.Product: lambda expand, term: math.prod(map(expand, term.factors)),
    terms.Quotient: lambda expand, term: expand(term.top * term.bottom**-1),
    terms.Power: Expander._power,
    terms.Apply: Expander._apply,
    IncompleteGamma: Expander._apply,
    Pieces: lambda expand, term: expand(term.pieces[0]),
    Written: lambda expand, term: expand(term.term),
    Centred: lambda expand, term: expand(term.term),
    Provided: lambda expand, term: expand(term.term),
    Tidied: lambda expand, term: expand(term.term),
    Integral: lambda expand, term: expand.integral(expand(term.integrand)),
}


def natural_scale(term: Term) -> sympy.Expr:
    """The η of the first power (t/η)^β in a term, which makes its coefficients plain; else 1."""
    for node in term.nodes():
        if isinstance(node, terms.Power) and t in node.base.symbols:
            scale = t / node.base.to_sympy()
            if not scale.has(t):
                return scale
    return sympy.S.One

"""Ways to write a term out: by regime, tidied, and in decimals."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from symrel.algebra import balls, constants, real_form, scalars
from symrel.errors import PrecisionError
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Written
from symrel.formula.symbols import t
from symrel.formula.terms import (
    Constant,
    Differentiator,
    Exponentials,
    Power,
    Term,
    Transparent,
    Values,
    Wrapper,
    Writer,
)


def regimes(expr: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Basic]]:
    """The expression in each case of the first Piecewise that it holds, with that condition."""
    found = next((x for x in sympy.preorder_traversal(expr) if x.is_Piecewise), None)
    if found is None:
        return [(expr, sympy.true)]
    conditions = [condition for _, condition in found.args]
    alike = [x for x in expr.atoms(sympy.Piecewise) if [c for _, c in x.args] == conditions]
    return [
        (expr.xreplace({x: x.args[i][0] for x in alike}), condition)
        for i, condition in enumerate(conditions)
    ]


def by_regime(expr: sympy.Expr) -> sympy.Expr:
    """One Piecewise on the outside, in place of like ones in a numerator and a denominator."""
    if expr.is_Piecewise or not expr.has(sympy.Piecewise) or expr.has(sympy.Integral, sympy.Sum):
        return expr
    if any(hasattr(x, "enclosure") for x in sympy.preorder_traversal(expr)):
        return expr
    cases = regimes(expr)
    if any(case.has(sympy.Piecewise, sympy.nan, sympy.zoo) for case, _ in cases):
        return expr
    return sympy.Piecewise(*cases)


def tidy(expr: sympy.Expr) -> sympy.Expr:
    """A shorter form of a short expression, by factoring alone: no search that could stall."""
    if expr.is_Piecewise:
        return sympy.Piecewise(*((tidy(case), condition) for case, condition in expr.args))
    if expr.is_Atom or sympy.count_ops(expr) > 150 or hasattr(expr, "enclosure"):
        return expr
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
        return expr
    if expr.is_Pow:
        expr = constants.power(tidy(expr.base), expr.exp)
    else:
        expr = expr.func(*map(tidy, expr.args))
    if not (expr.is_Add or expr.is_Mul):
        return expr
    powers = (x for x in expr.atoms(sympy.exp) if isinstance(x.args[0], sympy.LambertW))
    by_lambert = expr.xreplace({x: x.args[0].args[0] / x.args[0] for x in powers})  # eᵂ⁽ᶻ⁾ = z/W(z)
    try:
        factored = [scalars.to_sympy(scalars.scalar(x)) for x in dict.fromkeys((expr, by_lambert))]
    except ZeroDivisionError:
        return expr
    return min(expr, *factored, key=sympy.count_ops)


def oriented(expr: sympy.Expr, values: Values) -> sympy.Expr:
    """The expression with each sum in a product turned to be positive at these typical values."""
    if not expr.args or not expr.free_symbols or hasattr(expr, "enclosure"):
        return expr
    if not expr.is_Mul:
        return expr.func(*(oriented(arg, values) for arg in expr.args))
    factors = []
    for factor in expr.args:
        base, count = factor.as_base_exp()
        if base.is_Add and count.is_Integer:
            with balls.precision(balls.START_BITS):
                bound = {x: constants.ball(value) for x, value in values.items()}
                side = -1 if constants.ball(base, bound) < 0 else 1
            factors += [side ** abs(count), oriented(side * base, values) ** count]
        else:
            factors.append(oriented(factor, values))
    return sympy.Mul(*factors)


@dataclass(frozen=True, eq=False)
class Tidied(Transparent):
    """`term`, factored when it is written out if that makes it shorter."""

    def write(self, write: Writer) -> sympy.Expr:
        form = write(self.term)
        if t in self.symbols and form.has(constants.Held, sympy.lowergamma, sympy.uppergamma):
            return form  # SymPy would take (t/η)^β and γ(1/2, t²) apart
        return tidy(by_regime(form)) if self.kind is Kind.CLOSED_FORM else form

    def derive(self, d: Differentiator) -> Term:
        return Tidied(d(self.term))


@dataclass(frozen=True, eq=False)
class Labelled(Wrapper):
    """`term`, marked as the approximation that it is: a truncated series, or a numeric value."""

    label: Kind
    estimated_error: float = 0.0

    def derive(self, d: Differentiator) -> Term:
        return replace(self, term=d(self.term))

    @cached_property
    def kind(self) -> Kind:
        return self.label

    @cached_property
    def error(self) -> float:
        return self.estimated_error


def denominators_not_zero(expr: sympy.Expr) -> list[sympy.Basic]:
    """That each sum of letters by which a product divides is not zero, where it could be."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(expr))
    sums = (base for base, count in powers if base.is_Add and count.is_negative)
    return [sympy.Ne(x, 0) for x in sums if x.free_symbols and constants.sign(x) is None]


class DecimalWriter(Writer):
    """Writes each number that is not a short rational as a decimal."""

    def __init__(self, digits: int) -> None:
        super().__init__()
        self.digits = digits

    def write(self, term: Term) -> sympy.Expr:
        if isinstance(term, Constant) and term.expr.is_Rational:
            short = max(abs(term.expr.p), term.expr.q) < 10**self.digits
            return term.expr if short else self._number(term)
        if not term.symbols:
            return self._number(term)
        if isinstance(term, Exponentials) and not term.function.symbols:
            if term.function.polynomial is None:
                return real_form.to_decimal(term.function, t, self.digits)
        elif isinstance(term, Power) and term.symbols == {t} and term.count is None:
            exponent = self(term.exponent)
            return self(term.base) ** (exponent if exponent.has(t) else constants.Held(exponent))
        elif isinstance(term, Written):
            return self(term.form)
        return term.write(self)

    def _number(self, term: Term) -> sympy.Expr:
        value = balls.refine(term.ball, balls.bits_for(self.digits), spare=2048)
        if balls.is_infinite(value):
            return balls.to_float(value, 53)
        if not value.is_finite():
            raise PrecisionError("a number in the formula has no real value that can be proved")
        return sympy.S.Zero if value.contains(0) else balls.to_digits(value, self.digits)

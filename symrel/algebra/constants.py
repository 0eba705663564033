"""SymPy constants: proved values and signs, and powers that cannot stall SymPy."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from operator import methodcaller
from typing import Any
from uuid import uuid4

import sympy
from flint import arb, fmpq

from symrel import limits
from symrel.algebra import balls, jets
from symrel.errors import InputError, UnsupportedError
from symrel.work import bounded


class Held(sympy.UnevaluatedExpr):  # type: ignore[misc]
    """An exact number that SymPy leaves in place, as the 2.5 and the 1000 of (t/1000)^2.5.

    SymPy takes rational powers apart by prime factors. That turns the example into
    √10·t^(5/2)/10⁸, and does not finish for an exponent such as 2.1013490947.
    """

    is_commutative = True

    def doit(self, **hints: Any) -> sympy.Expr:
        return self

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return self.args[0]._evalf(prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero

    def _eval_is_extended_positive(self) -> Any:
        return self.args[0].is_extended_positive

    def _eval_is_extended_negative(self) -> Any:
        return self.args[0].is_extended_negative

    def _eval_is_real(self) -> Any:
        return self.args[0].is_real


def in_place(value: sympy.Expr) -> sympy.Expr:
    """A parameter that is printed where the formula has it, and not merged with its neighbours."""
    return Held(value) if value.is_Rational and value not in (0, 1) else value


class Leaf(sympy.AtomicExpr):  # type: ignore[misc]
    """A Python object as the leaf of a SymPy expression. Leaves with one label are equal."""

    is_commutative = True
    is_number = True
    held: Any
    label: str

    def __new__(cls, held: Any, label: str | None = None) -> Any:
        leaf = super().__new__(cls)
        leaf.held, leaf.label = held, label or uuid4().hex
        return leaf

    def __getnewargs__(self) -> tuple[Any, str]:
        return self.held, self.label

    def __getstate__(self) -> None:
        return None

    def _hashable_content(self) -> tuple[str]:
        return (self.label,)

    def _sympystr(self, printer: Any) -> str:
        return "_"


class Displayed:
    """A SymPy node that prints as its `displayed` expression, and that `doit` leaves alone."""

    def doit(self, **hints: Any) -> Any:
        return self

    def _sympystr(self: Any, printer: Any) -> str:
        return str(printer._print(self.displayed))

    _latex = _sympystr

    def _pretty(self: Any, printer: Any) -> Any:
        return printer._print(self.displayed)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """`base ** exponent`, within the stated limits and without a prime factorisation."""
    if isinstance(exponent, Held):
        exponent = exponent.args[0]
    if base.is_Pow and not base.exp.is_integer:  # its base is then positive, or it is not real
        inner = base.exp.args[0] if isinstance(base.exp, Held) else base.exp
        return power(base.base, inner * exponent)
    if not exponent.is_Rational or base is sympy.E or base == 1:
        return base**exponent
    limits.check(abs(exponent), limits.EXPONENT, "an exponent")
    factors = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(base)]
    digits = sum(math.log10(max(abs(f.p), f.q)) for f in factors if f.is_Rational)
    limits.check(digits * float(abs(exponent)), 10 * limits.NUMBER_DIGITS, "the digits of a power")
    if exponent.q > 2 and exponent.q * (digits + 1) > 40 and base != 0:
        return base ** Held(exponent)
    return base**exponent


def exponential(exponent: sympy.Expr) -> sympy.Expr:
    """e^exponent, with each c·ln x in it taken through `power`: SymPy would work out xᶜ."""
    powers, rest = [], []
    for term in sympy.Add.make_args(exponent):
        c, factor = term.as_coeff_Mul()
        if isinstance(factor, sympy.log):
            powers.append(power(factor.args[0], c))
        else:
            rest.append(term)
    return sympy.Mul(*powers, sympy.exp(sympy.Add(*rest)))


def merged(product: sympy.Expr) -> sympy.Expr:
    """The product with powers of one sum gathered: SymPy leaves (1 + t)ᵃ·(1 + t)^(−a − 1) apart."""
    exponents: dict[sympy.Expr, sympy.Expr] = {}
    others = []
    for factor in sympy.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if base.is_Add and not isinstance(exponent, Held):
            exponents[base] = exponents.get(base, 0) + exponent
        else:
            others.append(factor)
    if len(others) + len(exponents) == len(sympy.Mul.make_args(product)):
        return product
    return sympy.Mul(*others, *(base**exponent for base, exponent in exponents.items()))


_ORDERINGS = (sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge)


def substitute(expr: sympy.Basic, values: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Basic:
    """Replace subexpressions all at once, and release each held number where that is safe."""
    done = dict(values)

    def visit(node: sympy.Basic) -> sympy.Basic:
        if node not in done and hasattr(node, "replaced"):  # it takes its values in its own way
            done[node] = node.replaced(dict(values))
        if node not in done:
            args = [visit(arg) for arg in node.args]
            if isinstance(node, Held):
                done[node] = args[0]
            elif all(new is old for new, old in zip(args, node.args, strict=True)):
                done[node] = node
            elif isinstance(node, _ORDERINGS) and any(map(_is_not_real, args)):
                done[node] = sympy.false  # SymPy would raise a TypeError
            else:
                build = power if node.is_Pow else getattr(node, "rewritten", node.func)
                done[node] = build(*args)
        return done[node]

    return visit(expr)


def _is_not_real(side: sympy.Basic) -> bool:
    return side is sympy.nan or side.is_extended_real is False


def _lambert_w(x: arb, branch: arb = 0) -> arb:
    return x.lambertw(int(float(branch)))


def _polygamma(n: arb, x: arb) -> arb:
    return x.digamma() if n == 0 else (-1) ** int(float(n + 1)) * (n + 1).gamma() * (n + 1).zeta(x)


_METHODS = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc gamma"
_BALL_FUNCTIONS: dict[str, Callable[..., arb]] = {
    **{name: methodcaller(name) for name in _METHODS.split()},
    "Add": lambda *terms: sum(terms[1:], terms[0]),
    "Mul": lambda *factors: math.prod(factors[1:], start=factors[0]),
    "Held": lambda x: x,
    "Abs": abs,
    "Min": lambda *xs: reduce(arb.min, xs),
    "Max": lambda *xs: reduce(arb.max, xs),
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    "EulerGamma": arb.const_euler,
    "GoldenRatio": lambda: (1 + arb(5).sqrt()) / 2,
    "Infinity": arb.pos_inf,
    "NegativeInfinity": arb.neg_inf,
    "atan2": arb.atan2,
    "erfinv": arb.erfinv,
    "erfcinv": arb.erfcinv,
    "factorial": lambda x: (x + 1).gamma(),
    "loggamma": arb.lgamma,
    "binomial": lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    "polygamma": _polygamma,
    "harmonic": lambda x: (x + 1).digamma() + arb.const_euler(),
    "zeta": arb.zeta,
    "ceiling": arb.ceil,
    "floor": arb.floor,
    "lowergamma": lambda a, x: x.gamma_lower(a),
    "uppergamma": lambda a, x: x.gamma_upper(a),
    "expint": jets.expint,
    "Ei": arb.ei,
    "beta": lambda a, b: a.gamma() * b.gamma() / (a + b).gamma(),
    "LambertW": _lambert_w,
}


def ball(expr: sympy.Expr, bound: Mapping[sympy.Symbol, Any] | None = None) -> arb:
    """Enclose a constant at the current precision. `bound` gives balls for its symbols."""
    if expr.is_Rational:
        return arb(fmpq(expr.p, expr.q))
    if expr.is_Float:
        return ball(sympy.Rational(expr))
    if expr.is_Symbol:
        if bound is None or expr not in bound:
            raise InputError(f"{expr} has no value: give it one with .subs({expr}=...)")
        return bound[expr]
    if expr.is_Pow:
        base = ball(expr.base, bound)
        return base ** (int(expr.exp) if expr.exp.is_Integer else ball(expr.exp, bound))
    if expr.is_Piecewise:
        cases = (ball(case, bound) for case, when in expr.args if _holds(when, bound))
        return next(cases, arb.nan())
    if hasattr(expr, "enclosure"):
        return expr.enclosure()
    function = _BALL_FUNCTIONS.get(type(expr).__name__)
    if function is None:
        raise UnsupportedError(f"{expr} is not a real number that symrel can evaluate")
    return function(*(ball(arg, bound) for arg in expr.args))


def _holds(condition: sympy.Basic, bound: Mapping[sympy.Symbol, Any] | None) -> bool:
    """Whether an inequality is proved; anything else but True is not."""
    if hasattr(condition, "gts"):
        return bool(ball(condition.gts, bound) > ball(condition.lts, bound))
    return condition is sympy.true


def sign(expr: sympy.Expr) -> int | None:
    """−1, 0 or +1; None where it depends on a parameter or cannot be told from zero."""
    if expr.is_Rational:
        return 1 if expr.p > 0 else -1 if expr.p < 0 else 0
    if not expr.free_symbols:
        return balls.sign(balls.refine(lambda: ball(expr), 1, spare=2048)) or None
    if expr.is_Symbol and expr.is_extended_positive:
        return 1
    for form in (expr, _factored(expr)):
        if form.is_extended_positive or form.is_extended_negative or form.is_zero:
            return 1 if form.is_extended_positive else -1 if form.is_extended_negative else 0
    return None


def _factored(expr: sympy.Expr) -> sympy.Expr:
    """A short expression factored as a polynomial in its letters and functions, each taken whole.

    SymPy would expand exp(−(t − 90)²/25) into powers of e of degree in the hundreds.
    """
    if sympy.count_ops(expr) >= 60:
        return expr
    whole = {x: sympy.Dummy(positive=True) for x in expr.atoms(sympy.exp) if x.is_positive}
    own = (x for x in sympy.preorder_traversal(expr) if hasattr(x, "enclosure"))
    whole |= {x: sympy.Dummy() for x in own}  # SymPy cannot rebuild these from changed parts
    return sympy.factor(expr.xreplace(whole)).xreplace({new: x for x, new in whole.items()})


@bounded
def evalf(expr: sympy.Expr, bits: int) -> sympy.Expr | None:
    """A Float with all its bits right, as SymPy's `_eval_evalf` wants it; None with symbols."""
    if expr.free_symbols:
        return None
    value = balls.refine(lambda: ball(expr), bits, spare=4096)
    return balls.to_float(value, bits) if balls.is_accurate(value, bits) else None


def without_floats(expr: sympy.Expr) -> sympy.Expr:
    """With the exact value of each Float, such as those that SymPy's `N` puts in."""
    return expr.xreplace({x: sympy.Rational(x) for x in expr.atoms(sympy.Float)})

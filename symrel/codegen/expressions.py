"""SymPy expressions in the parameters, as code."""

from collections.abc import Callable, Mapping

import sympy
from flint import arb

from symrel.algebra import balls, constants, scalars
from symrel.codegen.routine import NAN, Routine, Untranslatable, call, choose, fold, number
from symrel.formula.text import text

_DIRECT = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf", "erfc")
_NAMES = {name: name for name in (*_DIRECT, "gamma")} | {"loggamma": "lgamma", "Abs": "absolute"}
_NAMES |= {"floor": "floor", "harmonic": "harmonic_number"}
_FOLDS = {"Max": "greater_of", "Min": "lesser_of", "And": "both", "Or": "either"}


def _exact_ball(expr: sympy.Expr) -> arb:
    return balls.refine(lambda: constants.ball(expr), 110, spare=2048)


def numeral(expr: sympy.Expr) -> sympy.Expr:
    """A short fraction as it is, since t/1000 rounds once where 0.001·t rounds twice."""
    if expr.is_Rational and abs(expr.p) < 1000 and expr.q < 10**15:
        return expr
    return number(float(_exact_ball(expr)))


def polygamma(order: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    """ψ⁽ⁿ⁾(x) = (−1)ⁿ⁺¹·n!·ζ(n + 1, x), where x is code already."""
    if not order.is_Integer or order < 0:
        raise Untranslatable(f"a polygamma function of the order {text(order)}")
    if order == 0:
        return call("digamma_of", x)
    return numeral((-1) ** (order + 1) * sympy.factorial(order)) * call(
        "hurwitz_zeta", order + 1, x
    )


class Expressions:
    """Writes expressions into a routine. `root` writes an implicit root.

    A SymPy class has its rule in the method of its name, in lower case: `_pow` for `Pow`. The rules
    use identities that avoid cancellation, such as eˣ − 1 = expm1(x).
    """

    def __init__(
        self,
        routine: Routine,
        parameters: Mapping[sympy.Symbol, sympy.Expr],
        root: Callable[[sympy.Expr], sympy.Expr],
    ) -> None:
        self.bind, self.parameters, self.root = routine.bind, parameters, root

    def __call__(self, expr: sympy.Basic) -> sympy.Expr:
        name = type(expr).__name__
        if isinstance(expr, sympy.Expr) and not expr.free_symbols:
            return numeral(expr)
        if expr in self.parameters:
            return self.parameters[expr]
        if name in _FOLDS:
            return fold(_FOLDS[name], map(self, expr.args))
        if expr.is_Relational:
            return self._relation(expr)
        rule = getattr(self, f"_{name.lower()}", None)
        if rule is not None:
            return rule(expr)
        if name not in _NAMES or len(expr.args) > 1:
            shown = text(expr)
            raise Untranslatable(shown if len(shown) < 60 else f"a term of the kind {name}")
        return call(_NAMES[name], *map(self, expr.args))

    def scalar(self, value: scalars.Scalar) -> sympy.Expr:
        return self(scalars.to_sympy(value))

    def _relation(self, expr: sympy.Rel) -> sympy.Expr:
        if expr.rel_op in ("==", "!="):
            same = call("equal", self(expr.lhs), self(expr.rhs))
            return same if expr.rel_op == "==" else call("untrue", same)
        return call("at_most" if "=" in expr.rel_op else "less", self(expr.lts), self(expr.gts))

    def _not(self, expr: sympy.Basic) -> sympy.Expr:
        return call("untrue", self(expr.args[0]))

    def _add(self, expr: sympy.Expr) -> sympy.Expr:
        level, rest = expr.as_coeff_Add()
        factor, other = rest.as_coeff_Mul()
        if isinstance(other, sympy.exp) and factor == -level:
            return self(factor) * call("expm1", self(other.args[0]))
        return self.bind(sympy.Add(*map(self, expr.args)))

    def _mul(self, expr: sympy.Expr) -> sympy.Expr:
        numbers, rest = expr.as_independent(*expr.free_symbols)
        return sympy.Mul(numeral(numbers), *map(self, sympy.Mul.make_args(rest)))

    def _pow(self, expr: sympy.Expr) -> sympy.Expr:
        base = self.bind(self(expr.base))
        if expr.exp.is_Integer:
            return base**expr.exp
        if expr.exp.is_Rational and expr.exp.q == 2:
            return call("sqrt", base) ** expr.exp.p
        return call("power", base, self(expr.exp))

    def _piecewise(self, expr: sympy.Expr) -> sympy.Expr:
        result = NAN
        for case, condition in reversed(expr.args):
            value = self.bind(self(case))
            result = value if condition is sympy.true else choose(self(condition), value, result)
        return self.bind(result)

    def _log(self, expr: sympy.Expr) -> sympy.Expr:
        level, rest = expr.args[0].as_coeff_Add()
        return call("log1p", self(rest)) if level == 1 else call("log", self(expr.args[0]))

    def _atanh(self, expr: sympy.Expr) -> sympy.Expr:
        # 1 − x² is formed exactly, since a root in x makes it cancel as x nears 1.
        x, gap = self.bind(self(expr.args[0])), sympy.factor(1 - expr.args[0] ** 2)
        return call("log1p", 2 * x * self.bind(1 + x) / self(gap)) / 2

    def _asin(self, expr: sympy.Expr) -> sympy.Expr:
        (x,) = expr.args
        return call("atan", self(x) / call("sqrt", self(1 - x) * self(1 + x)))

    def _acos(self, expr: sympy.Expr) -> sympy.Expr:
        (x,) = expr.args
        return 2 * call("atan", call("sqrt", self(1 - x) / self(1 + x)))

    def _asinh(self, expr: sympy.Expr) -> sympy.Expr:
        (x,) = expr.args
        return self(sympy.atanh(x / sympy.sqrt(1 + x**2), evaluate=False))

    def _acosh(self, expr: sympy.Expr) -> sympy.Expr:
        (x,) = expr.args
        return call("log1p", self(x - 1) + call("sqrt", self(x - 1) * self(x + 1)))

    def _lowergamma(self, expr: sympy.Expr) -> sympy.Expr:
        a, x = map(self, expr.args)
        return call("gamma_lower", a, x) * call("gamma", a)

    def _uppergamma(self, expr: sympy.Expr) -> sympy.Expr:
        a, x = (self.bind(self(arg)) for arg in expr.args)
        exponent = call("gamma_exponent", a, x) - x + call("lgamma", a)
        return call("scaled", call("gamma_tail", a, x), exponent)

    def _expint(self, expr: sympy.Expr) -> sympy.Expr:
        order, x = (self.bind(self(arg)) for arg in expr.args)
        return call("scaled", call("expint_tail", order, x), -x)

    def _beta(self, expr: sympy.Expr) -> sympy.Expr:
        a, b = (self.bind(self(arg)) for arg in expr.args)
        return call("exp", call("lgamma", a) + call("lgamma", b) - call("lgamma", a + b))

    def _ceiling(self, expr: sympy.Expr) -> sympy.Expr:
        return -call("floor", -self(expr.args[0]))

    def _factorial(self, expr: sympy.Expr) -> sympy.Expr:
        return call("gamma", self(expr.args[0] + 1))

    def _binomial(self, expr: sympy.Expr) -> sympy.Expr:
        return call("scaled", *self.binomial(expr))

    def binomial(self, expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """C(n, k) as m·exp(e). It is zero where k or n − k is a negative whole number."""
        n, k = expr.args
        (a, e), (b, f), (c, g) = (self.gamma(self(x + 1)) for x in (n, k, n - k))
        least = self.bind(call("smaller", self(k), self(n - k)))
        is_zero = call("both", call("less", least, 0), call("equal", least, call("floor", least)))
        is_zero = call("both", is_zero, call("at_most", 0, self(n)))
        return self.bind(choose(is_zero, 0, a / (b * c))), e - f - g

    def gamma(self, x: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """Γ(x) as m·exp(e), since it overflows early."""
        x = self.bind(x)
        is_large = call("less", 60, x)
        m, e = choose(is_large, 1, call("gamma", x)), choose(is_large, call("lgamma", x), 0)
        return self.bind(m), self.bind(e)

    def _polygamma(self, expr: sympy.Expr) -> sympy.Expr:
        return polygamma(expr.args[0], self(expr.args[1]))

    def _zeta(self, expr: sympy.Expr) -> sympy.Expr:
        order, *start = map(self, expr.args)
        return call("hurwitz_zeta", order, start[0] if start else 1)

    def _betainc_regularized(self, expr: sympy.Expr) -> sympy.Expr:
        a, b, start, x = expr.args
        if start != 0:
            raise Untranslatable(text(expr))
        return call("beta_share", *map(self, (a, b, x, sympy.together(1 - x))))

    def _lambertw(self, expr: sympy.Expr) -> sympy.Expr:
        """The helper also needs 1 + e·x, which is formed here without cancellation."""
        x = expr.args[0]
        powers = [f for f in sympy.Mul.make_args(x) if isinstance(f, sympy.exp)]
        exponent = sympy.factor(1 + sympy.Add(*(f.args[0] for f in powers)))
        front = sympy.factor(-x / sympy.Mul(*powers) - 1)
        gap = -call("expm1", self(exponent) + call("log1p", self(front)))
        return call("lambert_w", self(x), gap, -1 if expr.args[1:] == (-1,) else 1)

    def _computed(self, expr: sympy.Expr) -> sympy.Expr:
        return self(expr.displayed)

    def _implicitroot(self, expr: sympy.Expr) -> sympy.Expr:
        return self.root(expr)

    def double_double(self, expr: sympy.Expr) -> sympy.Expr:
        """The expression as a pair of doubles, with 32 digits if it is a ratio of polynomials."""
        if not expr.free_symbols:
            with balls.precision(256):
                value = _exact_ball(expr)
                found = call("pair", number(float(value)), number(float(value - float(value))))
        elif expr.is_Add or expr.is_Mul:
            name = "pair_sum" if expr.is_Add else "pair_product"
            found, *others = map(self.double_double, expr.args)
            for other in others:
                found = self.bind(call(name, found, other), "Pair")
        elif expr.is_Pow and expr.exp.is_Integer and expr.exp < 0:
            found = call(
                "pair_quotient", self.double_double(sympy.S.One), self.double_double(1 / expr)
            )
        elif expr.is_Pow and expr.exp.is_Integer:
            halves = (expr.base ** (expr.exp // 2), expr.base ** (expr.exp - expr.exp // 2))
            found = call("pair_product", *map(self.double_double, halves))
        else:
            found = call("pair", self(expr), 0)
        return found if found.is_Symbol else self.bind(found, "Pair")

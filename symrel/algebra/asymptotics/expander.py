"""The asymptotic series of a SymPy expression in letters, by one rule for each function."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce

import sympy
from flint import fmpq

from symrel.algebra import constants, scalars
from symrel.algebra.asymptotics.growth import ONE, Growth, NoSeries, X, sign_of
from symrel.algebra.asymptotics.orders import Orders
from symrel.algebra.lambdified import expint
from symrel.algebra.scalars import Scalar, to_sympy

BOUNDED = Orders((), (ONE,))
_Z = sympy.Dummy("z", positive=True)
_NOT_FINITE = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)


class Unspecified(sympy.Dummy):  # type: ignore[misc]
    """Some bounded function of the variable."""


class Expander:
    """`expander(expr)` is the series where `variable` = x^`way`. A function gives `depth` terms."""

    def __init__(self, variable: sympy.Symbol, way: int, depth: int) -> None:
        self.variable, self.way, self.depth = variable, way, depth
        self._found = {variable: Orders.single(X**way)}

    def __call__(self, expr: sympy.Expr) -> Orders:
        if expr not in self._found:
            self._found[expr] = self._expanded(expr)
        return self._found[expr]

    def _expanded(self, expr: sympy.Expr) -> Orders:
        if isinstance(expr, Unspecified):
            return BOUNDED
        if expr.is_Piecewise:
            for case, condition in expr.args:
                if self.holds(condition):
                    return self(case)
            raise NoSeries
        if expr in _NOT_FINITE:
            raise NoSeries
        varies = self.variable in expr.free_symbols or expr.has(Unspecified)
        is_whole = hasattr(expr, "enclosure")  # as an integral to ∞ is
        if not varies and (is_whole or not expr.has(sympy.Piecewise, *_NOT_FINITE)):
            return Orders.single(ONE, scalar(expr))
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, map(self, expr.args))
        if isinstance(expr, sympy.Integral):
            return self._integral(expr)
        if (rule := _RULES.get(type(expr).__name__)) is None:
            raise NoSeries
        return rule(self, *map(self, expr.args))

    def holds(self, condition: sympy.Basic) -> bool:
        """Whether a condition holds near enough to the end."""
        if isinstance(condition, sympy.And | sympy.Or):
            return (all if isinstance(condition, sympy.And) else any)(
                map(self.holds, condition.args)
            )
        if condition.is_Relational:
            condition = condition.func(self(condition.lhs - condition.rhs).sign, 0)
        if condition not in (sympy.true, sympy.false):
            raise NoSeries
        return bool(condition)

    def primitive(self, integrand: sympy.Expr) -> Orders:
        """Its integral in the variable, less a constant."""
        step = Orders.single(X ** (self.way - 1), self.way)
        return (self(integrand) * step).primitive(self.depth)

    def _integral(self, expr: sympy.Integral) -> Orders:
        """An integral between the variable and 0 or ∞."""
        (u, *span), t = expr.limits[0], self.variable
        is_plain = len(expr.limits) == 1 and not expr.function.has(t)
        if not is_plain or span not in ([0, t], [t, sympy.oo]):
            raise NoSeries
        side = 1 if span[0] == 0 else -1
        found = self.primitive(expr.function.xreplace({u: t})) * side
        converges = all(growth.trend < 0 for growth in found.front.growths)
        if side == self.way:
            whole = expr.func(expr.function, (u, 0, sympy.oo))
            return found + (scalar(whole) if converges else BOUNDED)
        if not converges:
            raise NoSeries
        return found

    def _factored(self, a: Orders) -> tuple[Growth, Scalar, Orders]:
        """g, c and ε such that a = c·g·(1 + ε)."""
        growth, c = a.leading
        return growth, c, a * Orders.single(ONE / growth, 1 / c) - 1

    def exp(self, a: Orders) -> Orders:
        large = a.part(1)
        if large.rests:  # the exponent is known too loosely for more than an upper bound
            growth, c = large.leading
            most = c / 2 if sign_of(c) < 0 else 2 * c
            return Orders((), (Growth.exponential([(growth, most)]),))
        front = Orders.single(Growth.exponential(large.terms), _exponential(a.level))
        if a.part(0).rests:
            return front.bound
        steps = [fmpq(1, math.factorial(k)) for k in range(self.depth)]
        return front * a.part(-1).polynomial(steps)

    def log(self, a: Orders) -> Orders:
        growth, c, small = self._factored(a)
        if sign_of(c) < 0:
            raise NoSeries
        level = scalar(sympy.log(to_sympy(c)))
        steps = [level, *(fmpq((-1) ** (k + 1), k) for k in range(1, self.depth))]
        return Orders.of(growth.logarithm) + small.polynomial(steps)

    def power(self, a: Orders, exponent: Orders | Scalar) -> Orders:
        if isinstance(exponent, Orders):
            if exponent.rests or any(growth != ONE for growth in exponent.growths):
                return self.exp(exponent * self.log(a))
            exponent = exponent.level
        is_whole = isinstance(exponent, fmpq) and exponent.q == 1
        if is_whole and 0 <= exponent <= 8:
            return reduce(operator.mul, [a] * int(exponent.p), Orders.single(ONE))
        if not a.terms and sign_of(exponent) > 0:
            return Orders.of([], (rest**exponent for rest in a.rests))
        growth, c, small = self._factored(a)
        if sign_of(c) < 0 and not is_whole:
            raise NoSeries
        steps = [scalar(constants.power(to_sympy(c), to_sympy(exponent)))]
        for k in range(1, self.depth):
            steps.append(steps[-1] * (exponent - k + 1) / k)
        return Orders.single(growth**exponent) * small.polynomial(steps)

    def inverse(self, a: Orders) -> Orders:
        return self.power(a, fmpq(-1))

    def taylor(self, function: sympy.Expr, a: Orders) -> Orders:
        """A function of z that is smooth at the limit of `a`."""
        if a.part(1).growths or a.part(0).rests:
            raise NoSeries
        small, steps = a.part(-1), []
        for k in range(self.depth if small.growths else 1):
            value = constants.substitute(function, {_Z: to_sympy(a.level)})
            if value.has(*_NOT_FINITE):
                raise NoSeries
            steps.append(scalar(value) / math.factorial(k))
            function = function.diff(_Z)
        return small.polynomial(steps)

    def wave(self, function: sympy.Expr, a: Orders) -> Orders:
        return BOUNDED if a.part(1).growths or a.part(0).rests else self.taylor(function, a)

    def odd(self, function: sympy.Expr, far: Callable[[Orders], Orders], a: Orders) -> Orders:
        """An odd function, which is `far` for large positive arguments."""
        if not a.part(1).growths:
            return self.taylor(function, a)
        return far(a * a.sign) * a.sign

    def erf(self, a: Orders) -> Orders:
        share = scalar(-1 / sympy.sqrt(sympy.pi))
        return self.odd(sympy.erf(_Z), lambda z: self.upper_gamma(fmpq(1, 2), z * z) * share + 1, a)

    def atan(self, a: Orders) -> Orders:
        right = scalar(sympy.pi / 2)
        return self.odd(sympy.atan(_Z), lambda z: -self.atan(self.inverse(z)) + right, a)

    def upper_gamma(self, s: Scalar, a: Orders) -> Orders:
        """Γ(s, a), for any real s."""
        if a.sign != 1:
            raise NoSeries
        if a.part(1).growths:
            steps = [math.prod(s - j for j in range(1, k + 1)) for k in range(self.depth)]
            return self.power(a, s - 1) * self.exp(-a) * self.inverse(a).polynomial(steps)
        if a.part(0).growths:
            return self.taylor(sympy.uppergamma(to_sympy(s), _Z), a)
        if s == 0:
            steps = [fmpq((-1) ** k, (k + 1) * math.factorial(k + 1)) for k in range(self.depth)]
            return a * a.polynomial(steps) - self.log(a) - scalar(sympy.EulerGamma)
        if sign_of(s) < 0:  # the next term is smaller by a power of a, so by more than 1/ln a
            return self.power(a, s) * (self.inverse(self.log(a)).bound - 1 / s)
        steps = [(-1) ** k / (math.factorial(k) * (s + k)) for k in range(self.depth)]
        return -self.power(a, s) * a.polynomial(steps) + _gamma(s)

    def exponential_integral(self, n: Scalar, a: Orders) -> Orders:
        if a.leading[0] == ONE:
            return self.taylor(expint(to_sympy(n), _Z), a)
        return self.power(a, n - 1) * self.upper_gamma(1 - n, a)

    def log_gamma(self, a: Orders, order: int = 0) -> Orders:
        """ln Γ, or its derivative of this order: by Stirling's series, far out."""
        if a.sign != 1:
            raise NoSeries
        if a.part(1).growths:
            count = range(1, self.depth)
            stirling = (_Z - sympy.S.Half) * sympy.log(_Z) - _Z + sympy.log(2 * sympy.pi) / 2
            stirling += sum(
                sympy.bernoulli(2 * k) / (4 * k * k - 2 * k) * _Z ** (1 - 2 * k) for k in count
            )
            rest = self.power(a, fmpq(1 - 2 * self.depth - order)).bound
            return self._at(stirling.diff(_Z, order), a) + rest
        if a.part(0).growths:
            return self.taylor(sympy.loggamma(_Z).diff(_Z, order), a)
        return self.log_gamma(a + 1, order) - self._at(sympy.log(_Z).diff(_Z, order), a)

    def harmonic(self, a: Orders, *order: Orders) -> Orders:
        if order:
            raise NoSeries
        return self.log_gamma(a + 1, 1) + scalar(sympy.EulerGamma)

    def _at(self, function: sympy.Expr, a: Orders) -> Orders:
        inner = Expander(_Z, 1, self.depth)
        inner._found[_Z] = a
        return inner(function)


def scalar(expr: sympy.Expr) -> Scalar:
    """The coefficient, with powers taken apart so that rᵏ⁻¹·r¹⁻ᵏ cancels."""
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else math.prod)(map(scalar, expr.args))
    if isinstance(expr, sympy.erf | sympy.erfc) and expr.free_symbols:
        x = expr.args[0]
        side = -1 if x.could_extract_minus_sign() else 1
        erf = (1 - scalars.scalar(sympy.erfc(side * x))) * side
        return erf if isinstance(expr, sympy.erf) else 1 - erf
    if isinstance(expr, sympy.log) and (parts := sympy.expand_log(expr)) != expr:
        return scalar(parts)
    base, exponent = expr.as_base_exp()
    if exponent.is_Integer and exponent != 1 and base is not sympy.E:
        return scalar(base) ** int(exponent)
    bases = [factor.as_base_exp() for factor in sympy.Mul.make_args(base)]
    if not exponent.free_symbols or not all(x.is_positive for x, _ in bases):
        return scalars.scalar(expr)
    pairs = ((x, y) for x, k in bases for y in sympy.Add.make_args(sympy.expand_mul(k * exponent)))
    return math.prod(scalars.scalar(constants.power(x, y)) for x, y in pairs)


def _exponential(x: Scalar) -> Scalar:
    """eˣ, with each multiple of a logarithm as a power."""
    found = sympy.S.One
    for term in sympy.Add.make_args(sympy.expand_mul(to_sympy(x))):
        logs = [factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.log)]
        found *= constants.power(logs[0].args[0], term / logs[0]) if logs else sympy.exp(term)
    return scalar(found)


def _gamma(s: Scalar) -> Scalar:
    shape = scalars.to_sympy(s)
    return scalar(sympy.gamma(shape, evaluate=not shape.is_Rational or bool(shape < 10)))


def _fixed(a: Orders) -> Scalar:
    """An argument that must not vary."""
    if a.rests or any(growth != ONE for growth in a.growths):
        raise NoSeries
    return a.level


def _order(a: Orders) -> int:
    if not (n := to_sympy(_fixed(a))).is_Integer or n < 0:
        raise NoSeries
    return int(n)


_HALF = fmpq(1, 2)
_RULES: Mapping[str, Callable[..., Orders]] = {
    "Pow": Expander.power,
    "exp": Expander.exp,
    "log": Expander.log,
    "Abs": lambda e, a: a * a.sign if a.terms else a,
    "Min": lambda e, *all_: reduce(lambda a, b: a if (a - b).sign < 0 else b, all_),
    "Max": lambda e, *all_: reduce(lambda a, b: a if (a - b).sign > 0 else b, all_),
    "sin": lambda e, a: e.wave(sympy.sin(_Z), a),
    "cos": lambda e, a: e.wave(sympy.cos(_Z), a),
    "tan": lambda e, a: e.wave(sympy.sin(_Z), a) * e.inverse(e.wave(sympy.cos(_Z), a)),
    "atan": Expander.atan,
    "sinh": lambda e, a: (e.exp(a) - e.exp(-a)) * _HALF,
    "cosh": lambda e, a: (e.exp(a) + e.exp(-a)) * _HALF,
    "tanh": lambda e, a: e.inverse(e.exp(a * 2) + 1) * -2 + 1,
    "erf": Expander.erf,
    "erfc": lambda e, a: -e.erf(a) + 1,
    "uppergamma": lambda e, s, a: e.upper_gamma(_fixed(s), a),
    "lowergamma": lambda e, s, a: -e.upper_gamma(_fixed(s), a) + _gamma(_fixed(s)),
    "expint": lambda e, n, a: e.exponential_integral(_fixed(n), a),
    "loggamma": Expander.log_gamma,
    "gamma": lambda e, a: e.exp(e.log_gamma(a)),
    "polygamma": lambda e, n, a: e.log_gamma(a, _order(n) + 1),
    "harmonic": Expander.harmonic,
}

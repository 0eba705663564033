"""Exponential polynomials to and from SymPy, in real terms.

Linear factors give exponentials, quadratic ones radicals, and longer ones a sum over roots.
"""

import math

import sympy
from flint import arb, fmpq

from symrel import limits
from symrel.algebra import balls, scalars
from symrel.algebra.exponentials import ExpPolynomial, Part
from symrel.algebra.modes import Modes
from symrel.algebra.polynomials import Polynomial, RationalFunction, rational_function
from symrel.algebra.roots import SumOverRoots
from symrel.algebra.scalars import Scalar
from symrel.errors import UnsupportedError

ROOT = sympy.Dummy("r")


def to_sympy(function: ExpPolynomial, t: sympy.Symbol) -> sympy.Expr:
    """The exact real form; a Piecewise over the regimes where a discriminant's sign is open."""
    writers = {1: _linear, 2: _quadratic}
    return sympy.Add(*(writers.get(p.factor.degree, _root_sum)(p, t) for p in function.parts))


def conditions(function: ExpPolynomial) -> list[sympy.Basic]:
    """What the parameters must satisfy for the printed form to be defined."""
    found = []
    for part in function.parts:
        for c in part.top.coefficients + part.factor.coefficients:
            found += [sympy.Ne(pole, 0) for pole in scalars.poles(c) if pole.free_symbols]
        if part.factor.degree > 2 and part.factor.symbols:
            found.append(sympy.Ne(Discriminant(part.factor.to_sympy(ROOT)), 0, evaluate=False))
    return [c for c in dict.fromkeys(found) if c is not sympy.true]


class Discriminant(sympy.Function):  # type: ignore[misc]
    """The discriminant of a polynomial in r, named and not expanded: zero at a repeated root."""

    @classmethod
    def eval(cls, polynomial: sympy.Expr) -> sympy.Expr | None:
        return sympy.discriminant(polynomial, ROOT) if polynomial.free_symbols <= {ROOT} else None


def _linear(part: Part, t: sympy.Symbol) -> sympy.Expr:
    amplitude = Polynomial(a[0] for a, _ in part.amplitudes).to_sympy(t)
    return amplitude * sympy.exp(-scalars.to_sympy(part.factor[0]) * t)


def square_root(value: Scalar) -> sympy.Expr:
    """The root of a positive coefficient, with every square taken out of the radical."""
    number, rest = scalars.to_sympy(value).as_content_primitive()
    outside, inside = sympy.sqrt(number), sympy.S.One
    for factor in sympy.Mul.make_args(rest):
        base, count = factor.as_base_exp()
        if count.is_Integer and count % 2 == 0:
            outside *= base ** (count // 2)  # its sign is lost on an even function of the root
        elif base.is_positive:
            outside *= sympy.sqrt(factor)
        else:
            inside *= factor
    return outside * sympy.sqrt(inside)


def _quadratic(part: Part, t: sympy.Symbol) -> sympy.Expr:
    """With roots σ ± w, the part is e^(σt)·(A(t)·cosh wt + B(t)·sinh(wt)/w)."""
    q = part.factor
    centre, spread = q.completed_square()
    inverse_slope = q.derivative() * (1 / (4 * spread))  # at a root, q′² = 4w²
    reduced = [a * inverse_slope**power % q for a, power in part.amplitudes]
    even = Polynomial(2 * (a[0] + a[1] * centre) for a in reduced).to_sympy(t)
    odd = Polynomial(2 * a[1] * spread for a in reduced).to_sympy(t)
    rate, side = scalars.to_sympy(centre), scalars.sign(spread)

    def waves(cos: type, sin: type, w: sympy.Expr) -> sympy.Expr:
        inner = even * cos(w * t) + odd / w * sin(w * t)
        return sympy.exp(rate * t) * (sympy.factor_terms(inner) if q.symbols else inner)

    if side == -1:
        return waves(sympy.cos, sympy.sin, square_root(-spread))
    w = square_root(spread)
    if side == 1 and not q.symbols:
        return sympy.Add(
            *(sympy.expand(even + odd / v) / 2 * sympy.exp((rate + v) * t) for v in (w, -w))
        )
    if side == 1:
        return waves(sympy.cosh, sympy.sinh, w)
    merged = Part(part.top, Polynomial([-centre, 1]), 2 * part.multiplicity)
    plus, minus = _sides(scalars.to_sympy(spread))
    return sympy.Piecewise(
        (waves(sympy.cos, sympy.sin, square_root(-spread)), plus < minus),
        (_linear(merged, t), sympy.Eq(plus, minus)),
        (waves(sympy.cosh, sympy.sinh, w), plus > minus),
    )


def _sides(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Two sums without minus signs whose difference has the sign of `expr`."""
    core = sympy.Mul(*(f for f in sympy.Mul.make_args(expr) if not f.is_positive))
    terms = sympy.Add.make_args(core.as_content_primitive()[1].expand())
    minus = [-term for term in terms if term.could_extract_minus_sign()]
    plus = [term for term in terms if not term.could_extract_minus_sign()]
    return sympy.Add(*plus), sympy.Add(*minus)


def _root_sum(part: Part, t: sympy.Symbol) -> sympy.Expr:
    """Heaviside's expansion: Σ A(r)/q′(r)ʲ·tᵏ·e^(rt) over the roots r of the factor q."""
    slope = part.factor.derivative().to_sympy(ROOT)
    amplitude = sympy.Add(
        *(a.to_sympy(ROOT) * t**k / slope**j for k, (a, j) in enumerate(part.amplitudes))
    )
    summand = sympy.Lambda(ROOT, amplitude * sympy.exp(ROOT * t))
    return SumOverRoots(part.factor.to_sympy(ROOT), summand, ROOT)


def slowest_decay(function: ExpPolynomial) -> sympy.Expr | None:
    """The decay rate of the mode that outlives the rest, if radicals give it and it is real."""
    rates = []
    for q in (part.factor for part in function.parts):
        centre, spread = q.completed_square()
        if q.degree > 2 or (q.degree == 2 and scalars.sign(spread) is None):
            return None
        if q.degree == 1:
            rates.append(scalars.to_sympy(q[0]))
        elif scalars.sign(spread) == 1:
            rates.append(scalars.to_sympy(-centre) - abs(square_root(spread)))
    return sympy.Min(*rates) if 0 < len(rates) <= 16 else None


def real_modes(function: ExpPolynomial, digits: int) -> list[tuple[arb, arb, int, arb, arb]]:
    """Rows (σ, ν, k, A, B) of the terms tᵏ·e^(σt)·(A cos νt + B sin νt), slowest first.

    Each number is good to `digits` digits, or is exactly zero.
    """
    goal = balls.bits_for(digits)
    for bits in balls.precisions(2 * goal, spare=1024):
        with balls.precision(bits):
            rows = [
                (mode.root.real, mode.root.imag, k, c.real, -c.imag)
                for mode in Modes(function).modes
                for k, c in enumerate(mode.amplitude.coeffs())
            ]
        if all(balls.is_accurate(x, goal) for row in rows for x in row[:2] + row[3:]):
            break

    def clean(x: arb) -> arb:
        return arb(0) if x.contains(0) else x

    rows = [(clean(rate), nu, k, clean(a), clean(b)) for rate, nu, k, a, b in rows]
    rows = [row for row in rows if not (row[3].is_zero() and row[4].is_zero())]
    return sorted(rows, key=lambda row: (-float(row[0]), float(row[1]), row[2]))


def to_decimal(function: ExpPolynomial, t: sympy.Symbol, digits: int) -> sympy.Expr:
    """The real form with each root and amplitude rounded to `digits` digits."""

    def number(x: arb) -> sympy.Expr:
        return sympy.S.Zero if x.is_zero() else balls.to_digits(x, digits)

    terms = []
    for rate, nu, k, a, b in real_modes(function, digits):
        wave = number(a) * sympy.cos(number(nu) * t) + number(b) * sympy.sin(number(nu) * t)
        terms.append(t**k * sympy.exp(number(rate) * t) * wave)
    return sympy.Add(*terms)


def from_sympy(expr: sympy.Expr, t: sympy.Symbol) -> ExpPolynomial:
    """Read a sum of tᵏ·e^(rt)·sin or cos; UnsupportedError names any other term."""
    function = _read(expr, t)
    polynomials = [p for part in function.parts for p in (part.top, part.factor)]
    if any(scalars.has_radical(c) for p in polynomials for c in p.coefficients):
        return ExpPolynomial.from_transform(function.transform)  # conjugates recombine
    return function


def _read(expr: sympy.Expr, t: sympy.Symbol) -> ExpPolynomial:
    if not expr.has(t):
        return ExpPolynomial.monomial(scalars.scalar(expr))
    if expr == t:
        return ExpPolynomial.monomial(power=1)
    if expr.is_Add:
        return ExpPolynomial(part for arg in expr.args for part in _read(arg, t).parts)
    if expr.is_Mul:
        scale = math.prod(scalars.scalar(arg) for arg in expr.args if not arg.has(t))
        varying = _multiplied([_read(arg, t) for arg in expr.args if arg.has(t)], expr)
        return varying.scaled(scale)
    if isinstance(expr, SumOverRoots):
        return _read_root_sum(expr, t)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        if expr.base == t and expr.exp.p <= limits.DEGREE:
            return ExpPolynomial.monomial(power=expr.exp.p)
        base = _read(expr.base, t)
        growth = max(base.order - 1, 1) * int(expr.exp)
        limits.check(growth, limits.DEGREE, f"the degree of {expr}")
        return _multiplied([base] * int(expr.exp), expr)
    if expr.is_Pow and not expr.base.has(t):
        expr = sympy.exp(expr.exp * sympy.log(expr.base), evaluate=False)
    if expr.func in _WAVES and not (slope := expr.args[0].diff(t)).has(t):
        return _read_wave(expr.func, scalars.scalar(slope), expr.args[0].subs(t, 0))
    raise UnsupportedError(f"the term {expr} is not of the form tᵏ·e^(rt), times a sine or cosine")


def _multiplied(factors: list[ExpPolynomial], expr: sympy.Expr) -> ExpPolynomial:
    product = factors[0]
    for factor in factors[1:]:
        product *= factor
        if product.order > limits.DEGREE + 1:
            limits.check(product.order - 1, limits.DEGREE, f"the degree of {expr}, at the least,")
    return product


# function: (its derivative, the factor that differentiating twice brings)
_WAVES = {
    sympy.exp: (sympy.exp, 1),
    sympy.sin: (sympy.cos, -1),
    sympy.cos: (lambda x: -sympy.sin(x), -1),
    sympy.sinh: (sympy.cosh, 1),
    sympy.cosh: (sympy.sinh, 1),
}


def _read_wave(function: type, rate: Scalar, phase: sympy.Expr) -> ExpPolynomial:
    """y = function(rate·t + phase). As y″ = ±rate²·y, ỹ = (s·y(0) + y′(0))/(s² ∓ rate²)."""
    derivative, twice = _WAVES[function]
    start = scalars.scalar(function(phase))
    if function is sympy.exp:
        return ExpPolynomial.monomial(start, rate=rate)
    top = Polynomial([rate * scalars.scalar(derivative(phase)), start])
    bottom = Polynomial([-twice * rate * rate, 0, 1])
    return ExpPolynomial.from_transform(RationalFunction(top, bottom))


def _read_root_sum(expr: SumOverRoots, t: sympy.Symbol) -> ExpPolynomial:
    (root,), q = expr.fun.variables, expr.polynomial
    amplitude = sympy.expand_mul(expr.fun.expr * sympy.exp(-root * t), deep=False)
    total = ExpPolynomial()
    for k in range(limits.DEGREE):
        if amplitude == 0:
            return total
        a = rational_function(amplitude.subs(t, 0), root)
        # Σ g(r)/(s − r) = (g·q′ mod q)/q, and g usually has q′ as its denominator.
        a = a * RationalFunction(q.derivative())
        top = a.top * a.bottom.inverse(q) % q
        wave = ExpPolynomial.from_transform(RationalFunction(top, q))
        total += wave * ExpPolynomial.monomial(fmpq(1, math.factorial(k)), k)
        amplitude = amplitude.diff(t)
    raise UnsupportedError(f"the term {expr} is not a sum of tᵏ·e^(rt) over the roots r")

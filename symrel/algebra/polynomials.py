"""Polynomials and rational functions in one variable, over exact coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, zip_longest
from typing import Any

import sympy
from flint import arb, arb_mat, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from symrel import limits
from symrel.algebra import balls, constants, scalars
from symrel.algebra.rings import RingElement
from symrel.algebra.scalars import Scalar, Symbolic
from symrel.errors import InputError, UnsupportedError


class Polynomial(RingElement):
    """Coefficients from the constant term up. FLINT does the work when they are all rational."""

    def __init__(self, coefficients: Iterable[Scalar] = ()) -> None:
        values = [fmpq(c) if isinstance(c, int) else c for c in coefficients]
        while values and not values[-1]:
            values.pop()
        self.coefficients: tuple[Scalar, ...] = tuple(values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self.coefficients,)

    @cached_property
    def flint(self) -> fmpq_poly | None:
        if any(isinstance(c, Symbolic) for c in self.coefficients):
            return None
        return fmpq_poly(list(self.coefficients))

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return {symbol for c in self.coefficients for symbol in scalars.symbols(c)}

    def __getitem__(self, power: int) -> Scalar:
        return self.coefficients[power] if 0 <= power <= self.degree else fmpq(0)

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.coefficients == other.coefficients

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.coefficients)

    def __repr__(self) -> str:
        return f"Polynomial({list(self.coefficients)})"

    def __add__(self, other: Polynomial) -> Polynomial:
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=0)
        return Polynomial(a + b for a, b in pairs)

    def __neg__(self) -> Polynomial:
        return Polynomial(-c for c in self.coefficients)

    def __mul__(self, other: Polynomial | Scalar) -> Polynomial:
        if not isinstance(other, Polynomial):
            return Polynomial(c * other for c in self.coefficients)
        if self.flint is not None and other.flint is not None:
            return Polynomial((self.flint * other.flint).coeffs())
        result: list[Scalar] = [0] * (self.degree + other.degree + 1)
        for i, a in enumerate(self.coefficients):
            for j, b in enumerate(other.coefficients if a else ()):
                result[i + j] += a * b
        return Polynomial(result)

    def __pow__(self, exponent: int) -> Polynomial:
        if self.flint is not None:
            return Polynomial((self.flint**exponent).coeffs())
        return math.prod([self] * exponent, start=ONE)

    def __divmod__(self, other: Polynomial) -> tuple[Polynomial, Polynomial]:
        if self.flint is not None and other.flint is not None:
            whole, left = divmod(self.flint, other.flint)
            return Polynomial(whole.coeffs()), Polynomial(left.coeffs())
        rest, quotient = list(self.coefficients), []
        for shift in range(self.degree - other.degree, -1, -1):
            quotient.append(rest.pop() / other[other.degree])
            for j in range(other.degree):
                rest[shift + j] -= quotient[-1] * other[j]
        return Polynomial(reversed(quotient)), Polynomial(rest)

    def __floordiv__(self, other: Polynomial) -> Polynomial:
        return divmod(self, other)[0]

    def __mod__(self, other: Polynomial) -> Polynomial:
        return divmod(self, other)[1]

    def derivative(self) -> Polynomial:
        return Polynomial(k * self[k] for k in range(1, self.degree + 1))

    def monic(self) -> Polynomial:
        return Polynomial(c / self[self.degree] for c in self.coefficients)

    def reciprocal(self, degree: int) -> Polynomial:
        """xⁿ·p(1/x) for the degree n, without the terms of p above that degree."""
        return Polynomial(self[k] for k in range(degree, -1, -1))

    def completed_square(self) -> tuple[Scalar, Scalar]:
        """(σ, d) such that a monic quadratic is (x − σ)² − d. Its roots are σ ± √d."""
        return -self[1] / 2, self[1] * self[1] / 4 - self[0]

    def shifted(self, offset: Scalar) -> Polynomial:
        """p(x + offset)."""
        if self.flint is not None and not isinstance(offset, Symbolic):
            return Polynomial(self.flint(fmpq_poly([offset, 1])).coeffs())
        result = Polynomial()
        for c in reversed(self.coefficients):
            result = result * Polynomial([offset, 1]) + Polynomial([c])
        return result

    def gcd(self, other: Polynomial) -> Polynomial:
        """The monic greatest common divisor."""
        if self.flint is not None and other.flint is not None:
            return Polynomial(self.flint.gcd(other.flint).coeffs())
        both = self.coefficients + other.coefficients
        home = scalars.common_ring(both, "x")
        shared = _collected(self._cleared(home).gcd(other._cleared(home))).monic()
        if not any(map(scalars.has_radical, both)):
            return shared
        # FLINT does not know that a square root squares, so it may have missed a factor.
        a, b = self // shared, other // shared
        if not a or not b or _surely_coprime(a, b):
            return shared
        while b:
            a, b = b, a % b
        return shared * a.monic()

    def inverse(self, modulus: Polynomial) -> Polynomial:
        """The inverse modulo a polynomial that shares no factor with it, by extended Euclid."""
        a, b = modulus, self % modulus
        if a.flint is not None and b.flint is not None:
            return Polynomial(b.flint.xgcd(a.flint)[1].coeffs())
        u, v = Polynomial(), ONE
        while b.degree > 0:
            quotient, rest = divmod(a, b)
            a, b, u, v = b, rest, v, u - quotient * v
        return v // b

    def factors(self) -> dict[Polynomial, int]:
        """Monic factors with their multiplicities: coprime, square-free, irreducible over ℚ."""
        if self.flint is not None:
            return {Polynomial(q.coeffs()).monic(): m for q, m in self.flint.factor()[1]}
        home = scalars.common_ring(self.coefficients, "x")
        found = [(_collected(q), int(m)) for q, m in self._cleared(home).factor()[1]]
        found = [(q.monic(), m) for q, m in found if q.degree > 0]
        if any(map(scalars.has_radical, self.coefficients)):
            return _coprime(found)
        return dict(found)

    def _cleared(self, home: fmpq_mpoly_ctx) -> fmpq_mpoly:
        """Its multiple without denominators, as a polynomial in the generators and in x."""
        pairs = [scalars.lift(c, home) for c in self.coefficients]
        common, x = home.constant(1), home.gens()[-1]
        for _, bottom in pairs:
            common *= bottom / common.gcd(bottom)
        terms = (top * (common / bottom) * x**k for k, (top, bottom) in enumerate(pairs))
        return sum(terms, home.constant(0))

    def to_sympy(self, variable: sympy.Expr) -> sympy.Expr:
        terms = (scalars.to_sympy(c) * variable**k for k, c in enumerate(self.coefficients))
        return sympy.Add(*terms)

    def subs(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> Polynomial:
        forms = [constants.substitute(scalars.to_sympy(c), values) for c in self.coefficients]
        if any(form.has(sympy.zoo, sympy.nan) for form in forms):
            raise InputError(f"the values {dict(values)} make a coefficient divide by zero")
        return Polynomial(map(scalars.scalar, forms))


ONE, X = Polynomial([1]), Polynomial([0, 1])


def _collected(polynomial: fmpq_mpoly) -> Polynomial:
    """A polynomial in the generators and x, as one in x. It undoes `_cleared`."""
    home = scalars.ring(polynomial.context().names()[:-1])
    groups: list[dict[tuple[int, ...], fmpq]] = [{} for _ in range(polynomial.degrees()[-1] + 1)]
    for powers, c in polynomial.terms():
        groups[powers[-1]][powers[:-1]] = c
    return Polynomial(scalars.fraction(home.from_dict(g), home.constant(1)) for g in groups)


def _surely_coprime(p: Polynomial, q: Polynomial) -> bool:
    """Whether Sylvester's determinant is proved not to vanish at one choice of the parameters.

    This spares the exact Euclidean algorithm, whose coefficients swell beyond use.
    """
    with balls.precision(512):
        point = {x: arb(i + 2).log() for i, x in enumerate(sorted(p.symbols | q.symbols, key=str))}
        rows = []
        for own, count in ((p, q.degree), (q, p.degree)):
            values = [scalars.ball(c, point) for c in own.coefficients]
            rows += [[0] * shift + values + [0] * (count - 1 - shift) for shift in range(count)]
        return not rows or balls.sign(arb_mat(rows).det()) != 0


def _coprime(found: list[tuple[Polynomial, int]]) -> dict[Polynomial, int]:
    """Split factors further where square roots hide a repeated or shared root from FLINT."""
    for i, (q, m) in enumerate(found):
        if (shared := q.gcd(q.derivative())).degree > 0:
            return _coprime([*found[:i], (shared, m), (q // shared, m), *found[i + 1 :]])
    for (i, (p, k)), (j, (q, m)) in combinations(enumerate(found), 2):
        if (shared := p.gcd(q)).degree > 0:
            others = [pair for n, pair in enumerate(found) if n not in (i, j)]
            split = [(shared, k + m), (p // shared, k), (q // shared, m)]
            return _coprime(others + [pair for pair in split if pair[0].degree > 0])
    return dict(found)


@dataclass(frozen=True)
class RationalFunction(RingElement):
    """`top / bottom` in lowest terms, `bottom` monic. Build one with `ratio`."""

    top: Polynomial
    bottom: Polynomial = ONE

    def __bool__(self) -> bool:
        return bool(self.top)

    def __add__(self, other: RationalFunction | Scalar) -> RationalFunction:
        other = _rational(other)
        top = self.top * other.bottom + other.top * self.bottom
        return ratio(top, self.bottom * other.bottom)

    def __mul__(self, other: RationalFunction | Scalar) -> RationalFunction:
        other = _rational(other)
        return ratio(self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(-self.top, self.bottom)

    def __truediv__(self, other: RationalFunction | Scalar) -> RationalFunction:
        other = _rational(other)
        return ratio(self.top * other.bottom, self.bottom * other.top)

    def __rtruediv__(self, other: Scalar) -> RationalFunction:
        return _rational(other) / self

    def __pow__(self, exponent: int) -> RationalFunction:
        base, count = (self, exponent) if exponent >= 0 else (1 / self, -exponent)
        degree = max(base.top.degree, base.bottom.degree) * count
        limits.check(degree, limits.ORDER, "the degree of a transform")
        return RationalFunction(base.top**count, base.bottom**count)

    @property
    def is_proper(self) -> bool:
        return self.top.degree < self.bottom.degree

    def derivative(self) -> RationalFunction:
        top = self.top.derivative() * self.bottom - self.top * self.bottom.derivative()
        return ratio(top, self.bottom * self.bottom)

    def series(self, count: int) -> list[Scalar]:
        """The first Taylor coefficients at zero, which must not be a pole."""
        return series_quotient(self.top, self.bottom, count)

    def to_sympy(self, variable: sympy.Symbol) -> sympy.Expr:
        bottom = sympy.Mul(*(q.to_sympy(variable) ** m for q, m in self.bottom.factors().items()))
        return self.top.to_sympy(variable) / bottom

    def subs(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> RationalFunction:
        return ratio(self.top.subs(values), self.bottom.subs(values))


S = RationalFunction(X)  # the Laplace variable


def ratio(top: Polynomial, bottom: Polynomial) -> RationalFunction:
    """top/bottom in lowest terms."""
    if not bottom:
        raise InputError("the transform divides by zero")
    limits.check(max(top.degree, bottom.degree), limits.ORDER, "the degree of a transform")
    if (shared := top.gcd(bottom)).degree > 0:
        top, bottom = top // shared, bottom // shared
    return RationalFunction(top * (1 / bottom[bottom.degree]), bottom.monic())


def _rational(value: RationalFunction | Scalar) -> RationalFunction:
    return value if isinstance(value, RationalFunction) else RationalFunction(Polynomial([value]))


def series_quotient(top: Polynomial, bottom: Polynomial, count: int) -> list[Scalar]:
    """The first Taylor coefficients of top/bottom at zero, by long division."""
    result: list[Scalar] = []
    for k in range(count):
        known = sum(bottom[j] * result[k - j] for j in range(1, min(k, bottom.degree) + 1))
        result.append((top[k] - known) / bottom[0])
    return result


def rational_function(expr: sympy.Expr, variable: sympy.Symbol) -> RationalFunction:
    """Read a SymPy expression as a ratio of polynomials in `variable`."""
    if not expr.has(variable):
        return _rational(scalars.scalar(expr))
    if expr == variable:
        return S
    if expr.is_Add:
        return sum((rational_function(arg, variable) for arg in expr.args), _rational(0))
    if expr.is_Mul:
        factors = (rational_function(arg, variable) for arg in expr.args)
        return math.prod(factors, start=_rational(1))
    if expr.is_Pow and expr.exp.is_Integer:
        base = rational_function(expr.base, variable)
        degree = max(base.top.degree, base.bottom.degree) * abs(int(expr.exp))
        limits.check(degree, limits.DEGREE + 1, f"the degree of {expr}")
        return base ** int(expr.exp)
    raise UnsupportedError(f"the term {expr} is not a ratio of polynomials in {variable}")

"""Exponential polynomials: finite sums of c·tᵏ·e^(rt), with their Laplace transforms.

The normal form is the partial fraction expansion of the transform over the field of its
coefficients, so no root is computed until a number or a printed formula is asked for.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import scalars
from symrel.algebra.polynomials import ONE, Polynomial, RationalFunction, X, ratio, series_quotient
from symrel.algebra.rings import RingElement
from symrel.algebra.scalars import Scalar
from symrel.errors import InputError


@dataclass(frozen=True)
class Part:
    """The proper fraction `top / factor**multiplicity`, with `factor` monic and square-free."""

    top: Polynomial
    factor: Polynomial
    multiplicity: int

    @property
    def bottom(self) -> Polynomial:
        return self.factor**self.multiplicity

    def derivatives(self, count: int) -> list[Scalar]:
        """The function's value and derivatives at t = 0: the transform expanded in 1/s."""
        bottom = self.bottom
        top = self.top.reciprocal(bottom.degree - 1)
        return series_quotient(top, bottom.reciprocal(bottom.degree), count)

    @cached_property
    def amplitudes(self) -> list[tuple[Polynomial, int]]:
        """Pairs (A, j) for k = 0, 1, …: the part is Σ A(r)/q′(r)ʲ·tᵏ·e^(rt) over roots r of q."""
        q, m = self.factor, self.multiplicity
        if q.degree == 1:
            top = self.top.shifted(-q[0])
            return [(Polynomial([top[m - 1 - k] / math.factorial(k)]), 0) for k in range(m)]
        if m == 1:
            return [(self.top, 1)]
        # Expand at s = r + q′(r)·u, where q(s) = (s − r)·q′(r)·(1 + O(u)) needs no division.
        slope = q.derivative()
        series = [_taylor(self.top, j) * slope**j % q for j in range(m)]
        unit = [_taylor(q, j + 2) * slope**j % q for j in range(min(m, q.degree) - 1)]
        for _ in range(m):
            for j in range(1, m):
                for i, c in enumerate(unit[:j]):
                    series[j] = (series[j] - c * series[j - 1 - i]) % q
        return [(series[m - 1 - k] * fmpq(1, math.factorial(k)), 2 * m - 1 - k) for k in range(m)]


def _taylor(p: Polynomial, order: int) -> Polynomial:
    """p⁽ᵏ⁾/k!, where k is the order."""
    return Polynomial(p[k] * math.comb(k, order) for k in range(order, p.degree + 1))


class ExpPolynomial(RingElement):
    """An immutable sum of c·tᵏ·e^(rt), closed under +, ×, d/dt, ∫ and convolution."""

    def __init__(self, parts: Iterable[Part] = ()) -> None:
        merged: dict[Polynomial, Part] = {}
        for part in parts:
            q, top, m = part.factor, part.top, part.multiplicity
            if other := merged.pop(q, None):
                most = max(m, other.multiplicity)
                top, m = top * q ** (most - m) + other.top * q ** (most - other.multiplicity), most
            while top and m > 1 and not top % q:
                top, m = top // q, m - 1
            if top:
                merged[q] = Part(top, q, m)
        self.parts: tuple[Part, ...] = tuple(merged.values())
        limits.check(self.order, limits.ORDER, "the number of exponential terms")

    def __reduce__(self) -> tuple[Any, ...]:
        return ExpPolynomial, (self.parts,)

    @classmethod
    def monomial(cls, c: Scalar = 1, power: int = 0, rate: Scalar = 0) -> ExpPolynomial:
        """c·t^power·e^(rate·t)."""
        top = Polynomial([c * math.factorial(power)])
        return cls([Part(top, Polynomial([-rate, 1]), power + 1)])

    @classmethod
    def from_polynomial(cls, p: Polynomial) -> ExpPolynomial:
        top = Polynomial(p[k] * math.factorial(k) for k in range(p.degree, -1, -1))
        return cls([Part(top, X, p.degree + 1)])

    @classmethod
    def from_transform(cls, transform: RationalFunction) -> ExpPolynomial:
        """The inverse Laplace transform, by partial fractions."""
        if not transform.is_proper:
            raise InputError(
                "the transform does not vanish as s → ∞, so its inverse holds an impulse; "
                "take the polynomial part away first"
            )
        top, bottom = transform.top, transform.bottom
        parts = []
        # The largest factor comes last and takes what is left, which needs no modular inverse.
        for q, m in sorted(bottom.factors().items(), key=lambda pair: pair[0].degree * pair[1]):
            block = q**m
            bottom = bottom // block
            share = top if bottom == ONE else top % block * bottom.inverse(block) % block
            top = (top - share * bottom) // block
            parts.append(Part(share, q, m))
        result = cls(parts)
        result.__dict__["transform"] = transform
        return result

    @cached_property
    def transform(self) -> RationalFunction:
        """The Laplace transform."""
        top, bottom = Polynomial(), ONE
        for part in self.parts:
            block = part.bottom
            top, bottom = top * block + part.top * bottom, bottom * block
        return ratio(top, bottom)

    @property
    def order(self) -> int:
        """The number of poles, with multiplicity."""
        return sum(part.factor.degree * part.multiplicity for part in self.parts)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset(x for part in self.parts for x in part.top.symbols | part.factor.symbols)

    @property
    def polynomial(self) -> Polynomial | None:
        """The function as a polynomial in t, if it is one."""
        if any(part.factor != X for part in self.parts):
            return None
        return Polynomial(a[0] for part in self.parts for a, _ in part.amplitudes)

    def derivatives(self, count: int) -> list[Scalar]:
        """The value and the first derivatives at t = 0."""
        columns = [part.derivatives(count) for part in self.parts]
        return [sum((column[k] for column in columns), fmpq(0)) for k in range(count)]

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpPolynomial) and not (self - other).transform.top

    def __hash__(self) -> int:
        return hash(self.transform)

    def __add__(self, other: ExpPolynomial | Scalar) -> ExpPolynomial:
        other = other if isinstance(other, ExpPolynomial) else ExpPolynomial.monomial(other)
        return ExpPolynomial(self.parts + other.parts)

    def __mul__(self, other: ExpPolynomial | Scalar) -> ExpPolynomial:
        if not isinstance(other, ExpPolynomial):
            return self.scaled(other)
        return ExpPolynomial(c for a in self.parts for b in other.parts for c in _product(a, b))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> ExpPolynomial:
        return math.prod([self] * exponent, start=ExpPolynomial.monomial())

    def scaled(self, factor: Scalar) -> ExpPolynomial:
        return ExpPolynomial(Part(p.top * factor, p.factor, p.multiplicity) for p in self.parts)

    def derivative(self) -> ExpPolynomial:
        """d/dt, whose transform is s·f̃(s) − f(0)."""
        return ExpPolynomial(
            Part(p.top * X % p.bottom, p.factor, p.multiplicity) for p in self.parts
        )

    def integral(self) -> ExpPolynomial:
        """∫₀ᵗ, whose transform is f̃(s)/s."""
        parts = []
        for part in self.parts:
            if part.factor == X:
                parts.append(Part(part.top, X, part.multiplicity + 1))
                continue
            bottom = part.bottom
            level = part.top[0] / bottom[0]
            parts.append(Part(Polynomial([level]), X, 1))
            parts.append(Part((part.top - bottom * level) // X, part.factor, part.multiplicity))
        return ExpPolynomial(parts)

    def convolve(self, other: ExpPolynomial) -> ExpPolynomial:
        """∫₀ᵗ f(u)·g(t − u) du, whose transform is f̃(s)·g̃(s)."""
        return ExpPolynomial.from_transform(self.transform * other.transform)

    def damped(self, rate: Scalar) -> ExpPolynomial:
        """The function times e^(−rate·t)."""
        return ExpPolynomial(
            Part(p.top.shifted(rate), p.factor.shifted(rate), p.multiplicity) for p in self.parts
        )

    def subs(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> ExpPolynomial:
        """Substitute in the transform, so that poles which then coincide merge as they should."""
        if not self.symbols & values.keys():
            return self
        return ExpPolynomial.from_transform(self.transform.subs(values))

    def partial(self, symbol: sympy.Symbol) -> ExpPolynomial:
        """The derivative with respect to a parameter."""

        def vary(p: Polynomial) -> Polynomial:
            return Polynomial(
                scalars.scalar(scalars.to_sympy(c).diff(symbol)) for c in p.coefficients
            )

        parts = []
        for part in self.parts:  # (a/qᵐ)′ = (a′q − m·a·q′)/qᵐ⁺¹
            a, q, m = part.top, part.factor, part.multiplicity
            parts.append(Part(vary(a) * q - a * vary(q) * m, q, m + 1))
        return ExpPolynomial(parts)


def _product(a: Part, b: Part) -> Iterable[Part]:
    """The parts of the product of two functions, whose poles are the sums of their poles."""
    if a.factor.degree > 1 and b.factor.degree > 1:
        return _product_by_series(a, b)
    if (b.factor.degree, b.multiplicity) > (a.factor.degree, a.multiplicity):
        a, b = b, a
    q, top = a.factor.shifted(b.factor[0]), a.top.shifted(b.factor[0])
    parts = []
    for k, (amplitude, _) in enumerate(b.amplitudes):
        m = a.multiplicity + k
        parts.append(Part(top * amplitude[0], q, m))
        if k + 1 < b.multiplicity:  # multiplying by t is −d/ds
            top = top * q.derivative() * m - top.derivative() * q
    return parts


def _product_by_series(a: Part, b: Part) -> Iterable[Part]:
    """Newton's identities give the denominator, and the derivatives at 0 the numerator."""
    degree, m = a.factor.degree * b.factor.degree, a.multiplicity + b.multiplicity - 1
    limits.check(degree * m, limits.DEGREE, "the number of poles of a product of sums over roots")
    # Σe^(rt) has the transform q′/q, so its derivatives at 0 are the power sums of the roots.
    first, second = (Part(p.factor.derivative(), p.factor, 1) for p in (a, b))
    sums = _leibniz(first, second, degree + 1)
    newton: list[Scalar] = [fmpq(1)]
    for k in range(1, degree + 1):
        newton.append(-sum(newton[k - j] * sums[j] for j in range(1, k + 1)) / k)
    bottom = Polynomial(newton) ** m
    top = bottom * Polynomial(_leibniz(a, b, degree * m))
    transform = ratio(top.reciprocal(degree * m - 1), bottom.reciprocal(degree * m))
    return ExpPolynomial.from_transform(transform).parts


def _leibniz(a: Part, b: Part, count: int) -> list[Scalar]:
    """The derivatives of a product at 0, by Leibniz's rule: (uv)⁽ᵏ⁾ = Σ C(k, j)·u⁽ʲ⁾·v⁽ᵏ⁻ʲ⁾."""
    u, v = a.derivatives(count), b.derivatives(count)
    return [sum(math.comb(k, j) * u[j] * v[k - j] for j in range(k + 1)) for k in range(count)]

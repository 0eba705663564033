"""Exact coefficients: rational numbers, and rational functions of parameters and constants.

Parameters, π, e and the like are independent generators. Square roots are generators too,
but reduced by their defining equation, so that a test for zero is exact in ℚ(√2, √3, π, a, b).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial, reduce
from threading import Lock
from typing import Any, TypeAlias

import sympy
from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symrel import limits
from symrel.algebra import constants, rings

# FLINT knows generators by name. Square roots sort first, the newest in front, so that in
# lexical order g² leads the relation g² − radicand and division reduces by it.
_names: dict[sympy.Expr, str] = {}
_meanings: dict[str, sympy.Expr] = {}
_radicands: dict[str, fmpq_mpoly] = {}
_naming = Lock()
_PRODUCT = "the number of terms in a symbolic product"


def ring(names: Iterable[str]) -> fmpq_mpoly_ctx:
    """The polynomials over ℚ in these generators."""
    return fmpq_mpoly_ctx.get(tuple(sorted(set(names))), "lex")


class Symbolic(rings.RingElement):
    """A coefficient that is not rational: `top / bottom` in lowest terms, `bottom` monic."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.top, self.bottom = top, bottom

    def __add__(self, other: Any) -> Scalar:
        if not isinstance(other, Symbolic | fmpq | int):
            return NotImplemented
        a, b, c, d = _aligned(self, other)
        return fraction(a + c, b) if b == d else fraction(a * d + c * b, b * d)

    def __mul__(self, other: Any) -> Scalar:
        if not isinstance(other, Symbolic | fmpq | int):
            return NotImplemented
        a, b, c, d = _aligned(self, other)
        pairs = max(len(a) * len(c), len(b) * len(d))
        limits.check(pairs, 50 * limits.SYMBOLIC_TERMS, _PRODUCT)
        return fraction(a * c, b * d)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Symbolic:
        return Symbolic(-self.top, self.bottom)

    def __truediv__(self, other: Any) -> Scalar:
        a, b, c, d = _aligned(self, other)
        return fraction(a * d, b * c)

    def __rtruediv__(self, other: Any) -> Scalar:
        return fraction(self.bottom, self.top) * other

    def __pow__(self, exponent: int) -> Scalar:
        return rings.power(self if exponent >= 0 else 1 / self, abs(exponent), fmpq(1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Symbolic):
            return False
        a, b, c, d = _aligned(self, other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        return hash((self.names, tuple(self.top.coeffs()), tuple(self.bottom.coeffs())))

    def __reduce__(self) -> tuple[Any, ...]:
        return scalar, (_expanded(self.top) / _expanded(self.bottom),)

    def __repr__(self) -> str:
        return str(to_sympy(self))

    @property
    def names(self) -> tuple[str, ...]:
        """The generators that it depends on."""
        unused = set(self.top.unused_gens()) & set(self.bottom.unused_gens())
        return tuple(name for name in self.top.context().names() if name not in unused)


Scalar: TypeAlias = Any  # an fmpq or a Symbolic, which mix freely in arithmetic


def lift(value: Scalar, target: fmpq_mpoly_ctx) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """The numerator and denominator of `value` in a ring that has all its generators."""
    if not isinstance(value, Symbolic):
        return target.constant(value), target.constant(1)
    if value.top.context() is target:
        return value.top, value.bottom
    return value.top.project_to_context(target), value.bottom.project_to_context(target)


def common_ring(values: Iterable[Scalar], *more: str) -> fmpq_mpoly_ctx:
    rings = [value.top.context() for value in values if isinstance(value, Symbolic)]
    return ring([*more, *(name for each in rings for name in each.names())])


def _aligned(x: Symbolic, y: Scalar) -> tuple[fmpq_mpoly, ...]:
    """(a, b, c, d) in one ring, such that x = a/b and y = c/d."""
    target = x.top.context()
    if isinstance(y, Symbolic) and y.top.context() is not target:
        target = common_ring([x, y])
    return *lift(x, target), *lift(y, target)


def fraction(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Scalar:
    """`top / bottom` in normal form: no square root squared, and none in the denominator."""
    home = top.context()
    for index, name in enumerate(home.names()):
        if name not in _radicands:
            break
        root = home.gen(index)
        relation = root * root - _radicands[name].project_to_context(home)
        top, bottom = top % relation, bottom % relation
        if bottom.degrees()[index] > 0:
            pairs = len(top) * len(bottom)  # the budget cannot interrupt one product in FLINT
            limits.check(pairs, 200 * limits.SYMBOLIC_TERMS, _PRODUCT)
            conjugate = 2 * bottom.subs({name: 0}) - bottom
            top, bottom = top * conjugate % relation, bottom * conjugate % relation
    if not bottom.is_constant():
        shared = top.gcd(bottom)
        top, bottom = top / shared, bottom / shared
    lead = bottom.leading_coefficient()
    top, bottom = top / lead, bottom / lead
    if top.is_constant() and bottom.is_one():
        return fmpq(0) if top.is_zero() else top.leading_coefficient()
    size = max(len(top), len(bottom))
    limits.check(size, limits.SYMBOLIC_TERMS, "the number of terms in a symbolic coefficient")
    return Symbolic(top, bottom)


def _generator(meaning: sympy.Expr, radicand: Scalar | None = None) -> Symbolic:
    """The generator that stands for `meaning`, which is the square root of `radicand` if given."""
    home = common_ring([radicand], "z")
    with _naming:
        if meaning not in _names:
            name = f"g{len(_names):08}" if radicand is None else f"a{10**8 - 1 - len(_names)}"
            _names[meaning], _meanings[name] = name, meaning
            if radicand is not None:
                _radicands[name] = lift(radicand, home)[0]
    home = common_ring([radicand], _names[meaning])
    return Symbolic(home.gen(home.variable_to_index(_names[meaning])), home.constant(1))


def _square_root(expr: sympy.Expr) -> Scalar:
    content, rest = expr.as_content_primitive()
    result: Scalar = fmpq(1, content.q)
    for prime, count in sympy.factorint(content.p * content.q, limit=1000).items():
        result *= fmpq(int(prime)) ** (count // 2)
        if count % 2:
            result *= _generator(sympy.sqrt(prime), fmpq(int(prime)))
    if rest == 1:
        return result
    radicand = scalar(rest)
    whole = not isinstance(radicand, Symbolic) or radicand.bottom.is_one()
    return result * _generator(sympy.sqrt(rest), radicand if whole else None)


def scalar(expr: sympy.Expr) -> Scalar:
    """The coefficient equal to a real SymPy expression."""
    if expr.is_Rational:
        return fmpq(expr.p, expr.q)
    if expr.is_Float or isinstance(expr, constants.Held):
        return scalar(sympy.Rational(expr) if expr.is_Float else expr.args[0])
    if expr.is_Add:
        return sum(map(scalar, expr.args))
    if expr.is_Mul:
        return math.prod(map(scalar, expr.args))
    base, exponent = expr.as_base_exp()
    multiple, rest = exponent.as_coeff_Mul(rational=True)
    if exponent == 1 or (abs(multiple.p) > 16 and (base is sympy.E or not exponent.is_Integer)):
        return _generator(expr)
    if exponent.is_Integer:
        return scalar(base) ** int(exponent)
    if rest == 1 and multiple.q == 2 and base is not sympy.E:
        return _square_root(base) ** multiple.p
    return _generator(base ** (rest / multiple.q)) ** multiple.p


def _expanded(polynomial: fmpq_mpoly) -> sympy.Expr:
    generators = [_meanings[name] for name in polynomial.context().names()]
    terms = []
    for powers, c in polynomial.terms():
        factors = (g ** int(k) for g, k in zip(generators, powers, strict=True) if k)
        terms.append(sympy.Mul(to_sympy(c), *factors))
    return sympy.Add(*terms)


def _factored(polynomial: fmpq_mpoly) -> tuple[fmpq, list[sympy.Expr]]:
    """The rational content, and the powers of the irreducible factors."""
    if polynomial.total_degree() == 1 and len(polynomial) > 16:  # FLINT is slow to find it prime
        content = reduce(fmpq.gcd, polynomial.coeffs())
        factors = [(polynomial / content, 1)]
    else:
        content, factors = polynomial.factor()
    written = []
    for factor, count in factors:
        form = _expanded(factor)
        # The sign must not depend on the order in which generators were first met.
        minus = sum(c < 0 for c in factor.coeffs()) * 2 - len(factor)
        if minus > 0 or (minus == 0 and _reads_backwards(form)):
            form, content = -form, content * (-1) ** count
        written.append(form ** int(count))
    return content, written


def _reads_backwards(difference: sympy.Expr) -> bool:
    number = difference.as_coeff_Add()[0]
    return bool(number < 0 if number else difference.could_extract_minus_sign())


def to_sympy(value: Scalar) -> sympy.Expr:
    """The coefficient as a SymPy expression, factored."""
    if not isinstance(value, Symbolic):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    (above, tops), (below, bottoms) = _factored(value.top), _factored(value.bottom)
    return sympy.Mul(to_sympy(above / below), *tops, *(1 / factor for factor in bottoms))


def symbols(value: Scalar) -> set[sympy.Symbol]:
    names = value.names if isinstance(value, Symbolic) else ()
    return {symbol for name in names for symbol in _meanings[name].free_symbols}


def has_radical(value: Scalar) -> bool:
    return isinstance(value, Symbolic) and any(name in _radicands for name in value.names)


def ball(value: Scalar, bound: Mapping[sympy.Symbol, arb] | None = None) -> arb:
    """Enclose a coefficient at the current precision. `bound` gives balls for its parameters."""
    if not isinstance(value, Symbolic):
        return arb(value)
    names = value.top.context().names()

    def generator(name: str) -> arb:
        return constants.ball(_meanings[name], bound) if bound else _generator_ball(name, ctx.prec)

    def enclosed(polynomial: fmpq_mpoly) -> arb:
        total = arb(0)
        for powers, c in polynomial.terms():
            term = arb(c)
            for name, k in zip(names, powers, strict=True):
                if k:
                    term *= generator(name) ** int(k)
            total += term
        return total

    return enclosed(value.top) / enclosed(value.bottom)


@lru_cache(maxsize=4096)
def _generator_ball(name: str, bits: int) -> arb:
    return constants.ball(_meanings[name])


@lru_cache(maxsize=4096)
def sign(value: Scalar) -> int | None:
    """−1, 0 or +1; None where the assumptions on the parameters leave it open."""
    if not symbols(value):
        return constants.sign(to_sympy(value))
    top, bottom = _polynomial_sign(value.top), _polynomial_sign(value.bottom)
    return top * bottom if top and bottom else constants.sign(to_sympy(value))


def _polynomial_sign(polynomial: fmpq_mpoly, depth: int = 3) -> int | None:
    """Its sign from its terms, its factors or a discriminant, as for (a + b + c)² − 4ac."""
    signs = _term_signs(polynomial)
    if len(set(signs)) < 2:
        return signs[0] if signs else 0
    if not depth or len(signs) > 100:
        return None
    content, factors = polynomial.factor()
    product = math.prod((_factor_sign(x, depth - 1) or 0) ** int(count) for x, count in factors)
    return product * (1 if content > 0 else -1) or None


def _factor_sign(polynomial: fmpq_mpoly, depth: int) -> int | None:
    """The sign of an irreducible polynomial, read as a line or a parabola in one generator."""
    if len(set(signs := _term_signs(polynomial))) == 1 and signs[0]:
        return signs[0]
    home, sign_of = polynomial.context(), partial(_polynomial_sign, depth=depth)
    for name, degree in zip(home.names(), polynomial.degrees(), strict=True):
        slope = polynomial.derivative(name)
        c, b = polynomial.subs({name: 0}), slope.subs({name: 0})
        if degree == 1 and name in _radicands:  # c + b·√r has the sign of its larger term
            larger = sign_of(c * c - b * b * _radicands[name].project_to_context(home))
            if larger or (sign_of(c) and sign_of(c) == sign_of(b)):
                return sign_of(b if larger == -1 else c)
        elif degree == 1 and (top := _upper_bound(_meanings[name])):
            if (ends := {sign_of(c), sign_of(c + b * top)} - {0}) in ({1}, {-1}):
                return ends.pop()
        elif degree == 2 and sign_of(b * b - 2 * slope.derivative(name) * c) == -1:
            return sign_of(c) or sign_of(slope.derivative(name))
    return None


def _upper_bound(expr: sympy.Expr) -> int | None:
    """A number that this generator stays below, if it also stays above zero."""
    if isinstance(expr, sympy.erfc):
        return 1 if expr.args[0].is_positive else 2
    return None


def _term_signs(polynomial: fmpq_mpoly) -> list[int | None]:
    names = polynomial.context().names()
    found: list[int | None] = []
    for powers, c in polynomial.terms():
        signs = [
            (_generator_sign(name), int(k)) for name, k in zip(names, powers, strict=True) if k
        ]
        product = math.prod((side or 0) ** k for side, k in signs)
        found.append(product * (1 if c > 0 else -1) or None)
    return found


@lru_cache(maxsize=4096)
def _generator_sign(name: str) -> int | None:
    if name in _radicands:
        return 1 if _polynomial_sign(_radicands[name]) == 1 else None
    return 1 if _upper_bound(_meanings[name]) else constants.sign(_meanings[name])


def sides(value: Scalar) -> tuple[sympy.Expr, sympy.Expr] | None:
    """Two sums without minus signs whose difference has the sign of the value, if that is open."""
    if not isinstance(value, Symbolic) or not (turn := _polynomial_sign(value.bottom)):
        return None
    content, factors = value.top.factor()
    core = value.top.context().constant(turn if content > 0 else -turn)
    for factor, count in factors:
        core *= (_polynomial_sign(factor) or factor) ** count
    terms = sympy.Add.make_args(_expanded(core).as_content_primitive()[1])
    minus = [-term for term in terms if term.could_extract_minus_sign()]
    return sympy.Add(*terms, *minus), sympy.Add(*minus)


def poles(value: Scalar) -> list[sympy.Expr]:
    """The factors of its denominator, which must not vanish."""
    if not isinstance(value, Symbolic):
        return []
    _, factors = _factored(value.bottom)
    return [x.as_base_exp()[0] if x.is_Pow and x.exp.is_Integer else x for x in factors]

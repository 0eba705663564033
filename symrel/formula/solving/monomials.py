"""An equation as a sum of terms c·xᵖ·e^(rx)·cosⁱ·sinʲ, with its denominators cleared."""

from dataclasses import dataclass, replace
from functools import reduce

import sympy
from flint import fmpq

from symrel.algebra import constants, scalars
from symrel.algebra.scalars import Scalar, Symbolic

_MOST_DEGREE = 24


@dataclass(frozen=True)
class Shape:
    """xᵖ·e^(rx)·cosⁱ(νx)·sinʲ(νx), with j at most 1."""

    power: Scalar
    rate: Scalar
    cos: int = 0
    sin: int = 0


@dataclass(frozen=True)
class Equation:
    """Σ coefficient·shape = 0, in the unknown x."""

    terms: dict[Shape, Scalar]
    frequency: sympy.Expr

    @property
    def powers(self) -> set[Scalar]:
        return {shape.power for shape in self.terms}

    @property
    def rates(self) -> set[Scalar]:
        return {shape.rate for shape in self.terms}

    @property
    def has_waves(self) -> bool:
        return any(shape.cos or shape.sin for shape in self.terms)


def common_step(values: set[Scalar]) -> tuple[Scalar, dict[Scalar, int]] | None:
    """A step of which the values, less the lowest, are small whole multiples; and the multiples."""
    first, *others = sorted(values, key=str)
    unit = others[0] - first
    unit = -unit if scalars.sign(unit) == -1 else unit
    ratios = {value: (value - first) / unit for value in values}
    if any(isinstance(ratio, Symbolic) for ratio in ratios.values()):
        return None
    step, lowest = reduce(fmpq.gcd, ratios.values()), min(ratios.values())
    multiples = {value: int(((ratio - lowest) / step).p) for value, ratio in ratios.items()}
    return (unit * step, multiples) if max(multiples.values()) <= _MOST_DEGREE else None


def _single_angle(expr: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """The expression with every wave written in cos νx and sin νx, and ν."""
    waves = [wave for wave in expr.atoms(sympy.sin, sympy.cos) if wave.has(x)]
    speeds = {wave: wave.args[0].diff(x) for wave in waves}
    if not waves:
        return expr, sympy.S.Zero
    if any(speed.has(x) for speed in speeds.values()):
        raise _Outside
    found = common_step({fmpq(0), *map(scalars.scalar, speeds.values())})
    if found is None:
        raise _Outside
    nu, angle = scalars.to_sympy(found[0]), sympy.Dummy()
    changes = {}
    for wave, speed in speeds.items():
        multiple = scalars.to_sympy(scalars.scalar(speed) / found[0])
        expanded = sympy.expand_trig(wave.func(multiple * angle + wave.args[0].subs(x, 0)))
        changes[wave] = expanded.xreplace({sympy.cos(angle): COS, sympy.sin(angle): SIN})
    return expr.xreplace(changes), nu


COS, SIN = sympy.Dummy("cos"), sympy.Dummy("sin")
Terms = dict[Shape, Scalar]
_ONE = Shape(fmpq(0), fmpq(0))


class _Outside(Exception):
    """The expression is not a ratio of sums of the shapes."""


def _sum(*sums: Terms) -> Terms:
    total: Terms = {}
    for terms in sums:
        for shape, c in terms.items():
            total[shape] = total.get(shape, 0) + c
    return {shape: c for shape, c in total.items() if c}


def _product(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > 400:
        raise _Outside
    found = []
    for a, c in left.items():
        for b, d in right.items():
            power, rate, cos = a.power + b.power, a.rate + b.rate, a.cos + b.cos
            if a.sin + b.sin == 2:  # sin² = 1 − cos²
                found.append({Shape(power, rate, cos): c * d, Shape(power, rate, cos + 2): -c * d})
            else:
                found.append({Shape(power, rate, cos, a.sin + b.sin): c * d})
    return _sum(*found)


def raised(base: sympy.Expr, exponent: sympy.Expr) -> Scalar:
    """A power of a positive constant, split so that powers that differ by 1 share a generator."""
    number, rest = exponent.as_coeff_Add()
    whole = int(sympy.floor(number))
    if base == 1:
        return fmpq(1)
    result = scalars.scalar(base) ** whole * scalars.scalar(constants.power(base, number - whole))
    return result * scalars.scalar(sympy.expand_power_base(base**rest, force=True))


def _fraction(expr: sympy.Expr, x: sympy.Symbol) -> tuple[Terms, Terms]:
    """The numerator and the denominator of the expression, each a sum of shapes."""
    one = {_ONE: fmpq(1)}
    if not expr.has(x, COS, SIN):
        return _sum({_ONE: scalars.scalar(expr)}), one
    shapes = {x: replace(_ONE, power=fmpq(1)), COS: replace(_ONE, cos=1), SIN: replace(_ONE, sin=1)}
    if expr in shapes:
        return {shapes[expr]: fmpq(1)}, one
    if expr.is_Add or expr.is_Mul:
        top, bottom = _fraction(expr.args[0], x)
        for a, b in (_fraction(arg, x) for arg in expr.args[1:]):
            if expr.is_Mul:
                top, bottom = _product(top, a), _product(bottom, b)
            elif b == bottom:
                top = _sum(top, a)
            else:
                top, bottom = _sum(_product(top, b), _product(a, bottom)), _product(bottom, b)
        return top, bottom
    if isinstance(expr, sympy.sinh | sympy.cosh):
        return _fraction(expr.rewrite(sympy.exp, deep=False), x)
    if isinstance(expr, sympy.exp) and not (rate := expr.args[0].diff(x)).has(x):
        return {Shape(fmpq(0), scalars.scalar(rate)): scalars.scalar(expr.subs(x, 0))}, one
    if expr.is_Pow and not expr.exp.has(x):
        exponent = constants.substitute(expr.exp, {})
        if exponent.is_Integer and abs(exponent) <= _MOST_DEGREE:
            top, bottom = (reduce(_product, [y] * abs(exponent)) for y in _fraction(expr.base, x))
            return (top, bottom) if exponent > 0 else (bottom, top)
        if not (scale := expr.base / x).has(x, COS, SIN):
            return {Shape(scalars.scalar(exponent), fmpq(0)): raised(scale, exponent)}, one
    raise _Outside


def equation(expr: sympy.Expr, x: sympy.Symbol) -> Equation | None:
    """The numerator of the expression as an Equation, if it has that form."""
    try:
        in_one_angle, frequency = _single_angle(expr, x)
        top, _ = _fraction(in_one_angle, x)
    except _Outside:
        return None
    return Equation(top, frequency) if top else None

"""Exponential polynomials as code, in a form that does not cancel.

Each function returns (m, e) for the value m·exp(e), or None if its form does not apply.
"""

import math

import numpy as np
import sympy
from flint import arb

from symrel.algebra import balls, constants, real_form, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.modes import Modes
from symrel.algebra.polynomials import X
from symrel.codegen.expressions import Expressions
from symrel.codegen.routine import Untranslatable, call, choose, count, fold, number

Wide = tuple[sympy.Expr, sympy.Expr]  # (m, e): its range is wider than that of a double

_MOST_POLES = 64  # of a transform that is inverted at run time
_ZERO = sympy.S.Zero


def aligned(write: Expressions, terms: list[Wide]) -> Wide:
    """Σ mᵢ·exp(eᵢ) as (Σ mᵢ·exp(eᵢ − e), e), where e is the largest exponent."""
    groups: dict[sympy.Expr, sympy.Expr] = {}
    for m, e in terms:
        groups[e] = groups.get(e, _ZERO) + m
    if len(groups) == 1:
        ((e, m),) = groups.items()
        return write.bind(m), e
    bound = [(m, write.bind(e)) for e, m in groups.items()]
    top = write.bind(fold("larger", (e for _, e in bound)))
    return write.bind(sympy.Add(*(call("share", m, e, top) for m, e in bound))), top


def _horner(write: Expressions, coefficients: list[sympy.Expr], x: sympy.Expr) -> sympy.Expr:
    """Σ cₖ·xᵏ by Horner's rule, with three steps to a statement."""
    lowest = next((k for k, c in enumerate(coefficients) if c != 0), 0)
    total = _ZERO
    for k, c in enumerate(reversed(coefficients[lowest:])):
        total = sympy.Add(c, sympy.Mul(x, write.bind(total) if k % 3 == 0 else total))
    return x**lowest * write.bind(total)


def _of_one_sign(values: list[scalars.Scalar]) -> bool:
    """Whether no two have opposite signs, for parameters small enough to be weights."""
    forms = [scalars.to_sympy(value) for value in values if value]
    symbols = sorted(set().union(*(form.free_symbols for form in forms)), key=str)
    point = {x: sympy.Rational(1, 2 * len(symbols) + i) for i, x in enumerate(symbols)}
    denominators = (pole for value in values for pole in scalars.poles(value))
    if any(not constants.sign(pole) for pole in denominators):
        return False
    return len({constants.sign(constants.substitute(form, point)) for form in forms}) <= 1


def _plain(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide | None:
    """Real exponentials whose amplitudes have one sign; or a polynomial with parameters."""
    if any(part.factor.degree > 1 for part in f.parts):
        return None
    amplitudes = [[a[0] for a, _ in part.amplitudes] for part in f.parts]
    every = [a for each in amplitudes for a in each]
    if not (_of_one_sign(every) or (f.symbols and f.polynomial is not None)):
        return None
    bind, terms = write.bind, []
    for part, each in zip(f.parts, amplitudes, strict=True):
        rate = part.factor[0]
        # Powers of rate·t stay in range where powers of t and their coefficients would not.
        unit = rate if len(each) > 2 and scalars.sign(rate) == 1 else 1
        coefficients = [write.scalar(a / unit**k) for k, a in enumerate(each)]
        y, e = bind(write.scalar(unit) * x), -bind(write.scalar(rate) * x)
        if rate and len(each) > 12:  # a high power would overflow, so it joins the exponent
            large, degree = bind(call("larger", y, 1)), len(each) - 1
            coefficients = [c / large ** (degree - k) for k, c in enumerate(coefficients)]
            y, e = bind(call("smaller", y, 1)), e + degree * bind(call("log", large))
        terms.append((_horner(write, coefficients, y), e))
    return aligned(write, terms)


def _wave(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide | None:
    """e^(σt)·(A cos νt + B sin νt), with parameters that leave ν real whatever their values."""
    q = f.parts[0].factor
    if not f.symbols or f.order != 2 or q.degree != 2:
        return None
    centre, spread = q.completed_square()
    if scalars.sign(-spread) != 1:
        return None
    (value, slope), speed = f.derivatives(2), sympy.Abs(real_form.square_root(-spread))
    a, b = scalars.to_sympy(value), scalars.to_sympy(slope - centre * value) / speed
    phase = write.bind(write(speed) * x)
    m = write.bind(write(a) * call("cos", phase) + write(b) * call("sin", phase))
    return m, -write.bind(write.scalar(-centre) * x)


def _saturating(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide | None:
    """Σ A·(e^(rt) − 1), with every A of one sign."""
    if any(p.factor.degree * p.multiplicity > 1 for p in f.parts) or f.derivatives(1)[0]:
        return None
    parts = [part for part in f.parts if part.factor != X]
    if not _of_one_sign([part.top[0] for part in parts]):
        return None
    terms = (write.scalar(p.top[0]) * call("expm1", write.scalar(-p.factor[0]) * x) for p in parts)
    return write.bind(sympy.Add(*terms)), _ZERO


def _erlang(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide | None:
    """A multiple of the Erlang distribution function, whose transform is c/(s·(s + ρ)ⁿ)."""
    parts = [part for part in f.parts if part.factor != X]
    if len(f.parts) != 2 or len(parts) != 1 or parts[0].factor.degree > 1:
        return None
    rate, n = parts[0].factor[0], parts[0].multiplicity
    if f.order != n + 1 or scalars.sign(rate) != 1 or f.transform.top.degree or n <= 8:
        return None
    level = write.scalar(f.transform.top[0] / rate**n)
    return level * call("gamma_lower", n, write.scalar(rate) * x), _ZERO


def _inverted(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide | None:
    """With parameters, the poles are not known: the code gets the transform itself."""
    if not f.symbols:
        return None
    n = f.transform.bottom.degree
    if n > _MOST_POLES:
        raise Untranslatable(f"a sum of {n} exponentials with free parameters")
    top, bottom = (
        write.bind(tuple(write.double_double(scalars.to_sympy(p[k])) for k in range(n)), "Pairs")
        for p in (f.transform.top, f.transform.bottom)
    )
    found = write.bind(call("invert", x, top, bottom, count(n)), "Pair")
    return call("head", found), call("tail", found)


def _by_modes(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide:
    """The sum over the poles, and the Taylor series at the small t where that sum cancels."""
    bind = write.bind
    rows = real_form.real_modes(f, 32)
    with balls.precision(256):
        slowest = max(row[0].mid() for row in rows)
        gaps = [row[0] - slowest for row in rows]
    total = _ZERO
    for gap, (_, wave, k, a, b) in zip(gaps, rows, strict=True):
        amplitude = number(float(a))
        if not wave.is_zero():
            phase = bind(number(float(wave)) * x)
            amplitude = bind(amplitude * call("cos", phase) + number(float(b)) * call("sin", phase))
        decay = 1 if gap.contains(0) else call("exp", number(float(gap)) * x)
        total += amplitude * x**k * decay
    m, e = bind(total), bind(number(float(slowest)) * x)
    if (series := _taylor(f, rows)) is None:
        return m, e
    end, unit, coefficients = series
    near = _horner(write, list(map(number, coefficients)), bind(x / number(unit)))
    early = call("less", x, number(end))
    return bind(choose(early, near, m)), bind(choose(early, 0, e))


def _taylor(
    f: ExpPolynomial, rows: list[tuple[arb, arb, int, arb, arb]]
) -> tuple[float, float, list[float]] | None:
    """(end, unit, coefficients) of a series in t/unit that cancels less than the sum up to end."""
    speed = max(math.hypot(float(row[0]), float(row[1])) for row in rows)
    if not 0 < speed < math.inf:
        return None
    unit = 2.0 ** -math.ceil(math.log2(speed))
    with balls.precision(256):
        exact = Modes(f).taylor(min(f.order, 200) + 70)
        coefficients = np.array([float(c * arb(unit) ** k) for k, c in enumerate(exact)])
    u = 2.0 ** np.arange(-40, 3.1, 0.25)
    with np.errstate(all="ignore"):
        terms = np.abs(coefficients) * u[:, None] ** np.arange(len(coefficients))
        plain = sum(
            (abs(float(a)) + abs(float(b)) * np.minimum(1, float(wave) * u * unit))
            * (u * unit) ** k
            * np.exp(float(rate) * u * unit)
            for rate, wave, k, a, b in rows
        )
    better = np.flatnonzero(16 * terms.sum(axis=1) < plain)
    if not better.size or not terms[better[-1]].any():
        return None
    last = terms[better[-1]]
    kept = np.flatnonzero(last > 1e-18 * last.sum())[-1] + 1
    return float(f"{u[better[-1]] * unit:.2g}"), unit, coefficients[:kept].tolist()


def exponential_polynomial(f: ExpPolynomial, x: sympy.Expr, write: Expressions) -> Wide:
    """f(x), in the first form that applies."""
    if not f:
        return _ZERO, _ZERO
    forms = (form(f, x, write) for form in (_plain, _wave, _saturating, _erlang, _inverted))
    return next(filter(None, forms), None) or _by_modes(f, x, write)

"""∫g(u)·e^(−su) du at equally spaced points of a vertical line. The error is estimated.

The integral stops at a time L. An inverse at a time before L cannot tell, since it is causal.
"""

import math
from functools import cached_property, lru_cache
from itertools import accumulate, count, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy
from flint import acb, acb_mat, arb, arb_mat, arb_poly, ctx, fmpq, fmpz_poly

from symrel.algebra import balls, taylor
from symrel.errors import PrecisionError, UnsupportedError
from symrel.formula.asymptotes import ends
from symrel.formula.laplace.contour import gauss
from symrel.formula.nodes.composition import breakpoints
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.symbols import s, t
from symrel.formula.terms import Term
from symrel.formula.text import text

Samples: TypeAlias = list[tuple[arb, arb]]  # times u, each with g(u) times its weight

_MOST_PHASE = 400  # of e^(−su) over half a cell
_MOST_SAMPLES = 60_000


class Line(NamedTuple):
    """The points σ + i·j·2π/`period`, for j below `points`. The integral stops at the period."""

    sigma: arb
    period: arb
    points: int

    @property
    def step(self) -> arb:
        return 2 * arb.pi() / self.period


@lru_cache(maxsize=64)
def transformed_term(integral: sympy.Expr) -> Term:
    """g, of ∫g(u)·e^(−su) du from 0 to ∞."""
    ((u, *span),) = integral.limits if len(integral.limits) == 1 else ((t,),)
    g = sympy.powsimp(integral.function * sympy.exp(s * u), combine="exp", deep=False)
    g = g.xreplace(
        {x: sympy.exp(sympy.expand_mul(x.args[0])) for x in g.atoms(sympy.exp) if x.has(s)}
    )
    if span != [0, sympy.oo] or g.has(s):
        raise UnsupportedError(f"{text(integral)} is not the Laplace transform of a function")
    return from_sympy(g.xreplace({u: t}))


def far_out(integral: sympy.Expr, x: arb) -> acb:
    """Its size at a huge real s = x, where only g near zero counts."""
    return acb(transformed_term(integral).ball(1 / x) / x)


def frequency(integral: sympy.Expr, time: arb, bits: int) -> float:
    """The highest of the sines and cosines in g up to twice this time; 0 if g is flat by then."""
    ((u, *_),) = integral.limits
    phases = [x.args[0] for x in integral.atoms(sympy.sin, sympy.cos) if x.has(u)]
    if not phases:
        return 0.0
    times = [time * 2 ** (k / 4) for k in range(-8, 5)]
    jets = (transformed_term(integral).enclose(x, 2) for x in times)
    if all(abs(jet[1]) * time < abs(jet[0]) * arb(2) ** -bits for jet in jets):
        return 0.0
    terms = [from_sympy(phase.xreplace({u: t})) for phase in phases]
    return max(float(abs(term.enclose(x, 2)[1])) for term in terms for x in times)


@lru_cache(maxsize=48)
def sampled(integral: sympy.Expr, line: Line, bits: int) -> "Sampled":
    return Sampled(transformed_term(integral), line, bits)


def _value(term: Term, u: arb) -> arb:
    """With more bits where g cancels, as 1 − e^(−u) does for a tiny u."""
    bits = ctx.prec
    for more in (1, 2, 8):
        with balls.precision(more * bits):
            value = term.ball(u.mid())
        if value.is_finite() and (more > 1 or value.rel_accuracy_bits() > bits - 24):
            return value
    raise PrecisionError(f"a function has no value at t = {float(u):.6g} to be transformed")


@lru_cache(maxsize=8)
def _chebyshev(n: int, bits: int) -> tuple[list[arb], arb_mat, arb_mat]:
    """n nodes, the matrix from values there to a Chebyshev series, and that from it to powers."""
    cosines = [arb.cos_pi_fmpq(fmpq(k, 2 * n)) for k in range(4 * n)]
    rows = [
        [cosines[k * (2 * j + 1) % (4 * n)] * (2 if k else 1) / n for j in range(n)]
        for k in range(n)
    ]
    powers = [[*fmpz_poly.chebyshev_t(k).coeffs(), *[0] * (n - 1 - k)] for k in range(n)]
    return cosines[1 : 2 * n : 2], arb_mat(rows), arb_mat(powers).transpose()


class _Model(NamedTuple):
    """g on a cell, as a polynomial on (−1, 1)."""

    polynomial: arb_poly
    sizes: list[arb]  # of its Chebyshev coefficients from each degree on


@lru_cache(maxsize=512)
def _model(term: Term, a: arb, b: arb, bits: int) -> _Model:
    n = 3 * bits // 8
    nodes, to_series, to_powers = _chebyshev(n, bits)
    values = [_value(term, (a + b) / 2 + (b - a) / 2 * x).mid() for x in nodes]
    series = (to_series * arb_mat(n, 1, values)).mid()
    sizes = list(accumulate((abs(c) for c in reversed(series.entries())), arb.max))[::-1]
    with balls.precision(bits + 2 * n):
        return _Model(arb_poly((to_powers * series).entries()), sizes)


@lru_cache(maxsize=16_384)
def _tanh_sinh(term: Term, a: arb, b: arb, position: float, bits: int) -> tuple[arb, arb]:
    x = arb(position)
    v = 1 / (1 + (arb.pi() * abs(x).sinh()).exp())
    u = a + (b - a) * v if position < 0 else b - (b - a) * v
    return u, _value(term, u) * (b - a) * arb.pi() * x.cosh() * v * (1 - v)


class Sampled:
    """Gauss's rule on the octaves of time, and the tanh-sinh rule where g may be singular.

    On an octave g is replaced by a polynomial, which then serves every line.
    """

    def __init__(self, term: Term, line: Line, bits: int) -> None:
        self.term, self.line = term, line
        self.highest = acb(line.sigma, line.step * line.points)
        self.samples: Samples = []
        self.error = arb(0)
        breaks = (x.ball().mid() for x in breakpoints(term) or ())
        self.rough = [arb(0), *(x for x in breaks if x < line.period)]
        last = ends.octave(line.period)
        first = (last - line.points.bit_length()) // 3 * 3
        edges = sorted({*self.rough, *(arb(2) ** e for e in range(first, last + 1)), line.period})
        middles = (((a + b) / 2, b - a) for a, b in pairwise(edges))
        size = sum(abs(_value(term, u)) * w * (-line.sigma * u).exp() for u, w in middles)
        self.tolerance = (size * arb(2) ** -bits).mid()
        for a, b in pairwise(edges):
            self._cover(a, b)

    def _cover(self, a: arb, b: arb) -> None:
        if len(self.samples) > _MOST_SAMPLES or not b - a > b * 2.0**-60:
            raise PrecisionError(f"a function is too rough near t = {float(a):.6g} to transform")
        phase = float(self.highest.abs_upper() * (b - a) / 2)
        if a in self.rough or b in self.rough:
            found = self._by_tanh_sinh(a, b) if phase < 8 else None
        else:
            found = self._by_gauss(a, b, phase) if phase < _MOST_PHASE else None
        if found is None:
            self._cover(a, middle := ((a + b) / 2).mid())
            self._cover(middle, b)
        else:
            self.samples += found
            self.error += self.tolerance

    def _by_gauss(self, a: arb, b: arb, phase: float) -> Samples | None:
        """With enough nodes for the degrees of g and of e^(−su) together."""
        centre, half = (a + b) / 2, (b - a) / 2
        model = _model(self.term, a, b, ctx.prec)
        allowed = self.tolerance * (self.line.sigma * a).exp() / (8 * half)
        allowed = allowed.max(model.sizes[0] * arb(2) ** (24 - ctx.prec))
        degree = next((k for k, size in enumerate(model.sizes[:-3]) if size <= allowed), None)
        if degree is None:
            return None
        if degree == 0:
            return []
        nats = taylor.log_of(model.sizes[0] / allowed)
        waves = next(k for k in count(math.ceil(phase) + 1) if _decay(k, phase) > nats)
        rule = gauss(8 * math.ceil((degree + waves) / 16), ctx.prec)
        with balls.precision(2 * ctx.prec):
            values = [model.polynomial(x.mid()).mid() for x, _ in rule]
        return [(centre + half * x, half * w * g) for (x, w), g in zip(rule, values, strict=True)]

    def _by_tanh_sinh(self, a: arb, b: arb) -> Samples | None:
        """Go out until the terms vanish, then halve the step."""

        def sample(position: float) -> tuple[arb, arb]:
            return _tanh_sinh(self.term, a, b, position, ctx.prec)

        samples, reach = [sample(0)], []
        for side in (-1, 1):
            for k in range(1, 24):
                samples.append(sample(side * k / 2))
                if k > 5 and abs(samples[-1][1]) <= self.tolerance:
                    break
            else:
                raise PrecisionError("a function is too singular to be transformed")
            reach.append(side * k / 2)
        step, total = 0.5, self._sum(samples)
        while step > 2 / ctx.prec:
            step /= 2
            added = [sample(x) for x in np.arange(reach[0] + step, reach[1], 2 * step).tolist()]
            coarse, total = 2 * step * total, total + self._sum(added)
            change = coarse - step * total
            if abs(change.mid()) <= self.tolerance + change.rad():
                return [(u, 2 * step * w) for u, w in samples if abs(w) > self.tolerance / 1024]
            samples += added
        return None

    def _sum(self, samples: Samples) -> acb:
        """At the highest point, which is the hardest."""
        return sum((w * (-self.highest * u).exp() for u, w in samples), acb(0))

    @cached_property
    def on_line(self) -> list[acb]:
        """e^(−ijhu) is a product of two entries of short tables, so this is one matrix product."""
        line, width = self.line, math.isqrt(self.line.points) + 1
        if not self.samples:
            return [acb(0)] * line.points
        fine, coarse = [], []
        for u, w in self.samples:
            turn = acb(0, -line.step * u)
            fine.append(_powers(acb(w * (-line.sigma * u).exp()), turn.exp(), width))
            coarse.append(_powers(acb(1), (turn * width).exp(), width))
        sums = (acb_mat(coarse).transpose() * acb_mat(fine)).entries()
        error = acb(balls.within(self.error), balls.within(self.error))
        return [value + error for value in sums[: line.points]]

    def at(self, x: arb) -> acb:
        """At a real point, roughly."""
        return acb(sum((w * (-x * u).exp() for u, w in self.samples), arb(0)))


def _decay(k: int, z: float) -> float:
    """−ln of a bound on Chebyshev coefficient k of e^(izx), for k > z."""
    return k * math.acosh(k / z) - math.sqrt(k * k - z * z)


def _powers(first: acb, ratio: acb, length: int) -> list[acb]:
    found = [first]
    for _ in range(length - 1):
        found.append(found[-1] * ratio)
    return found

"""Convolution in the time domain, by power series or on a grid. No transform is inverted.

Both classes stand for a measure on t ≥ 0. `*` convolves two, `renewed()` sums all the convolution
powers of one, and `value(n)` is the density at the end of the span, integrated n times from 0.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb, arb_poly, ctx, fmpq
from scipy.signal import fftconvolve

from .numerics import NoReference, Value, mp

BITS = 448
_DEGREE = 240  # the highest power of t that is kept


def ball(x):
    x = Fraction(x)
    return arb(fmpq(x.numerator, x.denominator))


def _mp(x):
    mantissa, exponent = x.mid().man_exp()
    return mp.ldexp(mp.mpf(int(mantissa)), int(exponent))


@cache
def _reciprocal_gammas(parts, integrals):
    powers = (Fraction(k, parts) + integrals for k in range(parts * _DEGREE))
    return [ball(power).rgamma() for power in powers]


class Series:
    """Σ c·(t − d)^(p − 1)/Γ(p), where p = k/`parts`. Convolution adds the d and adds the p.

    `terms` has a polynomial in k for each d up to `span`. The power p = 0 is an atom.
    """

    def __init__(self, span, parts, terms):
        self.span, self.parts = span, parts
        self.terms = {d: self._cut(x) for d, x in terms.items() if d <= span}

    def _cut(self, polynomial):
        most = self.parts * _DEGREE
        return arb_poly(polynomial.coeffs()[:most]) if len(polynomial) > most else polynomial

    def _with(self, terms):
        return Series(self.span, self.parts, terms)

    def powers(self, coefficient, first=0, step=1, delay=0):
        """The measure with `coefficient(n)` at the power `first` + n·`step`."""
        found = [0] * (self.parts * _DEGREE)
        for n, k in enumerate(range(int(first * self.parts), len(found), int(step * self.parts))):
            found[k] = coefficient(n)
        return self._with({Fraction(delay): arb_poly(found)})

    def term(self, size=1, power=0, delay=0):
        return self.powers(lambda n: size, power, _DEGREE, delay)

    def damped(self, power, rate):
        """t^(p − 1)·e^(−rt)/Γ(p)."""
        return self.powers(lambda n: ball(power).rising(n) * (-rate) ** n / arb.fac_ui(n), power)

    def __add__(self, other):
        terms = defaultdict(arb_poly, self.terms)
        for delay, polynomial in other.terms.items():
            terms[delay] = terms[delay] + polynomial
        return self._with(terms)

    def __neg__(self):
        return self._with({delay: -x for delay, x in self.terms.items()})

    def __mul__(self, other):
        terms = defaultdict(arb_poly)
        for d, x in self.terms.items():
            for e, y in other.terms.items():
                if d + e <= self.span:
                    terms[d + e] = terms[d + e] + x * y
        return self._with(terms)

    def renewed(self):
        """The part without a delay is summed by squaring, and the rest step by step."""
        total, power = self.term(), self._with({0: self.terms.get(0, arb_poly())})
        while any(not c.is_zero() for c in power.terms[0].coeffs()):
            total, power = total + total * power, power * power
        later = total * self._with({d: x for d, x in self.terms.items() if d > 0})
        pending, found = total, {}
        while pending.terms:
            delay = min(pending.terms)
            found[delay] = pending.terms[delay]
            rest = self._with({d: x for d, x in pending.terms.items() if d > delay})
            pending = rest + self._with({delay: found[delay]}) * later
        return self._with(found)

    def function(self, integrals):
        """From a time within the span to its Value. At a jump it is that from the right."""
        gammas, last = _reciprocal_gammas(self.parts, integrals), self.parts * _DEGREE * 9 // 10
        with ctx.workprec(BITS):
            weights = {
                delay: [c * g for c, g in zip(x.coeffs(), gammas, strict=False)]
                for delay, x in self.terms.items()
            }
            sums = {
                d: (arb_poly(w), arb_poly(list(map(abs, w[last:])))) for d, w in weights.items()
            }

        def at(time):
            total, rest = arb(0), arb(0)
            with ctx.workprec(BITS):
                for delay, (whole, tail) in sums.items():
                    if delay <= time:
                        age = ball(time - delay) if delay < time else arb(2) ** -4000
                        z, front = age.root(self.parts), age ** (integrals - 1)
                        total += whole(z) * front
                        rest += tail(z) * z**last * front
            value, error = _mp(total), _mp(rest) + _mp(total.rad()) + mp.mpf(10) ** -200
            if error > 1e-24 * abs(value) + 1e-100 or abs(value) > 1e200:
                raise NoReference("the power series needs more terms")
            if abs(value) <= error:  # a printed formula cancels to zero only within its rounding
                return Value(mp.zero, mp.mpf(10) ** -50)
            return Value(value, error + 1e-40 * abs(value))

        return at

    def value(self, integrals):
        return self.function(integrals)(self.span)


class Grid:
    """Masses at equal steps, on three grids. If a density vanishes at t = 0 with all its
    derivatives, the trapezoidal rule convolves it to the precision of floats."""

    def __init__(self, span, masses):
        self.span, self.masses = span, masses

    @classmethod
    def empty(cls, span, step):
        cells = max(1024, int(span / step))
        return cls(float(span), [np.zeros(cells * k + 1) for k in (1, 2, 4)])

    def term(self):
        return Grid(self.span, [np.eye(1, len(x))[0] for x in self.masses])

    def of_density(self, density):
        times = (np.linspace(0, self.span, len(x)) for x in self.masses)
        return Grid(self.span, [np.append(0, density(x[1:]) * x[1]) for x in times])

    def __add__(self, other):
        return Grid(self.span, list(map(np.add, self.masses, other.masses)))

    def __neg__(self):
        return Grid(self.span, [-x for x in self.masses])

    def __mul__(self, other):
        pairs = zip(self.masses, other.masses, strict=True)
        return Grid(self.span, [fftconvolve(x, y)[: len(x)] for x, y in pairs])

    def renewed(self):
        total, power = self.term(), self
        while power.masses[0].sum() > 1e-18:
            total, power = total + total * power, power * power
        return total

    def value(self, integrals):
        """An integral is extrapolated by Romberg's rule."""
        if integrals == 0:
            _, rough, fine = (x[-1] * (len(x) - 1) / self.span for x in self.masses)
        else:
            a, b, c = (x.sum() - x[-1] / 2 for x in self.masses)
            rough = (4 * c - b) / 3
            fine = (16 * rough - (4 * b - a) / 3) / 15
        size = max(1, np.abs(self.masses[0]).sum(), abs(fine))
        error = 4 * abs(fine - rough) + 1e-11 * size
        if error > 1e-4 * abs(fine):
            raise NoReference("the value is too small for the grid")
        return Value(mp.mpf(float(fine)), float(error))

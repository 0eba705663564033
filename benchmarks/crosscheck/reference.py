"""Laws as mpmath functions, and the ways to combine them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .numerics import INF, mp
from .table import Table


@dataclass(frozen=True)
class Reference:
    """A law, with what a scan or a quadrature has to know of it."""

    at: Callable  # age ↦ (P, Q, f); past `known`, each unit goes on at its mean hazard
    final_hazard: Any = INF  # the limit of Λ/t
    tail: Any = INF  # P falls like t^(−tail)
    end: Any = INF  # P = 0 from here on
    known: Any = INF  # the law is given up to here
    breaks: tuple = ()  # f or a derivative of it jumps
    marks: tuple = ()  # ages that resolve a bump or a singularity
    periods: tuple = ()  # of the hazard's oscillations
    unit: Any = 1  # the shortest time scale
    reach: float = 1e40  # the units up to which `at` and a scan can follow the law
    accuracy: float = 1e-24
    is_single: bool = True

    @property
    def horizon(self):
        return min(self.end, self.known)

    @property
    def is_open(self):
        """Whether units outlive the horizon."""
        return self.known < self.end

    @cached_property
    def table(self):
        return Table(self)

    def moment(self, order):
        return INF if self.tail <= order + 1e-12 else self.table.moment(order)

    @cached_property
    def mean(self):
        return self.moment(1)

    @property
    def variance(self):
        square = self.moment(2)
        return INF if square == INF else square - self.mean**2

    @property
    def integral_accuracy(self):
        """The panels of the table have been seen to err by 2e-14, under a seasonal hazard."""
        return max(self.accuracy, 1e-13)

    def hazard(self, x):
        P, _, f = self.at(x)
        return f / P

    def cumulative_hazard(self, x):
        P, Q, _ = self.at(x)
        return -mp.log(P) if P < 0.5 else -mp.log1p(-Q)


@dataclass(frozen=True)
class Moments:
    """A law of which only the mean and the variance are asked."""

    mean: Any
    variance: Any
    unit: Any
    integral_accuracy: float = 1e-16


def by_hazard(cumulative, hazard, **features):
    def at(x):
        spent = cumulative(x)
        P = mp.exp(-spent)
        return P, 1 - P if spent > 1e-15 else spent - spent**2 / 2, hazard(x) * P

    return Reference(at, **features)


def by_survival(survival, density, **features):
    def at(x):
        P = survival(x)
        return P, 1 - P, density(x)

    return Reference(at, **features)


def exponentiated(law, power):
    """The law whose Q is that of `law` to this power."""

    def at(x):
        P, Q, f = law.at(x)
        log = power * (mp.log1p(-P) if P < 0.5 else mp.log(Q))
        return -mp.expm1(log), mp.exp(log), power * mp.exp(log) * f / Q

    return replace(law, at=at)


def scaled(law, scale):
    def at(x):
        P, Q, f = law.at(x / scale)
        return P, Q, f / scale

    ages = {name: getattr(law, name) * scale for name in ("end", "known", "unit")}
    for name in ("breaks", "marks", "periods"):
        ages[name] = tuple(x * scale for x in getattr(law, name))
    return replace(law, at=at, final_hazard=law.final_hazard / scale, **ages)


def towards(point, side):
    """Ages that close in on a singular point, from below (−1) or above (1)."""
    return tuple(point + side * point / mp.mpf(4) ** j for j in range(1, 20))


def shifted(law, start):
    def at(x):
        return law.at(x - start) if x > start else (mp.one, mp.zero, mp.zero)

    return replace(law, at=at, breaks=(start,), marks=towards(start, 1))


def ended(law, end):
    def at(x):
        return law.at(x) if x < end else (mp.zero, mp.one, mp.zero)

    breaks = (*(x for x in law.breaks if x < end), end)
    marks = (*law.marks, *towards(end, -1))
    return replace(law, at=at, end=end, breaks=breaks, marks=marks, final_hazard=INF, tail=INF)


def windowed(law, known):
    """The law up to `known`, and its mean hazard Q/U from there on."""
    if known >= law.horizon:
        return law
    left, failed, _ = law.at(known)
    breaks = (*(x for x in law.breaks if x < known), known)
    rate = failed / replace(law, end=known, breaks=breaks).table.life(known)

    def at(x):
        if x <= known:
            return law.at(x)
        P = left * mp.exp(-rate * (x - known))
        return P, 1 - P, rate * P

    return replace(law, at=at, known=known, end=INF, breaks=breaks, final_hazard=rate, tail=INF)


def _joined(at, parts, needed):
    """A law that lives as long as `needed` of its parts do."""

    def each(name):
        return [getattr(part, name) for part in parts]

    lists = {name: sum(each(name), ()) for name in ("breaks", "marks", "periods")}
    return Reference(
        at,
        final_hazard=sum(sorted(each("final_hazard"))[:needed]),
        tail=sum(sorted(each("tail"))[:needed]),
        end=sorted(each("end"))[-needed],
        known=min(each("known")),
        unit=min(each("unit")),
        reach=min(each("reach")),
        accuracy=max(each("accuracy")),
        is_single=False,
        **lists,
    )


def mixture(weights, parts):
    def at(x):
        return tuple(mp.fdot(weights, row) for row in zip(*(p.at(x) for p in parts), strict=True))

    return _joined(at, parts, 1)


def k_of_n(k, parts):
    def working(states):
        """The chances that 0, 1, … of the units work."""
        chances = [mp.one]
        for P, Q, _ in states:
            chances = [a * Q + b * P for a, b in zip([*chances, 0], [0, *chances], strict=True)]
        return chances

    def at(x):
        distinct = {part: part.at(x) for part in set(parts)}
        states = [distinct[part] for part in parts]
        chances = working(states)
        f = sum(s[2] * working(states[:i] + states[i + 1 :])[k - 1] for i, s in enumerate(states))
        return sum(chances[k:]), sum(chances[:k]), f

    return _joined(at, parts, k)


def exponential_sum(terms, **features):
    """P = Σ A·e^(rt), from pairs (A, r)."""

    def at(x):
        parts = [(amplitude * mp.exp(r * x), r) for amplitude, r in terms]
        P = mp.re(sum(part for part, _ in parts))
        return P, 1 - P, -mp.re(mp.fdot(parts))

    return Reference(at, **{"final_hazard": -max(mp.re(r) for _, r in terms), **features})


def stages(rates):
    """Exponential stages of distinct rates, one after another."""
    return exponential_sum([(mp.fprod(q / (q - r) for q in rates if q != r), -r) for r in rates])


def convolution(first, second, final_hazard):
    """The sum of two lives, each a function from an array of ages to (P, Q, f).

    It is a tanh-sinh rule in floats, since mpmath would take seconds for a table.
    """
    steps = np.arange(-280, 281) / 64
    shares = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
    weights = np.pi * np.cosh(steps) * shares * shares[::-1] / 64

    def at(x):
        x = float(x)
        with np.errstate(all="ignore"):
            mass = x * weights * first(x * shares)[2]
            P, Q, f = (mass @ values for values in second(x * shares[::-1]))
            return mp.mpf(P + first(np.float64(x))[0]), mp.mpf(Q), mp.mpf(f)

    return Reference(at, final_hazard, accuracy=1e-12)

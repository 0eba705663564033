"""Formulas as mpmath functions, and the operations of the calculus on them.

A function takes a `Place`: the values of t and of the bound letters. It is worked out twice, with
coarse steps and with fine ones, and the gap between the two gives its error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import count, pairwise
from typing import Any

from .numerics import INF, NoReference, Value, mp

_RULE = [((1 + x) / 2, w / 2) for x, w in zip(*mp.gauss_quadrature(12, "legendre"), strict=True)]
_FADED = 1e-18
_MOST_TERMS = 600
_MOST_DOUBLINGS = 50


@dataclass(frozen=True)
class Place:
    t: Any = None
    u: Any = None
    k: Any = None
    n: Any = None
    is_fine: bool = False

    def moved(self, variable, x):
        return replace(self, **{variable: x})


def _no_edges(place, variable):
    return []


@dataclass(frozen=True)
class Function:
    at: Callable  # place ↦ value
    edges: Callable = _no_edges  # (place, variable) ↦ its values between which `at` is smooth

    def value(self, place):
        try:
            coarse, fine = (self.at(replace(place, is_fine=x)) for x in (False, True))
        except ZeroDivisionError as error:
            raise NoReference("the formula divides by zero") from error
        if isinstance(fine, mp.mpc) or mp.isnan(fine):
            raise NoReference("the formula has no real value")
        if mp.isinf(fine) and coarse == fine:
            return Value(fine)
        error = 100 * abs(fine - coarse) + 1e-20 * (abs(fine) + 1)  # differences err by 1e-22
        if not error < 1e-4 * max(1, min(abs(fine), abs(coarse))):
            raise NoReference("the value does not settle")
        return Value(fine, error)


def of_time(function, edges=()):
    return Function(
        lambda place: function(place.t), lambda place, variable: edges if variable == "t" else []
    )


def curves(law):
    """The curves of a law by name. Before age 0 a unit is new."""
    table, state = law.table, cache(law.at)

    def at(x):
        if x > law.known or x > law.reach * law.unit:
            raise NoReference("the age is past the horizon")
        return state(x) if x > 0 else (mp.one, mp.zero, mp.zero)

    def alive(x):
        P, Q, f = at(x)
        if not P or mp.log(P) < -1e100:
            raise NoReference("the law has ended")
        return P, Q, f

    def density(x):
        if not x:
            raise NoReference("the density at age 0 is a limit")
        return at(x)[2]

    def spent(x):
        P, Q, _ = alive(x)
        return -mp.log(P) if P < 0.5 else -mp.log1p(-Q)

    def life(place):
        x = place.t
        if at(x)[0] * x > _FADED * law.unit and x > table.edges[-1]:
            if not 1 < law.tail < INF:
                raise NoReference("the age is past the table")
            return law.mean - x * at(x)[0] / (law.tail - 1)
        if x <= 0 or place.is_fine:
            return min(x, 0) or table.life(x)
        return mp.mpf(float(table.integrated(table.P, [float(x)])[0]))

    edges = table.edges
    return {
        "survival": of_time(lambda x: at(x)[0], edges),
        "cdf": of_time(lambda x: at(x)[1], edges),
        "density": of_time(density, edges),
        "hazard": of_time(lambda x: density(x) / alive(x)[0], edges),
        "cumulative_hazard": of_time(spent, edges),
        "limited_mean": Function(life, of_time(None, edges).edges),
    }


def combined(operation, *parts):
    return Function(
        lambda place: operation(*(part.at(place) for part in parts)),
        lambda place, variable: [x for part in parts for x in part.edges(place, variable)],
    )


def at_time(function, time):
    """A function of t alone at another `time`, which is linear in each variable of a place."""

    def edges(place, variable):
        start, step = (time(place.moved(variable, mp.mpf(x))) for x in (0, 1))
        if start == step:
            return []
        return [(x - start) / (step - start) for x in function.edges(place, "t")]

    return Function(lambda place: function.at(Place(time(place), is_fine=place.is_fine)), edges)


def fixed(function, variable, x):
    return Function(
        lambda place: function.at(place.moved(variable, x)),
        lambda place, other: function.edges(place.moved(variable, x), other),
    )


def derivative(function, variable, unit=1):
    def at(place):
        x = getattr(place, variable)
        step = (abs(x) or unit) * mp.mpf(1e-11 if place.is_fine else 1e-10)
        later, earlier = (function.at(place.moved(variable, x + h)) for h in (step, -step))
        return (later - earlier) / (2 * step)

    return replace(function, at=at)


def series(function, order, x):
    """The Taylor polynomial in u, at u = x."""
    terms = [function]
    while len(terms) <= order:
        terms.append(derivative(terms[-1], "u"))

    def polynomial(*values):
        return sum(value * x**j / mp.factorial(j) for j, value in enumerate(values))

    return fixed(combined(polynomial, *terms), "u", mp.zero)


def integral(function, variable, low, high, unit):
    """Between bounds that take a place, by Gauss's rule on panels."""

    @cache
    def panel(place, a, b):
        spans = pairwise([a, (a + b) / 2, b] if place.is_fine else [a, b])
        return sum(
            (q - p) * weight * function.at(place.moved(variable, p + (q - p) * x))
            for p, q in spans
            for x, weight in _RULE
        )

    def at(place):
        a, b, place = low(place), high(place), place.moved(variable, None)
        side, (a, b) = mp.sign(b - a), sorted((a, b))
        edges = {*function.edges(place, variable), *(unit * 4**j for j in mp.arange(-12, 3))}
        edges = [a, *sorted(x for x in edges if a < x < b)]
        total = sum(panel(place, *span) for span in pairwise(edges))
        start = edges[-1]
        for _ in range(_MOST_DOUBLINGS):
            stop = min(b, 2 * max(start, unit))
            total += (part := panel(place, start, stop))
            if stop == b or (b == INF and abs(part) <= _FADED * abs(total)):
                return side * total * (1 if place.is_fine else 1 + mp.mpf(_FADED))
            start = stop
        raise NoReference("the integral converges too slowly")

    return Function(at, function.edges if variable == "t" else _no_edges)


def total(function, low, high):
    """The sum over k. `high` takes a place."""

    def terms(place):
        for k in count(low):
            if k > high(place):
                return
            if k > _MOST_TERMS:
                raise NoReference("the sum converges too slowly")
            yield place.moved("k", mp.mpf(k))

    def at(place):
        found, faded = mp.zero, 0
        for term in terms(place):
            found += (value := function.at(term))
            faded = faded + 1 if found and abs(value) <= _FADED * abs(found) else 0
            if faded > (12 if place.is_fine else 4) and high(place) == INF:
                break
        return found

    def edges(place, variable):
        return [x for term in terms(place) for x in function.edges(term, variable)]

    return Function(at, edges)


def limit(function, variable, approach):
    """Read at `approach(h)` for small h. What grows tenfold twice over is taken to be infinite."""

    def at(place):
        steps = ("1e-9", "1e-12", "1e-15") if place.is_fine else ("1e-7", "1e-9", "1e-11")
        with mp.workdps(120):
            first, second, last = (
                function.at(replace(place, is_fine=True).moved(variable, approach(mp.mpf(h))))
                for h in steps
            )
        if 0 < 100 * abs(first) < 10 * abs(second) < abs(last) and abs(last) > 1:
            return mp.sign(last) * INF
        return last

    return Function(at)
